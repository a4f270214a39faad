"""A data set as people really have it: in paragraphs, with tokens for spaces, unpunctuated or with repeats."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

from .datasets import Dataset

Link = tuple[int, str, int]  # with the sign between its positions, which says whether it is sure
_BOILERPLATE = (
    "by using this site you agree to the use of cookies and to our terms of service .",
    "al usar este sitio , usted acepta el uso de cookies y nuestras condiciones de servicio .",
)


def _lines(path: Path) -> list[str]:
    text = path.read_bytes().decode("utf-8-sig")
    return text.removesuffix("\n").split("\n") if text else []


@dataclass(frozen=True)
class Text:
    source: list[list[str]]
    target: list[list[str]]
    gold: list[list[Link]]  # of the first pairs

    @classmethod
    def of(cls, data: Dataset) -> "Text":
        source, target, gold = (
            [re.findall(r"[^ \t\r]+", line) for line in _lines(path)] if path else []
            for path in (data.source, data.target, data.gold)
        )
        links = [[(int(i), sign, int(j)) for i, sign, j in map(partial(re.split, "([-?p])"), line)] for line in gold]
        return cls(source, target, links)

    def written(self, folder: Path) -> Dataset:
        folder.mkdir(parents=True, exist_ok=True)
        gold = [[f"{i}{sign}{j}" for i, sign, j in links] for links in self.gold]
        for name, lines in ("src", self.source), ("tgt", self.target), ("gold", gold):
            (folder / name).write_text("".join(" ".join(line) + "\n" for line in lines), "utf-8")
        return Dataset(folder.name, folder / "src", folder / "tgt", folder / "gold", len(self.source))


def paragraphs(text: Text, size: int) -> Text:
    """A new line begins where the gold links end, so that every one of them is still scored."""
    annotated, pairs = len(text.gold), len(text.source)
    starts = [*range(0, annotated, size), *range(annotated, pairs, size), pairs]
    groups = [slice(*ends) for ends in pairwise(starts)]
    source, target = (
        [[word for line in side[group] for word in line] for group in groups] for side in (text.source, text.target)
    )
    gold = []
    for group in groups[: -(-annotated // size)]:
        firsts = [accumulate(map(len, side[group]), initial=0) for side in (text.source, text.target)]
        moved = zip(text.gold[group], *firsts, strict=False)
        gold.append([(i + down, sign, j + across) for links, down, across in moved for i, sign, j in links])
    return Text(source, target, gold)


def with_spaces(text: Text) -> Text:
    source, target = ([" ▁ ".join(line).split(" ") for line in side] for side in (text.source, text.target))
    return Text(source, target, [[(2 * i, sign, 2 * j) for i, sign, j in links] for links in text.gold])


def with_repeats(text: Text, copies: int) -> Text:
    source, target = ([line.split()] * copies for line in _BOILERPLATE)
    return Text(text.source + source, text.target + target, text.gold)


def unpunctuated(text: Text) -> Text:
    def kept(line: list[str]) -> dict[int, int]:
        words = [k for k, word in enumerate(line) if not all(unicodedata.category(c)[0] == "P" for c in word)]
        return {old: new for new, old in enumerate(words)}

    places = [list(map(kept, side)) for side in (text.source, text.target)]
    source, target = (
        [[line[k] for k in own] for line, own in zip(side, side_places, strict=True)]
        for side, side_places in zip((text.source, text.target), places, strict=True)
    )
    gold = [
        [(down[i], sign, across[j]) for i, sign, j in links if i in down and j in across]
        for links, down, across in zip(text.gold, *places, strict=False)
    ]
    return Text(source, target, gold)


VARIANTS: dict[str, Callable[[Text], Text]] = {
    "sentences": lambda text: text,
    "5-a-line": partial(paragraphs, size=5),
    "20-a-line": partial(paragraphs, size=20),
    "space-tokens": with_spaces,
    "repeats": partial(with_repeats, copies=5000),
    "unpunctuated": unpunctuated,
    "unpunctuated-20-a-line": lambda text: paragraphs(unpunctuated(text), 20),
}
