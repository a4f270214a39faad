"""Classes of words that occur in like contexts, as mkcls makes them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.corpus import Corpus
from aligner.em.counts import KeyedCounts
from aligner.kernels.common.sums import KeyedTotal
from aligner.kernels.common.word_classes import Exchange
from aligner.util.arrays import Ids, Longs, Record, offsets_of, require, require_array, require_ids
from aligner.util.threads import ordered_map

_MAX_SWEEPS = 20
# Sweeps end when fewer than this share of the words move.
_SETTLED = 0.002

_Neighbours = tuple[Longs, Ids, Longs]


@dataclass(frozen=True, eq=False)
class WordClasses(Record):
    ids: Ids  # of each word of the vocabulary
    count: int

    def of(self, side: Side) -> Ids:
        """Each token's class. That of an unseen word is `count`."""
        words = side.words.ids
        is_known = words < len(self.ids)
        classes = np.full(len(words), self.count, np.int32)
        classes[is_known] = self.ids[words[is_known]]
        return classes

    def check(self) -> None:
        require_array(self.ids, np.int32, (None,))
        require(self.count > 0, "there are no word classes")
        require_ids(self.ids, self.count + 1)


def word_classes(corpus: Corpus, count: int, threads: int = 1) -> tuple[WordClasses, WordClasses]:
    """Of the source words, and of the target words."""

    def of_side(name: str) -> WordClasses:
        sides = (getattr(chunk, name) for chunk in corpus.chunks)
        return cluster(sides, len(getattr(corpus.numbering, name).words), count)

    source, target = ordered_map(of_side, ("source", "target"), min(threads, 2))
    return source, target


def cluster(sides: Iterable[Side], words: int, count: int, runs: int = 1) -> WordClasses:
    """The best of several runs, for text numbered by a vocabulary of `words` in order of falling count."""
    if count == 1:
        return WordClasses(np.zeros(words, np.int32), 1)
    total = KeyedTotal()
    for side in sides:
        bigrams = bigrams_of(np.minimum(side.words.ids, words), side.offsets, words)
        total.add(bigrams.keys, bigrams.values)
    return cluster_bigrams(KeyedCounts(*total.drain()), words, count, runs)


def bigrams_of(tokens: Ids, offsets: Longs, boundary: int) -> KeyedCounts:
    text = np.insert(tokens.astype(np.uint64), np.unique(offsets), boundary)
    return KeyedCounts(text[:-1] << np.uint64(32) | text[1:], np.ones(len(text) - 1, np.int64))


def cluster_bigrams(bigrams: KeyedCounts, words: int, count: int, runs: int = 1) -> WordClasses:
    """`bigrams` is a sum of `bigrams_of`, in which word number `words` is the boundary."""
    after, before = _neighbours(bigrams, words)

    def run(number: int) -> tuple[float, Ids]:
        # The most frequent words found the classes, and the rest wait in the last. Later runs start at random.
        start = np.random.RandomState(number).randint(count, size=words) if number else np.arange(words)
        classes = np.append(np.minimum(start, count - 1), count).astype(np.int32)
        exchange = Exchange(after, before, classes, count)
        for _ in range(_MAX_SWEEPS):
            if exchange.sweep() <= _SETTLED * words:
                break
        return exchange.likelihood(), classes[:-1]

    return WordClasses(max(map(run, range(runs)), key=lambda result: result[0])[1], count)


def _neighbours(bigrams: KeyedCounts, words: int) -> tuple[_Neighbours, _Neighbours]:
    """What follows each word, and what precedes it."""
    first, second = (bigrams.keys >> np.uint64(32)).astype(np.int32), bigrams.keys.astype(np.int32)

    def grouped(owners: Ids, others: Ids) -> _Neighbours:
        order = np.argsort(owners)
        return offsets_of(np.bincount(owners, minlength=words + 1)), others[order], bigrams.values[order]

    return grouped(first, second), grouped(second, first)
