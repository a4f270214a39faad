"""What train-model.perl does around the executables, and how its giza2bal.pl reads their output."""

import re
from collections import Counter

from aligner.compat.programs import run as run_program
from tests.support import DATA

DEFAULTS = {
    "m1": 5, "m2": 0, "m3": 3, "m4": 3, "model1dumpfrequency": 1, "model4smoothfactor": 0.4,
    "nodumps": 1, "nsmooth": 4, "onlyaldumps": 1, "p0": 0.999,
}  # fmt: skip
EXTENSIONS = {"1": "A1.5", "2": "A2.5", "hmm": "Ahmm.5", "3": "A3.final", "4": "A3.final", "5": "A3.final"}


def final_model(model):
    """The flags of -final-alignment-model."""
    level = int(model) if model in "345" else 0
    flags = {f"m{k}": 3 * (k <= level) for k in (3, 4, 5)}
    flags |= {f"{name}dumpfrequency": 5 * name.endswith(model) for name in ("model1", "model2", "hmm")}
    flags |= {"m2": 5 * (model == "2"), "hmmiterations": 5 * (model not in "12")}
    return flags | {"model345dumpfrequency": 0, "nodumps": int(level > 0)}


def sample(pairs=60):
    sides = ((DATA / f"sample.{name}").read_text("utf-8").splitlines()[:pairs] for name in ("en", "es"))
    return [(en.split(), es.split()) for en, es in zip(*sides, strict=True)]


def call(program, *arguments, engine="joint"):
    run_program(program, engine, list(map(str, arguments)))


class Moses:
    """Step 1 without mkcls, in a folder. The run X-Y has the target X and the source Y."""

    def __init__(self, folder, pairs):
        self.folder, self.pairs = folder, pairs
        folder.mkdir(exist_ok=True)
        numbered = {}
        for name, side in zip(("en", "es"), zip(*pairs, strict=True), strict=True):
            counts = Counter(word for sentence in side for word in sentence)
            ids = {word: k for k, word in enumerate(sorted(counts, key=lambda w: (counts[w], w), reverse=True), 2)}
            self.write(f"text.{name}", (" ".join(sentence) for sentence in side))
            self.write(f"{name}.vcb", ["1\tUNK\t0", *(f"{k}\t{word}\t{counts[word]}" for word, k in ids.items())])
            self.write(f"{name}.vcb.classes", [])
            numbered[name] = [" ".join(str(ids[word]) for word in sentence) for sentence in side]
        for target, source in ("en", "es"), ("es", "en"):
            records = zip(numbered[source], numbered[target], strict=True)
            self.write(f"{target}-{source}-int-train.snt", (line for record in records for line in ("1", *record)))

    def __truediv__(self, name):
        return self.folder / name

    def write(self, name, lines):
        (self / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")
        return self / name

    def mkcls_arguments(self, name):
        return ["-c50", "-n2", f"-p{self / f'text.{name}'}", f"-V{self / f'{name}.vcb.classes'}", "opt"]

    def files(self, run="es-en"):
        target, source = run.split("-")
        return [self / f"{source}.vcb", self / f"{target}.vcb", self / f"{run}-int-train.snt"]

    def arguments(self, run="es-en", **changes):
        flags = DEFAULTS | dict(zip("stc", self.files(run), strict=True)) | {"o": self / run} | changes
        return [str(part) for name in sorted(flags) for part in (f"-{name}", flags[name])]

    def align(self, run="es-en", program="GIZA++", engine="joint", **changes):
        call(program, *self.arguments(run, **changes), engine=engine)

    def names(self, run="es-en"):
        return {path.name.removeprefix(f"{run}.") for path in self.folder.glob(f"{run}.*")}


def records(path):
    """For each pair the source, the target, and the links from source to target position."""
    lines = path.read_text("utf-8").split("\n")
    assert lines.pop() == ""
    found = []
    for number, (header, target, groups) in enumerate(zip(lines[::3], lines[1::3], lines[2::3], strict=True), 1):
        assert target.endswith(" ") and groups.endswith(" ") and groups.startswith("NULL ({ ")
        _, *words = everything = re.findall(r"(\S+)\s+\(\{((?:\s+\d+)*)\s+\}\)", groups)
        start, _, score = header.partition(" alignment score : ")
        assert start == f"# Sentence pair ({number}) source length {len(words)} target length {len(target.split())}"
        assert 0 <= float(score) <= 1
        assert sorted(int(j) for _, own in everything for j in own.split()) == list(range(1, len(target.split()) + 1))
        links = {(i, int(j) - 1) for i, (_, own) in enumerate(words) for j in own.split()}
        found.append(([word for word, _ in words], target.split(), links))
    return found


def links(path):
    return [record[2] for record in records(path)]


def agreement(first, second):
    """The F1 of two alignments."""
    return 2 * sum(len(a & b) for a, b in zip(first, second, strict=True)) / sum(map(len, [*first, *second]))


def rows(path):
    return [list(map(float, line.split())) for line in path.read_text().splitlines()]
