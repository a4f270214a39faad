"""Word translation tables, counted from links or taken from a model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.corpus.words import Words
from aligner.em.model import Model
from aligner.formats.rules import moses_words
from aligner.kernels.common.sums import KeyedTotal
from aligner.kernels.common.words import WordIndex
from aligner.kernels.rules.rule_tables import format_entries
from aligner.rules.linked import Linked
from aligner.util.arrays import Doubles, Ids, Keys

NULL = 0
_MOSES_NULL = Words.of(["NULL"])
_FAST_ALIGN_NULL = Words.of(["<eps>"])
_ENTRIES_A_BLOCK = 1 << 16


def pair_keys(first: Ids, second: Ids) -> Keys:
    return first.astype(np.uint64) << np.uint64(32) | second.astype(np.uint64)


@dataclass(frozen=True)
class Lexicon:
    """p(generated | given). The first word of both lists is NULL."""

    given_words: Words
    generated_words: Words
    given: Ids
    generated: Ids
    probabilities: Doubles

    def take(self, entries: NDArray[Any] | slice) -> "Lexicon":
        given, generated, probabilities = self.given[entries], self.generated[entries], self.probabilities[entries]
        return replace(self, given=given, generated=generated, probabilities=probabilities)

    def pruned(self, min_probability: float, top: int | None, generates_null: bool) -> "Lexicon":
        """In order of the given words, each with its best translation first. Nothing is renormalised."""
        is_likely = (self.probabilities >= min_probability) & (self.probabilities > 0)
        kept = self.take(is_likely & (generates_null | (self.generated != NULL)))
        kept = kept.take(np.lexsort((kept.generated, -kept.probabilities, kept.given)))
        if top is None:
            return kept
        return kept.take(np.arange(len(kept.given)) - np.searchsorted(kept.given, kept.given) < top)

    def searchable(self) -> tuple[Keys, Doubles]:
        """Moses scores from a file with seven decimals. So do we, but for what that would turn into zero."""
        keys = pair_keys(self.given, self.generated)
        order = np.argsort(keys)
        exact = self.probabilities[order]
        return keys[order], np.where(exact > 1e-7, exact.round(7), exact)

    def _blocks(self) -> Iterator["Lexicon"]:
        for start in range(0, len(self.given), _ENTRIES_A_BLOCK):
            yield self.take(slice(start, start + _ENTRIES_A_BLOCK))

    def moses_lines(self) -> Iterator[bytes]:
        for block in self._blocks():
            columns = block.generated, self.generated_words, block.given, self.given_words
            yield format_entries(*columns, block.probabilities, ord(" "), is_fixed_point=True)

    def fast_align_lines(self) -> Iterator[bytes]:
        """That format has NULL only as a given word."""
        given_words = Words.joined([_FAST_ALIGN_NULL, self.given_words.take(np.arange(1, len(self.given_words)))])
        for block in self._blocks():
            columns = block.given, given_words, block.generated, self.generated_words
            yield format_entries(*columns, np.log(block.probabilities), ord("\t"), is_fixed_point=False)


def _linked_and_unlinked(index: WordIndex, side: Side, tokens: NDArray[Any]) -> tuple[Ids, Ids]:
    ids = index.add(side.words.own.text, side.words.own.offsets)[side.words.ids]
    return ids[tokens], np.delete(ids, tokens)


class LinkCounts:
    """Moses's step 4: a link counts once, and so does an unlinked token, with NULL. A word `NULL` is NULL there."""

    def __init__(self) -> None:
        self.indexes = WordIndex(), WordIndex()
        for index in self.indexes:
            index.add(_MOSES_NULL.text, _MOSES_NULL.offsets)
        self._total = KeyedTotal()

    def add(self, text: Chunk, links: Links) -> None:
        pairs, (source_index, target_index) = links.pairs, self.indexes
        sources, lone_sources = _linked_and_unlinked(
            source_index, text.source, text.source.offsets[pairs] + links.source
        )
        targets, lone_targets = _linked_and_unlinked(
            target_index, text.target, text.target.offsets[pairs] + links.target
        )
        keys = pair_keys(
            np.concatenate([sources, lone_sources, np.full_like(lone_targets, NULL)]),
            np.concatenate([targets, np.full_like(lone_sources, NULL), lone_targets]),
        )
        self._total.add(keys, np.ones(len(keys), np.int64))

    def counting(self, corpus: Iterable[Linked]) -> Iterator[Linked]:
        for text, links in corpus:
            self.add(text, links)
            yield text, links

    def lexicons(self) -> tuple[Lexicon, Lexicon]:
        """p(target | source) and p(source | target), in no fixed order. This uses up the counts."""
        keys, counts = self._total.drain()
        source, target = (keys >> np.uint64(32)).astype(np.int32), keys.astype(np.int32)
        source_words, target_words = (Words(*index.words()) for index in self.indexes)
        return (
            Lexicon(source_words, target_words, source, target, counts / np.bincount(source, counts)[source]),
            Lexicon(target_words, source_words, target, source, counts / np.bincount(target, counts)[target]),
        )


def model_lexicon(model: Model, numbering: Numbering, reverse: bool) -> Lexicon:
    entries = model.lexicon(reverse)
    sides = (numbering.target, numbering.source) if reverse else (numbering.source, numbering.target)
    given_words, generated_words = (Words.joined([_MOSES_NULL, moses_words(side.words.words)]) for side in sides)
    probabilities = entries.probabilities.astype(np.float64)
    return Lexicon(given_words, generated_words, entries.given + 1, entries.generated + 1, probabilities)
