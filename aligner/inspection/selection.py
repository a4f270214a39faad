"""Finding the pairs to show. Text before them is not tokenised, and text after them is not read."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.evaluation.aer import found_in
from aligner.formats.gold import fitted_gold
from aligner.formats.link_files import LinkReader
from aligner.formats.parallel_text import TextReader
from aligner.formats.records import in_step, unequal_lengths
from aligner.inspection.pair import Pair
from aligner.util.arrays import Doubles, Ids, Longs
from aligner.util.reporting import Reporter, counted


@dataclass
class GoldCursor:
    """Hands out runs of gold links in other sizes than they were read in."""

    name: str
    blocks: Iterator[Links]
    _rest: Links = field(default_factory=lambda: Links.of([]))

    def take(self, pairs: int) -> Links:
        """Fewer at the end of the file."""
        while len(self._rest) < pairs and (block := next(self.blocks, None)) is not None:
            self._rest = Links.joined([self._rest, block])
        taken, self._rest = self._rest.part(0, pairs), self._rest.part(pairs, len(self._rest) + pairs)
        return taken


@dataclass(frozen=True)
class Stretch:
    text: Chunk
    links: Links
    gold: Links  # for the first pairs, or none

    def pair(self, number: int) -> Pair:
        return Pair.of(self.text, self.links, self.gold, number)


def stretches(
    text: TextReader, links: LinkReader, gold: GoldCursor, wanted: range, may_split: bool, reporter: Reporter
) -> Iterator[Stretch]:
    """The 0-based `wanted` pairs, as far as the links go: they may be gold links for the first pairs."""
    for blocks in in_step(text.readers):
        first, size = blocks[0].first_record, blocks[0].records
        link_block, gold_links = links.take(size), gold.take(size)
        start, stop = max(wanted.start - first, 0), min(wanted.stop - first, link_block.records)
        if start < stop:
            chunk, own = links.beside(link_block, text.parse(blocks).part(start, stop), may_split)
            yield Stretch(chunk, own, fitted_gold(gold_links.part(start, stop), chunk, gold.name))
        if links.taken >= wanted.stop:
            return
        if link_block.records < size:
            reporter.warn(f"{links.name} ends after {counted(links.taken, links.noun)}, before the corpus does")
            return
    if links.ready(eager=True):
        raise unequal_lengths(text.readers[0], links)


def in_order(found: Iterable[Stretch]) -> Iterator[Pair]:
    return (stretch.pair(number) for stretch in found for number in range(len(stretch.text)))


def worst(found: Iterable[Stretch], limit: int, by_gold: bool) -> list[Pair]:
    """By error rate, or else by the share of words unlinked. Ties go to the earlier line."""
    kept: list[tuple[float, int, Pair]] = []  # a heap, with the least bad on top
    for stretch in found:
        badness = _error_rates(stretch) if by_gold else _unlinked_shares(stretch)
        for number in np.argsort(-badness, kind="stable")[:limit].tolist():
            if np.isnan(badness[number]) or (len(kept) == limit and badness[number] <= kept[0][0]):
                break
            pair = stretch.pair(number)
            add = heapq.heappush if len(kept) < limit else heapq.heappushpop
            add(kept, (badness[number], -pair.line, pair))
    return [pair for _, _, pair in sorted(kept, reverse=True)]


def _error_rates(stretch: Stretch) -> Doubles:
    """NaN for a pair without gold links."""
    gold = stretch.gold
    links, sure = stretch.links.part(0, len(gold)), gold.where(gold.sure)
    hits = sum(np.diff(links.where(found_in(links, wanted)).offsets) for wanted in (gold, sure))
    total = np.diff(links.offsets) + np.diff(sure.offsets)
    return np.where(np.diff(gold.offsets) > 0, (total - hits) / np.maximum(total, 1), np.nan)


def _unlinked_shares(stretch: Stretch) -> Doubles:
    """NaN for a pair with an empty side, which has nothing to show."""
    text, links = stretch.text, stretch.links
    pairs = links.pairs
    words = text.source.lengths + text.target.lengths
    linked = _linked_words(text.source, pairs, links.source) + _linked_words(text.target, pairs, links.target)
    return np.where(text.cells > 0, (words - linked) / np.maximum(words, 1), np.nan)


def _linked_words(side: Side, pairs: Longs, positions: Ids) -> Longs:
    is_linked = np.zeros(side.offsets[-1] + 1, np.int64)
    is_linked[side.offsets[pairs] + positions + 1] = 1
    return np.diff(is_linked.cumsum()[side.offsets])
