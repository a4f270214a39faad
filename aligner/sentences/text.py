"""The sentences of one side of all documents, as the arrays that beads are scored by."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.placeholders import REVISION
from aligner.corpus.raw_text import tokenized
from aligner.corpus.words import Column
from aligner.sentences.beads import ranges
from aligner.util.arrays import Doubles, Longs, offsets_of

# The kinds of a sentence's end, in its compatibility form. What is none of them, such as a heading's, is one more.
_ENDINGS = [re.compile(f"[{marks}]$") for marks in ("\"'«»‘’“”‹›」』", "?؟", "!", ";؛", ":", ".。।॥۔።։။។")]
ENDINGS = len(_ENDINGS) + 1
_BLOCK = 10_000


def _ending(sentence: str) -> int:
    last = unicodedata.normalize("NFKC", sentence.rstrip()[-1:])
    return next((kind for kind, pattern in enumerate(_ENDINGS) if pattern.search(last)), len(_ENDINGS))


def _tokens(sentences: Sequence[str], placeholders: int) -> Side:
    return replace(tokenized(Side.of([sentence.split(" ") for sentence in sentences]), placeholders), origin=None)


@dataclass(frozen=True, eq=False)
class Text:
    tokens: Side
    lengths: Longs  # in characters, without spaces
    endings: Longs
    ends_paragraph: Longs  # 1 or 0
    times: Doubles  # when each ends, in seconds; NaN if that is not known

    @classmethod
    def of(
        cls, sentences: Sequence[str], ends_paragraph: Longs, times: Doubles, placeholders: int = REVISION
    ) -> "Text":
        blocks = [
            _tokens(sentences[first : first + _BLOCK], placeholders) for first in range(0, len(sentences), _BLOCK)
        ]
        offsets = offsets_of(np.concatenate([block.lengths for block in blocks]))
        tokens = Side(offsets, Column.joined([block.words for block in blocks]))
        lengths = np.array([len(unicodedata.normalize("NFC", each)) - each.count(" ") for each in sentences], np.int64)
        return cls(tokens, lengths, np.array(list(map(_ending, sentences)), np.int64), ends_paragraph, times)

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def folded(self) -> Column:
        return self.tokens.words.folded()

    def tokens_of(self, starts: Longs, sizes: Longs | int, most: int = 1 << 62) -> tuple[Longs, Longs]:
        """The numbers of the first `most` tokens of each run of sentences, and the offsets of the runs among them."""
        firsts = self.tokens.offsets[starts]
        lengths = np.minimum(self.tokens.offsets[starts + sizes] - firsts, most)
        return ranges(firsts, lengths), offsets_of(lengths)
