"""One pass over a corpus and its links that goes on past errors, to report them all."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import counted_in_fields
from aligner.corpus.links import Links
from aligner.corpus.tally import Occurrences, PairTally
from aligner.errors import InputError
from aligner.formats.link_files import LinkReader
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.formats.pharaoh import BOTH, ONE_BASED, REVERSED, other_readings, outside, require_inside
from aligner.formats.records import Block, MalformedLine, RecordReader, require_equal_shards
from aligner.inspection.repeats import RepeatCounter
from aligner.inspection.symptoms import (
    LOPSIDED_RATIO,
    Finding,
    WordSymptom,
    any_in_each,
    copied,
    lopsided,
    word_symptoms,
)
from aligner.inspection.typography import label
from aligner.util.arrays import Mask
from aligner.util.reporting import Reporter, counted

Parsed = TypeVar("Parsed")

MAX_MALFORMED_LINES = 20
_REPEATS_SHOWN = 5
_SIDES = "source", "target"


@dataclass(frozen=True)
class Report:
    facts: list[str]
    warnings: list[str]
    errors: list[str]


class _Examination(Reporter):
    def __init__(self, max_length: int) -> None:
        self.errors: list[str] = []
        self._warnings: list[str] = []
        self._tally = PairTally(max_length)
        self._pairs: dict[str, Occurrences] = defaultdict(Occurrences)
        self._words: dict[tuple[str, WordSymptom], Finding] = {}
        self._tokens, self._longest = np.zeros(2, np.int64), np.zeros(2, np.int64)
        self._links: int | None = None
        self._outside, self._first_outside = Occurrences(), ""
        self._fitting = [ONE_BASED, REVERSED, BOTH]
        self._repeats = RepeatCounter()
        self._has_other_text = False

    def warn(self, message: str) -> None:
        self._warnings.append(message)

    def read(self, text: TextReader, links: LinkReader | None, advance: Callable[[int], object]) -> None:
        readers = [*text.readers, links] if links else text.readers
        while size := min(reader.ready() for reader in text.readers):
            require_equal_shards(text.readers)
            is_sound = np.ones(size, bool)
            chunk = self._parsed(text.parse, [reader.take(size) for reader in text.readers], is_sound)
            self._add_text(chunk, is_sound)
            if links:
                block = links.take(size)
                parsed = self._parsed(lambda blocks: links.parse(blocks[0]), [block], is_sound)
                linked = counted_in_fields(chunk.part(0, len(parsed)))
                self._add_links(linked, parsed, is_sound[: len(parsed)], links.name)
                if is_sound.all() and (links.is_json or chunk.is_raw):
                    self._compare_tokens(links, block, chunk.part(0, len(parsed)))
            advance(size)
        require_equal_shards(text.readers)
        self._compare_lengths(readers)

    def _parsed(self, parse: Callable[[list[Block]], Parsed], blocks: list[Block], is_sound: Mask) -> Parsed:
        """Malformed lines are noted, struck from `is_sound`, and read as blank."""
        while True:
            try:
                return parse(blocks)
            except MalformedLine as error:
                lines = error.block.data.split(b"\n")
                is_line_a_pair = len(lines) == error.block.records + 1
                if not is_line_a_pair or len(self.errors) + 1 >= MAX_MALFORMED_LINES:
                    raise
                self.errors.append(str(error))
                lines[error.line_in_block], is_sound[error.line_in_block] = b"", False
                blocks[blocks.index(error.block)] = replace(error.block, data=b"\n".join(lines))

    def _add_text(self, text: Chunk, is_sound: Mask) -> None:
        self._tally.add(text, is_sound)
        self._repeats.add(text)
        self._pairs[f"lopsided, with one side at least {LOPSIDED_RATIO} times the other"].add(text, lopsided(text))
        self._pairs["with the same text on both sides"].add(text, copied(text))
        for number, (name, side) in enumerate([("source", text.source), ("target", text.target)]):
            self._tokens[number] += side.offsets[-1]
            self._longest[number] = max(self._longest[number], side.lengths.max())
            for symptom, tokens in word_symptoms(side):
                if symptom.sign and side.is_raw:
                    continue
                example = side.words.own[side.words.ids[tokens.argmax()]]
                finding = self._words.setdefault((name, symptom), Finding(symptom, example, side.has_subwords))
                finding.tokens += int(tokens.sum())
                finding.sentences.add(text, any_in_each(side.offsets, tokens))

    def _add_links(self, text: Chunk, links: Links, is_sound: Mask, name: str) -> None:
        self._links = (self._links or 0) + len(links.source)
        self._pairs["with words on both sides, but no links"].add(
            text, is_sound & (text.cells > 0) & (np.diff(links.offsets) == 0)
        )
        links = links.where(is_sound[links.pairs])
        others = other_readings(links)
        self._fitting = [each for each in self._fitting if each in others and not outside(others[each], text).any()]
        try:
            require_inside(links, text, name)
        except InputError as error:
            self._first_outside = self._first_outside or str(error)
            self._outside.add(text, any_in_each(links.offsets, outside(links, text)))

    def _compare_tokens(self, links: LinkReader, block: Block, text: Chunk) -> None:
        """Gives the warnings of the commands that use the links. Links out of range are counted elsewhere."""
        try:
            links.beside(block, text)
        except InputError as error:
            if links.is_json and not self._has_other_text:
                self._has_other_text = True
                self.errors.append(str(error))

    def _compare_lengths(self, readers: Sequence[RecordReader]) -> None:
        for reader in readers:
            while size := reader.ready():
                reader.take(size)
        if len({reader.taken for reader in readers}) > 1:
            lengths = ", ".join(f"{reader.name} has {counted(reader.taken, reader.noun)}" for reader in readers)
            self.errors.append(f"unequal lengths: {lengths}")
        elif not self._tally.pairs:
            self.errors.append(f"{readers[0].name}: the corpus is empty")

    def report(self) -> Report:
        pairs = self._tally.pairs
        facts = [counted(pairs, "pair")]
        for name, tokens, longest in zip(_SIDES, self._tokens.tolist(), self._longest, strict=True):
            facts.append(
                f"{name}: {counted(tokens, 'token')}, {tokens / max(pairs, 1):.1f} a pair, at most {longest:,}"
            )
        facts += [] if self._links is None else [counted(self._links, "link")]
        warnings = self._warnings + [f"pairs: {found}" for found in self._tally.causes()]
        warnings += [f"pairs: {found.describe(cause)}" for cause, found in self._pairs.items() if found.count]
        for (name, symptom), finding in self._words.items():
            if finding.is_common(int(self._tokens[_SIDES.index(name)]), pairs):
                where = finding.sentences.describe(symptom.cause)
                warnings.append(f"{name} sentences: {where}, as in '{_spelled(finding.example)}'{finding.advice}")
        return Report(facts, warnings + self._repeat_warnings(), self.errors + self._range_errors())

    def _repeat_warnings(self) -> list[str]:
        repeats = self._repeats.heavy()
        if not repeats:
            return []
        bound = "" if self._repeats.is_exact else "at least "
        shown = ", ".join(f"{bound}{each.copies:,} copies of line {each.line}" for each in repeats[:_REPEATS_SHOWN])
        return [
            f"pairs: {len(repeats):,} repeated heavily, making {sum(each.share for each in repeats):.1%} of the tokens "
            f"({shown}{', ...' * (len(repeats) > _REPEATS_SHOWN)}); train on one copy of each"
        ]

    def _range_errors(self) -> list[str]:
        if not self._outside.count:
            return []
        advice = "".join(f"; they would all fit if read as {reading.name}" for reading in self._fitting[:1])
        return [f"{self._first_outside}; pairs: {self._outside.describe('with links out of range')}{advice}"]


def _spelled(word: str) -> str:
    return "".join(f"<U+{ord(letter):04X}>" if letter.isspace() else letter for letter in label(word))


def examine(files: CorpusFiles, links_path: str | None, max_length: int, reporter: Reporter) -> Report:
    """`reporter` shows progress only."""
    examination = _Examination(max_length)
    try:
        links = None if links_path is None else LinkReader(links_path, files.encoding, examination)
        with reporter.progress("checking") as advance:
            examination.read(TextReader(files, examination), links, advance)
    except MalformedLine as error:
        examination.errors.append(f"{error}; the check stopped here")
    except InputError as error:
        examination.errors.append(str(error))
    return examination.report()
