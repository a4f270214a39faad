"""Measure what long pairs cost each model, and what training on their pieces does for the classic ones.

    python -m scripts.bench.long_pairs cost [--pairs N] [--tokens N] [--threads N] [--models A,B] [SET]
    python -m scripts.bench.long_pairs accuracy [--models A,B] [SET]

`cost` joins the set's sentences into pairs of that many tokens a side, in which each word hangs from the one before.
`accuracy` joins 20 sentences a line, and trains with and without cutting them.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from unittest import mock

import aligner
from aligner.limits import LARGEST_MAX_LENGTH
from aligner.models.common import long_pairs
from scripts.harness import DATA, HarnessError, datasets, ours, tables, variants


def joined(data: datasets.Dataset, pairs: int, tokens: int, work: Path) -> datasets.Dataset:
    text = variants.Text.of(data)
    sentences = cycle(zip(text.source, text.target, strict=True))
    paths = work / "src.conllu", work / "tgt.conllu"
    with paths[0].open("w", encoding="utf-8") as source, paths[1].open("w", encoding="utf-8") as target:
        for _ in range(pairs):
            sides: list[list[str]] = [[], []]
            while min(map(len, sides)) < tokens:
                sides = [side + sentence for side, sentence in zip(sides, next(sentences), strict=True)]
            for file, side in zip((source, target), sides, strict=True):
                file.writelines(
                    f"{k + 1}\t{word}\t_\tX\t_\t_\t{k}\tdep\t_\t_\n" for k, word in enumerate(side[:tokens])
                )
                file.write("\n")
    return datasets.Dataset(data.name, *paths, None, pairs)


def cost(data: datasets.Dataset, arguments: argparse.Namespace, work: Path) -> Iterator[list[str]]:
    yield ["Model", "CPU s", "Peak MB"]
    long = joined(data, arguments.pairs, arguments.tokens, work)
    for model in arguments.models.split(","):
        options = ["--model", model, "--max-length", str(arguments.tokens)]
        usage = ours.align(long, work / "links", arguments.threads, options)
        yield [model, f"{usage.cpu:.1f}", f"{usage.peak_mb:.0f}"]


def accuracy(data: datasets.Dataset, arguments: argparse.Namespace, work: Path) -> Iterator[list[str]]:
    yield ["Model", "AER, trained whole", "In pieces"]
    lines = variants.paragraphs(variants.Text.of(data), 20).written(work / "lines")
    files = aligner.Files(lines.source, lines.target)

    def error(model: str, longest: int) -> str:
        with mock.patch.object(long_pairs, "LONGEST_TRAINED", longest):
            trained = aligner.train(files, model=model, threads=arguments.threads)
        links = trained.align_many(files, threads=arguments.threads)
        return tables.percent(aligner.evaluate(links, work / "lines" / "gold").aer)

    for model in arguments.models.split(","):
        yield [model, error(model, LARGEST_MAX_LENGTH), error(model, long_pairs.LONGEST_TRAINED)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", choices=["cost", "accuracy"])
    parser.add_argument("set", nargs="?", type=Path, default=DATA / "xlwa-es")
    parser.add_argument("--pairs", type=int, default=1)
    parser.add_argument("--tokens", type=int, default=2000)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--models", default="ibm1,hmm,ibm4")
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory(prefix="bench-") as work:
        data = datasets.load(arguments.set, Path(work))
        header, *rows = (cost if arguments.table == "cost" else accuracy)(data, arguments, Path(work))
    print(tables.markdown(header, rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(f"long_pairs: {error}")
