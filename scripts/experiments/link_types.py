"""Repeat the experiments of Mansouri Bigvand, Bu and Sarkar (2017), and measure what gold links do for `joint`.

The parts, of which all run unless some are named:

  classifiers  their Table 3
  features     their cross-validation of feature groups
  annotated    their Tables 4, 5 and 11
  augmented    their Tables 6 to 9, with the Hansards as plain text for ted
  gold         AER with and without untyped gold links
  types        typed links of the whole corpus, with default options
  speed        aligning hansards-100k with saved models

Only pairs whose gold links were not given are scored. Tables go to standard output.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import mean
from typing import Any

from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.tables import percent

# How many pairs' gold links are given.
TYPED_SETS = {"ted": 1400, "cdt": 4000}
UNTYPED_SETS = {f"xlwa-{language}": 200 for language in ("es", "hu", "nl", "ru")}
OTHER_SETS = {"czenali": 200, "kftt-10k": 200, "hansards-10k": 200}
METHODS = ("pipeline", "disc", "gen")
FEATURE_GROUPS = ("word", "tag", "substring")
FOLDS = 10
TIMED_MODELS = ("joint", "hmm", "ibm1")

PAPER_ACCURACY = {"word": "73.8", "tag": "72.3", "word-tag": "79.1", "logistic": "81.4"}
# F1 and typed F1, for ibm1 and hmm by each of METHODS, and then GIZA++. The pipeline's links are the baseline's.
PAPER_F1 = {
    "annotated": "45.1/39.5 45.8/40.5 52.3/44.0 56.7/49.6 57.3/49.8 64.6/54.5 53.8/47.5",
    "augmented": "44.1/38.6 44.8/39.5 52.8/44.2 56.7/49.4 57.4/49.8 64.8/54.5 52.7/46.5",
    "back-off": "46.7/40.8 47.4/41.7 53.5/44.8 58.1/50.7 58.5/50.6 66.0/55.4 52.7/46.5",
}

Argument = str | Path


def aligner(*arguments: Argument, stdout: Path | None = None) -> measure.Usage:
    return measure.run([*ours.COMMAND, *arguments], stdout=stdout)


def sentences(folder: Path, side: str, work: Path) -> list[bytes]:
    """Each with its ending, from CoNLL where the set has it."""
    if conll := datasets.unpack(folder, f"{side}.conllu", work):
        return [sentence + b"\n\n" for sentence in conll.read_bytes().split(b"\n\n") if sentence.strip()]
    return lines_of(folder, side, work)


def lines_of(folder: Path, name: str, work: Path) -> list[bytes]:
    path = datasets.unpack(folder, name, work)
    if path is None:
        raise HarnessError(f"{folder}: no file `{name}`")
    with path.open("rb") as lines:
        return list(lines)


@dataclass(frozen=True)
class Task:
    """A set whose first `given` pairs have their gold links given, and a folder to work in."""

    folder: Path
    given: int
    work: Path

    def written(self, name: str, lines: Sequence[bytes]) -> Path:
        (self.work / name).write_bytes(b"".join(lines))
        return self.work / name

    def gold(self, part: slice, name: str) -> Path:
        file = "gold.typed" if self.folder.name in TYPED_SETS else "gold"
        return self.written(name, lines_of(self.folder, file, self.work)[part])

    @property
    def given_gold(self) -> Path:
        return self.gold(slice(self.given), "given.gold")

    @property
    def test_gold(self) -> Path:
        return self.gold(slice(self.given, None), "test.gold")

    def corpus(self, name: str = "whole", part: slice = slice(None), plain: Path | None = None) -> list[Argument]:
        """The options for some of the pairs, followed by another set's."""
        options: list[Argument] = []
        for option, side in ("-s", "src"), ("-t", "tgt"):
            text = sentences(self.folder, side, self.work)[part] + (
                sentences(plain, side, self.work / "plain") if plain else []
            )
            options += [option, self.written(f"{name}.{side}", text)]
        return options

    def test_part(self, links: Path) -> Path:
        return self.written(f"{links.name}.test", links.read_bytes().splitlines(True)[self.given :])

    def scores(self, test_links: Path, *options: Argument) -> dict[str, Any]:
        aligner("eval-aer", "--gold", self.test_gold, test_links, "--json", *options, stdout=self.work / "scores")
        return json.loads((self.work / "scores").read_bytes())


