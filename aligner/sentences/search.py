"""The search for the beads of two documents, in a band that narrows from coarse to fine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.kernels.sentences.paths import best_path, to_posteriors
from aligner.kernels.sentences.scores import fill_scores
from aligner.sentences.band import Band
from aligner.sentences.beads import Beads, ranges
from aligner.sentences.evidence import Evidence, Witness
from aligner.sentences.style import FREEDOM, SHAPES, Style
from aligner.sentences.text import Text
from aligner.util.arrays import Doubles, Floats, Ids, Longs, offsets_of
from aligner.util.threads import ordered_map

# The scores for opening a gap, which is a passage without a partner, and for changing its side.
_OPENING, _CHANGING = -9.0, -2.3
_NO_GAP = np.full(3, -np.inf)
# The coarsest search compares all of up to so many groups of sentences. Each finer one has groups a quarter the size.
_MOST_GROUPS, _SMALLEST_GROUP, _GROUP_FACTOR = 128, 8, 4
# Around the path before: in groups, in sentences for small beads only, and in sentences for all beads.
_COARSE_RADIUS, _ROUGH_RADIUS, _FINE_RADIUS = 3, 20, 5
# Short documents may teach too few words for the coarse search, and can afford a wider band.
_SHORT, _RADIUS_IF_SHORT = 2000, 40
_SMALL_SHAPES = SHAPES[SHAPES.sum(axis=1) <= 4]
# A bead gets a closer look if it has this probability when all scores are flattened by that factor.
_CANDIDATE, _FLATTENING = 1e-3, 0.25
# One that Model 1 gives this probability needs none.
_SETTLED = 0.99
# The scores are surer than they should be, by about this factor.
_CALIBRATION = 0.6
_BLOCK_ROWS = 512


@dataclass(frozen=True)
class Search:
    texts: Sequence[Text]
    sentences: Sequence[Longs]  # of each side, in order; at least one
    style: Style
    witnesses: Sequence[Sequence[Witness]]  # the first is quick enough for the wide bands
    threads: int
    in_gap: float  # the score of each further sentence in a gap
    is_close: bool  # whether the order of the words counts

    @property
    def _gap(self) -> Doubles:
        return np.array([_OPENING, self.in_gap, _CHANGING + self.in_gap])

    def beads(self) -> tuple[Beads, float]:
        """Also return ln of how much likelier the pairs are as translations than by chance."""
        quick = Evidence(self.texts, self.sentences, self.witnesses[:1], self.threads)
        radius = _RADIUS_IF_SHORT if len(self.sentences[0]) < _SHORT else _ROUGH_RADIUS
        band = Band.around(*self._coarse_path(quick), radius)
        nodes, _, _ = best_path(band, _SMALL_SHAPES, self._scores(band, _SMALL_SHAPES, quick), self._gap)
        band = Band.around(*band.places(np.append(0, nodes)), _FINE_RADIUS)
        evidence = Evidence(self.texts, self.sentences, self.witnesses, self.threads)
        scores = self._scores(band, SHAPES, evidence)
        if self.is_close:
            self._look_closer(band, scores, evidence)
        nodes, shapes, _ = best_path(band, SHAPES, scores, self._gap)
        merits = np.where(shapes < 2, 0, scores[nodes, shapes])
        scores *= _CALIBRATION
        to_posteriors(band, SHAPES, scores, _CALIBRATION * self._gap)
        for side, places in enumerate(band.places()):
            # A sentence is without a partner wherever the path passes it by.
            scores[:, side] = np.bincount(places, scores[:, side])[places]
        sizes = SHAPES[shapes].astype(np.int64)
        starts = np.stack(band.places(nodes), axis=1) - sizes
        for side, sentences in enumerate(self.sentences):
            starts[:, side] = np.append(sentences, sentences[-1] + 1)[starts[:, side]]
        return Beads(starts, sizes, scores[nodes, shapes].clip(max=1).astype(float)), float(merits.sum())

    def _coarse_path(self, evidence: Evidence) -> tuple[Longs, Longs]:
        """Groups of sentences are matched by their words, and then smaller groups near those."""
        height, width = map(len, self.sentences)
        size = _SMALLEST_GROUP
        while max(height, width) > size * _MOST_GROUPS:
            size *= _GROUP_FACTOR
        rows, columns = np.array([0, height]), np.array([0, width])
        while size >= _SMALLEST_GROUP and min(height, width) > _ROUGH_RADIUS:
            band = Band.around(-(-rows // size), -(-columns // size), _COARSE_RADIUS)
            rows, columns = band.places()
            forward, reverse = (evidence.of_runs(side, band, 1, size)[:, 0] for side in (0, 1))
            matches = forward + reverse[band.transposed.nodes(columns, rows)]
            # A group overlaps its translation only in part, so what counts is to do better than its rivals.
            is_inner = (columns > band.firsts[rows]) & (rows > band.transposed.firsts[columns])
            for lines in rows, columns:
                means = np.bincount(lines, matches * is_inner) / np.maximum(np.bincount(lines, is_inner), 1)
                matches = matches - means[lines]
            # Where the words say nothing, the path goes straight.
            scores = np.zeros((len(band), 3), np.float32)
            scores -= 1e-3 * np.abs(rows / rows[-1] - columns / columns[-1])[:, None]
            scores[:, 2] += matches
            rows, columns = band.places(np.append(0, best_path(band, SHAPES[:3], scores, _NO_GAP)[0]))
            rows, columns = np.minimum(rows * size, height), np.minimum(columns * size, width)
            size //= _GROUP_FACTOR
        return rows, columns

    def _scores(self, band: Band, shapes: Ids, evidence: Evidence | None = None) -> Floats:
        """[node, shape]"""
        longest, sides = int(shapes.max()), []
        for side, sentences in enumerate(self.sentences):
            words = evidence.of_runs(side, band, longest) if evidence else np.zeros((len(band), longest), np.float32)
            sides.append((words, *self.style.runs(side, sentences)))
        ends, scores = self.style.ends(band, self.sentences), np.empty((len(band), len(shapes)), np.float32)

        def fill(rows: tuple[int, int]) -> None:
            fill_scores(band, rows, shapes, self.style.of_shapes, ends, sides, FREEDOM, scores)

        list(ordered_map(fill, band.blocks(_BLOCK_ROWS), self.threads))
        return scores

    def _posteriors(self, band: Band, scores: Floats, factor: float) -> Floats:
        posteriors = scores * np.float32(factor)
        to_posteriors(band, SHAPES, posteriors, factor * self._gap)
        return posteriors

    def _look_closer(self, band: Band, scores: Floats, evidence: Evidence) -> None:
        """Only the beads that Model 1 finds plausible are left. Rivals are scored by the order of their words too."""
        settled = np.nonzero(self._posteriors(band, scores, _CALIBRATION)[:, 2:] > _SETTLED)
        nodes, shapes = np.nonzero(self._posteriors(band, scores, _FLATTENING)[:, 2:] > _CANDIDATE)
        kept, ends = scores[:, 2:][settled], np.stack(band.places(nodes), axis=1)
        starts, is_rival = ends - SHAPES[2:][shapes], np.ones(len(nodes), bool)
        for side, places in enumerate(band.places(settled[0])):
            is_taken = np.zeros(len(self.sentences[side]), bool)
            sizes = SHAPES[2:][settled[1], side].astype(np.int64)
            is_taken[ranges(places - sizes, sizes)] = True
            taken = offsets_of(is_taken)
            is_rival &= taken[starts[:, side]] == taken[ends[:, side]]
        rivals = nodes[is_rival], shapes[is_rival]
        closer = self._scores(band, SHAPES)[:, 2:][rivals] + evidence.of_beads(starts[is_rival], ends[is_rival])
        scores[:, 2:] = -np.inf
        scores[:, 2:][settled], scores[:, 2:][rivals] = kept, closer
