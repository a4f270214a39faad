"""Terms that a corpus suggests: phrases that recur, stand on their own, and are translated as a unit.

No language is known here. A function word is common and short, as is its translation if it has any, and neither
stands before punctuation.
"""

import unicodedata
from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.store import Store
from aligner.corpus.words import Column
from aligner.decoding.decoder import decode
from aligner.glossary.hulls import Hulls
from aligner.glossary.matching import Atoms
from aligner.projection.tokens import forms_of
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Doubles, Longs, Mask, offsets_of, owners_of

_SAMPLE_TOKENS = 600_000
_MOST_TOKENS = 6  # of a term
_SMALL_CORPUS = 3000  # tokens. In fewer, a word is not common for having been seen a few times.
_FUNCTION_WORD = 0.9  # the least `functionness` of one
# A phrase's score grows with its letters up to this many, and has these factors.
_FULL_SIZE, _SEVERAL_WORDS, _INNER_FUNCTION_WORD = 14, 2.5, 0.6
_HYPHENS = "-", "‐", "・"


def _joined(sides: list[Side]) -> Side:
    forms, offsets = zip(*map(forms_of, sides), strict=True)
    lengths = np.concatenate(list(map(np.diff, offsets)))
    return Side(offsets_of(lengths), Column.joined([column.without_unused() for column in forms]).folded())


def _sample(trained: TrainedModel, chunks: Store[Chunk]) -> tuple[Side, Side, Links]:
    """Chunks from all over the corpus."""
    taken, tokens = [], 0
    for number in sorted(range(len(chunks)), key=lambda number: number * 0.618 % 1):
        if tokens < _SAMPLE_TOKENS:
            taken.append(chunks[number])
            tokens += len(taken[-1].source.words.ids)
    links = Links.joined([decode(trained.model, chunk, trained.decoding).links for chunk in taken])
    return _joined([chunk.source for chunk in taken]), _joined([chunk.target for chunk in taken]), links


def _size(word: str) -> float:
    """In letters, of which a Chinese character or a Korean syllable is worth a few."""
    return len(word) * (2.5 if word[0] > "\u30ff" and unicodedata.east_asian_width(word[0]) == "W" else 1)


class _Tokens:
    """Each array has an entry for each token of a side."""

    def __init__(self, side: Side) -> None:
        self.atoms, self.ids, self.sentences = Atoms(side), side.words.ids, owners_of(side.offsets)
        words = side.words.own.strings()
        self.is_word: Mask = np.array([word[0].isalnum() and any(map(str.isalpha, word)) for word in words])[self.ids]
        self.is_hyphen: Mask = np.array([word in _HYPHENS for word in words])[self.ids]
        self.sizes: Doubles = np.array(list(map(_size, words)))[self.ids]
        self.is_last: Mask = np.diff(self.sentences, append=-1) != 0
        self.counts = np.bincount(self.ids)[self.ids]
        self.smallness = np.log(1000 * self.counts / max(len(self.ids), _SMALL_CORPUS)) - (self.sizes - 4) / 2
        is_before_mark = self.is_last | ~np.roll(self.is_word | self.is_hyphen, -1)
        # How much more often than other words it stands before punctuation.
        self.finality = self.mean(is_before_mark / max(is_before_mark[self.is_word].mean(), 0.01), usual=1)

    def mean(self, values: Doubles | Mask, usual: float, among: Mask | None = None) -> Doubles:
        """Over the tokens of the same word, and two more that have the usual value."""
        weights = np.ones(len(self.ids)) if among is None else among
        return ((np.bincount(self.ids, values * weights) + 2 * usual) / (np.bincount(self.ids, weights) + 2))[self.ids]


def _functionness(source: _Tokens, target: _Tokens, rows: Longs, columns: Longs) -> Doubles:
    """Of each source token's word. It is far under 0 for a rare noun, and about 5 for an article."""
    smallness, finality = np.full(len(source.ids), 9.0), np.zeros(len(source.ids))
    np.minimum.at(smallness, rows, target.smallness[columns].clip(min=-5))
    np.maximum.at(finality, rows, target.finality[columns])
    is_linked = np.bincount(rows, minlength=len(source.ids)) > 0
    both_small = (source.smallness + source.mean(smallness, 0, is_linked)) / 2
    both_final = (source.finality + source.mean(finality, 1, is_linked)) / 2
    return both_small - np.log(both_final.clip(max=1.5)) + 4 * (0.6 - source.mean(is_linked, 1)).clip(min=0)


