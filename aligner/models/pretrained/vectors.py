"""The word vectors of a chunk's pairs, and a cache that spares a run from working them out twice."""

import hashlib
import threading
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.store import Store
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import to_bytes
from aligner.util.arrays import Floats, Mask, divided

Vectors = NDArray[np.float16]  # a row for each word: at unit length, or zeros for one that the encoder cannot read
Sentences = Sequence[Sequence[str]]

_ALL_BUT_THE_SIGN = 0x7FFF


def unit_rows(rows: Floats) -> Floats:
    """A row of zeros stays one."""
    return rows / np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), np.float32(1e-12))[:, None]


def are_read(vectors: Vectors) -> Mask:
    """Whether each is not zeros. NumPy is far quicker with integers than with floats of 16 bits."""
    return (vectors.view(np.uint16) & _ALL_BUT_THE_SIGN).max(axis=1) > 0


def sentences_of(chunk: Chunk, vocabularies: tuple[Vocabulary, Vocabulary], in_own_case: bool) -> list[list[str]]:
    """Each pair's source, followed by its target."""
    source = _sentences(chunk.source, vocabularies[0], in_own_case)
    target = _sentences(chunk.target, vocabularies[1], in_own_case)
    return [sentence for pair in zip(source, target, strict=True) for sentence in pair]


def _sentences(side: Side, vocabulary: Vocabulary, in_own_case: bool) -> list[list[str]]:
    sentences = divided(side.words.strings(vocabulary=vocabulary.words), side.offsets)
    if in_own_case and side.origin is not None and side.origin.forms is not None:
        for number, forms in enumerate(divided(side.origin.forms.strings(), side.origin.offsets)):
            # A skipped pair keeps its forms. Capitals throughout tell nothing, and shatter words into subwords.
            if sentences[number] and not "".join(forms).isupper():
                sentences[number] = forms
    return sentences


class VectorCache:
    """The first sentences that it meets, up to a number of tokens, in a temporary file. Threads may share it."""

    def __init__(self, tokens: int = 0, temp_dir: str | None = None) -> None:
        self._room = tokens
        self._store: Store[Vectors] = Store(temp_dir)
        self._numbers: dict[bytes, int] = {}
        self._lock = threading.Lock()

    def get(self, sentences: Sentences, compute: Callable[[Sentences], list[Vectors]]) -> list[Vectors]:
        keys = [hashlib.blake2b(to_bytes("\n".join(words)), digest_size=16).digest() for words in sentences]
        missing = {key: words for key, words in zip(keys, sentences, strict=True) if key not in self._numbers}
        fresh = dict(zip(missing, compute(list(missing.values())), strict=True))
        with self._lock:
            for key, vectors in fresh.items():
                if key not in self._numbers and 0 < len(vectors) <= self._room:
                    self._store.append(vectors)
                    self._numbers[key] = len(self._store) - 1
                    self._room -= len(vectors)
        return [fresh[key] if key in fresh else self._store[self._numbers[key]] for key in keys]
