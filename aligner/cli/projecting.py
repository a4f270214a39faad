"""How `aligner project` reads its files, and writes the result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from aligner.cli.options import CORPUS_WANTED, Run
from aligner.corpus.chunk import Chunk
from aligner.corpus.origin import Keep
from aligner.corpus.tokenizer import token_spans
from aligner.corpus.words import to_bytes
from aligner.errors import InputError, UsageError, error_at
from aligner.formats.bio import LabelledText, Layout, labelled_lines, on_lines_of_their_own
from aligner.formats.link_files import LinkReader
from aligner.formats.output import Output
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.formats.record_writer import RecordWriter, Reunion
from aligner.formats.records import BLOCK_RECORDS
from aligner.formats.shards import shards_of
from aligner.formats.spans import record_line, span_pairs
from aligner.formats.tables.xml import XmlTable
from aligner.jobs.job import Text
from aligner.jobs.projecting import AnyKind, Batch, SpanTally, annotated_chunks, by_links
from aligner.projection.labels import LabelledPair, Labels
from aligner.projection.markers import markers_of
from aligner.projection.markup import Markup
from aligner.projection.spans import CharacterSpans
from aligner.projection.tags import Syntax
from aligner.util.arrays import offsets_of
from aligner.util.reporting import counted

_TOLERATED_SHARE = 0.1  # of spans without a place
_TEXTS_AT_ONCE = 512  # those with spans are often paragraphs


@dataclass(frozen=True)
class Choices:
    """The options that only some kinds have."""

    tokenize: bool | None
    target_layout: str | None
    label_columns: tuple[str, ...]
    markers: tuple[str, ...]
    keep_order: bool
    min_confidence: float | None

    def require_fit(self, kind: str) -> None:
        if kind != "bio" and (self.target_layout or self.label_columns or self.tokenize is False):
            raise UsageError("--target-layout, --label-column and --no-tokenize are for --kind bio")
        if kind != "markup" and (self.markers or self.keep_order):
            raise UsageError("--markers and --keep-order are for --kind markup")
        if kind == "markup" and self.min_confidence is not None:
            raise UsageError("--min-confidence is for --kind bio and spans; markup keeps every tag")


def _paths(source: str | None, target: str | None, joined: str | None, advice: str) -> tuple[str, ...]:
    if (source is None) != (target is None) or (source and joined):
        raise UsageError(advice)
    return tuple(path for path in (source, target, joined) if path)


def _in_batches(pairs: Iterator[Any], size: int) -> Iterator[Batch]:
    while batch := list(islice(pairs, size)):
        yield Batch(batch)


class Projection(ABC):
    def __init__(self, files: CorpusFiles, extra: CorpusFiles | None, choices: Choices, run: Run) -> None:
        self.files, self.extra, self._choices, self._run = files, extra, choices, run

    @staticmethod
    def of(
        kind: str,
        choices: Choices,
        run: Run,
        source: str | None,
        target: str | None,
        joined: str | None,
        columns: tuple[str, ...] | None,
        extra_source: str | None,
        extra_target: str | None,
        extra: str | None,
        encoding: str | None,
    ) -> "Projection":
        paths = _paths(source, target, joined, CORPUS_WANTED)
        more = _paths(extra_source, extra_target, extra, "give either --extra-source and --extra-target, or --extra")
        if not paths or (kind != "markup" and joined):
            raise UsageError("give -s LABELLED and -t TARGET" + ", or -i JOINED" * (kind == "markup"))
        choices.require_fit(kind)
        chosen = checked_columns(columns)
        tokenize = choices.tokenize if kind == "bio" else True
        files = CorpusFiles(paths, encoding, tokenize=tokenize, columns=chosen if joined or not extra else None)
        extra_files = CorpusFiles(more, encoding, columns=chosen if extra else None) if more else None
        return _PROJECTIONS[kind](files, extra_files, choices, run)

    @property
    def paths(self) -> tuple[str, ...]:
        return self.files.paths + (self.extra.paths if self.extra else ())

    @property
    @abstractmethod
    def kind(self) -> AnyKind: ...

    @abstractmethod
    def _batches(self, tokenize: bool, placeholders: int, eager: bool) -> Iterator[Batch]: ...

    @abstractmethod
    def _lines(self, result: Any) -> str: ...

    def open(self, is_awaited: bool) -> None:  # noqa: B027
        """Look at the input, where that settles the kind's options."""

    @property
    def text(self) -> Text:
        return Text(self._read, self.files.tokenize)

    def _read(self, tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        def extra() -> Iterable[Chunk]:
            if self.extra is None:
                return ()
            files = replace(self.extra, tokenize=tokenize, placeholders=placeholders)
            return TextReader(files, self._run.reporter).chunks(self._run.threads)

        batches = self._batches(tokenize, placeholders, is_awaited and self.files.has_pipe)
        return annotated_chunks(self.kind, batches, tokenize, placeholders, extra)

    def by_links(self, path: str) -> Iterator[Batch]:
        reader = LinkReader(path, self.files.encoding, self._run.reporter, expects_posteriors=True)
        batches = self._batches(bool(self.files.tokenize), self.files.placeholders, False)
        for chunk in annotated_chunks(self.kind, batches, False, self.files.placeholders):
            block = reader.take(len(chunk))
            if block.records < len(chunk):
                raise InputError(f"{reader.name}: links for only {counted(reader.taken, 'pair')}, but the text goes on")
            yield by_links(self.kind, *reader.beside(block, chunk, scored=True))
        if reader.ready(eager=True):
            cause = f"expected the end, since the text has only {counted(reader.taken, 'pair')}"
            raise error_at(reader.name, reader.next_line, cause)

    @cached_property
    def _tally(self) -> SpanTally:
        return SpanTally(self.kind)

    def write(self, batches: Iterable[Batch], output: Output) -> None:
        for results, _ in batches:
            self._tally.add(results)
            output.write(to_bytes("".join(self._lines(each.result) for each in results)))

    def summarize(self) -> None:
        self._tally.report(self._run.reporter, _TOLERATED_SHARE)


class _Tags(Projection):
    """Lines, or the segments of XLIFF or TMX, which is then written back."""

    _table: XmlTable | None = None

    def open(self, is_awaited: bool) -> None:
        self._markers = markers_of(self._choices.markers)
        is_one_file = len(self.files.paths) == 1 and len(shards_of(self.files.paths[0])) == 1
        keep = Keep.RECORDS if is_one_file else Keep.TEXT
        files = replace(self.files, tokenize=False, keep=keep, takes_drafts=True, is_awaited=is_awaited)
        self._reader = TextReader(files, self._run.reporter)
        table = self._reader.readers[0].table
        if isinstance(table, XmlTable):
            if not is_one_file:
                raise UsageError(f"{table.kind} is written back, one file at a time; give -i no pattern")
            self._table = table

    @property
    def kind(self) -> Markup:
        return Markup(Syntax(self._markers, is_xml=self._table is not None), self._choices.keep_order)

    def _batches(self, tokenize: bool, placeholders: int, eager: bool) -> Iterator[Batch]:
        for chunk in self._reader.unchecked_chunks(eager):
            if self._table is None:
                yield Batch(chunk.lines())
                continue
            assert chunk.source.origin and chunk.source.origin.records
            records = chunk.source.origin.records
            counts = records.pairs.clip(min=0)
            units = [text for text, count in zip(records.texts.strings(), counts, strict=True) if count]
            if pairs := [pair for unit in units for pair in self._table.markup_in(unit)]:
                # A unit's first pairs may have come with the chunk before, which did not have its XML.
                last_pairs = (np.cumsum(counts) - 1).clip(min=0)
                yield Batch(pairs, replace(records, offsets=offsets_of(np.bincount(last_pairs))))

    def _lines(self, result: str) -> str:
        return f"{result}\n"

    def write(self, batches: Iterable[Batch], output: Output) -> None:
        if self._table is None:
            super().write(batches, output)
            return
        writer, reunion = RecordWriter(output), Reunion[str]()
        for results, records in batches:
            self._tally.add(results)
            if records is None:
                continue
            texts = []
            for text, targets in reunion.add(records, [each.result for each in results]):
                # An empty <seg/> must not be written out as two tags.
                texts.append(self._table.with_markup(text, targets) if targets and any(targets) else text)
            writer.write(texts, records.dialect)


class _Labels(Projection):
    @property
    def kind(self) -> Labels:
        return Labels(self._choices.min_confidence or 0)

    def _batches(self, tokenize: bool, placeholders: int, eager: bool) -> Iterator[Batch]:
        return _in_batches(self._pairs(tokenize, placeholders), BLOCK_RECORDS)

    def _pairs(self, tokenize: bool, placeholders: int) -> Iterator[LabelledPair]:
        choices, files = self._choices, self.files
        text = LabelledText(
            files.paths, choices.target_layout, choices.label_columns, files.encoding, self._run.reporter
        )
        for source, layers, (_, tokens, layout, line) in text.pairs():
            if line is not None:
                if tokenize:
                    tokens = [line[start:end].replace("\t", " ") for start, end in token_spans(line, placeholders)]
                layout = on_lines_of_their_own(tokens, layout)
            yield LabelledPair(source, tokens, layers, layout)

    def _lines(self, result: LabelledPair) -> str:
        return labelled_lines(Layout(*result.layout), result.layers)


class _Spans(Projection):
    @property
    def kind(self) -> CharacterSpans:
        return CharacterSpans(self._choices.min_confidence or 0)

    def _batches(self, tokenize: bool, placeholders: int, eager: bool) -> Iterator[Batch]:
        source, target = self.files.paths
        pairs = span_pairs(source, target, self.files.encoding, self._run.reporter)
        return _in_batches(pairs, _TEXTS_AT_ONCE)

    def _lines(self, result: Any) -> str:
        return record_line(result)


_PROJECTIONS: dict[str, type[Projection]] = {"markup": _Tags, "bio": _Labels, "spans": _Spans}