class _Phrase(NamedTuple):
    score: float
    start: int  # of an occurrence
    end: int


class _Phrases:
    def __init__(self, source: Side, target: Side, links: Links) -> None:
        self._source, self._target = own, other = _Tokens(source), _Tokens(target)
        self._hulls = Hulls(links, source.offsets, target.offsets)
        rows, columns = source.offsets[links.pairs] + links.source, target.offsets[links.pairs] + links.target
        self._functionness = _functionness(own, other, rows, columns)
        self._is_function = own.is_word & (self._functionness > _FUNCTION_WORD)
        self._is_content = own.is_word & ~self._is_function
        # A sentence that is repeated counts once.
        _, firsts = np.unique(own.atoms.token_keys(source.offsets[:-1], source.offsets[1:]), return_index=True)
        self._is_new = np.isin(own.sentences, firsts)

    def _starts(self, size: int) -> Longs:
        """Of the runs of that many tokens that have content words at both ends, and no punctuation."""
        own = self._source
        starts = np.flatnonzero((self._is_content & self._is_new)[: max(len(own.ids) - size + 1, 0)])
        lasts, marks = starts + size - 1, offsets_of(~own.is_word & ~own.is_hyphen)
        is_whole = (own.sentences[starts] == own.sentences[lasts]) & (marks[lasts] == marks[starts])
        return starts[self._is_content[lasts] & is_whole]

    def of(self, size: int) -> list[_Phrase]:
        own, starts = self._source, self._starts(size)
        ends = starts + size
        _, firsts, phrases, counts = np.unique(own.atoms.token_keys(starts, ends), True, True, True)

        def share(is_so: Mask) -> Doubles:
            return np.bincount(phrases, is_so, len(counts)) / (counts + 1)

        low, high = self._hulls.of(starts, ends)
        translations = self._target.atoms.token_keys(low, high) + phrases.astype(np.uint64)
        _, kinds, agreeing = np.unique(translations, return_inverse=True, return_counts=True)
        steadiness = np.zeros(len(counts))
        np.maximum.at(steadiness, phrases, agreeing[kinds] * (high > low) / counts[phrases])

        is_first, is_last = np.roll(own.is_last, 1)[starts], own.is_last[ends - 1]
        goes_on = self._is_content | own.is_hyphen
        is_free = (is_first | ~goes_on[starts - 1]) & (is_last | ~goes_on.take(ends, mode="clip"))
        # Nouns follow articles or particles, and they end clauses. Verbs and adjectives seldom do both.
        is_introduced = ~is_first & self._is_function[starts - 1]
        start, last = starts[firsts], ends[firsts] - 1
        likeness = (0.05 + share(is_introduced)) * own.finality[last].clip(max=1.5)
        weight = np.prod([1 / (1 + np.exp(self._functionness[end] - 0.5)) for end in (start, last)], axis=0)
        letters, function_words = offsets_of(own.sizes.astype(np.int64)), offsets_of(self._is_function)
        weight *= np.minimum(letters[last + 1] - letters[start], _FULL_SIZE) * (_SEVERAL_WORDS if size > 1 else 1)
        weight *= _INNER_FUNCTION_WORD ** (function_words[last] - function_words[start])
        scores = (counts * share(is_free)) ** 0.65 * share(high > low) * np.sqrt(steadiness) * likeness * weight
        chosen = (np.bincount(phrases, is_free) >= 2) & (share(high > low) >= 0.5) & (steadiness * counts > 1.5)
        return list(map(_Phrase, scores[chosen].tolist(), start[chosen].tolist(), (last[chosen] + 1).tolist()))


def ranked(source: Side, target: Side, links: Links) -> list[str]:
    """The best first. The sides have no case."""
    phrases = _Phrases(source, target, links)
    found = sorted((phrase for size in range(1, _MOST_TOKENS + 1) for phrase in phrases.of(size)), reverse=True)
    texts = dict.fromkeys(" ".join(source.words.strings(slice(start, end))) for _, start, end in found)
    # A plural adds little to its singular.
    return [text for text in texts if len(text) < 5 or not (text[:-1] in texts or text[:-2] in texts)]


def proposed_terms(trained: TrainedModel, chunks: Store[Chunk], most: int) -> list[str]:
    if not len(chunks):
        return []
    source, target, links = _sample(trained, chunks)
    return ranked(source, target, links)[:most] if len(links.source) else []
