"""How `aligner project` reads its files, meets them with links, and writes the result."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, ClassVar

from aligner.cli.job import Job
from aligner.cli.options import CORPUS_WANTED, Run
from aligner.cli.waiting import Waiting
from aligner.corpus.chunk import Chunk
from aligner.corpus.raw_text import located_tokens
from aligner.corpus.tally import PairTally
from aligner.corpus.tokenizer import TAG
from aligner.corpus.words import to_bytes
from aligner.errors import InputError, UsageError, error_at
from aligner.formats.bio import Sentence, labelled_lines, sentence_pairs
from aligner.formats.input import display_name
from aligner.formats.link_files import LinkReader
from aligner.formats.parallel_text import CorpusFiles, TextReader, checked_columns
from aligner.formats.posteriors import posteriors_of
from aligner.formats.records import BLOCK_RECORDS
from aligner.limits import LARGEST_MAX_LENGTH
from aligner.projection.entities import LabelledPair, labelled_chunk
from aligner.projection.markup import TaggedPair, tagged_chunk
from aligner.projection.pair import Scored, given_links, projected, scored_links
from aligner.util.reporting import Reporter, counted


def _paths(source: str | None, target: str | None, joined: str | None, advice: str) -> tuple[str, ...]:
    if (source is None) != (target is None) or (source and joined):
        raise UsageError(advice)
    return tuple(path for path in (source, target, joined) if path)


class Projection(ABC):
    noun: ClassVar[str]  # for a span
    failure: ClassVar[str]  # what became of one without links
    # Whether results are for the words that were given, rather than for the tokens that a model makes of them.
    by_words: ClassVar[bool]

    def __init__(self, files: CorpusFiles, extra: CorpusFiles | None, layout: str | None, run: Run) -> None:
        self.files, self.extra, self._layout, self._run = files, extra, layout, run
        self._waiting: Waiting[Any] = Waiting(False, None)
        self._tally = PairTally(LARGEST_MAX_LENGTH)
        self._spans = self._unplaced = self._written = 0
        self._unplaced_in: list[int] = []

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
    def _chunk(self, pairs: list[Any], first_pair: int, tokenize: bool) -> Chunk: ...

    @abstractmethod
    def _lines(self, pair: Any, result: Any) -> str: ...

    def reader(self, trains: bool) -> Callable[[CorpusFiles, Reporter, int, bool], Iterator[Chunk]]:
        self._waiting = Waiting(trains, self._run.temp_dir)
        return self._read

    def _read(self, files: CorpusFiles, reporter: Reporter, threads: int, eager: bool) -> Iterator[Chunk]:
        """Extra text comes last, so that line k of gold links is pair k."""
        for pairs in self._batches(eager):
            self._waiting.add(pairs)
            yield self._tally.add(self._chunk(pairs, self._tally.pairs, bool(files.tokenize)))
        if self.extra:
            for chunk in TextReader(replace(self.extra, tokenize=files.tokenize), reporter).chunks(threads):
                yield replace(chunk, first_pair=chunk.first_pair + self._tally.pairs)

    def by_model(self, job: Job) -> Iterator[bytes]:
        for scored in job.map(
            partial(scored_links, job.trained.model, job.trained.decoding, self.by_words), "aligning"
        ):
            yield self._projected(self._waiting.take(len(scored[0])), scored)
            if self.extra and self._written == self._tally.pairs:
                break
        job.summarize()

    def by_links(self, path: str) -> Iterator[bytes]:
        reader = LinkReader(path, self.files.encoding, self._run.reporter)
        for pairs in self._batches(eager=False):
            chunk, block = self._tally.add(self._chunk(pairs, self._tally.pairs, False)), reader.take(len(pairs))
            if block.records < len(pairs):
                raise InputError(f"{reader.name}: links for only {counted(reader.taken, 'pair')}, but the text goes on")
            links = reader.parse(block)
            scores = posteriors_of(links, reader.name, block.first_line)
            yield self._projected(pairs, given_links(links, scores, chunk, reader.name))
        if reader.ready(eager=True):
            cause = f"expected the end, since the text has only {counted(self._tally.pairs, 'pair')}"
            raise error_at(reader.name, reader.next_line, cause)

    def _projected(self, pairs: list[Any], scored: Scored) -> bytes:
        lines = []
        for pair, each in zip(pairs, projected(pairs, scored), strict=True):
            lines.append(self._lines(pair, each.result))
            self._written += 1
            self._spans += each.spans
            self._unplaced += each.unplaced
            if each.unplaced and len(self._unplaced_in) <= 5:
                self._unplaced_in.append(self._written)
        return to_bytes("".join(lines))

    def summarize(self) -> None:
        message = f"{counted(self._spans, self.noun)}, {self._unplaced:,} {self.failure}"
        if numbers := [*map(str, self._unplaced_in[:5]), *["..."] * (len(self._unplaced_in) > 5)]:
            message += f" (sentence{'s' * (len(numbers) > 1)} {', '.join(numbers)})"
        reporter = self._run.reporter
        (reporter.warn if self._unplaced > self._spans / 10 else reporter.note)(message)


class _Tags(Projection):
    noun, failure, by_words = "tag pair", "without linked words and placed by position", False

    def _batches(self, eager: bool) -> Iterator[list[TaggedPair]]:
        reporter, number, has_warned = self._run.reporter, 1, False
        for lines in TextReader(replace(self.files, tokenize=False), reporter).lines(eager):
            tagged = next((line for line, (_, target) in enumerate(lines, number) if TAG.search(target)), None)
            if tagged and not has_warned:
                has_warned = True
                name = display_name(self.files.paths[-1])
                reporter.warn(f"{name}, line {tagged}: the target has tags of its own, which are kept as text")
            number += len(lines)
            yield [TaggedPair(source, target) for source, target in lines]

    def _chunk(self, pairs: list[TaggedPair], first_pair: int, tokenize: bool) -> Chunk:
        return tagged_chunk(pairs, first_pair)

    def _lines(self, pair: TaggedPair, result: str) -> str:
        return f"{result}\n"


@dataclass
class _FilePair(LabelledPair):
    documents: int


class _Labels(Projection):
    noun, failure, by_words = "span", "with no place in the target", True

    def _batches(self, eager: bool) -> Iterator[list[_FilePair]]:
        source, target = self.files.paths
        sentences = sentence_pairs(source, target, self._layout, self.files.encoding, self._run.reporter)
        pairs = (_FilePair(own.tokens, self._tokens(other), own.labels, other.documents) for own, other in sentences)
        return iter(lambda: list(islice(pairs, BLOCK_RECORDS)), [])

    def _tokens(self, target: Sentence) -> list[str]:
        if target.text is None or not self.files.tokenize:
            return target.tokens
        return [target.text[start:end].replace("\t", " ") for start, end in located_tokens(target.text, True)]

    def _chunk(self, pairs: list[_FilePair], first_pair: int, tokenize: bool) -> Chunk:
        return labelled_chunk(pairs, first_pair, tokenize)

    def _lines(self, pair: _FilePair, result: list[tuple[str, str]]) -> str:
        return labelled_lines(result, pair.documents)
