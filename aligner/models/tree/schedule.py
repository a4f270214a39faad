"""The tree models: Model 1 by agreement, then each direction on its own (Kondo et al. 2013)."""

from dataclasses import replace
from functools import partial

from aligner.corpus.corpus import Corpus
from aligner.decoding.decoder import Decoding
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model
from aligner.errors import InputError
from aligner.models.classic.options import ClassicOptions
from aligner.models.classic.schedule import classic_stages
from aligner.models.classic.two_way import TwoWay
from aligner.models.recipe import Recipe
from aligner.models.tree.distortion import Distortion
from aligner.models.tree.model import Tree
from aligner.models.tree.options import HmtOptions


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
            (previous.forward, corpus.has_trees[0], corpus.numbering.target),
            (previous.reverse, corpus.has_trees[1], corpus.numbering.source),
        )
    )
    return replace(previous, forward=forward, reverse=reverse, agreement=options.agreement)


def tree_stages(options: HmtOptions, corpus: Corpus) -> list[Stage]:
    _require_trees(options.model, corpus.has_trees)
    first, own = options.iterations()
    return [
        *classic_stages(ClassicOptions(f"1:{first}", agreement=True), corpus),
        Stage(options.model, partial(_start, options), own),
    ]


RECIPES = {
    "hmt": Recipe(tree_stages, fold_case=True, decoding=Decoding("soft-union", 0.35, competitive=True)),
    "shmm": Recipe(tree_stages, fold_case=True, decoding=Decoding("soft-union", 0.25, competitive=True)),
}
