"""A data set as people really have it: in paragraphs, with tokens for spaces, unpunctuated or with repeats."""

import random
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, pairwise
from pathlib import Path

from .datasets import Dataset

Link = tuple[int, str, int]  # with the sign between its positions, which says whether it is sure
Order = Callable[[list[list[int]]], list[int]]  # from the target tokens of a line's sentences to their new order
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


def paragraphs(text: Text, size: int, order: Order | None = None) -> Text:
    """A new line begins where the gold links end, so that every one of them is still scored."""
    annotated, pairs = len(text.gold), len(text.source)
    starts = [*range(0, annotated, size), *range(annotated, pairs, size), pairs]
    joined = Text([], [], [])
    for start, stop in pairwise(starts):
        sources, targets = text.source[start:stop], text.target[start:stop]
        downs, acrosses = (list(accumulate(map(len, side), initial=0)) for side in (sources, targets))
        tokens = order([list(range(*ends)) for ends in pairwise(acrosses)]) if order else list(range(acrosses[-1]))
        words, places = list(chain(*targets)), {old: new for new, old in enumerate(tokens)}
        joined.source.append(list(chain(*sources)))
        joined.target.append([words[token] for token in tokens])
        if start < annotated:
            moved = zip(text.gold[start:stop], downs, acrosses, strict=False)
            links = [(i + down, sign, j + across) for own, down, across in moved for i, sign, j in own]
            joined.gold.append([(i, sign, places[j]) for i, sign, j in links])
    return joined


def _halves_swapped(sentences: list[list[int]]) -> list[int]:
    half = len(sentences) // 2
    return list(chain(*sentences[half:], *sentences[:half]))


def _swapped_within_a_sentence(sentences: list[list[int]]) -> list[int]:
    tokens = list(chain(*sentences))
    return tokens[len(tokens) // 2 :] + tokens[: len(tokens) // 2]


def _shuffled(sentences: list[list[int]]) -> list[int]:
    return list(chain(*random.Random(len(sentences[0])).sample(sentences, len(sentences))))


def _clause_moved(sentences: list[list[int]]) -> list[int]:
    """The first eight tokens of the longest sentence in the first half go into the middle of the last sentence."""
    clause = max(sentences[: (len(sentences) + 1) // 2], key=len)[:8]
    rest = [token for token in chain(*sentences) if token not in clause]
    place = len(rest) - len(sentences[-1]) // 2
    return rest[:place] + clause + rest[place:]


ORDERS: dict[str, Order] = {
    "swapped": _halves_swapped,
    "swapped-within": _swapped_within_a_sentence,
    "reversed": lambda sentences: list(chain(*reversed(sentences))),
    "shuffled": _shuffled,
    "clause-moved": _clause_moved,
}


def copies(text: Text, count: int, numbered: bool = False) -> Text:
    """The text, and then its other copies in a random order. If `numbered`, each pair ends with a number of its own."""
    pairs = list(zip(text.source, text.target, strict=True))
    pairs += random.Random(count).sample(pairs * (count - 1), len(pairs) * (count - 1))
    if numbered:
        pairs = [([*source, str(number)], [*target, str(number)]) for number, (source, target) in enumerate(pairs)]
    links = text.gold
    if numbered:
        links = [[*own, (len(pair[0]) - 1, "?", len(pair[1]) - 1)] for own, pair in zip(links, pairs, strict=False)]
    return Text([source for source, _ in pairs], [target for _, target in pairs], links)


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
    **{f"20-a-line-{name}": partial(paragraphs, size=20, order=order) for name, order in ORDERS.items()},
    "3-copies": partial(copies, count=3),
    "3-numbered-copies": partial(copies, count=3, numbered=True),
    "space-tokens": with_spaces,
    "repeats": partial(with_repeats, copies=5000),
    "unpunctuated": unpunctuated,
    "unpunctuated-20-a-line": lambda text: paragraphs(unpunctuated(text), 20),
}
