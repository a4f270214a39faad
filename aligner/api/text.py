"""A caller's sentences and files, as chunks."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from aligner.api.arguments import FilePath, batches, file_name
from aligner.api.log import LOG
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import Column, Words, to_bytes
from aligner.errors import InputError, UsageError
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.records import BLOCK_RECORDS

_TOKEN = re.compile(r"[^ \t]+")


@dataclass(frozen=True)
class Files:
    """A corpus on disk: two sides as text or CoNLL, or one file of lines `source ||| target`."""

    source: FilePath
    target: FilePath | None = None
    _: KW_ONLY
    encoding: str | None = None


# Tokens, or a string of them between spaces.
Sentence = str | Sequence[str]
Corpus = Files | Iterable[tuple[Sentence, Sentence]]


def _tokens(sentence: Sentence) -> Sequence[str]:
    if isinstance(sentence, str):
        return _TOKEN.findall(sentence.removesuffix("\n").removesuffix("\r"))
    return sentence


def _side(sentences: Iterable[Sentence]) -> Side:
    numbers: dict[str, int] = {}
    offsets, ids = [0], list[int]()
    for sentence in sentences:
        ids += [numbers.setdefault(token, len(numbers)) for token in _tokens(sentence)]
        offsets.append(len(ids))
    words = Words.from_lines(to_bytes("\n".join([*numbers, ""])))
    if len(words) != len(numbers) or "" in numbers:
        raise ValueError("a token is empty or holds a line feed")
    return Side(np.array(offsets, np.int64), Column(np.array(ids, np.int32), words))


def chunk_of(pairs: Sequence[tuple[Sentence, Sentence]], first_pair: int = 0) -> Chunk:
    try:
        if any(isinstance(pair, str | Mapping) for pair in pairs):
            raise TypeError("expected (source, target); for file names, use aligner.Files")
        return Chunk(_side(source for source, _ in pairs), _side(target for _, target in pairs), first_pair)
    except (TypeError, ValueError) as error:
        if len(pairs) > 1:
            # Checking whole batches is quicker, so only a failure looks for its pair.
            for number, pair in enumerate(pairs, first_pair):
                chunk_of([pair], number)
        raise InputError(f"pair {first_pair + 1}, {pairs[0]!r:.60}: {error}") from None


def chunks_of(corpus: Corpus, threads: int = 1) -> Iterator[Chunk]:
    if isinstance(corpus, Files):
        paths = (corpus.source,) if corpus.target is None else (corpus.source, corpus.target)
        return TextReader(CorpusFiles(tuple(map(file_name, paths)), corpus.encoding), LOG).chunks(threads)
    if isinstance(corpus, str | os.PathLike) or not isinstance(corpus, Iterable):
        raise UsageError(f"expected pairs (source, target) or aligner.Files, found {corpus!r:.60}")
    return (chunk_of(pairs, number * BLOCK_RECORDS) for number, pairs in enumerate(batches(corpus, BLOCK_RECORDS)))
