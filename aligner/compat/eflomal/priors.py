"""eflomal's priors: counts of linked words, jumps and fertilities, and their tab-separated file."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from aligner.compat.eflomal.errors import as_value_errors
from aligner.compat.eflomal.text import Lines, blocks_in_step, chunk_of
from aligner.compat.text import in_target_order
from aligner.compat.word_pairs import Numberer, PairCounter, fields_in, numbers_in
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.words import Column
from aligner.errors import LineFault
from aligner.formats.pharaoh import parse_links, require_inside
from aligner.formats.records import Block
from aligner.util.arrays import Doubles, Ids

# Linked words, jumps forward and reverse, and fertilities forward and reverse.
Counted = tuple[
    Counter[tuple[str, str]], Counter[int], Counter[int], Counter[tuple[str, int]], Counter[tuple[str, int]]
]
_Fertilities = list[tuple[str, int, float]]
Listed = tuple[list[tuple[str, str, float]], dict[int, float], dict[int, float], _Fertilities, _Fertilities]

# The fields of each kind of line, before its count.
_LAYOUTS = {
    "LEX": ("source", "target"),
    "HMMF": ("jump",),
    "HMMR": ("jump",),
    "FERF": ("word", "fertility"),
    "FERR": ("word", "fertility"),
}
_MOST = 1e12


class _Writable(Protocol):
    def write(self, text: str, /) -> object: ...


class _DirectionCounter:
    """Of the direction in which the source generates the target."""

    def __init__(self) -> None:
        self.jumps: Counter[int] = Counter()
        self.fertilities = PairCounter()

    def add(self, text: Chunk, links: Links, source_words: Ids) -> None:
        links = in_target_order(links)
        pairs, has_links = links.pairs, np.diff(links.offsets) > 0
        is_first = np.diff(pairs, prepend=-1) > 0
        # Only a target word's first link is a jump. A pair starts before its source, and ends after it.
        jumps = links.source - np.where(is_first, -1, np.roll(links.source, 1))
        last = np.full(len(text), -1)
        last[has_links] = links.source[links.offsets[1:][has_links] - 1]
        is_jump = is_first | (links.target != np.roll(links.target, 1))
        widths, counts = np.unique(np.append(jumps[is_jump], text.source.lengths - last), return_counts=True)
        self.jumps.update(dict(zip(widths.tolist(), counts.tolist(), strict=True)))
        linked, fertilities = np.unique(text.source.offsets[pairs] + links.source, return_counts=True)
        self.fertilities.add(source_words[linked], fertilities)


def count_priors(inputs: Iterable[list[Block]], reverse: bool) -> Counted:
    """`inputs` has the blocks of the text, then those of the forward and of the reverse links."""
    numberers, directions, lexicon = (Numberer(), Numberer()), (_DirectionCounter(), _DirectionCounter()), PairCounter()
    for blocks in inputs:
        text = chunk_of(blocks[:-2])
        ahead, back = (block.parse(parse_links) for block in blocks[-2:])
        require_inside(ahead, text, blocks[-2].name)
        require_inside(back, text, blocks[-1].name)
        source, target = numberers[0].of_tokens(text.source.words), numberers[1].of_tokens(text.target.words)
        directions[0].add(text, ahead, source)
        directions[1].add(text.swapped(), back.swapped(), target)
        links = back if reverse else ahead
        pairs = links.pairs
        lexicon.add(
            source[text.source.offsets[pairs] + links.source], target[text.target.offsets[pairs] + links.target]
        )

    words = [np.array(numberer.words().strings(), object) for numberer in numberers]
    sources, targets, counts = lexicon.totals()
    linked = Counter(dict(zip(zip(words[0][sources], words[1][targets], strict=True), counts.tolist(), strict=True)))
    fertilities = []
    for direction, own in zip(directions, words, strict=True):
        ids, numbers, counts = direction.fertilities.totals()
        keys = zip(own[ids], numbers.tolist(), strict=True)
        fertilities.append(Counter(dict(zip(keys, counts.tolist(), strict=True))))
    first, second = (1, 0) if reverse else (0, 1)
    return linked, directions[first].jumps, directions[second].jumps, fertilities[first], fertilities[second]


@as_value_errors()
def calculate_priors(
    src_sentences: Lines, trg_sentences: Lines, fwd_alignments: Lines, rev_alignments: Lines, reverse: bool = False
) -> Counted:
    """The counts of an aligned corpus, for `write_priors`. With `reverse`, the two directions change places."""
    inputs = {
        "src_sentences": src_sentences,
        "trg_sentences": trg_sentences,
        "fwd_alignments": fwd_alignments,
        "rev_alignments": rev_alignments,
    }
    return count_priors(blocks_in_step(inputs), reverse)


def write_priors(
    priorsf: _Writable,
    priors_list: Mapping[tuple[str, str], float],
    hmmf_priors: Mapping[int, float],
    hmmr_priors: Mapping[int, float],
    ferf_priors: Mapping[tuple[str, int], float],
    ferr_priors: Mapping[tuple[str, int], float],
) -> None:
    """Write what `calculate_priors` returned to a text file that is open."""
    for kind, by_word in ("LEX", priors_list), ("FERF", ferf_priors), ("FERR", ferr_priors):
        for (word, second), count in sorted(by_word.items()):
            priorsf.write(f"{kind}\t{word}\t{second}\t{count:g}\n")
    for kind, by_jump in ("HMMF", hmmf_priors), ("HMMR", hmmr_priors):
        for jump, count in sorted(by_jump.items()):
            priorsf.write(f"{kind}\t{jump}\t{count:g}\n")


@dataclass(frozen=True)
class Entries:
    """The lines of one kind."""

    fields: list[Column]
    counts: Doubles


def _parse(lines: bytes) -> dict[str, Entries]:
    table = fields_in(lines)
    filled = np.flatnonzero(table.lengths)
    starts = table.offsets[filled]
    kinds = Column.of(_LAYOUTS).own.find(table.words.own)[table.words.ids[starts]]
    if len(wrong := filled[kinds < 0]):
        raise LineFault(int(wrong[0]), f"expected a line of priors, which starts with one of {', '.join(_LAYOUTS)}")
    entries = {}
    for number, (kind, layout) in enumerate(_LAYOUTS.items()):
        own, expected = filled[kinds == number], f"expected '{' '.join([kind, *layout])} count'"
        if len(wrong := own[table.lengths[own] != len(layout) + 2]):
            raise LineFault(int(wrong[0]), expected)
        *fields, last = (table.words.take(table.offsets[own] + place) for place in range(1, len(layout) + 2))
        counts = numbers_in(last)
        if len(wrong := own[~((counts >= 0) & (counts <= _MOST))]):
            raise LineFault(int(wrong[0]), f"{expected}, with a count from 0 to {_MOST:g}")
        if kind != "LEX":
            numbers = numbers_in(fields[-1])
            if len(wrong := own[~(np.abs(numbers) <= _MOST) | (numbers != np.floor(numbers))]):
                raise LineFault(int(wrong[0]), f"{expected}, with a whole number for the {layout[-1]}")
        entries[kind] = Entries(fields, counts)
    return entries


def parse_priors(blocks: Iterable[Block]) -> dict[str, Entries]:
    """The entries of each kind of line."""
    numberers = {kind: [Numberer() for _ in layout] for kind, layout in _LAYOUTS.items()}
    parts: dict[str, list[tuple[list[Ids], Doubles]]] = {kind: [] for kind in _LAYOUTS}
    for block in blocks:
        for kind, entries in block.parse(_parse).items():
            parts[kind].append((list(map(Numberer.of_tokens, numberers[kind], entries.fields)), entries.counts))
    return {
        kind: Entries(
            [
                Column(np.concatenate([np.zeros(0, np.int32), *(ids[place] for ids, _ in own)]), numberer.words())
                for place, numberer in enumerate(numberers[kind])
            ],
            np.concatenate([np.zeros(0), *(counts for _, counts in own)]),
        )
        for kind, own in parts.items()
    }


def priors_in(lines: Lines) -> dict[str, Entries]:
    name = getattr(lines, "name", None)
    return parse_priors(block for (block,) in blocks_in_step({name if isinstance(name, str) else "priors": lines}))


@as_value_errors()
def read_priors(priors_file: Lines) -> Listed:
    """The linked words, the jumps forward and reverse, and the fertilities forward and reverse."""
    priors = priors_in(priors_file)

    def numbered(kind: str) -> list[tuple[int, float]]:
        numbers = numbers_in(priors[kind].fields[-1]).astype(np.int64)
        return list(zip(numbers.tolist(), priors[kind].counts.tolist(), strict=True))

    def fertilities(kind: str) -> _Fertilities:
        return [(word, *rest) for word, rest in zip(priors[kind].fields[0].strings(), numbered(kind), strict=True)]

    source, target = priors["LEX"].fields
    linked = list(zip(source.strings(), target.strings(), priors["LEX"].counts.tolist(), strict=True))
    return linked, dict(numbered("HMMF")), dict(numbered("HMMR")), fertilities("FERF"), fertilities("FERR")
