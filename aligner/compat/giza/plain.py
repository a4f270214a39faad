"""plain2snt.out and snt2plain.out: from text to numbered words, and back."""

import os
from itertools import chain, repeat

import numpy as np

from aligner.compat.giza.formats.snt import format_snt, parse_weight, read_snt
from aligner.compat.giza.formats.vcb import format_vcb, read_vcb
from aligner.compat.programs import Call
from aligner.corpus.chunk import Side
from aligner.corpus.tally import Occurrences
from aligner.corpus.words import Words
from aligner.errors import UsageError
from aligner.formats.dictionary import MAX_WEIGHT
from aligner.formats.giza_lines import format_rows, spaced_lines
from aligner.formats.output import Outputs
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.kernels.common.words import WordIndex

# 0 is NULL, and 1 is kept for unknown words.
_FIRST_ID = 2


class _Numberer:
    """Gives words their ids as they first appear."""

    def __init__(self) -> None:
        self._index = WordIndex()
        self._counts = np.zeros(0, np.int64)

    def lines(self, side: Side) -> bytes:
        own, tokens = side.words.own, side.words.ids
        numbers = self._index.add(own.text, own.offsets)
        self._counts = np.pad(self._counts, (0, len(self._index) - len(self._counts)))
        self._counts[numbers] += np.bincount(tokens, minlength=len(own))
        return spaced_lines(Words.from_lines(b"".join(format_rows(numbers + _FIRST_ID))), tokens, side.offsets)

    def vcb(self) -> bytes:
        return format_vcb(np.arange(len(self._counts)) + _FIRST_ID, Words(*self._index.words()), self._counts)


def _default_names(first: str, second: str) -> dict[str, str]:
    for suffix in ".txt", ".tok":
        if first.endswith(suffix) and second.endswith(suffix):
            first, second = first.removesuffix(suffix), second.removesuffix(suffix)
            break
    return {
        "-vcb1": f"{first}.vcb",
        "-vcb2": f"{second}.vcb",
        "-snt1": f"{first}_{os.path.basename(second)}.snt",
        "-snt2": f"{second}_{os.path.basename(first)}.snt",
    }


def _plain2snt_arguments(call: Call) -> tuple[list[str], list[float], dict[str, str]]:
    texts, weights, names = [], [], {}
    rest = iter(call.arguments)
    for argument in rest:
        if argument == "-" or not argument.startswith("-"):
            texts.append(argument)
        elif argument not in ("-weight", "-vcb1", "-vcb2", "-snt1", "-snt2") or not (value := next(rest, "")):
            raise call.mistake(f"{argument} is not a flag of this program, or lacks its value")
        elif argument != "-weight":
            names[argument] = value
        elif (weight := parse_weight(value)) is None:
            raise UsageError(f"-weight takes a number up to {MAX_WEIGHT:,.0f}, not {value!r}")
        else:
            weights.append(weight)
    if not texts or len(texts) % 2 or len(weights) > len(texts) // 2:
        raise call.mistake("expected pairs of files, and at most one weight for each pair")
    return texts, weights, _default_names(*texts[:2]) | names


def plain2snt(call: Call) -> None:
    texts, weights, names = _plain2snt_arguments(call)
    first, second = _Numberer(), _Numberer()
    with Outputs(texts) as outputs:
        files = {flag: outputs.open(path) for flag, path in names.items()}
        for source, target, weight in zip(texts[::2], texts[1::2], chain(weights, repeat(1.0)), strict=False):
            empty = Occurrences()
            for chunk in TextReader(CorpusFiles((source, target)), call.reporter).chunks():
                lines = first.lines(chunk.source), second.lines(chunk.target)
                files["-snt1"].write(format_snt(weight, *lines))
                files["-snt2"].write(format_snt(weight, *lines[::-1]))
                empty.add(chunk, chunk.cells == 0)
            if empty.count:
                kept = empty.describe("with an empty side")
                call.reporter.warn(f"{source}: all pairs keep their places, also {kept}, unlike in the original")
        files["-vcb1"].write(first.vcb())
        files["-vcb2"].write(second.vcb())


def snt2plain(call: Call) -> None:
    if len(call.arguments) < 4 or call.arguments[4:] not in ([], ["-counts"]):
        raise call.mistake("wrong arguments")
    source, target, corpus, prefix, *flags = call.arguments
    with Outputs([source, target, corpus]) as outputs:
        files = outputs.open(f"{prefix}1.txt"), outputs.open(f"{prefix}2.txt")
        counts = outputs.open("-") if flags else None
        for chunk in read_snt(corpus, read_vcb(source, call.reporter), read_vcb(target, call.reporter), call.reporter):
            for file, side in zip(files, (chunk.source, chunk.target), strict=True):
                file.write(spaced_lines(side.words.own, side.words.ids, side.offsets))
            if counts and chunk.weights is not None:
                counts.write(b"".join(format_rows(chunk.weights)))
