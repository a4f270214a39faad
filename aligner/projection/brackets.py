"""Which brackets and quotes of a text belong together, so that a span can take both of them or neither."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aligner.util.arrays import Longs, Mask

_PAIRS = """() [] {} （） （) (） ［］ ｛｝ 「」 『』 【】 〔〕 〈〉 《》 〖〗 ｢｣ ⟨⟩
    "" '' “” ‘’ „“ „” „" ‚‘ ‚’ ”” «» »« »» ‹› ›‹ ＂＂"""
_CLOSES = {(pair[0], pair[1]) for pair in _PAIRS.split()}
_OPENING, _CLOSING = ({pair[side] for pair in _CLOSES} for side in (0, 1))
BRACKETS = frozenset(_OPENING | _CLOSING)
_APOSTROPHES = "'’"
# Brackets that are nested more deeply are taken for other punctuation.
_DEEPEST = 8


@dataclass(frozen=True)
class Brackets:
    partners: Longs  # for each place, that of its partner, or -1
    around: Longs  # for the gap before each place, where the innermost pair around it opens, or -1

    @classmethod
    def of(cls, characters: NDArray[np.str_], borders: Longs, touches: Mask) -> "Brackets":
        """`characters` is empty but for brackets. `touches` says that no space stands before a token."""
        partners, around = np.full(len(characters), -1), np.full(len(characters), -1)
        places = np.flatnonzero(characters != "")
        unclosed: list[tuple[int, str]] = []
        pairs: list[tuple[int, int]] = []
        for place, border in zip(places.tolist(), borders[np.searchsorted(borders, places) - 1].tolist(), strict=True):
            character = str(characters[place])
            if unclosed and unclosed[-1][0] < border:
                unclosed.clear()
            closed = [depth for depth, (_, opening) in enumerate(unclosed) if (opening, character) in _CLOSES]
            # As in 5" or the boys', which open nothing.
            trails = touches[place] and (character in _APOSTROPHES or not touches[place + 1])
            if closed:
                pairs.append((unclosed[closed[-1]][0], place))
                del unclosed[closed[-1] :]
            elif character in _OPENING and not (trails and character in _CLOSING) and len(unclosed) < _DEEPEST:
                unclosed.append((place, character))
        for first, last in sorted(pairs):
            partners[first], partners[last] = last, first
            around[first + 1 : last + 1] = first
        return cls(partners, around)

    def are_parted(self, starts: Longs, ends: Longs) -> Mask:
        """Whether each run has a bracket without its partner."""
        return self.around[starts] != self.around[ends]

    def widened(self, starts: Longs, ends: Longs) -> tuple[Longs, Longs]:
        """The runs with the partners of all their brackets."""
        while (is_parted := self.are_parted(starts, ends)).any():
            at_start, at_end = self.around[starts], self.around[ends]
            starts = np.where(at_start > at_end, at_start, starts)
            ends = np.where(is_parted & (at_end > at_start), self.partners[at_end] + 1, ends)
        return starts, ends
