"""Translate held-out text with `extract-rules --format moses`, and with Moses's own hierarchical rules.

FOLDER holds `src.conllu` and `tgt`; the default is hansards-parsed in $ALIGNER_DATA. Its last 1,000 pairs are the test
set, the 500 before them the development set, and the rest gives the links, the rules and the language model.
This needs sacreBLEU (pip install sacrebleu) and Moses's programs moses, lmplz, extract-rules, score and consolidate.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from zlib import crc32

import numpy as np

from aligner.formats.moses_config import GLUE_GRAMMAR, moses_ini
from aligner.formats.rules import CHART_ESCAPES
from aligner.util.arrays import Longs
from scripts.harness import DATA, HarnessError, datasets, measure, ours, parsed, tables

TEST_PAIRS, DEV_PAIRS = 1000, 500
PROGRAMS = ("moses", "lmplz", "extract-rules", "score", "consolidate")
BASELINE = "hiero"
# For each of our tables: its label, its source file and --max-unit.
SYSTEMS = {
    "units-6": ("`--max-unit 6`", "train.conllu", 6),
    "units-1": ("`--max-unit 1`", "train.conllu", 1),
    "chains-6": ("`--max-unit 6`, chains for trees", "chains.conllu", 6),
}
SIDE_END = b" [X] ||| "

Tree = Sequence[tuple[bytes, int]]


def escaped(word: bytes) -> bytes:
    return re.sub(rb"[][|<> ]", lambda found: CHART_ESCAPES[found[0]], word)


def conll(trees: Iterable[Tree]) -> bytes:
    row = b"%d\t%s\t_\t_\t_\t_\t%d\t_\t_\t_\n"
    return b"".join(b"".join(row % (k, *word) for k, word in enumerate(tree, 1)) + b"\n" for tree in trees)


def split(folder: Path, work: Path) -> None:
    data, path = datasets.load(folder, work / "whole"), datasets.unpack(folder, "src.conllu", work / "whole")
    if path is None:
        raise HarnessError(f"{folder}: no file `src.conllu` (plain, .xz, .gz or .bz2)")
    trees = [[(escaped(form), head) for form, head in tree] for tree in parsed.sentences(path)]
    targets = [b" ".join(map(escaped, line.split())) + b"\n" for line in data.target.read_bytes().split(b"\n")[:-1]]
    held_out = TEST_PAIRS + DEV_PAIRS
    if len(trees) < 2 * held_out:
        raise HarnessError(f"{folder}: fewer than {2 * held_out:,} pairs")
    parts = {"train": slice(-held_out), "dev": slice(-held_out, -TEST_PAIRS), "test": slice(-TEST_PAIRS, None)}
    for name, part in parts.items():
        (work / f"{name}.conllu").write_bytes(conll(trees[part]))
        (work / f"{name}.src").write_bytes(b"".join(b" ".join(w for w, _ in tree) + b"\n" for tree in trees[part]))
        (work / f"{name}.tgt").write_bytes(b"".join(targets[part]))
    # Each word heads the next, so that the units are just the continuous sequences.
    chains = ([(form, k) for k, (form, _) in enumerate(tree)] for tree in trees[parts["train"]])
    (work / "chains.conllu").write_bytes(conll(chains))


def runs_of(text: Path) -> dict[bytes, int]:
    """For each run of words, a bit for each sentence that has it."""
    sentences: dict[bytes, int] = defaultdict(int, {b"": -1})
    for number, line in enumerate(text.read_bytes().split(b"\n")):
        words = line.split()
        for start in range(len(words)):
            for stop in range(start + 1, min(len(words), start + 20) + 1):
                sentences[b" ".join(words[start:stop])] |= 1 << number
    return sentences


def filter_rules(rules: Path, text: Path, filtered: Path) -> Longs:
    """Keep the rules whose runs of source words all occur in one sentence. Return a hash of each distinct rule."""
    sentences, hashes = runs_of(text), array("q")
    with rules.open("rb") as lines, filtered.open("wb") as kept:
        for line in lines:
            source, target, _ = line.split(SIDE_END, 2)
            hashes.append(crc32(source) << 31 ^ crc32(target))
            common = -1
            for run in source.split(b"[X][X]"):
                if not (common := common & sentences.get(run.strip(), 0)):
                    break
            else:
                kept.write(line)
    return np.unique(hashes)


def starting_with(wanted: set[bytes], rules: Path) -> bytes:
    with rules.open("rb") as lines:
        return b"".join(line for line in lines if line[: line.index(SIDE_END)] in wanted)


@dataclass(frozen=True)
class Experiment:
    """Each step keeps its file in `work`, and is skipped if that exists."""

    work: Path
    programs: dict[str, str]
    threads: int

    def run(self, program: str, *arguments: str, stdout: str | None = None) -> None:
        command = {"aligner": [*ours.COMMAND], "sort": ["sort"]}.get(program) or [self.programs[program]]
        output = self.work / f"{stdout}.part" if stdout else None
        measure.run([*command, *arguments], cwd=self.work, stdout=output, env={"LC_ALL": "C"})
        if output:
            output.rename(output.with_suffix(""))

    def has(self, name: str) -> bool:
        return (self.work / name).exists()

    def prepare(self, folder: Path) -> None:
        if not self.has("links"):
            split(folder, self.work)
            self.run(
                "aligner", "align", "-s", "train.src", "-t", "train.tgt", f"--threads={self.threads}", "-o", "links"
            )

    def train_language_model(self) -> None:
        if not self.has("lm"):
            self.run("lmplz", "-o", "3", "-S", "200M", "-T", ".", "--text", "train.tgt", stdout="lm")

    def _extract_shard(self, part: str, shard: int) -> Longs:
        for name in "train.tgt", "train.src", "links":
            lines = (self.work / name).read_bytes().splitlines(keepends=True)
            (self.work / f"shard{shard}.{name}").write_bytes(b"".join(lines[shard :: self.threads]))
        files = [f"shard{shard}.{name}" for name in ("train.tgt", "train.src", "links", "extract")]
        self.run("extract-rules", *files, "--MaxSpan", "10")
        return filter_rules(self.work / files[-1], self.work / f"{part}.src", self.work / f"shard{shard}.direct")

    def _score(self, name: str, lexicon: str, flag: str) -> None:
        self.run("sort", "-T", ".", "-o", name, name)
        self.run("score", name, lexicon, f"{name}.half", "--Hierarchical", *flag.split())

    def extract_hiero(self, part: str) -> None:
        """Steps 4 to 6 of train-model.perl -hierarchical, with its defaults.

        Only the rules that the text can use are scored, and for the inverse those that share a target side with them.
        That changes no score.
        """
        table, work = f"{BASELINE}.{part}", self.work
        if self.has(f"{table}.size"):
            return
        for path in work.glob("shard*"):  # of a run that was stopped
            path.unlink()
        self.run("aligner", "lexicon", "-s", "train.src", "-t", "train.tgt", "-a", "links", "-o", "lex")
        with ProcessPoolExecutor(self.threads) as pool:
            hashes = list(pool.map(partial(self._extract_shard, part), range(self.threads)))
            direct = b"".join(path.read_bytes() for path in work.glob("shard*.direct"))
            (work / "direct").write_bytes(direct)
            sides = [line.split(SIDE_END, 2) for line in direct.splitlines()]
            inverse = pool.map(partial(starting_with, {own[1] for own in sides}), work.glob("shard*.extract.inv"))
            (work / "inverse").write_bytes(b"".join(inverse))
            list(pool.map(self._score, ("direct", "inverse"), ("lex.f2e", "lex.e2f"), ("", "--Inverse")))
        (work / "inverse.half").write_bytes(starting_with({own[0] for own in sides}, work / "inverse.half"))
        self.run("sort", "-T", ".", "-o", "inverse.half", "inverse.half")
        self.run("consolidate", "direct.half", "inverse.half", table, "--Hierarchical")
        (work / f"{table}.size").write_text(str(len(np.unique(np.concatenate(hashes)))))
        for path in *work.glob("shard*"), *work.glob("direct*"), *work.glob("inverse*"):
            path.unlink()

    def extract(self, name: str, trees: str, max_unit: int, part: str) -> None:
        if not self.has(name):
            corpus = ["-s", trees, "-t", "train.tgt", "-a", "links", f"--threads={self.threads}"]
            self.run("aligner", "extract-rules", *corpus, "--format=moses", f"--max-unit={max_unit}", "-o", name)
        if not self.has(f"{name}.{part}.size"):
            size = len(filter_rules(self.work / name, self.work / f"{part}.src", self.work / f"{name}.{part}"))
            (self.work / f"{name}.{part}.size").write_text(str(size))

    def translate(self, name: str, part: str, pop_limit: int) -> tuple[Path, int]:
        """Every table gets the product's glue grammar and weights. Return the translation and the table's size."""
        table, output = f"{name}.{part}", f"{name}.{part}.pop-{pop_limit}"
        if not self.has(output):
            (self.work / "glue").write_bytes(GLUE_GRAMMAR)
            (self.work / f"{table}.ini").write_bytes(
                moses_ini(*(str(self.work / own) for own in (table, "glue", "lm")))
            )
            search = ["-cube-pruning-pop-limit", str(pop_limit), "-v", "0"]
            self.run("moses", "-f", f"{table}.ini", "-i", f"{part}.src", *search, stdout=output)
        return self.work / output, int((self.work / f"{table}.size").read_text())


def coverage_rows(experiment: Experiment, part: str) -> Iterator[list[str]]:
    """Diagonal links, which ignore the words, are the control."""
    work = experiment.work
    sides = (
        [len(line.split()) for line in (work / f"train.{side}").read_bytes().splitlines()] for side in ("src", "tgt")
    )
    lines = (" ".join(f"{i}-{i * m // n}" for i in range(n) if m) + "\n" for n, m in zip(*sides, strict=True))
    (work / "diagonal").write_text("".join(lines))
    for (layout, max_unit), links in product((("paper", 6), ("moses", 1)), ("links", "diagonal")):
        corpus = ["-s", "train.conllu", "-t", "train.tgt", "-a", links, "--held-out", f"{part}.conllu", f"{part}.tgt"]
        flags = [f"--format={layout}", f"--max-unit={max_unit}", f"--threads={experiment.threads}", "--coverage"]
        experiment.run("aligner", "extract-rules", *corpus, *flags, "-o", os.devnull, stdout="coverage")
        *held_out, own = re.findall(
            r"^(?:held-out|coverage)[^:]*: (\S+)", (work / "coverage").read_text(), re.MULTILINE
        )
        yield [layout, str(max_unit), "real" if links == "links" else links, own, *held_out]


def bleu_rows(reference: Path, outputs: Sequence[Path]) -> list[list[str]]:
    """BLEU, half of its 95% interval, and the p-value against the first output, by paired bootstrap resampling."""
    report = reference.with_name("bleu.json")
    command: list[str | Path] = [sys.executable, "-m", "sacrebleu", reference, "-i", *outputs]
    measure.run([*command, "-tok", "none", "--force", "--paired-bs", "-f", "json", "-q"], stdout=report)
    scores = [system["BLEU"] for system in json.loads(report.read_bytes())]
    return [
        [f"{bleu['score']:.2f}", f"{bleu['ci']:.2f}", f"{bleu['p_value']:.3f}" if bleu["p_value"] else ""]
        for bleu in scores
    ]


def find_programs(folder: str | None) -> dict[str, str]:
    found = {name: shutil.which(name, path=folder) for name in PROGRAMS}
    if missing := [name for name, path in found.items() if path is None]:
        raise HarnessError(f"not found in {folder or 'PATH'}: {', '.join(missing)}; give Moses's bin with --moses")
    return {name: os.path.abspath(path) for name, path in found.items() if path}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=DATA / "hansards-parsed", metavar="FOLDER")
    parser.add_argument("--moses", metavar="DIR", help="the folder of Moses's programs; default: PATH")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the files here, and reuse those that it has")
    parser.add_argument("--part", choices=("test", "dev"), default="test", help="what to translate; default: test")
    parser.add_argument("--pop-limit", type=int, default=20, metavar="N", help="for cube pruning; default: 20")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N", help="for extraction")
    parser.add_argument("--coverage", action="store_true", help="measure coverage instead, which needs no Moses")
    options = parser.parse_args()
    programs = {} if options.coverage else find_programs(options.moses)
    if not (options.coverage or find_spec("sacrebleu")):
        raise HarnessError("the scores need sacreBLEU: pip install sacrebleu")
    with ExitStack() as stack:
        work = (options.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))).absolute()
        work.mkdir(parents=True, exist_ok=True)
        experiment = Experiment(work, programs, options.threads)
        experiment.prepare(options.folder)
        if options.coverage:
            header = ["Format", "--max-unit", "Links", "Own pairs", "Derivation", "Translation", "As in the target"]
            print(tables.markdown(header, list(coverage_rows(experiment, options.part))))
            return
        experiment.train_language_model()
        experiment.extract_hiero(options.part)
        for name, (_, trees, max_unit) in SYSTEMS.items():
            experiment.extract(name, trees, max_unit, options.part)
        labels = {BASELINE: "Moses's hierarchical rules"} | {name: system[0] for name, system in SYSTEMS.items()}
        results = [experiment.translate(name, options.part, options.pop_limit) for name in labels]
        scores = bleu_rows(work / f"{options.part}.tgt", [output for output, _ in results])
    rows = [[label, f"{size:,}", *row] for label, (_, size), row in zip(labels.values(), results, scores, strict=True)]
    print(tables.markdown(["Table", "Rules", "BLEU", "±", "p"], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(str(error))
