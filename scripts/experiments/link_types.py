"""Repeat the experiments of Mansouri Bigvand, Bu and Sarkar (2017), and measure what gold links do for `joint`.

The parts, of which all run unless some are named:

  classifiers  their Table 3
  features     their cross-validation of feature groups
  annotated    their Tables 4, 5 and 11
  augmented    their Tables 6 to 9, with the Hansards as plain text for ted
  gold         AER of joint with and without untyped gold links
  types        F1 of each type for joint, and what each part of --types disc adds

Only pairs whose gold links were not given are scored. Tables go to standard output.
"""

from __future__ import annotations

import argparse
import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import mean
from typing import Any

from scripts.experiments import type_controls
from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables
from scripts.harness.tables import percent

# How many pairs' gold links are given.
TYPED_SETS = {"ted": 1400, "cdt": 4000}
UNTYPED_SETS = {f"xlwa-{language}": 200 for language in ("es", "hu", "nl", "ru")}
OTHER_SETS = {"czenali": 200, "kftt-10k": 200, "hansards-10k": 200}
METHODS = ("pipeline", "disc", "gen")
FEATURE_GROUPS = ("word", "tag", "substring")
FOLDS = 10
CONSTANT = "commonest type"
F1 = {"Link F1": "f1", "Typed F1": "typed_f1", "Mean F1": "mean_type_f1"}

