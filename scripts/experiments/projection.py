"""The accuracy of projection, with its controls: the tables of docs/results.md.

    python -m scripts.experiments.projection [SET...] [--encoder MODEL]

Every set is trained on its own text alone. The network that places spans was fitted to the first half of some sets,
so only the second half of those is scored. The controls share the product's model or need none: "hull" spans the first
to the last linked token, and "by position" scales a span to the target's length.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scripts.experiments.raw_text import Pair, aligned, aligner, lines_of, touched, written
from scripts.harness import HarnessError, spans, tables
from scripts.harness.spans import TAG, Example, Span, core

FITTED = "manual-de", "spans-es", "spans-zh", "spans-zh-unspaced", "entities-es"
UNSEEN = "markup-de", "markup-hu", "hansards-10k", "cdt", "bible-hi"
HEADER = "% exactly right", "Spans", "By position", "Hull", "`project`", "Its surer half", "Mean confidence"
PHRASE_PAIRS = 2000


def by_position(pair: Pair, span: range) -> range:
    scale = len(pair["target"]) / max(len(pair["source"]), 1)
    start = min(round(span.start * scale), max(len(pair["target"]) - 1, 0))
    return range(start, min(max(round(span.stop * scale), start + 1), len(pair["target"])))


def hull(pair: Pair, span: range) -> range:
    linked = [j for i, j in pair["links"] if i in span]
    return range(min(linked), max(linked) + 1) if linked else range(0)


CONTROLS: tuple[Callable[[Pair, range], range], ...] = by_position, hull


@dataclass(frozen=True)
class Trial:
    name: str
    work: Path
    options: list[str]

    def first_scored(self, pairs: int) -> int:
        return pairs // 2 if self.name in FITTED else 0

    def project(self, kind: str, source: Iterable[str], target: Iterable[str], is_trained: bool = False) -> list[str]:
        files = "-s", written(self.work / "source", source), "-t", written(self.work / "target", target)
        model = ["--load"] if is_trained else [*self.options, "--save"]
        aligner("project", "--kind", kind, *files, "-o", self.work / "output", *model, self.work / "model")
        return lines_of(self.work / "output")

    def aligned(self, sources: Iterable[str], targets: Iterable[str]) -> list[Pair]:
        sides = (sources, "plain.src"), (targets, "plain.tgt")
        files = [written(self.work / name, (line.replace("\n", " ") for line in lines)) for lines, name in sides]
        return aligned(files[0], files[1], "--load", self.work / "model")

    def control_cells(self, examples: Sequence[Example], is_right: Callable[[str, Span, Span], bool]) -> list[str]:
        pairs = self.aligned((each.source for each in examples), (each.target for each in examples))
        cells = [f"{sum(len(each.spans) for each in examples):,}"]
        for control in CONTROLS:
            outcomes = []
            for example, pair in zip(examples, pairs, strict=True):
                for span, wanted in example.spans:
                    run, tokens = control(pair, touched(span, pair["source_spans"])), pair["target_spans"]
                    found = (tokens[run[0]][0], tokens[run[-1]][1]) if run else (0, 0)
                    outcomes.append(is_right(example.target, found, wanted))
            cells.append(share(outcomes))
        return cells


def share(outcomes: Sequence[float]) -> str:
    return tables.percent(sum(outcomes) / len(outcomes))


def has_same_text(text: str, found: Span, wanted: Span) -> bool:
    return text[slice(*found)] == text[slice(*wanted)]


def has_same_core(text: str, found: Span, wanted: Span) -> bool:
    return core(text, found) == core(text, wanted)


def span_results(trial: Trial, examples: Sequence[Example], is_trained: bool = False) -> list[list[tuple[Span, float]]]:
    """The place and the confidence of each span of each pair."""
    sources = (
        json.dumps({"text": each.source, "spans": [[*span, k] for k, (span, _) in enumerate(each.spans)]})
        for each in examples
    )
    targets = (json.dumps({"text": each.target}) for each in examples)
    results = []
    for example, line in zip(examples, trial.project("spans", sources, targets, is_trained), strict=True):
        record, places = json.loads(line), [((0, 0), 0.0)] * len(example.spans)
        for (start, end, number), confidence in zip(record["spans"], record.get("confidences", ()), strict=True):
            places[number] = (start, end), confidence
        results.append(places)
    return results


def judged(
    examples: Sequence[Example],
    results: Sequence[list[tuple[Span, float]]],
    is_right: Callable[[str, Span, Span], bool],
) -> list[str]:
    ranked = [
        (confidence, is_right(example.target, found, wanted))
        for example, places in zip(examples, results, strict=True)
        for (found, confidence), (_, wanted) in zip(places, example.spans, strict=True)
    ]
    ranked.sort(key=lambda each: -each[0])
    outcomes = [outcome for _, outcome in ranked]
    return [share(outcomes), share(outcomes[: len(outcomes) // 2]), share([confidence for confidence, _ in ranked])]


def spans_row(trial: Trial) -> list[str]:
    name = trial.name.removesuffix("-unspaced")
    if name.startswith("spans"):
        examples = list(spans.answers(name, trial.work))
    else:
        examples = list(spans.phrases(name, trial.work))[:PHRASE_PAIRS]
    if name != trial.name:
        examples = list(map(spans.without_spaces, examples))
    first = trial.first_scored(len(examples))
    results = span_results(trial, examples)[first:]
    return trial.control_cells(examples[first:], has_same_core) + judged(examples[first:], results, has_same_core)


def markup_row(trial: Trial) -> list[str]:
    """Tags have no confidences. The surer half is that of the same spans as `--kind spans` projects them."""
    sources, references = (spans.lines_of(trial.name, file, trial.work) for file in ("src", "tgt"))
    results = trial.project("markup", sources, (TAG.sub("", line) for line in references))
    first = trial.first_scored(len(sources))
    outcomes = []
    for source, reference, result in list(zip(sources, references, results, strict=True))[first:]:
        text = TAG.sub("", reference)
        if TAG.sub("", result) != text or sorted(TAG.findall(result)) != sorted(TAG.findall(source)):
            raise HarnessError(f"{trial.name}: the text or the tags have changed in {result!r}")
        found = spans.elements(result)
        outcomes += [
            has_same_text(text, found[key], span) for key, span in spans.elements(reference).items() if key in found
        ]
    examples = list(spans.tagged(trial.name, trial.work))[first:]
    _, *sureness = judged(examples, span_results(trial, examples, is_trained=True), has_same_text)
    return [*trial.control_cells(examples, has_same_text), share(outcomes), *sureness]


def entities_row(trial: Trial) -> list[str]:
    """F1, since the two sides need not have the same entities."""
    source, reference = (spans.lines_of(trial.name, file, trial.work) for file in ("src.bio", "tgt.bio"))
    sources, references = list(spans.labelled_sentences(source)), list(spans.labelled_sentences(reference))
    output = trial.project("bio", source, (" ".join(tokens) for tokens, _ in references))
    pairs = trial.aligned(*([" ".join(tokens) for tokens, _ in side] for side in (sources, references)))
    systems: list[list[dict[Span, str]]] = []
    for control in CONTROLS:
        systems.append([])
        for (_, entities), pair in zip(sources, pairs, strict=True):
            runs = {control(pair, range(*span)): kind for span, kind in entities.items()}
            systems[-1].append({(run.start, run.stop): kind for run, kind in runs.items() if run})
    systems.append([entities for _, entities in spans.labelled_sentences(output)])

    first = trial.first_scored(len(sources))
    wanted = [entities for _, entities in references[first:]]
    cells = [f"{sum(map(len, wanted)):,}"]
    for found in (system[first:] for system in systems):
        hits = sum(len(own.items() & gold.items()) for own, gold in zip(found, wanted, strict=True))
        cells.append(tables.percent(2 * hits / sum(map(len, found + wanted))))
    return [*cells, "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"Any of {', '.join(FITTED + UNSEEN)}. Default: all.")
    parser.add_argument("--encoder", metavar="MODEL")
    arguments = parser.parse_args()
    if unknown := set(arguments.sets) - {*FITTED, *UNSEEN}:
        parser.error(f"unknown set {unknown.pop()!r}")
    row_makers = {"manual": markup_row, "markup": markup_row, "entities": entities_row}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.sets or FITTED + UNSEEN:
            trial = Trial(name, Path(folder), ["--encoder", arguments.encoder] if arguments.encoder else [])
            rows.append([f"`{name}`", *row_makers.get(name.split("-")[0], spans_row)(trial)])
    print(tables.markdown(HEADER, rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(str(error))
