"""Sets for projection, each as pairs of lines with the spans of characters that belong together."""

import json
import random
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from . import DATA, HarnessError, datasets

Span = tuple[int, int]

TAG = re.compile(r"<[^<>]+>")
_BESIDE_WIDE = re.compile(r"(?<=[^\0-\u2000]) +| +(?=[^\0-\u2000])")
_LONGEST_PHRASE = 8
_FUNCTION_WORDS = 40
_PHRASES_OF_A_SET = 1500


@dataclass(frozen=True)
class Example:
    source: str
    target: str
    spans: list[tuple[Span, Span]]

    def swapped(self) -> "Example":
        return Example(self.target, self.source, [(other, span) for span, other in self.spans])


def lines_of(name: str, file: str, work: Path) -> list[str]:
    path = datasets.unpack(DATA / name, file, work / name)
    if path is None:
        raise HarnessError(f"{DATA / name}: no file `{file}`; set ALIGNER_DATA to the folder of your sets")
    return path.read_text("utf-8").split("\n")[:-1]


def core(text: str, span: Span) -> Span:
    """Without the punctuation and the spaces at its ends."""
    found = re.search(r"\w(?:.*\w)?", text[span[0] : span[1]], re.DOTALL)
    return (span[0] + found.start(), span[0] + found.end()) if found else span


def elements(line: str) -> dict[tuple[str, int], Span]:
    """The span of each pair of tags in the line without tags, by its start tag and its number among the like."""
    found: dict[tuple[str, int], Span] = {}
    unclosed: list[tuple[tuple[str, int], int]] = []
    seen: Counter[str] = Counter()
    removed = 0
    for tag in TAG.finditer(line):
        at = tag.start() - removed
        removed += len(tag[0])
        if tag[0].startswith("</") and unclosed:
            key, start = unclosed.pop()
            found[key] = start, at
        elif not tag[0].endswith("/>"):
            unclosed.append(((tag[0], seen[tag[0]]), at))
            seen[tag[0]] += 1
    return found


def tagged(name: str, work: Path) -> Iterator[Example]:
    for source, target in zip(lines_of(name, "src", work), lines_of(name, "tgt", work), strict=True):
        wanted = elements(target)
        spans = [(span, wanted[key]) for key, span in elements(source).items() if key in wanted]
        yield Example(TAG.sub("", source), TAG.sub("", target), spans)


def answers(name: str, work: Path) -> Iterator[Example]:
    sides = (map(json.loads, lines_of(name, file, work)) for file in ("src.jsonl", "tgt.jsonl"))
    for source, target in zip(*sides, strict=True):
        wanted = {span["label"]: (span["start"], span["end"]) for span in target["spans"]}
        spans = [((span["start"], span["end"]), wanted[span["label"]]) for span in source["spans"]]
        yield Example(source["text"], target["text"], spans)


def without_spaces(example: Example) -> Example:
    """Chinese or Japanese as it is usually written. XQuAD has spaces around many answers, which give them away."""
    spaces = [place for found in _BESIDE_WIDE.finditer(example.target) for place in range(*found.span())]

    def moved(span: Span) -> Span:
        return span[0] - bisect_left(spaces, span[0]), span[1] - bisect_left(spaces, span[1])

    spans = [(span, moved(other)) for span, other in example.spans]
    return Example(example.source, _BESIDE_WIDE.sub("", example.target), spans)


def _characters(tokens: Sequence[str], run: Span) -> Span:
    starts = list(accumulate((len(token) + 1 for token in tokens), initial=0))
    return starts[run[0]], starts[run[1]] - 1


def labelled_sentences(lines: Sequence[str]) -> Iterator[tuple[list[str], dict[Span, str]]]:
    """The tokens of each sentence of a BIO file, and its entities as runs of tokens."""
    for block in "\n".join(lines).strip("\n").split("\n\n"):
        rows = [line.split("\t") for line in block.split("\n")]
        found: list[tuple[int, int, str]] = []
        for place, (_, label) in enumerate(rows):
            if label.startswith("I") and found and found[-1][1:] == (place, label[2:]):
                found[-1] = found[-1][0], place + 1, label[2:]
            elif label != "O":
                found.append((place, place + 1, label[2:]))
        yield [row[0] for row in rows], {(start, end): kind for start, end, kind in found}


def entities(name: str, work: Path) -> Iterator[Example]:
    """Only where both sides have the same types in the same order is it known which entities belong together."""
    sides = (labelled_sentences(lines_of(name, file, work)) for file in ("src.bio", "tgt.bio"))
    for (source, own), (target, wanted) in zip(*sides, strict=True):
        runs = zip(own, wanted, strict=True) if list(own.values()) == list(wanted.values()) else ()
        spans = [(_characters(source, run), _characters(target, other)) for run, other in runs]
        yield Example(" ".join(source), " ".join(target), spans)


def _function_words(sentences: Sequence[Sequence[str]]) -> set[str]:
    counts = Counter(token.lower() for sentence in sentences for token in sentence)
    marks = {word for word in counts if not any(map(str.isalnum, word))}
    return marks | {word for word, _ in counts.most_common(_FUNCTION_WORDS)}


def _phrases(links: set[Span], source_content: set[int], target_content: set[int]) -> Iterator[tuple[Span, Span]]:
    """Runs that the links keep whole, and that begin and end with a content word on both sides."""
    ends = sorted({i for i, j in links if i in source_content and j in target_content})
    for first in ends:
        for last in (end for end in ends if 0 <= end - first < _LONGEST_PHRASE):
            partners = [j for i, j in links if first <= i <= last and j in target_content]
            start, end = min(partners), max(partners) + 1
            if all(first <= i <= last for i, j in links if start <= j < end and j in target_content):
                yield (first, last + 1), (start, end)


def phrases(name: str, work: Path) -> Iterator[Example]:
    """Random phrases from a set's sure gold links. The short are the likelier, as they are among real spans."""
    sides = [[line.split(" ") for line in lines_of(name, file, work)] for file in ("src", "tgt")]
    gold, chance = lines_of(name, "gold", work), random.Random(0)
    function_words = [_function_words(side) for side in sides]
    for number, pair in enumerate(zip(*sides, strict=True)):
        runs: set[tuple[Span, Span]] = set()
        if number < min(len(gold), _PHRASES_OF_A_SET):
            links = {(int(i), int(j)) for i, j in re.findall(r"(\d+)-(\d+)", gold[number])}
            content = [
                {place for place, token in enumerate(tokens) if token.lower() not in small}
                for tokens, small in zip(pair, function_words, strict=True)
            ]
            if choices := list(_phrases(links, *content)):
                weights = [1 / (end - start) for (start, end), _ in choices]
                runs.update(chance.choices(choices, weights, k=max(1, _PHRASES_OF_A_SET // len(gold))))
        spans = [(_characters(pair[0], run), _characters(pair[1], other)) for run, other in sorted(runs)]
        yield Example(" ".join(pair[0]), " ".join(pair[1]), spans)
