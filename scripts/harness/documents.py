"""Sets of documents with gold beads: `N.src`, `N.tgt` and `N.gold`, which has lines such as `[3]:[4, 5]`."""

from __future__ import annotations

import json
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import HarnessError, datasets

Bead = tuple[tuple[int, ...], tuple[int, ...]]
# In made-up documents: the sizes of a bead, with how many in a hundred have them.
_SHAPES = {(1, 1): 76, (1, 2): 8, (2, 1): 8, (1, 3): 1, (3, 1): 1, (1, 0): 3, (0, 1): 3}
_PREFACE = 20


def _lines(path: Path | None) -> list[str]:
    assert path is not None
    return path.read_text("utf-8").removesuffix("\n").split("\n")


@dataclass(frozen=True)
class Documents:
    source: list[str]
    target: list[str]
    gold: list[Bead]
    orphans: frozenset[int] = frozenset()  # source sentences whose partners were cut

    @classmethod
    def made_up(cls, folder: Path, work: Path, pairs: int = 600) -> Documents:
        """From the last pairs of a corpus, with sentences merged and left out, and a preface in the target."""
        data, draw = datasets.load(folder, work), random.Random(0)
        rest = list(zip(_lines(data.source), _lines(data.target), strict=True))[-pairs:]
        made = cls([], [], [])
        while len(rest) >= 3:
            (sizes,) = [(0, 1)] if len(made.gold) < _PREFACE else draw.choices(list(_SHAPES), list(_SHAPES.values()))
            taken, rest = rest[: max(sizes)], rest[max(sizes) :]
            numbers = []
            for side, size, lines in zip((made.source, made.target), sizes, zip(*taken, strict=True), strict=True):
                merged = " ".join([*(line.rstrip(" .。") for line in lines[:-1]), lines[-1]])
                numbers.append(tuple(range(len(side), len(side) + size)))
                side += [merged] if size == 1 else lines[:size]
            made.gold.append((numbers[0], numbers[1]))
        return made

    def without_middle(self, sentences: int) -> Documents:
        """With so many cut from the middle of the target. The gold loses the beads that had any."""
        first = (len(self.target) - sentences) // 2
        cut, gold, orphans = set(range(first, first + sentences)), [], set[int]()
        for source, target in self.gold:
            if cut.isdisjoint(target):
                gold.append((source, tuple(number - sentences * (number >= first) for number in target)))
            else:
                orphans.update(source)
        return Documents(self.source, self.target[:first] + self.target[first + sentences :], gold, frozenset(orphans))

    def written(self, stem: Path) -> tuple[Path, Path]:
        paths = stem.with_suffix(".src"), stem.with_suffix(".tgt")
        for path, lines in zip(paths, (self.source, self.target), strict=True):
            path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return paths


def load(folder: Path, work: Path) -> list[Documents]:
    found = []
    for path in sorted(folder.glob("*.gold")):
        source, target = (_lines(datasets.unpack(folder, f"{path.stem}.{side}", work)) for side in ("src", "tgt"))
        sides = (map(json.loads, line.split(":")[:2]) for line in _lines(path))
        found.append(Documents(source, target, [(tuple(first), tuple(second)) for first, second in sides]))
    if not found:
        raise HarnessError(f"{folder}: no documents with gold beads; set ALIGNER_DATA to the folder of your sets")
    return found


def strict_f1(found: Sequence[Sequence[Bead]], gold: Sequence[Sequence[Bead]]) -> float:
    """For each document. As Vecalign has it, precision is over all beads, and recall over those with both sides."""
    ours, theirs = ({(number, bead) for number, own in enumerate(beads) for bead in own} for beads in (found, gold))
    pairs = {(number, bead) for number, bead in theirs if all(bead)}
    precision, recall = len(ours & theirs) / len(ours), len(ours & pairs) / len(pairs)
    return 2 * precision * recall / (precision + recall) if recall else 0.0