class Experiment:
    def __init__(self, data: Path, work: Path) -> None:
        self.data, self.work = data, work

    def tasks(self, sets: dict[str, int]) -> Iterator[Task]:
        for name, given in sets.items():
            datasets.check(self.data / name)
            (self.work / name).mkdir(exist_ok=True)
            yield Task(self.data / name, given, self.work / name)

    def classifiers(self) -> None:
        def accuracy(task: Task, classifier: str) -> str:
            links, gold = task.work / "links", task.gold(slice(None), "all.gold")
            options: list[Argument] = ["--gold", task.given_gold, "--type-classifier", classifier]
            aligner("classify", *task.corpus(), "-a", gold, *options, "-o", links)
            return f"{100 * task.scores(task.test_part(links))['type_accuracy']:.2f}"

        rows = [
            [name, *(accuracy(task, name) for task in self.tasks(TYPED_SETS)), paper]
            for name, paper in PAPER_ACCURACY.items()
        ]
        show("Table 3: type accuracy on gold links", ["Classifier", *TYPED_SETS, "Paper"], rows)

    def features(self) -> None:
        def accuracy(task: Task, groups: str) -> str:
            options: list[Argument] = ["--gold", task.given_gold, "--features", groups, "--cross-validate", str(FOLDS)]
            aligner("classify", *task.corpus(), *options, "-o", task.work / "accuracy")
            return (task.work / "accuracy").read_text().split()[-1]

        choices = [",".join(groups) for size in (1, 2, 3) for groups in combinations(FEATURE_GROUPS, size)]
        rows = [[groups, *(accuracy(task, groups) for task in self.tasks(TYPED_SETS))] for groups in choices]
        show(f"Type accuracy by {FOLDS}-fold cross-validation", ["Features", *TYPED_SETS], rows)

    def annotated(self) -> None:
        for task in self.tasks(TYPED_SETS):
            paper_tables(f"Tables 4 and 5: {task.folder.name}", task, PAPER_F1["annotated"])
            best, name = task.work / "hmm-gen", task.folder.name
            for other in "hmm-pipeline", "hmm-disc":
                p_values = task.scores(best, "--compare", task.work / other)["p_values"]
                print(f"hmm-gen against {other}: p = {p_values['f1']:.4f}, typed {p_values['typed_f1']:.4f}\n")
            matrix = task.scores(best, "--confusion")["confusion"]
            columns = [column for column in next(iter(matrix.values())) if any(row[column] for row in matrix.values())]
            rows = [[wanted, *(str(row[column]) for column in columns)] for wanted, row in matrix.items()]
            show(f"Table 11: {name}, hmm-gen", ["Gold type", *columns], rows)

    def augmented(self) -> None:
        (task,), plain = self.tasks({"ted": TYPED_SETS["ted"]}), self.data / "hansards-parsed"
        paper_tables("Tables 6 and 7: ted and the Hansards", task, PAPER_F1["augmented"], plain)
        paper_tables("Tables 8 and 9: with back-off", task, PAPER_F1["back-off"], plain, "--back-off")

    def gold(self) -> None:
        def error(task: Task, *options: Argument) -> float:
            aligner("align", *task.corpus(), *options, "-o", task.work / "links")
            return task.scores(task.test_part(task.work / "links"))["aer"]

        errors = {
            task.folder.name: (error(task), error(task, "--gold", task.given_gold))
            for task in self.tasks(UNTYPED_SETS | OTHER_SETS)
        }
        without, with_gold = (mean(errors[name][side] for name in UNTYPED_SETS) for side in range(2))
        errors["xlwa, mean"] = without, with_gold
        rows = [[name, percent(old), percent(new), f"{percent(1 - new / old)}%"] for name, (old, new) in errors.items()]
        show("AER of joint", ["Set", "Without", "With --gold", "Lower by"], rows)

    def types(self) -> None:
        def figures(task: Task, model: str, method: str | None, output: str) -> list[str]:
            links = task.work / "links"
            aligner("align", *task.corpus(), *model_options(task, model, method), output, links)
            scores = task.scores(task.test_part(links))
            return [percent(scores["f1"]), percent(scores.get("typed_f1"))]

        runs = [("hmm", method, "--forward") for method in (None, "gen")] + [
            ("joint", method, "-o") for method in (None, *METHODS)
        ]
        rows = [
            [
                label(*run[:2]) + " --forward" * (run[0] == "hmm"),
                *(cell for task in self.tasks(TYPED_SETS) for cell in figures(task, *run)),
            ]
            for run in runs
        ]
        show(
            "The whole corpus",
            ["Model", *(f"{name} {what}" for name in TYPED_SETS for what in ("F1", "typed F1"))],
            rows,
        )

    def speed(self) -> None:
        (task,) = self.tasks({"ted": TYPED_SETS["ted"]})
        text = datasets.load(self.data / "hansards-100k", self.work / "hansards")
        rows = []
        for model in TIMED_MODELS:
            usages = {}
            for method in None, "gold", *METHODS:
                aligner("train", *task.corpus(), *model_options(task, model, method), "-o", task.work / "model")
                options: list[Argument] = ["--load", task.work / "model", "-o", task.work / "links"]
                usages[method] = aligner("align", "-s", text.source, "-t", text.target, *options)
            plain = usages.pop(None)
            for method, usage in usages.items():
                ratios = usage.wall / plain.wall, usage.cpu / plain.cpu, usage.peak_mb / plain.peak_mb
                rows.append([label(model, method), *(f"{ratio:.1f}" for ratio in ratios)])
        show(
            "Aligning hansards-100k, against the plain model",
            ["Model, from ted", "Wall time", "CPU time", "Memory"],
            rows,
        )


