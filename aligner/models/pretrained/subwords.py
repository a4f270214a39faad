"""Words as the ids of an encoder's subwords."""

import json
import re
import unicodedata
from functools import lru_cache, partial
from typing import Any

import tokenizers

from aligner.corpus.words import to_bytes
from aligner.models.pretrained.folder import ModelFolder, read_json, unusable

# A longer token is an address or a run of symbols, and its beginning tells as much as the whole.
_MOST_LETTERS, _MOST_SUBWORDS = 100, 24
_REMEMBERED_WORDS = 1 << 16
# The combining classes of Hebrew, Arabic and Syriac points and of accents, but not of Indic or Thai vowels.
_ACCENTS = frozenset([*range(10, 37), *range(200, 241)])
# A word loses its accents only if that saves this many subwords.
_SAVED_SUBWORDS = 2


class SubwordSplitter:
    """Each word is split by itself, so that no subword can span two words, whatever the tokeniser."""

    def __init__(self, folder: ModelFolder) -> None:
        try:
            tokenizer = _read_tokenizer(folder)
            if hasattr(tokenizer, "compile"):  # tokenizers 1
                tokenizer = tokenizer.compile()
                self._encode = partial(tokenizer.encode, encode_special_tokens=True, padding=None, truncation=None)
            else:
                tokenizer.no_padding()
                tokenizer.no_truncation()
                tokenizer.encode_special_tokens = True
                self._encode = tokenizer.encode
            special = list(self._encode("").ids)
        except Exception as error:  # tokenizers 0 raises nothing more specific.
            raise unusable(folder.name, f"its tokeniser cannot be read: {error}") from None
        if len(special) > 2:
            raise unusable(folder.name, "its tokeniser puts more than two special subwords around a sentence")
        self.opening, self.closing = special[:1], special[1:]
        self.size: int = tokenizer.get_vocab_size()
        self._unknown = {tokenizer.token_to_id(name) for name in ("[UNK]", "<unk>")}
        # A space that is a subword by itself stands before punctuation, or in Chinese, only because text was tokenised.
        # A unigram model finds its special subwords even in plain text.
        self._dropped = {tokenizer.token_to_id("▁"), *special}
        self.split = lru_cache(_REMEMBERED_WORDS)(self._split)

    def _split(self, word: str) -> tuple[list[int], list[bool]]:
        """Its subwords, and which of them say something about it."""
        text = to_bytes(word[:_MOST_LETTERS]).decode(errors="replace")
        # Case folding takes away the form that sigma has at the end of a word.
        text = re.sub(r"(?<=\w)σ$", "ς", text)
        ids = self._subwords(text)
        # Marks that the encoder rarely met, such as Hebrew points or Greek breathings, shatter a word that it knows.
        if not text.isascii() and (bare := self._subwords(_without_accents(text))):
            ids = bare if self._cost(bare) + _SAVED_SUBWORDS <= self._cost(ids) else ids
        ids = ids[:_MOST_SUBWORDS]
        return ids, [subword not in self._unknown for subword in ids]

    def _subwords(self, text: str) -> list[int]:
        return [subword for subword in self._encode(text, add_special_tokens=False).ids if subword not in self._dropped]

    def _cost(self, ids: list[int]) -> int:
        return len(ids) + _MOST_SUBWORDS * sum(subword in self._unknown for subword in ids)


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFD", text)
    return unicodedata.normalize("NFC", "".join(c for c in letters if unicodedata.combining(c) not in _ACCENTS))


def _read_tokenizer(folder: ModelFolder) -> Any:
    if (path := folder.path / "tokenizer.json").is_file():
        return tokenizers.Tokenizer.from_file(str(path))
    settings_path = folder.path / "tokenizer_config.json"
    settings = read_json(settings_path) if settings_path.is_file() else {}
    lines = (folder.path / "vocab.txt").read_text("utf-8").removesuffix("\n").split("\n")
    vocabulary = {subword: number for number, subword in enumerate(lines)}
    # The format of tokenizer.json, unlike the classes, is the same in every version of the library.
    document = {
        "version": "1.0",
        "added_tokens": [],
        "normalizer": {
            "type": "BertNormalizer",
            "clean_text": True,
            "handle_chinese_chars": settings.get("tokenize_chinese_chars", True),
            "strip_accents": settings.get("strip_accents"),
            "lowercase": settings.get("do_lower_case", True),
        },
        "pre_tokenizer": {"type": "BertPreTokenizer"},
        "post_processor": {
            "type": "BertProcessing",
            "cls": ["[CLS]", vocabulary["[CLS]"]],
            "sep": ["[SEP]", vocabulary["[SEP]"]],
        },
        "model": {
            "type": "WordPiece",
            "unk_token": "[UNK]",
            "continuing_subword_prefix": "##",
            "max_input_chars_per_word": _MOST_LETTERS,
            "vocab": vocabulary,
        },
    }
    return tokenizers.Tokenizer.from_str(json.dumps(document))
