"""A caller's sentences and files, as chunks."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from aligner.api.arguments import FilePath, batches, file_name
from aligner.api.log import LOG
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import FIELD, located
from aligner.corpus.origin import Keep
from aligner.corpus.placeholders import REVISION
from aligner.corpus.raw_text import tokenized
from aligner.corpus.tokenizer import token_spans
from aligner.corpus.words import Column, Words, to_bytes
from aligner.errors import InputError, LineFault, UsageError
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.formats.records import BLOCK_RECORDS
from aligner.jobs.job import Text
from aligner.kernels.io.text import tokenize as split_lines


@dataclass(frozen=True)
class Files:
    """A corpus on disk: two sides as text or CoNLL, or one file: lines `source ||| target`, TMX, XLIFF or PO.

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
    return FIELD.findall(_line(sentence, is_raw)) if isinstance(sentence, str) else sentence


def tokens_of(sentence: Sentence, is_raw: bool, placeholders: int = REVISION) -> list[str]:
    """A list is taken as it is."""
    if not is_raw or not isinstance(sentence, str):
        return list(_tokens(sentence, is_raw))
    return [sentence[start:end] for start, end in token_spans(_line(sentence, is_raw), placeholders)]


def _located(side: Side, sentences: Sequence[Sentence], is_raw: bool) -> Side:
    lines, masked = [], []
    for sentence in sentences:
        is_text = isinstance(sentence, str)
        lines.append(sentence if isinstance(sentence, str) else " ".join(sentence))
        masked.append(_line(lines[-1], is_raw) if is_text else " ".join("x" * len(token) for token in sentence))
    return located(side, lines, masked)


def _of_lines(sentences: Sequence[Sentence], is_raw: bool) -> Side | None:
    """Strings that could be the lines of a file go through its reader's kernel, which is several times quicker."""
    lines = [_line(sentence, is_raw) for sentence in sentences if isinstance(sentence, str)]
    if len(lines) < len(sentences):
        return None
    block = to_bytes("\n".join([*lines, ""]))
    if block.count(b"\n") != len(lines):
        return None
    try:
        offsets, ids, words = split_lines(block)
    except LineFault:
        return None
    return Side(offsets, Column(ids, Words(*words)))


def _of_tokens(sentences: Sequence[Sentence], is_raw: bool) -> Side:
    numbers: dict[str, int] = {}
    offsets, ids = [0], list[int]()
    for sentence in sentences:
        ids += [numbers.setdefault(token, len(numbers)) for token in _tokens(sentence, is_raw)]
        offsets.append(len(ids))
    words = Words.from_lines(to_bytes("\n".join([*numbers, ""])))
    if len(words) != len(numbers) or "" in numbers:
        raise ValueError("a token is empty or holds a line feed")
    return Side(np.array(offsets, np.int64), Column(np.array(ids, np.int32), words))


def _side(sentences: Sequence[Sentence], is_raw: bool, keep: Keep, placeholders: int) -> Side:
    side = _of_lines(sentences, is_raw) or _of_tokens(sentences, is_raw)
    if keep >= Keep.TEXT:
        side = _located(side, sentences, is_raw)
    return tokenized(side, placeholders) if is_raw else side


def chunk_of(
    pairs: Pairs, first_pair: int = 0, tokenize: bool = False, keep: Keep = Keep.TOKENS, placeholders: int = REVISION
) -> Chunk:
    try:
        if any(not isinstance(pair, tuple) and isinstance(pair, str | Mapping) for pair in pairs):
            raise TypeError("expected (source, target); for file names, use aligner.Files")
        sources, targets = [source for source, _ in pairs], [target for _, target in pairs]
        source, target = (_side(sentences, tokenize, keep, placeholders) for sentences in (sources, targets))
        return Chunk(source, target, first_pair)
    except (TypeError, ValueError) as error:
        if len(pairs) > 1:
            # Checking whole batches is quicker, so only a failure looks for its pair.
            for number, pair in enumerate(pairs, first_pair):
                chunk_of([pair], number, tokenize)
        raise InputError(f"pair {first_pair + 1}, {pairs[0]!r:.60}: {error}") from None


def text_of(corpus: Corpus | Text, keep: Keep = Keep.TOKENS) -> CorpusFiles | Text:
    if isinstance(corpus, Text):
        return corpus
    if isinstance(corpus, Files):
        paths = tuple(map(file_name, (corpus.source,) if corpus.target is None else (corpus.source, corpus.target)))
        return CorpusFiles(paths, corpus.encoding, columns=checked_columns(corpus.columns), keep=keep)
    if isinstance(corpus, str | os.PathLike) or not isinstance(corpus, Iterable):
        raise UsageError(f"expected pairs (source, target) or aligner.Files, found {corpus!r:.60}")

    def read(tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        for number, pairs in enumerate(batches(corpus, BLOCK_RECORDS)):
            yield chunk_of(pairs, number * BLOCK_RECORDS, tokenize, keep, placeholders)

    return Text(read, is_callers=True)


def chunks_of(
    corpus: Corpus, tokenize: bool = False, keep: Keep = Keep.TOKENS, placeholders: int = REVISION
) -> Iterable[Chunk]:
    text = text_of(corpus, keep)
    if isinstance(text, Text):
        return text.read(tokenize, placeholders, False)
    return TextReader(replace(text, tokenize=tokenize, placeholders=placeholders), LOG).chunks()
