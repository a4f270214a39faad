"""What the words say about beads: how much likelier one side's tokens are, given the other's, than by chance."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from aligner.kernels.sentences.scores import add_runs, diagonal_evidence
from aligner.sentences.band import Band
from aligner.sentences.text import Text
from aligner.util.arrays import Floats, Longs, owners_of
from aligner.util.threads import ordered_map

# The share of tokens that translate nothing.
_NOISE = 0.15
# Tokens are not independent, and each is counted in both directions. By the number of witnesses:
_WEIGHTS = 0.0, 0.3, 0.2
# A sentence must not be judged by its own links, or a mistake would confirm itself; nor by those of its neighbours.
_MARGIN = 1
# A token prefers those within about so many tokens of its own place in the bead, but for this share.
_REACH, _ANYWHERE = 8.0, 0.2
# Ratios are worked out for a block at a time, of so many sentences or groups of them.
_BLOCK_SENTENCES, _BLOCK_GROUPS, _BLOCK_BEADS = 48, 8, 32
# What is longer is no sentence. Only its beginning is read, since the work grows with the square of its length.
MOST_TOKENS = 300


class Witness(Protocol):
    """Something that knows how one side translates into the other."""

    def ratios(self, given: Longs, groups: Longs, left_out: Longs, generated: Longs) -> Floats:
        """[k, t]: p(generated[t] | s) / p(generated[t]), summed over the tokens s in given[groups[k] : groups[k + 1]].

        What was learned from given[left_out[k, 0] : left_out[k, 1]] must not count.
        """


class Evidence:
    """For these sentences of each side. A witness comes as a pair, with the source given and with the target given."""

    def __init__(
        self, texts: Sequence[Text], sentences: Sequence[Longs], witnesses: Sequence[Sequence[Witness]], threads: int
    ) -> None:
        self._tokens = [text.tokens_of(own, 1, MOST_TOKENS) for text, own in zip(texts, sentences, strict=True)]
        self._witnesses, self._weight, self._threads = witnesses, _WEIGHTS[len(witnesses)], threads

    def _left_out(self, side: int, starts: Longs, ends: Longs) -> Longs:
        offsets = self._tokens[side][1]
        return offsets[np.stack([starts - _MARGIN, ends + _MARGIN], axis=1).clip(0, len(offsets) - 1)]

    def of_runs(self, side: int, band: Band, longest: int, size: int = 1) -> Floats:
        """Model 1, as `add_runs` has it, with this side given. The band is over groups of `size` sentences."""
        band = band.transposed if side else band
        evidence = np.zeros((len(band), longest), np.float32)
        (given, offsets), (generated, other_offsets) = self._tokens[side], self._tokens[1 - side]
        groups = np.append(np.arange(0, len(offsets) - 1, size), len(offsets) - 1)
        left_out = self._left_out(side, groups[:-1], groups[1:])
        offsets, other_offsets = offsets[groups], np.append(other_offsets[:-1:size], other_offsets[-1])

        def add(block: tuple[int, int]) -> None:
            first, end = block
            tokens = generated[other_offsets[band.firsts[first]] : other_offsets[band.ends[end - 1] - 1]]
            back = max(first - longest, 0)
            for witness in self._witnesses:
                ratios = witness[side].ratios(given, offsets[back:end], left_out[back : end - 1], tokens)
                add_runs(band, first, end, ratios, offsets, other_offsets, _NOISE, self._weight, evidence)

        list(ordered_map(add, band.blocks(_BLOCK_SENTENCES if size == 1 else _BLOCK_GROUPS), self._threads))
        return evidence

    def of_beads(self, starts: Longs, ends: Longs) -> Floats:
        """Both directions, with the order of the words. Each bead goes from one node to another.

        Model 1 loses by merging two beads even if a clause belongs across their border. This does not.
        """
        evidence = np.zeros(len(starts), np.float32)
        spans = [offsets[np.stack([starts[:, k], ends[:, k]], axis=1)] for k, (_, offsets) in enumerate(self._tokens)]
        owners = [owners_of(offsets) for _, offsets in self._tokens]

        def add(block: Longs) -> None:
            lows, highs = [own[block].min() for own in spans], [own[block].max() for own in spans]
            for side, other in (0, 1), (1, 0):
                sentences = owners[side][lows[side] : highs[side]]
                groups, left_out = (
                    np.arange(lows[side], highs[side] + 1),
                    self._left_out(side, sentences, sentences + 1),
                )
                generated = self._tokens[other][0][lows[other] : highs[other]]
                places = np.hstack([spans[side][block] - lows[side], spans[other][block] - lows[other]])
                for witness in self._witnesses:
                    ratios = witness[side].ratios(self._tokens[side][0], groups, left_out, generated)
                    evidence[block] += self._weight * diagonal_evidence(ratios, places, _REACH, _ANYWHERE, _NOISE)

        stretches = ends.sum(axis=1) // _BLOCK_BEADS
        order = np.argsort(stretches, kind="stable")
        blocks = np.split(order, np.flatnonzero(np.diff(stretches[order])) + 1) if len(order) else []
        list(ordered_map(add, blocks, self._threads))
        return evidence