def model_options(task: Task, model: str, method: str | None) -> list[Argument]:
    """`method` is a value of --types, or `gold` for gold links alone."""
    gold: list[Argument] = ["--gold", task.given_gold] if method else []
    return ["--model", model, *gold, *(["--types", method] if method in METHODS else [])]


def label(model: str, method: str | None) -> str:
    return model if method is None else f"{model} --gold" if method == "gold" else f"{model} --types {method}"


@cache
def model_4_scores(task: Task, plain: Path | None) -> dict[str, Any]:
    """As the paper ran GIZA++: on the test pairs too, symmetrised, and then classified."""
    corpus, links, typed = task.corpus(plain=plain), task.work / "ibm4", task.work / "ibm4-typed"
    aligner("align", *corpus, "--model", "ibm4", "--fold-case", "-o", links)
    aligner("classify", *corpus, "-a", links, "--gold", task.given_gold, "-o", typed)
    return task.scores(task.test_part(typed))


def paper_tables(title: str, task: Task, paper: str, plain: Path | None = None, *options: str) -> None:
    """As in the paper, models never see the test pairs in training, and align them in one direction."""
    training, test = task.corpus("train", slice(task.given), plain), task.corpus("test", slice(task.given, None))
    results = {}
    for model in "ibm1", "hmm":
        for method in METHODS:
            saved, links = task.work / "model", task.work / f"{model}-{method}"
            aligner("train", *training, *model_options(task, model, method), "--fold-case", *options, "-o", saved)
            aligner("align", *test, "--load", saved, "--forward", links)
            results[label(model, method)] = task.scores(links)
    results["ibm4, then classify"] = model_4_scores(task, plain)
    rows = [
        [
            name,
            *(percent(scores[kind + what]) for kind in ("", "typed_") for what in ("precision", "recall", "f1")),
            *theirs.split("/"),
        ]
        for (name, scores), theirs in zip(results.items(), paper.split(), strict=True)
    ]
    show(title, ["Model", "P", "R", "F1", "Typed P", "Typed R", "Typed F1", "Paper F1", "Paper typed F1"], rows)


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"{title}\n\n{tables.markdown(header, rows)}\n", flush=True)


PARTS: dict[str, Callable[[Experiment], None]] = {
    name: getattr(Experiment, name)
    for name in ("classifiers", "features", "annotated", "augmented", "gold", "types", "speed")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the sets; default: $ALIGNER_DATA")
    arguments = parser.parse_args()
    for part in sorted({*arguments.parts} - {*PARTS}):
        parser.error(f"unknown part {part!r}")
    with tempfile.TemporaryDirectory() as work:
        for part in arguments.parts or PARTS:
            PARTS[part](Experiment(arguments.data, Path(work)))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