PAPER_ACCURACY = {CONSTANT: "", "word": "73.8", "tag": "72.3", "word-tag": "79.1", "logistic": "81.4", "context": ""}
# F1 and typed F1, for ibm1 and hmm by each of METHODS, between two controls that the paper lacks; then GIZA++.
PAPER_F1 = {
    "annotated": "- 45.1/39.5 45.8/40.5 52.3/44.0 - - 56.7/49.6 57.3/49.8 64.6/54.5 - 53.8/47.5",
    "augmented": "- 44.1/38.6 44.8/39.5 52.8/44.2 - - 56.7/49.4 57.4/49.8 64.8/54.5 - 52.7/46.5",
    "back-off": "- 46.7/40.8 47.4/41.7 53.5/44.8 - - 58.1/50.7 58.5/50.6 66.0/55.4 - 52.7/46.5",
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

    @property
    def given_types(self) -> Counter[bytes]:
        return Counter(re.findall(rb":(\S+)", self.given_gold.read_bytes()))

    @property
    def commonest_type(self) -> str:
        return self.given_types.most_common(1)[0][0].decode()

    def with_commonest_type(self, links: Path) -> Path:
        """The control for any classifier of types."""
        name = f":{self.commonest_type}".encode()
        return self.written("constant", [re.sub(rb":\S+", lambda _: name, links.read_bytes())])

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
        def figures(task: Task, classifier: str) -> list[str]:
            links, gold = task.work / "links", task.gold(slice(None), "all.gold")
            if classifier == CONSTANT:
                scores = task.scores(task.with_commonest_type(task.test_gold), "--by-type")
            else:
                options: list[Argument] = ["--gold", task.given_gold, "--type-classifier", classifier]
                aligner("classify", *task.corpus(), "-a", gold, *options, "-o", links)
                scores = task.scores(task.test_part(links), "--by-type")
            return [percent(scores["type_accuracy"]), percent(scores["mean_type_f1"])]

        rows = [
            [name, *(cell for task in self.tasks(TYPED_SETS) for cell in figures(task, name)), paper]
            for name, paper in PAPER_ACCURACY.items()
        ]
        header = [f"{name} {what}" for name in TYPED_SETS for what in ("accuracy", "mean F1")]
        show("Table 3: types of gold links", ["Classifier", *header, "Paper"], rows)

    def features(self) -> None:
        def accuracy(task: Task, groups: str) -> str:
            options: list[Argument] = ["--gold", task.given_gold, "--features", groups, "--cross-validate", str(FOLDS)]
            aligner("classify", *task.corpus(), *options, "-o", task.work / "accuracy")
            return (task.work / "accuracy").read_text().split()[-1]

        choices = [",".join(groups) for size in (1, 2, 3) for groups in combinations(FEATURE_GROUPS, size)]
        rows = [[groups, *(accuracy(task, groups) for task in self.tasks(TYPED_SETS))] for groups in choices]
        shares = (max(task.given_types.values()) / task.given_types.total() for task in self.tasks(TYPED_SETS))
        rows.insert(0, [CONSTANT, *(f"{100 * share:.2f}" for share in shares)])
        show(f"Type accuracy by {FOLDS}-fold cross-validation", ["Features", *TYPED_SETS], rows)

    def annotated(self) -> None:
        for task in self.tasks(TYPED_SETS):
            paper_tables(f"Tables 4 and 5: {task.folder.name}", task, PAPER_F1["annotated"])
            best, name = task.work / "hmm-gen", task.folder.name
            for other in "hmm-null", "hmm-pipeline", "hmm-disc":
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
        def error(task: Task, option: str | None) -> float:
            options: list[Argument] = [option, task.given_gold] if option else []
            aligner("align", *task.corpus(), *options, "-o", task.work / "links")
            return task.scores(task.test_part(task.work / "links"))["aer"]

        options = None, "--dev-gold", "--gold"
        errors = {
            task.folder.name: [error(task, option) for option in options]
            for task in self.tasks(UNTYPED_SETS | OTHER_SETS)
        }
        errors["xlwa, mean"] = [mean(column) for column in zip(*map(errors.__getitem__, UNTYPED_SETS), strict=True)]
        rows = [[name, *map(percent, row)] for name, row in errors.items()]
        show("AER of joint", ["Set", *(option or "Without" for option in options)], rows)

    def types(self) -> None:
        for task in self.tasks(TYPED_SETS):
            corpus, links, results = task.corpus(), task.work / "links", {}
            for method in METHODS:
                saved = task.work / f"{method}.model"
                aligner("align", *corpus, *model_options(task, "joint", method), "-o", links, "--save", saved)
                results[method] = task.scores(task.test_part(links), "--by-type")
            results = {CONSTANT: task.scores(task.with_commonest_type(task.test_part(links)), "--by-type")} | results
            rows = [
                [name, str(own["sure_links"]), *(percent(scores["by_type"][name]["f1"]) for scores in results.values())]
                for name, own in results[CONSTANT]["by_type"].items()
            ]
            rows += [[name, "", *(percent(scores[key]) for scores in results.values())] for name, key in F1.items()]
            show(f"F1 of joint's types: {task.folder.name}", ["Type", "Gold links", *results], rows)
            rows, test = [], task.corpus("test", slice(task.given, None))
            files = Path(corpus[1]), Path(corpus[3]), task.given_gold
            for part, model in type_controls.ablations(task.work / "disc.model", *files):
                model.save(task.work / "model")
                aligner("align", *test, "--load", task.work / "model", "-o", links)
                rows.append([part, *f1_cells(task.scores(links, "--by-type"))])
            show(f"joint --types disc without each part: {task.folder.name}", ["Without", *F1], rows)


def f1_cells(scores: dict[str, Any]) -> list[str]:
    return [percent(scores[key]) for key in F1.values()]


def model_options(task: Task, model: str, method: str) -> list[Argument]:
    return ["--model", model, "--gold", task.given_gold, "--types", method]


@cache
def model_4_scores(task: Task, plain: Path | None) -> dict[str, Any]:
    """As the paper ran GIZA++: on the test pairs too, symmetrised, and then classified."""
    corpus, links, typed = task.corpus(plain=plain), task.work / "ibm4", task.work / "ibm4-typed"
    aligner("align", *corpus, "--model", "ibm4", "--fold-case", "-o", links)
    aligner("classify", *corpus, "-a", links, "--gold", task.given_gold, "-o", typed)
    return task.scores(task.test_part(typed), "--by-type")


def paper_tables(title: str, task: Task, paper: str, plain: Path | None = None, *options: str) -> None:
    """As in the paper, models never see the test pairs in training, and align them in one direction.

    `options` do not apply to the rows with tuned NULL alone.
    """
    training, test = task.corpus("train", slice(task.given), plain), task.corpus("test", slice(task.given, None))
    results, saved = {}, task.work / "model"
    for model in "ibm1", "hmm":
        for method in "null", *METHODS:
            if method == "null":
                files = Path(training[1]), Path(training[3]), task.given_gold
                type_controls.with_tuned_null(model, *files, task.commonest_type).save(saved)
            else:
                aligner("train", *training, *model_options(task, model, method), "--fold-case", *options, "-o", saved)
            aligner("align", *test, "--load", saved, "--forward", task.work / f"{model}-{method}")
            name = f"{model}, tuned NULL, {CONSTANT}" if method == "null" else f"{model} --types {method}"
            results[name] = task.scores(task.work / f"{model}-{method}", "--by-type")
        results[f"{model} --types gen, {CONSTANT}"] = task.scores(
            task.with_commonest_type(task.work / f"{model}-gen"), "--by-type"
        )
    results["ibm4, then classify"] = model_4_scores(task, plain)
    rows = [
        [name, percent(scores["precision"]), percent(scores["recall"]), *f1_cells(scores), theirs]
        for (name, scores), theirs in zip(results.items(), paper.split(), strict=True)
    ]
    show(title, ["Model", "Precision", "Recall", *F1, "Paper"], rows)


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"{title}\n\n{tables.markdown(header, rows)}\n", flush=True)


PARTS: dict[str, Callable[[Experiment], None]] = {
    name: getattr(Experiment, name) for name in ("classifiers", "features", "annotated", "augmented", "gold", "types")
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the sets; default: $ALIGNER_DATA")
    arguments = parser.parse_args()
    if unknown := sorted({*arguments.parts} - {*PARTS}):
        parser.error(f"unknown part {unknown[0]!r}")
    with tempfile.TemporaryDirectory() as work:
        for part in arguments.parts or PARTS:
            PARTS[part](Experiment(arguments.data, Path(work)))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
