"""Measure how often the first translation that `glossary` gives for a term is one that was marked in the text.

    python -m scripts.experiments.glossary [SET] [--misses]

A set has `gold.tsv`, with a term and its marked translations on each line. The controls are plain votes: over the
projection of each occurrence, and over the tokens from its first link to its last.
"""

import argparse
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import aligner
from aligner.api.text import chunk_of
from aligner.corpus.origin import Keep
from aligner.glossary.matching import Terms
from aligner.glossary.occurrences import Occurrences
from aligner.projection.grid import Grid, beliefs_of
from aligner.projection.placing import place_spans
from scripts.bench.score import read_pairs
from scripts.harness import DATA, HarnessError, datasets, measure, ours, tables


def by_command(folder: Path) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as work:
        data, output = datasets.load(folder, Path(work)), Path(work, "glossary.tsv")
        corpus = ["-s", str(data.source), "-t", str(data.target)]
        measure.run([*ours.COMMAND, "glossary", *corpus, "--terms", folder / "gold.tsv", "-o", output])
        rows = [line.lower().split("\t") for line in output.read_text("utf-8").splitlines()[1:]]
    return {row[0]: row[1] for row in reversed(rows)}


def by_plain_votes(folder: Path, terms: Terms) -> dict[str, dict[str, str]]:
    pairs = read_pairs(folder)
    trained = aligner.train(pairs)._trained
    chunk = trained.numbering.apply(chunk_of(pairs, keep=Keep.TEXT).with_sides(lambda side: side.with_forms()))
    found = Occurrences.of(trained, terms, chunk)
    matches = found.matches
    firsts = chunk.source.offsets[matches.pairs]
    grid = Grid.of(chunk, beliefs_of(trained.model, trained.decoding, chunk), trained.numbering)
    projected, _ = place_spans(grid, np.array([matches.pairs, matches.starts - firsts, matches.ends - firsts]).T)
    hulls = np.array([found.starts, found.ends]).T - chunk.target.offsets[matches.pairs, None]
    results = {}
    for name, runs in ("a vote over projections", projected), ("a vote over links", hulls):
        votes = {text: Counter[str]() for text in terms.texts}
        for term, pair, (start, end), is_whole in zip(
            matches.terms, matches.pairs, runs, matches.is_whole, strict=True
        ):
            if is_whole and start < end:
                votes[terms.texts[term]][" ".join(chunk.target.forms(pair)[start:end]).lower()] += 1
        results[name] = {text: own.most_common(1)[0][0] for text, own in votes.items() if own}
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("set", nargs="?", type=Path, default=DATA / "terms-fr")
    parser.add_argument("--misses", action="store_true", help="list the terms that the command gets wrong")
    arguments = parser.parse_args()
    datasets.check(arguments.set)
    lines = (arguments.set / "gold.tsv").read_text("utf-8").splitlines()
    gold = {term: marked for term, *marked in (line.split("\t") for line in lines)}
    results = {"`glossary`": by_command(arguments.set), **by_plain_votes(arguments.set, Terms.of(list(gold)))}
    rows = [
        [name, tables.percent(sum(firsts.get(term) in gold[term] for term in gold) / len(gold))]
        for name, firsts in results.items()
    ]
    print(tables.markdown(["", "First translation is marked"], rows))
    for term, marked in gold.items():
        if arguments.misses and (first := results["`glossary`"].get(term)) not in marked:
            print(f"{term}: {first}; marked: {', '.join(marked)}")


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(str(error))
