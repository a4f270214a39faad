"""What kinds of characters the words of a list are made of."""

import unicodedata
from collections.abc import Callable

import numpy as np

from aligner.corpus.words import Words, to_text
from aligner.util.arrays import Bytes, Longs, Mask

LETTER, DIGIT, FULL_STOP, SIGN = 1, 2, 4, 8
_KINDS = {"L": LETTER, "M": LETTER, "N": DIGIT}
_AFTER_LATIN = 0x250
_FULL_STOPS = ".!?。．！？؟۔।॥։።။។"


def _kind(character: str) -> int:
    if character == "\n":
        return 0
    return FULL_STOP if character in _FULL_STOPS else _KINDS.get(unicodedata.category(character)[0], SIGN)


def described(words: Words, describe: Callable[[str], int]) -> tuple[Longs, Bytes]:
    """The code points of the words, each followed by a line feed, and what `describe` says of each."""
    points = np.frombuffer(to_text(words.text.tobytes()).encode("utf-32-le", "surrogatepass"), "<u4").astype(np.int64)
    is_used = np.bincount(points) > 0
    table = np.zeros(len(is_used), np.uint8)
    table[is_used] = [describe(chr(point)) for point in np.flatnonzero(is_used).tolist()]
    return points, table[points]


class Characters:
    """For each word: its `sizes` in characters, its `kinds` as a sum of the flags above, and if it `is_latin`."""

    def __init__(self, words: Words) -> None:
        points, kinds = described(words, _kind)
        ends = np.flatnonzero(points == ord("\n"))
        self.sizes: Longs = np.diff(ends, prepend=-1) - 1
        self.is_latin: Mask = points[ends - self.sizes] < _AFTER_LATIN
        self.kinds: Bytes = np.bitwise_or.reduceat(kinds, ends - self.sizes)
