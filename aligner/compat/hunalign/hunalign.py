"""hunalign's flags and files, over `align-sentences`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from aligner.compat.hunalign.ladder import PARAGRAPH, Segment, cautious, filtered, in_poor_windows, segments
from aligner.compat.programs import Call
from aligner.compat.results import result_files
from aligner.compat.text import thread_count
from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.fields import FIELD
from aligner.corpus.words import to_bytes
from aligner.em.supervision import Supervision
from aligner.errors import AlignerError, InputError, error_at
from aligner.formats.documents import Document, read_list, read_text
from aligner.jobs.job import Means
from aligner.jobs.sentences import AlignedDocuments, DocumentPair
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.reporting import counted
from aligner.util.terminal import say

# The last three change nothing: the dictionary is always learned, and bytes that are not UTF-8 are kept.
_SWITCHES = "text", "bisent", "cautious", "batch", "realign", "utf", "onebyteencoding"
_NUMBERS = "thresh", "ppthresh", "headerthresh", "topothresh", "minscorefordictbuild", "mincooccfordictbuild"
_FILES = "hand", "autodict"
_SEPARATOR = re.compile(r"(?:^|\s)@\S?(?:\s|$)")
_RUNG = re.compile(r"\s*(\d+)\s+(\d+)(?:\s.*)?")
_LAST_SCORE = 0.3  # that of the last rung, which begins no segment
# What -autodict writes: a translation of this probability, of a word seen so often.
_LIKELY, _FEWEST = 0.5, 2


class _Flags:
    def __init__(self, call: Call) -> None:
        self.paths, self.given = list[str](), dict[str, str]()
        for argument in call.arguments:
            name, has_value, value = argument[1:].partition("=")
            if not argument.startswith("-") or argument == "-":
                self.paths.append(argument)
            elif name not in _SWITCHES + _NUMBERS + _FILES:
                raise call.mistake(f"unknown flag {argument}")
            elif name in _NUMBERS and not re.fullmatch(r"-?[0-9]{1,9}(\.[0-9]*)?", value):
                raise call.mistake(f"-{name} takes a number, as in -{name}=30")
            elif name in _FILES and not value:
                raise call.mistake(f"-{name} takes a file, as in -{name}=FILE")
            elif name in _SWITCHES and has_value:
                raise call.mistake(f"-{name} takes no value")
            else:
                self.given[name] = value
        if len(self.paths) != (2 if "batch" in self else 3):
            raise call.mistake(f"found {counted(len(self.paths), 'file')}")
        if "batch" in self and self.given.keys() & _FILES:
            raise call.mistake("-hand and -autodict cannot be used with -batch")

    def __contains__(self, name: str) -> bool:
        return name in self.given

    def rejected(self, ladder: Sequence[Segment]) -> set[int]:
        least = {name: float(value) / 100 for name, value in self.given.items() if name in _NUMBERS}
        scores = [segment.score for segment in ladder]
        rejected = cautious(ladder) if "cautious" in self else set()
        if "ppthresh" in least:
            rejected |= in_poor_windows(scores, least["ppthresh"])
        if "headerthresh" in least:
            rejected |= in_poor_windows(scores, least["headerthresh"], at_the_ends_only=True)
        if "topothresh" in least:
            rejected |= in_poor_windows([segment.is_one_to_one for segment in ladder], least["topothresh"])
        return rejected


def _lines(path: str, call: Call) -> list[str]:
    lines = read_text(path, None, call.reporter).split("\n")[:-1]
    return [" ".join(FIELD.findall(line)) for line in lines]


def _dictionary(path: str, call: Call) -> Chunk | None:
    entries = [[side.split() for side in _SEPARATOR.split(line, maxsplit=1)] for line in _lines(path, call) if line]
    whole = [entry for entry in entries if len(entry) == 2 and all(entry)]
    if len(whole) < len(entries):
        call.reporter.warn(f"{path}: ignored {counted(len(entries) - len(whole), 'line')} without 'target @ source'")
    return Chunk(Side.of([entry[1] for entry in whole]), Side.of([entry[0] for entry in whole])) if whole else None


@dataclass(frozen=True)
class _Task:
    paths: Sequence[str]  # source, target and output
    source: list[str]
    target: list[str]

    def documents(self) -> Iterator[Document]:
        for path, lines in zip(self.paths, (self.source, self.target), strict=False):
            yield Document.of_lines(["" if line == PARAGRAPH else line for line in lines], path)

    def shown(self, ladder: Sequence[Segment], flags: _Flags) -> list[Segment]:
        rejected, least_score = flags.rejected(ladder), float(flags.given.get("thresh", "-inf")) / 100
        kept = [
            segment for number, segment in enumerate(ladder) if number not in rejected and segment.score >= least_score
        ]
        if "bisent" in flags:
            return [segment for segment in kept if segment.is_one_to_one]
        if "text" in flags:
            return kept
        ends = (range(len(lines), len(lines)) for lines in (self.source, self.target))
        return [*filtered(ladder, rejected, least_score), Segment(next(ends), next(ends), _LAST_SCORE)]

    def line(self, segment: Segment, as_text: bool) -> str:
        if not as_text:
            return f"{segment.source.start}\t{segment.target.start}\t{segment.score:g}\n"
        source = " ~~~ ".join(self.source[number] for number in segment.source)
        target = " ~~~ ".join(self.target[number] for number in segment.target)
        return f"{source}\t{target}\t{segment.score:g}\n"


def _failed(output: str, error: AlignerError) -> None:
    say(str(error))
    say(f"Align failed for {output}")


def _tasks(flags: _Flags, call: Call) -> Iterator[_Task]:
    if "batch" not in flags:
        yield _Task([*flags.paths[1:], "-"], *(_lines(path, call) for path in flags.paths[1:]))
        return
    for _, paths in list(read_list(flags.paths[1], ("source", "target", "output"), call.reporter)):
        try:
            yield _Task(paths, _lines(paths[0], call), _lines(paths[1], call))
        except InputError as error:
            _failed(paths[2], error)


def _hand_made(path: str, call: Call) -> set[tuple[int, int]]:
    rungs = set()
    for number, line in enumerate(_lines(path, call), 1):
        if found := _RUNG.fullmatch(line):
            rungs.add((int(found[1]), int(found[2])))
        elif line:
            raise error_at(path, number, "expected a rung, which is two numbers")
    return rungs


def _compare(shown: Sequence[Segment], hand: set[tuple[int, int]], in_pairs: bool) -> None:
    if in_pairs:
        hand = {(i, j) for i, j in hand if (i + 1, j + 1) in hand}
    right = len(hand & {segment.rung for segment in shown})
    say(f"{len(shown) - right} misaligned out of {len(hand)} correct items, {len(shown)} bets.")
    say(f"Precision: {right / max(len(shown), 1):g}, Recall: {right / max(len(hand), 1):g}")


def _learned_entries(trained: TrainedModel) -> str:
    table, source, target = trained.model.lexicon(False), trained.numbering.source.words, trained.numbering.target.words
    kept = (table.given >= 0) & (table.probabilities > _LIKELY) & (source.counts[table.given] >= _FEWEST)
    pairs = sorted(zip(table.given[kept].tolist(), table.generated[kept].tolist(), strict=True))
    return "".join(f"{target.words[generated]} @ {source.words[given]}\n" for given, generated in pairs)


def main(call: Call) -> None:
    flags = _Flags(call)
    settings = Settings(supervision=Supervision(dictionary=_dictionary(flags.paths[0], call)))
    hand = _hand_made(flags.given["hand"], call) if "hand" in flags else None
    tasks = list(_tasks(flags, call))
    pairs = [DocumentPair(number, *task.documents()) for number, task in enumerate(tasks)]
    pairs = [pair for pair in pairs if any(pair.source.sentences) and any(pair.target.sentences)]
    means = Means(thread_count(), reporter=call.reporter)
    aligned = AlignedDocuments(pairs, settings, means, in_order=True) if pairs else None
    beads = {own[0].document: own for own in aligned or ()}
    for number, task in enumerate(tasks):
        ladder, output = list(segments(beads.get(number, ()), task.source, task.target)), task.paths[2]
        shown = task.shown(ladder, flags)
        try:
            _write(
                output,
                "".join(task.line(segment, "text" in flags) for segment in shown),
                [*task.paths[:2], *flags.paths],
            )
        except AlignerError as error:
            if "batch" not in flags:
                raise
            _failed(output, error)
            continue
        if hand is not None:
            _compare(shown, hand, "bisent" in flags)
        quality = fmean([segment.score for segment in ladder if segment.score] or [0])
        say(f"Quality\t{output}\t{quality:g}" if "batch" in flags else f"Quality {quality:g}")
    if "autodict" in flags:
        entries = _learned_entries(aligned.model()) if aligned and aligned.has_pairs else ""
        _write(flags.given["autodict"], entries, flags.paths)


def _write(path: str, text: str, inputs: Sequence[str]) -> None:
    with result_files([path], list(dict.fromkeys(inputs))) as (output,):
        assert output is not None
        output.write(to_bytes(text))
