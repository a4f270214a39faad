"""The occurrences of terms in a chunk, each with what may translate it: quickly for all, or with care for some."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp
from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.origin import Origin
from aligner.decoding.decoder import decode
from aligner.glossary.hulls import Hulls
from aligner.glossary.matching import Atoms, Matches, Terms
from aligner.projection.grid import Grid, beliefs_of
from aligner.projection.placing import Choice, Run, choices_for
from aligner.projection.tokens import forms_of
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Keys, Longs, offsets_of, ranges_of

_MOST_CHOICES = 4
_LEAST_CONFIDENCE = 0.01
# A glossary wants no article. The cost is in nats, for each tenfold by which an end is commoner than the term's own.
_COMMON_END_COST = 2
_CONTENT_COMMONNESS = 0.5


class Spelling(NamedTuple):
    text: str
    is_first: bool  # in its sentence, where a capital says nothing


class Candidate(NamedTuple):
    key: int  # the same for any spelling
    spelling: Spelling
    confidence: float


def _taken(side: Side, pairs: Longs) -> Side:
    """These sentences of a numbered side, with their forms and spans."""
    assert side.origin and side.origin.spans is not None
    forms, offsets = forms_of(side)
    lengths = np.diff(offsets)[pairs]
    tokens, _ = ranges_of(offsets[pairs], lengths)
    origin = Origin(offsets_of(lengths), forms=forms.take(tokens).without_unused(), spans=side.origin.spans[tokens])
    others = np.bincount(pairs, minlength=len(side.lengths)) == 0
    return replace(side.emptied(others), offsets=offsets_of(side.lengths[pairs]), origin=origin)


@dataclass(frozen=True)
class Occurrences:
    chunk: Chunk
    matches: Matches
    # Those of the hulls in the target. An empty one has the key 0.
    starts: Longs
    ends: Longs
    keys: Keys

    @classmethod
    def of(cls, trained: TrainedModel, terms: Terms, chunk: Chunk) -> "Occurrences":
        source = Atoms(chunk.source)
        matches = terms.find(source)
        if not len(matches.terms):
            return cls(chunk.part(0, 0), matches, matches.starts, matches.ends, np.zeros(0, np.uint64))
        is_idle, target = np.bincount(matches.pairs, minlength=len(chunk)) == 0, Atoms(chunk.target)
        links = decode(trained.model, chunk.with_sides(lambda side: side.emptied(is_idle)), trained.decoding).links
        starts, ends = Hulls(links, source.sentences, target.sentences).of(matches.starts, matches.ends)
        return cls(chunk, matches, starts, ends, target.token_keys(starts, ends))

    @cached_property
    def _lines(self) -> list[tuple[str, str]]:
        return self.chunk.lines()

    def example(self, number: int) -> tuple[str, str]:
        return self._lines[self.matches.pairs[number]]

    def _spelling(self, number: int, side: int, start: int, end: int) -> Spelling:
        origin = (self.chunk.source, self.chunk.target)[side].origin
        assert origin and origin.spans is not None
        line, first = self.example(number)[side], origin.spans[start, 0]
        text = " ".join(line[first : origin.spans[end - 1, 1]].split())
        return Spelling(text, line[:first].rstrip(" \"'«“„¿¡(")[-1:] in ".!?")

    def term(self, number: int) -> Spelling:
        return self._spelling(number, 0, self.matches.starts[number], self.matches.ends[number])

    def hull(self, number: int) -> Spelling:
        return self._spelling(number, 1, self.starts[number], self.ends[number])

    def placed(self, trained: TrainedModel, numbers: Longs) -> list[list[Candidate]]:
        """For each of these occurrences its likeliest translations, by the projection of spans."""
        matches = self.matches
        pairs, places = np.unique(matches.pairs[numbers], return_inverse=True)
        text = Chunk(_taken(self.chunk.source, pairs), _taken(self.chunk.target, pairs))
        grid = Grid.of(text, beliefs_of(trained.model, trained.decoding, text), trained.numbering)
        source_firsts, target_firsts = (forms_of(side)[1][pairs] for side in (self.chunk.source, self.chunk.target))
        bounds = (ends[numbers] - source_firsts[places] for ends in (matches.starts, matches.ends))
        spans: list[Run] = list(zip(*(ends.tolist() for ends in bounds), strict=True))
        by_pair: list[list[Run]] = [[] for _ in pairs]
        for place, span in zip(places.tolist(), spans, strict=True):
            by_pair[place].append(span)
        choices, atoms, found = choices_for(grid, by_pair), Atoms(text.target), []
        for number, place, span in zip(numbers.tolist(), places.tolist(), spans, strict=True):
            own = _reweighed(grid, place, span, choices[place][span])
            runs = np.array([choice[:2] for choice in own], np.int64).reshape(-1, 2)
            keys = atoms.token_keys(*(runs + atoms.sentences[place]).T).tolist()
            spellings = (self._spelling(number, 1, *run) for run in (runs + target_firsts[place]).tolist())
            found.append(list(map(Candidate, keys, spellings, (choice.confidence for choice in own))))
        return found


def _reweighed(grid: Grid, pair: int, span: Run, choices: list[Choice]) -> list[Choice]:
    """The likeliest few, if the best is linked. Those that begin or end in a function word or a mark lose."""
    if not choices or not choices[0].is_linked:
        return []
    source, target = grid.source, grid.target
    own_ends = source.starts[pair] + span[0], source.starts[pair] + span[1] - 1
    likely = [
        choice for choice in choices[:_MOST_CHOICES] if choice.confidence > _LEAST_CONFIDENCE and choice.is_linked
    ]
    weights = []
    for start, end, confidence, _ in likely:
        excess = 0.0
        for own, place in zip(own_ends, (target.starts[pair] + start, target.starts[pair] + end - 1), strict=True):
            excess += max(target.commonness[place] - max(source.commonness[own], _CONTENT_COMMONNESS), 0)
            excess += bool(target.marks[place]) and not source.marks[own]
        weights.append(confidence * exp(-_COMMON_END_COST * excess))
    scale = sum(choice.confidence for choice in likely) / (sum(weights) or 1)
    return [choice._replace(confidence=weight * scale) for choice, weight in zip(likely, weights, strict=True)]
