"""An encoder's vectors for all tokens of two texts, as evidence for the sentence aligner: like ones may translate."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.store import Store
from aligner.models.pretrained.loading import open_network
from aligner.models.pretrained.similarity import Adaptation, VectorSums
from aligner.models.pretrained.vectors import Vectors, are_read, unit_rows
from aligner.util.arrays import Floats, Longs
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

if TYPE_CHECKING:
    from aligner.models.pretrained.network import Network

# p(t | s) / p(t) goes with the exponential of this times the cosine.
_SHARPNESS = np.float32(16)
_BLOCK_SENTENCES = 32
# The tokens that stand for a side's unigram model, and the most links that the vectors are adapted to.
_SAMPLE_TOKENS, _SAMPLE_LINKS = 1000, 20_000
_MOST_CELLS = 1 << 22


class TokenVectors:
    """A row for each token of a text. They go to disk when they are many."""

    def __init__(self, borders: Longs, temp_dir: str | None) -> None:
        self.borders, self.temp_dir = borders, temp_dir
        self.blocks: Store[Vectors] = Store(temp_dir)

    @classmethod
    def of(
        cls, text: Side, network: "Network", threads: int, temp_dir: str | None, reporter: Reporter
    ) -> "TokenVectors":
        firsts = range(0, len(text.offsets) - 1, _BLOCK_SENTENCES)
        vectors = cls(text.offsets[firsts], temp_dir)

        def encoded(first: int) -> list[Vectors]:
            sentences = range(first, min(first + _BLOCK_SENTENCES, len(text.offsets) - 1))
            return network.word_vectors([text.words.strings(text.tokens(each)) for each in sentences])

        with reporter.progress("encoding", len(text.offsets) - 1) as advance:
            for block in ordered_map(encoded, firsts, threads):
                vectors.blocks.append(np.concatenate(block))
                advance(len(block))
        return vectors

    def take(self, tokens: Longs) -> Vectors:
        """There must be some."""
        order = np.argsort(tokens, kind="stable")
        numbers, firsts = np.unique(np.searchsorted(self.borders, tokens[order], "right") - 1, return_index=True)
        parts = zip(numbers.tolist(), np.split(tokens[order], firsts[1:]), strict=True)
        return np.concatenate([self.blocks[number][own - self.borders[number]] for number, own in parts])[
            order.argsort()
        ]


def _evenly(total: int, most: int) -> Longs:
    return np.linspace(0, total, min(total, most), endpoint=False).astype(np.int64)


class Similarity:
    """One direction."""

    def __init__(self, given: TokenVectors, generated: TokenVectors, chance: Floats) -> None:
        """`chance` is what each given token makes of an average generated one."""
        self._given, self._generated, self._chance = given, generated, chance

    def ratios(self, given: Longs, groups: Longs, left_out: Longs, generated: Longs) -> Floats:
        tokens, ratios = given[groups[0] : groups[-1]], np.zeros((len(groups) - 1, len(generated)), np.float32)
        if not len(tokens) or not len(generated):
            return ratios
        rows, columns = _SHARPNESS * self._given.take(tokens).astype(np.float32), self._generated.take(generated)
        filled, step = np.flatnonzero(np.diff(groups)), max(_MOST_CELLS // len(tokens), 1)
        for first in range(0, len(columns), step):
            cells = np.exp(rows @ columns[first : first + step].astype(np.float32).T) / self._chance[tokens, None]
            is_single = len(filled) == len(tokens)
            ratios[filled, first : first + step] = (
                cells if is_single else np.add.reduceat(cells, groups[filled] - groups[0])
            )
        return ratios


def _adapted(vectors: Vectors, adaptation: Adaptation, side: int) -> Floats:
    return unit_rows((vectors - adaptation.means[side]) @ adaptation.whitening) * are_read(vectors)[:, None]


class SideVectors:
    """Those of a source and a target."""

    def __init__(
        self,
        sides: Sequence[Side],
        name: str,
        layer: int | None,
        device: str | None,
        threads: int,
        temp_dir: str | None,
        reporter: Reporter,
    ) -> None:
        network = open_network(name, layer, device, reporter)[1]
        self._vectors = [TokenVectors.of(side, network, threads, temp_dir, reporter) for side in sides]
        self._samples = [_evenly(int(side.offsets[-1]), _SAMPLE_TOKENS) for side in sides]
        self._threads = threads

    def similarities(self, source: Longs, target: Longs) -> list[Similarity]:
        """With each side given, in the space in which these linked tokens are most alike."""
        chosen = _evenly(len(source), _SAMPLE_LINKS)
        sides = [
            own.take(np.append(linked[chosen], sample))
            for own, sample, linked in zip(self._vectors, self._samples, (source, target), strict=True)
        ]
        rows = np.arange(len(chosen))
        adaptation = VectorSums.of(sides[0], sides[1], rows, rows).adaptation()
        samples = [_SHARPNESS * _adapted(sides[side][len(chosen) :], adaptation, side) for side in (0, 1)]
        first, first_chance = self._prepared(0, adaptation, samples[1])
        second, second_chance = self._prepared(1, adaptation, samples[0])
        return [Similarity(first, second, first_chance), Similarity(second, first, second_chance)]

    def _prepared(self, side: int, adaptation: Adaptation, others: Floats) -> tuple[TokenVectors, Floats]:
        def one(block: Vectors) -> tuple[Vectors, Floats]:
            rows = _adapted(block, adaptation, side)
            return rows.astype(np.float16), np.exp(rows @ others.T).mean(axis=1)

        vectors = self._vectors[side]
        adapted, chances = TokenVectors(vectors.borders, vectors.temp_dir), []
        for block, chance in ordered_map(one, vectors.blocks, self._threads):
            adapted.blocks.append(block)
            chances.append(chance)
        return adapted, np.concatenate(chances)
