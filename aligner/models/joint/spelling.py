"""Spellings made comparable across languages and scripts."""

import re
import unicodedata

from aligner.corpus.words import Words, to_bytes, to_text
from aligner.kernels.joint.word_features import affixes

_ACCENTS = re.compile("[\u0300-\u036f]")
_ASCII = re.compile("[\x00-\x7f]+")
_WITHOUT_LETTERS = re.compile(r"\n[^\w\n\udc80-\udcff]+(?=\n)")
_CLOSING_MARKS = re.compile(r"(?<=\w)[^\w\n\u0900-\u0dff\udc80-\udcff]+(?=\n)")
# Rough sounds, enough for names and loan words to share most of their letters.
_ROMANISED = {
    "абвгдежзийклмнопрстуфхцчшщъыьэюя": "a b v g d e zh z i i k l m n o p r s t u f h c ch sh sh - y - e u ia",
    "єіґђјљњћџѕ": "e i g d j lj nj c dz dz",
    "αβγδεζηθικλμνξοπρσςτυφχψω": "a b g d e z i th i k l m n x o p r s s t y f ch ps o",
    "æœøłđðþı": "ae oe o l d d th i",
}
_TO_LATIN = {
    letter: sound.strip("-")
    for letters, sounds in _ROMANISED.items()
    for letter, sound in zip(letters, sounds.split(), strict=True)
}


def affixes_of(words: Words, letters: int) -> Words:
    """Each word's first letters, or its last if the number is negative."""
    return Words(*affixes(words.text, words.offsets, letters))


def without_marks(words: Words) -> Words:
    """Without accents and vowel points. The vowel signs of Indic scripts stay, as they have no combining class."""
    text = to_text(words.text.tobytes())
    if text.isascii():
        return words
    text = unicodedata.normalize("NFD", text)
    for character in filter(unicodedata.combining, set(_ASCII.sub("", text))):
        text = text.replace(character, "")
    return Words.from_lines(to_bytes(unicodedata.normalize("NFC", _CLOSING_MARKS.sub("", text))))


def marks_vary(words: Words, share: float) -> bool:
    """Whether over that share of the words differ from another only by marks, as in pointed Hebrew or Arabic."""
    bare = words if share >= 1 else without_marks(words)
    return bare is not words and len(bare.distinct()[0]) < (1 - share) * len(words)


def blank_without_letters(words: Words) -> Words:
    """Digits count as letters, and so do bytes that are not UTF-8."""
    text = "\n" + to_text(words.text.tobytes())
    blanked, changes = _WITHOUT_LETTERS.subn("\n", text)
    return Words.from_lines(to_bytes(blanked[1:])) if changes else words


def comparable(words: Words) -> Words:
    """The words in lower case, without accents, and with Greek and Cyrillic in Latin letters."""
    given = to_text(words.text.tobytes())
    text = given.lower()
    if not text.isascii():
        text = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))
    if not text.isascii():
        # Several times quicker than str.translate, which would be half of a model's loading time.
        for letter, sound in _TO_LATIN.items():
            text = text.replace(letter, sound)
    return words if text == given else Words.from_lines(to_bytes(text))
