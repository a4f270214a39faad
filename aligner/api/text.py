"""A caller's sentences and files, as chunks."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from aligner.api.arguments import FilePath, batches, file_name
from aligner.api.log import LOG
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.raw_text import WORD, located_tokens, spans_of_words, tokenized
from aligner.corpus.words import Column, Words, to_bytes
from aligner.errors import InputError, UsageError
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.formats.records import BLOCK_RECORDS
from aligner.formats.token_links import Located


@dataclass(frozen=True)
class Files:
    """A corpus on disk: two sides as text or CoNLL, or one file of lines `source ||| target`.

    With `columns`, the one file is TSV, CSV, JSON Lines or TMX, and they name its two sides as `--columns` does.
    """

    source: FilePath
    target: FilePath | None = None
    _: KW_ONLY
    encoding: str | None = None
    columns: tuple[str | int, str | int] | None = None


# Tokens, or a string of them between spaces.
Sentence = str | Sequence[str]
Corpus = Files | Iterable[tuple[Sentence, Sentence]]
Pairs = Sequence[tuple[Sentence, Sentence]]


def _line(sentence: str, is_raw: bool) -> str:
    """Raw text may have line ends inside it, which separate words."""
    line = sentence.removesuffix("\n").removesuffix("\r")
    return line.replace("\n", " ") if is_raw else line


def _tokens(sentence: Sentence, is_raw: bool) -> Sequence[str]:
    return WORD.findall(_line(sentence, is_raw)) if isinstance(sentence, str) else sentence


def _located(sentence: Sentence, is_raw: bool) -> Located:
    if isinstance(sentence, str):
        return sentence, located_tokens(_line(sentence, is_raw), is_raw)
    line = " ".join(sentence)
    return line, located_tokens(line, is_raw, spans_of_words(sentence))


def tokens_of(sentence: Sentence, is_raw: bool) -> list[str]:
    """A list is taken as it is."""
    if not isinstance(sentence, str):
        return list(sentence)
    return [sentence[start:end] for start, end in _located(sentence, is_raw)[1]]


def _side(sentences: Iterable[Sentence], is_raw: bool) -> Side:
    numbers: dict[str, int] = {}
    offsets, ids = [0], list[int]()
    for sentence in sentences:
        ids += [numbers.setdefault(token, len(numbers)) for token in _tokens(sentence, is_raw)]
        offsets.append(len(ids))
    words = Words.from_lines(to_bytes("\n".join([*numbers, ""])))
    if len(words) != len(numbers) or "" in numbers:
        raise ValueError("a token is empty or holds a line feed")
    side = Side(np.array(offsets, np.int64), Column(np.array(ids, np.int32), words))
    return tokenized(side) if is_raw else side


def chunk_of(pairs: Pairs, first_pair: int = 0, tokenize: bool = False) -> Chunk:
    try:
        if any(isinstance(pair, str | Mapping) for pair in pairs):
            raise TypeError("expected (source, target); for file names, use aligner.Files")
        sources, targets = (source for source, _ in pairs), (target for _, target in pairs)
        return Chunk(_side(sources, tokenize), _side(targets, tokenize), first_pair)
    except (TypeError, ValueError) as error:
        if len(pairs) > 1:
            # Checking whole batches is quicker, so only a failure looks for its pair.
            for number, pair in enumerate(pairs, first_pair):
                chunk_of([pair], number, tokenize)
        raise InputError(f"pair {first_pair + 1}, {pairs[0]!r:.60}: {error}") from None


def corpus_files(files: Files, tokenize: bool) -> CorpusFiles:
    paths = tuple(map(file_name, (files.source,) if files.target is None else (files.source, files.target)))
    return CorpusFiles(paths, files.encoding, tokenize=tokenize, columns=checked_columns(files.columns))


def _reader(files: Files, tokenize: bool) -> TextReader:
    return TextReader(corpus_files(files, tokenize), LOG)


def _batches(corpus: Iterable[tuple[Sentence, Sentence]], tokenize: bool) -> Iterator[tuple[Chunk, Pairs]]:
    if isinstance(corpus, str | os.PathLike) or not isinstance(corpus, Iterable):
        raise UsageError(f"expected pairs (source, target) or aligner.Files, found {corpus!r:.60}")
    numbered = enumerate(batches(corpus, BLOCK_RECORDS))
    return ((chunk_of(pairs, number * BLOCK_RECORDS, tokenize), pairs) for number, pairs in numbered)


def chunks_of(corpus: Corpus, threads: int = 1, tokenize: bool = False) -> Iterator[Chunk]:
    if isinstance(corpus, Files):
        return _reader(corpus, tokenize).chunks(threads)
    return (chunk for chunk, _ in _batches(corpus, tokenize))


def chunks_with_pairs(corpus: Corpus, tokenize: bool) -> Iterator[tuple[Chunk, Pairs]]:
    return _reader(corpus, tokenize).chunks_with_lines() if isinstance(corpus, Files) else _batches(corpus, tokenize)


def located(pairs: Pairs, chunk: Chunk) -> list[tuple[Located, Located]]:
    """Where the tokens of `chunk` stand in the pairs that it was made of."""
    is_raw = chunk.source.in_words is not None, chunk.target.in_words is not None
    return [(_located(source, is_raw[0]), _located(target, is_raw[1])) for source, target in pairs]
