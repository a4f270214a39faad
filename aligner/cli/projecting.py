"""How `aligner project` reads its files, and writes the result."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, ClassVar

from aligner.cli.options import CORPUS_WANTED, Run
from aligner.corpus.chunk import Chunk
from aligner.corpus.origin import Keep
from aligner.corpus.tokenizer import TAG, token_spans
from aligner.corpus.words import to_bytes
from aligner.errors import InputError, UsageError, error_at
from aligner.formats.bio import Sentence, labelled_lines, sentence_pairs
from aligner.formats.input import display_name
from aligner.formats.link_files import LinkReader, fitted_scores
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.formats.records import BLOCK_RECORDS
from aligner.jobs.job import Text
from aligner.jobs.projecting import Batch, Kind, SpanTally, annotated_chunks, by_links
from aligner.projection.entities import LabelledPair
from aligner.projection.markup import TaggedPair
from aligner.projection.pair import Projected
from aligner.util.reporting import counted


def _paths(source: str | None, target: str | None, joined: str | None, advice: str) -> tuple[str, ...]:
    if (source is None) != (target is None) or (source and joined):
        raise UsageError(advice)
    return tuple(path for path in (source, target, joined) if path)


class Projection(ABC):
    noun: ClassVar[str]  # for a span
    failure: ClassVar[str]  # what became of one without links
    kind: ClassVar[Kind]

    def __init__(self, files: CorpusFiles, extra: CorpusFiles | None, layout: str | None, run: Run) -> None:
        self.files, self.extra, self._layout, self._run = files, extra, layout, run
        self._tally = SpanTally()

    @staticmethod
    def of(
        kind: str,
        run: Run,
        source: str | None,
        target: str | None,
        joined: str | None,
        columns: tuple[str, ...] | None,
        tokenize: bool | None,
        target_layout: str | None,
        extra_source: str | None,
        extra_target: str | None,
        extra: str | None,
        encoding: str | None,
    ) -> "Projection":
        paths = _paths(source, target, joined, CORPUS_WANTED)
        more = _paths(extra_source, extra_target, extra, "give either --extra-source and --extra-target, or --extra")
        if not paths or (kind == "bio" and joined):
            raise UsageError("give -s LABELLED and -t TARGET" + ", or -i JOINED" * (kind == "markup"))
        if kind == "markup" and (target_layout or tokenize is False):
            raise UsageError("--target-layout and --no-tokenize are for --kind bio")
        chosen = checked_columns(columns)
        files = CorpusFiles(
            paths, encoding, tokenize=kind == "markup" or tokenize, columns=chosen if joined or not extra else None
        )
        extra_files = CorpusFiles(more, encoding, columns=chosen if extra else None) if more else None
        return (_Tags if kind == "markup" else _Labels)(files, extra_files, target_layout, run)

    @property
    def paths(self) -> tuple[str, ...]:
        return self.files.paths + (self.extra.paths if self.extra else ())

    @abstractmethod
    def _batches(self, eager: bool) -> Iterator[list[Any]]: ...

    @abstractmethod
    def _lines(self, projected: Projected[Any]) -> str: ...

    @property
    def text(self) -> Text:
        return Text(self._read, self.files.tokenize)

    def _read(self, tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        def extra() -> Iterable[Chunk]:
            if self.extra is None:
                return ()
            return TextReader(replace(self.extra, tokenize=tokenize), self._run.reporter).chunks(self._run.threads)

        return annotated_chunks(self.kind, self._batches(is_awaited and self.files.has_pipe), tokenize, extra)

    def by_links(self, path: str) -> Iterator[Batch]:
        reader = LinkReader(path, self.files.encoding, self._run.reporter)
        for chunk in self._read(False, self.files.placeholders, False):
            block = reader.take(len(chunk))
            if block.records < len(chunk):
                raise InputError(f"{reader.name}: links for only {counted(reader.taken, 'pair')}, but the text goes on")
            yield by_links(self.kind, chunk, fitted_scores(reader.parse(block), chunk, reader.name))
        if reader.ready(eager=True):
            cause = f"expected the end, since the text has only {counted(reader.taken, 'pair')}"
            raise error_at(reader.name, reader.next_line, cause)

    def written(self, batch: Batch) -> bytes:
        return to_bytes("".join(map(self._lines, self._tally.add(batch))))

    def summarize(self) -> None:
        tally, reporter = self._tally, self._run.reporter
        message = f"{counted(tally.spans, self.noun)}, {tally.unplaced:,} {self.failure}"
        if tally.unplaced:
            message += f" {tally.unplaced_in.places('sentence')}"
        report = reporter.warn if tally.unplaced > tally.spans / 10 else reporter.note
        report(message)


class _Tags(Projection):
    noun, failure, kind = "tag pair", "without linked words and placed by position", TaggedPair

    def _batches(self, eager: bool) -> Iterator[list[TaggedPair]]:
        reporter, has_warned = self._run.reporter, False
        for chunk in TextReader(replace(self.files, tokenize=False, keep=Keep.TEXT), reporter).unchecked_chunks(eager):
            lines = chunk.lines()
            for number, (_, target) in enumerate(lines, chunk.first_pair + 1):
                if not has_warned and TAG.search(target):
                    has_warned = True
                    name = display_name(self.files.paths[-1])
                    reporter.warn(f"{name}, line {number}: the target has tags of its own, which are kept as text")
            yield [TaggedPair(source, target) for source, target in lines]

    def _lines(self, projected: Projected[str]) -> str:
        return f"{projected.result}\n"


class _Labels(Projection):
    noun, failure, kind = "span", "with no place in the target", LabelledPair

    def _batches(self, eager: bool) -> Iterator[list[LabelledPair]]:
        source, target = self.files.paths
        sentences = sentence_pairs(source, target, self._layout, self.files.encoding, self._run.reporter)
        pairs = (LabelledPair(own.tokens, self._tokens(other), own.labels, other.documents) for own, other in sentences)
        return iter(lambda: list(islice(pairs, BLOCK_RECORDS)), [])

    def _tokens(self, target: Sentence) -> list[str]:
        if target.text is None or not self.files.tokenize:
            return target.tokens
        return [target.text[start:end].replace("\t", " ") for start, end in token_spans(target.text)]

    def _lines(self, projected: Projected[list[tuple[str, str]]]) -> str:
        return labelled_lines(projected.result, projected.documents)
