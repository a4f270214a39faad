"""Finding terms in a side, whatever its case and however it was cut into tokens.

Text is compared in atoms: a run of letters and digits in a script that has spaces, or else a single character.
"""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aligner.corpus.characters import described
from aligner.corpus.chunk import Side
from aligner.projection.tokens import forms_of, is_unspaced
from aligner.util.arrays import Keys, Longs, Mask, offsets_of, owners_of, ranges_of

_BLANK, _JOINS, _ALONE = range(3)
_BASE = 0x9E3779B97F4A7C15
_INVERSE = pow(_BASE, -1, 1 << 64)


def _role(character: str) -> int:
    if character.isspace() or character == "▁":
        return _BLANK
    return _JOINS if unicodedata.category(character)[0] in "LMN" and not is_unspaced(character) else _ALONE


def _powers(base: int, count: int) -> Keys:
    return np.cumprod(np.full(count, base, np.uint64), dtype=np.uint64)


def _mixed(values: Keys) -> Keys:
    values = (values ^ values >> np.uint64(31)) * np.uint64(_BASE)
    return (values ^ values >> np.uint64(29)) * np.uint64(_BASE)


class Atoms:
    """Those of a side that has kept its forms. Tokens and atoms are numbered through the whole side."""

    def __init__(self, side: Side) -> None:
        forms, self.sentences = forms_of(side)
        forms = forms.without_unused()  # A chunk shares its words with the block that it was cut from.
        points, roles = described(forms.own.folded(), _role)
        points[points == ord("’")] = ord("'")
        begins = (roles == _ALONE) | ((roles == _JOINS) & (np.roll(roles, 1) != _JOINS))
        (starts,) = begins.nonzero()
        within = np.arange(len(points)) - np.maximum.accumulate(np.arange(len(points)) * begins)
        letters = _mixed((within << 32 | points).astype(np.uint64)) * (roles != _BLANK)
        hashes = _mixed(np.add.reduceat(letters, starts))
        of_words = np.append(0, np.cumsum(begins)[points == ord("\n")])

        sizes = np.diff(of_words)[forms.ids]
        atoms, self.tokens = ranges_of(of_words[forms.ids], sizes)  # for each atom, the token that it lies in
        self.offsets = offsets_of(sizes)  # of each token's atoms
        self._running = np.append(np.uint64(0), np.cumsum(hashes[atoms] * _powers(_BASE, len(atoms))))
        self._inverses = _powers(_INVERSE, len(atoms) + 1)

    def keys(self, starts: Longs, ends: Longs) -> Keys:
        """For runs of atoms, a number that is the same for the same text anywhere. An empty run has 0."""
        return (self._running[ends] - self._running[starts]) * self._inverses[starts]

    def token_keys(self, starts: Longs, ends: Longs) -> Keys:
        return self.keys(self.offsets[starts], self.offsets[ends])


@dataclass(frozen=True)
class Matches:
    """Occurrences of terms, in the order of the text. Each covers a run of tokens."""

    terms: Longs
    pairs: Longs
    starts: Longs
    ends: Longs
    is_whole: Mask  # or else it begins or ends inside a token


def _places_in(known: Keys, keys: Keys) -> tuple[Longs, Mask]:
    places = np.searchsorted(known, keys).clip(max=len(known) - 1)
    return places, known[places] == keys


@dataclass(frozen=True)
class Terms:
    texts: list[str]  # distinct, but for case and spaces
    keys: Keys  # sorted
    numbers: Longs  # the term that has each key
    beginnings: Keys  # sorted: those of each term's first atom, its first two, and so on

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Terms":
        atoms = Atoms(Side.of([[text] for text in texts]))
        starts, ends = atoms.offsets[:-1], atoms.offsets[1:]
        keys, firsts = np.unique(atoms.keys(starts, ends), return_index=True)
        kept = np.sort(firsts)
        beginnings = np.unique(atoms.keys(starts[atoms.tokens], np.arange(len(atoms.tokens)) + 1))
        return cls([texts[term] for term in kept.tolist()], keys, np.searchsorted(kept, firsts), beginnings)

    def find(self, atoms: Atoms) -> Matches:
        pairs = owners_of(atoms.sentences)[atoms.tokens]
        limits = atoms.offsets[atoms.sentences[1:]][pairs]
        starts = np.arange(len(pairs) if len(self.beginnings) else 0)
        found, size = [np.zeros((3, 0), np.int64)], 1
        while len(starts):
            keys = atoms.keys(starts, starts + size)
            _, may_match = _places_in(self.beginnings, keys)
            starts = starts[may_match]
            places, is_term = _places_in(self.keys, keys[may_match])
            found.append(np.array([starts, starts + size, self.numbers[places]])[:, is_term])
            starts, size = starts[starts + size < limits[starts]], size + 1
        rows = np.hstack(found)
        starts, ends, terms = rows[:, np.argsort(rows[0], kind="stable")]
        first, after = atoms.tokens[starts], atoms.tokens[ends - 1] + 1
        is_whole = (atoms.offsets[first] == starts) & (atoms.offsets[after] == ends)
        return Matches(terms, pairs[starts], first, after, is_whole)
