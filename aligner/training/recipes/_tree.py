"""The tree models: Model 1 by agreement, then each direction on its own (Kondo et al. 2013)."""

import re
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from aligner._errors import InputError, UsageError
from aligner.corpus._corpus import Corpus
from aligner.decoding._decoder import Decoding
from aligner.models._base import Model
from aligner.models._tree import Tree
from aligner.models._tree_distortion import MAX_WINDOW, Distortion
from aligner.models._two_way import TwoWay
from aligner.training._em import Stage, Trainer
from aligner.training._recipe import Recipe
from aligner.training.recipes._classic import ClassicOptions, classic_stages

_DISTORTIONS = "sharp", "paper", "linear"


@dataclass(frozen=True)
class HmtOptions:
    model: ClassVar[str] = "hmt"

    schedule: str = "1:4,hmt:5"
    agreement: bool = False  # after Model 1
    tree_window: int = 4
    tree_distortion: str = "sharp"

    def __post_init__(self) -> None:
        self.iterations()
        if not 1 <= self.tree_window <= MAX_WINDOW:
            raise UsageError(f"the tree window must lie between 1 and {MAX_WINDOW}")
        if self.tree_distortion not in _DISTORTIONS:
            raise UsageError(f"unknown distortion {self.tree_distortion!r}; choose from {', '.join(_DISTORTIONS)}")

    def iterations(self) -> tuple[int, int]:
        """Of Model 1, and of the tree model."""
        count = r"([1-9][0-9]{0,3})"
        found = re.fullmatch(rf" *(?:ibm)?1:{count} *, *{self.model}:{count} *", self.schedule)
        if not found:
            raise UsageError(f"a schedule for {self.model} looks like {type(self).schedule}")
        return int(found[1]), int(found[2])


@dataclass(frozen=True)
class ShmmOptions(HmtOptions):
    model: ClassVar[str] = "shmm"

    schedule: str = "1:4,shmm:5"


def _require_trees(model: str, has_trees: tuple[bool, bool]) -> None:
    if all(has_trees) or (model == "shmm" and any(has_trees)):
        return
    wanted = "both sides" if model == "hmt" else "at least one side"
    lacking = "neither has any" if not any(has_trees) else f"the {'target' if has_trees[0] else 'source'} has none"
    advice = "; --model shmm can do with one" if any(has_trees) else ""
    raise InputError(
        f"the model {model} needs dependency trees on {wanted}, but {lacking}; "
        f"give CoNLL-U or CoNLL-X files with heads to -s and -t{advice}"
    )


def _start(options: HmtOptions, previous: Model | None, trainer: Trainer) -> TwoWay:
    assert isinstance(previous, TwoWay)
    corpus, is_hmt, kind = trainer.corpus, options.model == "hmt", options.tree_distortion
    forward, reverse = (
        Tree(
            direction.table,
            Distortion.start(options.tree_window, kind != "paper", len(generated.labels) if is_hmt else 0),
            uses_source_tree=has_tree and kind != "linear",
            uses_target_tree=is_hmt,
        )
        for direction, has_tree, generated in (
            (previous.forward, corpus.has_trees[0], corpus.encoder.target),
            (previous.reverse, corpus.has_trees[1], corpus.encoder.source),
        )
    )
    return TwoWay(forward, reverse, options.agreement)


def tree_stages(options: HmtOptions, corpus: Corpus) -> list[Stage]:
    _require_trees(options.model, corpus.has_trees)
    first, own = options.iterations()
    return [
        *classic_stages(ClassicOptions(f"1:{first}", agreement=True), corpus),
        Stage(options.model, partial(_start, options), own),
    ]


RECIPES = {
    "hmt": Recipe(HmtOptions, tree_stages, fold_case=True, decoding=Decoding("soft-union", 0.35, competitive=True)),
    "shmm": Recipe(ShmmOptions, tree_stages, fold_case=True, decoding=Decoding("soft-union", 0.25, competitive=True)),
}
