"""The accuracy of --tokenize and of projection, with their controls: the tables of docs/projection.md.

    python -m scripts.experiments.raw_text [tokenize] [markup] [entities] [phrases]

Every set is trained on its own text alone. The controls for projection share the product's model or need none:
"hull" spans the first to the last linked token, and "by position" scales a span to the target's length.
"""

import argparse
import json
import random
import re
import sys
import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

from scripts.harness import DATA, HarnessError, datasets, ours, tables
from scripts.harness.measure import run

Span = tuple[int, int]
Pair = dict[str, Any]  # a line of --jsonl

METHODS = ("By position", "Hull", "`project`")
MARKUP_SETS = ("markup-de", "markup-hu")
# No constant of the projection was chosen on these.
PHRASE_SETS = ("hansards-10k", "cdt", "bible-hi")
PHRASE_PAIRS = 2000
TAG = re.compile(r"<[^<>]+>")


def aligner(*arguments: str | Path) -> None:
    run([*ours.COMMAND, *arguments, "--threads", "1"])


def lines_of(path: Path) -> list[str]:
    return path.read_text("utf-8").split("\n")[:-1]


def written(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    return path


def aligned(source: Path, target: Path, *options: str | Path) -> list[Pair]:
    pairs = source.with_suffix(".jsonl")
    aligner("align", "-s", source, "-t", target, "--jsonl", pairs, *options)
    return [json.loads(line) for line in lines_of(pairs)]


def touched(span: Sequence[int], spans: Sequence[Sequence[int]]) -> range:
    """The tokens that overlap a span of characters."""
    return range(bisect_right([end for _, end in spans], span[0]), bisect_left([start for start, _ in spans], span[1]))


def spans_of(words: Sequence[str], gap: int) -> list[Span]:
    ends = accumulate(len(word) + gap for word in words)
    return [(end - gap - len(word), end - gap) for end, word in zip(ends, words, strict=True)]


def tokenize_table(work: Path) -> str:
    data = datasets.load(DATA / "kftt-10k", work / "kftt")
    assert data.gold
    japanese, english = ([line.split(" ") for line in lines_of(path)] for path in (data.source, data.target))
    raw = written(work / "raw.ja", map("".join, japanese))
    rows = []
    for name, source, gap, options in (
        ("As tokenised", written(work / "tokenised.ja", map(" ".join, japanese)), 1, []),
        ("Spaces removed, `--tokenize`", raw, 0, ["--tokenize"]),
        ("Spaces removed, no option", raw, 0, []),
    ):
        lines = []
        for pair, *words in zip(aligned(source, data.target, *options), japanese, english, strict=True):
            sources, targets = spans_of(words[0], gap), spans_of(words[1], 1)
            links = {
                f"{i}-{j}"
                for row, column in pair["links"]
                for i in touched(pair["source_spans"][row], sources)
                for j in touched(pair["target_spans"][column], targets)
            }
            lines.append(" ".join(sorted(links)))
        rows.append([name, tables.percent(ours.evaluate(data.gold, written(work / "links", lines))["aer"])])
    return tables.markdown(["`kftt-10k`", "AER"], rows)


def by_position(pair: Pair, span: range) -> range:
    scale = len(pair["target"]) / max(len(pair["source"]), 1)
    start = min(round(span.start * scale), max(len(pair["target"]) - 1, 0))
    return range(start, min(max(round(span.stop * scale), start + 1), len(pair["target"])))


def hull(pair: Pair, span: range) -> range:
    linked = [j for i, j in pair["links"] if i in span]
    return range(min(linked), max(linked) + 1) if linked else range(0)


CONTROLS: tuple[Callable[[Pair, range], range], ...] = by_position, hull


def elements(line: str) -> dict[str, Span]:
    """Each paired tag's span in the line without tags. An id makes a start tag unique in its line."""
    found, unclosed, removed = {}, list[tuple[str, int]](), 0
    for tag in TAG.finditer(line):
        at, removed = tag.start() - removed, removed + len(tag[0])
        if tag[0].startswith("</") and unclosed:
            name, start = unclosed.pop()
            found[name] = start, at
        elif not tag[0].endswith("/>"):
            unclosed.append((tag[0], at))
    return found


def core(text: str) -> str:
    return re.sub(r"^\W+|\W+$", "", text)


def markup_rows(name: str, work: Path) -> list[list[str]]:
    data = datasets.load(DATA / name, work / name)
    sources, references = lines_of(data.source), lines_of(data.target)
    plain, bare = ([TAG.sub("", line) for line in lines] for lines in (sources, references))
    target, output, model = written(work / "bare", bare), work / "output", work / "model"
    aligner("project", "--kind", "markup", "-s", data.source, "-t", target, "-o", output, "--save", model)
    pairs = aligned(written(work / "plain", plain), target, "--load", model)
    outcomes, partial = [], []
    for source, reference, text, result, pair in zip(sources, references, bare, lines_of(output), pairs, strict=True):
        if TAG.sub("", result) != text or sorted(TAG.findall(result)) != sorted(TAG.findall(source)):
            raise HarnessError(f"{name}: the text or the tags have changed in {result!r}")
        wanted, found = elements(reference), elements(result)
        for tag, span in elements(source).items():
            tokens, places = touched(span, pair["source_spans"]), pair["target_spans"]
            runs = [control(pair, tokens) if tokens else tokens for control in CONTROLS]
            spans = [(places[each[0]][0], places[each[-1]][1]) if each else (0, 0) for each in runs] + [found[tag]]
            outcomes.append([core(text[slice(*each)]) == core(text[slice(*wanted[tag])]) for each in spans])
            if core(pair["source_text"][slice(*span)]) not in ("", core(pair["source_text"])):
                partial.append(outcomes[-1])
    return [
        [
            f"`{name}`, {what}",
            f"{len(part):,}",
            *(tables.percent(sum(each) / len(part)) for each in zip(*part, strict=True)),
        ]
        for what, part in (("all paired tags", outcomes), ("those around a part of the line", partial))
    ]


def sentences_of(path: Path) -> list[list[list[str]]]:
    blocks = path.read_text("utf-8").strip("\n").split("\n\n")
    return [[line.split("\t") for line in block.split("\n")] for block in blocks]


def entities(sentence: Sequence[Sequence[str]]) -> set[tuple[range, str]]:
    found: list[tuple[range, str]] = []
    for place, (_, label) in enumerate(sentence):
        if label.startswith("I") and found and (found[-1][0].stop, found[-1][1]) == (place, label[2:]):
            found[-1] = range(found[-1][0].start, place + 1), label[2:]
        elif label != "O":
            found.append((range(place, place + 1), label[2:]))
    return set(found)


def label_rows(source: Path, reference: Path, parts: dict[str, slice], work: Path) -> list[list[str]]:
    """F1 of exact spans. Only the first sentences need have labels."""
    sources, references = sentences_of(source), sentences_of(reference)
    plain, target = (
        written(work / name, (" ".join(token for token, _ in sentence) for sentence in side))
        for name, side in (("plain", sources), ("bare", references))
    )
    output, model = work / "output", work / "model"
    aligner("project", "--kind", "bio", "-s", source, "-t", target, "-o", output, "--save", model)
    pairs = aligned(plain, target, "--load", model)
    systems = [
        [
            {(each, kind) for span, kind in entities(own) if (each := control(pair, span))}
            for own, pair in zip(sources, pairs, strict=True)
        ]
        for control in CONTROLS
    ] + [list(map(entities, sentences_of(output)))]
    rows = []
    for name, part in parts.items():
        wanted = list(map(entities, references[part]))
        size = sum(map(len, wanted))
        hits = [sum(len(a & b) for a, b in zip(found[part], wanted, strict=True)) for found in systems]
        scores = [2 * hit / (size + sum(map(len, found[part]))) for hit, found in zip(hits, systems, strict=True)]
        rows.append([name, f"{size:,}", *map(tables.percent, scores)])
    return rows


def entity_rows(work: Path) -> list[list[str]]:
    folder = DATA / "entities-es"
    parts = {"`entities-es`": slice(None), "`entities-es`, after sentence 400": slice(400, None)}
    return label_rows(folder / "src.bio", folder / "tgt.bio", parts, work)


def phrase_rows(name: str, work: Path) -> list[list[str]]:
    """Each annotated pair gets one random phrase whose ends are linked, and which the sure gold links keep whole."""
    data, chance = datasets.load(DATA / name, work / name), random.Random(0)
    assert data.gold
    gold = lines_of(data.gold)
    files: list[list[str]] = [[], []]
    for number, lines in enumerate(list(zip(lines_of(data.source), lines_of(data.target), strict=True))[:PHRASE_PAIRS]):
        sides = [line.split() for line in lines]
        links = [(int(i), int(j)) for i, j in re.findall(r"(\d+)-(\d+)", gold[number] if number < len(gold) else "")]
        ends = sorted({i for i, _ in links if len(sides[0][i]) > 3})
        phrases = [range(first, last + 1) for first in ends for last in ends if 0 <= last - first < 5]
        choices = [(span, hull({"links": links}, span)) for span in phrases]
        choices = [(span, each) for span, each in choices if all(i in span for i, j in links if j in each)]
        spans = chance.choice(choices) if choices else (range(0), range(0))
        for file, tokens, span in zip(files, sides, spans, strict=True):
            labels = ["O" if k not in span else "I-X" if k > span.start else "B-X" for k in range(len(tokens))]
            file += [*map("\t".join, zip(tokens, labels, strict=True)), ""] if all(sides) else []
    source, reference = written(work / "source.bio", files[0]), written(work / "target.bio", files[1])
    return label_rows(source, reference, {f"`{name}`, phrases": slice(None)}, work)


def main() -> None:
    parts = "tokenize", "markup", "entities", "phrases"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Any of {', '.join(parts)}. Default: all.")
    chosen = parser.parse_args().parts or parts
    if unknown := set(chosen) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if "tokenize" in chosen:
            print(tokenize_table(work), end="\n\n", flush=True)
        if "markup" in chosen:
            rows = [row for name in MARKUP_SETS for row in markup_rows(name, work)]
            print(tables.markdown(["% around the right text", "Tags", *METHODS], rows), end="\n\n", flush=True)
        rows = entity_rows(work) if "entities" in chosen else []
        rows += [row for name in PHRASE_SETS if "phrases" in chosen for row in phrase_rows(name, work)]
        if rows:
            print(tables.markdown(["F1 of exact spans", "Spans", *METHODS], rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(str(error))
