"""What placing a span needs to know about the tokens of one side, for all the sentences of a chunk at once."""

import html
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Side
from aligner.corpus.tokenizer import ENTITY
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Column, Words
from aligner.projection.brackets import BRACKETS, Brackets
from aligner.util.arrays import Doubles, Floats, Ids, Longs, Mask, owners_of

_RARE = 0.0005
_SMALL_CORPUS = 10_000  # in fewer tokens than these, a word is not common for having been seen a few times
_CONTENT_LETTERS = 6
_LETTERS_OF_A_WIDE_CHARACTER = 3
_LIKE_MARKS = {
    mark: like
    for like, marks in {".": "。।۔", ",": "、،", "?": "؟", ";": "؛", '"': "'„‚「」『』《》"}.items()
    for mark in marks
}
_LIKE_CATEGORIES = {"Pi": '"', "Pf": '"', "Ps": "(", "Pe": ")", "Pd": "-"}
_NUMERALS = "一二两三四五六七八九十百千万亿"
# Katakana, and the characters that Chinese most often uses for the syllables of names.
_SOUNDS = re.compile(
    "[\u30a1-\u30fa\u30fc阿埃艾爱安奥巴拜班邦贝比彼宾波伯博布查达戴丹德登迪蒂丁杜顿厄恩尔法菲费芬夫弗福盖甘戈格古哈汉赫亨"
    "胡霍基吉加贾杰卡凯坎康考科克肯库拉莱兰朗劳勒雷里利林卢鲁伦罗洛马玛迈麦曼梅蒙米摩莫姆穆纳娜奈内尼妮纽诺欧帕潘佩皮普奇"
    "齐乔切琼瑞萨塞桑瑟森沙莎什施舒斯丝松苏索塔泰坦汤特图托瓦威韦维温沃乌西希肖辛休逊雅亚扬耶伊约泽扎詹兹佐]+"
)


class Traits(NamedTuple):
    content: float = 0  # function words are short
    is_mark: bool = False
    is_stop: bool = False
    is_comma: bool = False
    is_dash: bool = False
    is_bracket: bool = False
    is_name_dot: bool = False  # which parts a foreign name in Chinese and Japanese
    is_capital: bool = False
    is_number: bool = False
    is_year: bool = False
    is_unspaced: bool = False  # of a script that has no spaces between words
    is_hiragana: bool = False  # in which Japanese writes its particles and endings
    spells_sounds: bool = False  # as those two languages do with foreign words, which they cannot capitalise
    is_border: bool = False


def is_unspaced(character: str) -> bool:
    """Thai, Lao, Tibetan, Burmese, Khmer, Chinese and Japanese, with the wide punctuation of the last two."""
    is_korean = "\uac00" <= character <= "\ud7a3"
    is_wide = unicodedata.east_asian_width(character) in "WF" and not is_korean and character >= "\u2e80"
    return is_wide or "\u0e00" <= character <= "\u109f" or "\u1780" <= character <= "\u17ff"


@lru_cache(1 << 15)
def _described(token: str) -> tuple[Traits, int, int, str]:
    """Its traits, its size in letters, its mark, and itself if it is a bracket or a quote."""
    token = ENTITY.sub(lambda entity: html.unescape(entity[0]), token) or token
    first, mark = token[0], ""
    if not any(map(str.isalnum, token)):
        plain = unicodedata.normalize("NFKC", first)[0]
        mark = _LIKE_MARKS.get(plain) or _LIKE_CATEGORIES.get(unicodedata.category(plain), plain)
    is_wide = not mark and unicodedata.east_asian_width(first) == "W"
    size = len(token) * (_LETTERS_OF_A_WIDE_CHARACTER if is_wide else 1)
    traits = Traits(
        content=min(size / _CONTENT_LETTERS, 1),
        is_mark=bool(mark),
        is_stop=mark in (".", "?", "!", ";", ":"),
        is_comma=mark == ",",
        is_dash=mark == "-",
        is_bracket=mark in ("(", ")", '"'),
        is_name_dot=first in "·・•‧･",
        is_capital=first.isupper(),
        is_number=any(map(str.isdigit, token)) or first in _NUMERALS,
        is_year=len(token) == 4 and token.isdigit(),
        is_unspaced=not mark and is_unspaced(first),
        spells_sounds=bool(_SOUNDS.fullmatch(token)),
        is_hiragana="\u3041" <= first <= "\u309f",
    )
    return traits, size, ord(mark or "\0"), token if token in BRACKETS else ""


def _commonness(forms: Words, vocabulary: Vocabulary | None) -> Doubles:
    if vocabulary is None or not len(vocabulary):
        return np.zeros(len(forms))
    as_written, folded = vocabulary.words.find(forms), vocabulary.words.find(forms.folded())
    ids = np.where(as_written < 0, folded, as_written)
    frequencies = np.where(ids < 0, 1, vocabulary.counts[ids]) / max(vocabulary.tokens, _SMALL_CORPUS)
    return np.log10(frequencies / _RARE).clip(0, 2)


def forms_of(side: Side) -> tuple[Column, Longs]:
    """Its tokens as they were read, and the offsets of its sentences. A numbered side must have kept them."""
    if side.origin is not None and side.origin.forms is not None:
        return side.origin.forms, side.origin.offsets
    return side.words, side.offsets


@dataclass(frozen=True)
class Tokens:
    """A border stands before and after each sentence, so that every token has two neighbours.

    A place is a number in this row of tokens and borders.
    """

    starts: Longs  # the place of each sentence's first token
    ends: Longs  # the place of the border after it
    words: Ids  # the same for a word and its copy on the other side; -1 for a border
    traits: Floats  # a row of `Traits` for each place
    sizes: Longs
    marks: Ids  # one character for punctuation that plays the same part in different languages; 0 for a word
    is_joined: Mask  # to the token before it, in a script that would have had a space between words
    is_parted: Mask  # from it by a space, in a script that needs none
    commonness: Floats  # from 0 for a rare or unknown word to 2 for the commonest
    brackets: Brackets

    @classmethod
    def of(cls, side: Side, words: Ids, vocabulary: Vocabulary | None) -> "Tokens":
        """`words` has a number for each of the side's distinct forms."""
        forms, offsets = forms_of(side)
        borders = offsets + np.arange(len(offsets))
        places = np.arange(offsets[-1]) + owners_of(offsets) + 1
        form_at = np.full(borders[-1] + 1, len(forms.own))
        form_at[places] = forms.ids

        border = Traits(is_border=True), 0, 0, ""
        traits, sizes, marks, brackets = zip(*map(_described, forms.own.strings()), border, strict=True)

        def by_place(values: Any, dtype: Any) -> NDArray[Any]:
            return np.array(values, dtype)[form_at]

        table = by_place(traits, np.float32)
        touches = np.zeros(len(form_at), bool)
        if side.origin is not None and side.origin.spans is not None and len(side.origin.spans) == len(places):
            touches[places[1:]] = side.origin.spans[1:, 0] == side.origin.spans[:-1, 1]
            touches[borders[:-1] + 1] = False
        unspaced = table[:, Traits._fields.index("is_unspaced")] > 0
        needs_no_space = unspaced | np.roll(unspaced, 1)
        # Many writers set a Latin name or a number off by spaces, wherever it stands.
        is_spaced = ~unspaced & (by_place(marks, np.int32) == 0)
        # Text that was tokenised beforehand has a space everywhere.
        sentences = np.cumsum(form_at == len(forms.own))
        is_raw = np.bincount(sentences, touches & needs_no_space)[sentences] > 0
        return cls(
            borders[:-1] + 1,
            borders[1:],
            by_place(np.append(words, -1), np.int32),
            table,
            by_place(sizes, np.int64),
            by_place(marks, np.int32),
            touches & ~needs_no_space,
            ~touches & needs_no_space & is_raw & ~is_spaced & ~np.roll(is_spaced, 1),
            by_place(np.append(_commonness(forms.own, vocabulary) * np.equal(marks[:-1], 0), 0), np.float32),
            Brackets.of(by_place(brackets, "U1"), borders, touches),
        )

    def trait(self, name: str) -> Floats:
        return self.traits[:, Traits._fields.index(name)]

    def _is(self, name: str) -> Mask:
        return self.trait(name) > 0

    # The rest is about the gap before each place.

    @cached_property
    def is_break(self) -> Mask:
        """Between two sentences or clauses, on either side of the mark that parts them."""
        parts = self._is("is_stop") | self._is("is_border")
        return parts | np.roll(parts, 1)

    @cached_property
    def is_pause(self) -> Mask:
        parts = self._is("is_mark") | self._is("is_border")
        return parts | np.roll(parts, 1)

    @cached_property
    def is_in_compound(self) -> Mask:
        is_hyphen = self._is("is_dash") & self.is_joined & np.roll(self.is_joined, -1)
        return is_hyphen | np.roll(is_hyphen, 1) | (self.is_joined & ~self.is_pause)

    @cached_property
    def recurs(self) -> Mask:
        """Whether the two words at the gap stand together elsewhere in the sentence too, as those of a name do."""
        sentences = np.cumsum(self._is("is_border"))
        keys = sentences, self.words, np.roll(self.words, 1)
        order = np.lexsort(keys)
        is_repeat = np.all([key[order][1:] == key[order][:-1] for key in keys], axis=0)
        recurs = np.zeros(len(order), bool)
        recurs[order[1:][is_repeat]] = recurs[order[:-1][is_repeat]] = True
        return recurs & ~self.is_pause

    @cached_property
    def is_unbreakable(self) -> Mask:
        """Inside a number such as 14 000, or a word such as e-mail."""
        is_short_number = self._is("is_number") & ~self._is("is_unspaced") & (self.sizes <= 3)
        is_thousands = is_short_number & (self.sizes == 3) & np.roll(is_short_number, 1) & ~self.is_joined
        is_letter = (self.sizes == 1) & ~self._is("is_mark") & ~self._is("is_number")
        follows_letter = self._is("is_dash") & self.is_in_compound & np.roll(is_letter, 1)
        return is_thousands | follows_letter | np.roll(follows_letter, 1)

    @cached_property
    def breakable(self) -> Longs:
        return np.flatnonzero(~self.is_unbreakable)
