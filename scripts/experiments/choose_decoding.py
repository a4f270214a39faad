"""Find the decoding that serves each model best, as the mean AER over the sets that defaults are tuned on.

Each model is trained once a set. Every criterion, with and without competition, is then tried at every threshold,
beside each way of symmetrising the two best paths. A row gives a method at the one threshold that is best on average.
"""

from __future__ import annotations

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

from aligner import AlignerError
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import Corpus
from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding, decode
from aligner.decoding.posterior import above, combined, competitive_scores
from aligner.decoding.symmetrize import symmetrize
from aligner.em.loop import Iteration, Trainer
from aligner.em.model import Model, Request
from aligner.em.runner import Runner
from aligner.evaluation.aer import Matches, match
from aligner.evaluation.curves import curve_of, thresholds_by
from aligner.formats.gold import read_gold
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.limits import POSTERIOR_METHODS
from aligner.models.registry import models, options_for, recipe_for
from aligner.training.train import Settings, prepare_corpus
from scripts.harness import DATA, HarnessError, datasets, measure, tables

PLAIN_SETS = "xlwa-es", "xlwa-hu", "xlwa-nl", "xlwa-ru", "czenali", "kftt-10k"
MOST_PLAIN_PAIRS = 2501  # so that the Kyoto set is no larger than the others
PARSED_SETS = ("kftt-parsed",)
# The first one's training passes through all the others.
ON_THE_WAY = "ibm5", "ibm4", "ibm3", "hmm", "ibm1"
PATH_METHODS = "intersect", "grow-diag", "grow-diag-final-and", "union"
THRESHOLDS = [0.01, 0.02, *thresholds_by(0.05)]

Way = tuple[str, bool, float | None]  # method, competitive, threshold


def first_pairs(text: Iterator[Chunk]) -> Iterator[Chunk]:
    for chunk in text:
        if chunk.first_pair < MOST_PLAIN_PAIRS:
            yield chunk.part(0, min(len(chunk), MOST_PLAIN_PAIRS - chunk.first_pair))


def corpus_for(name: str, folder: Path, threads: int) -> Corpus:
    datasets.check(folder)
    suffix = ".conllu" if models()[name].needs_trees else ""
    paths = [datasets.find(folder, side + suffix) for side in ("src", "tgt")]
    if None in paths:
        raise HarnessError(f"{folder}: {name} needs src{suffix} and tgt{suffix}")
    text = TextReader(CorpusFiles(tuple(map(str, paths)))).chunks()
    return prepare_corpus(text if suffix else first_pairs(text), Settings(name), threads)


def stage_results(name: str, corpus: Corpus, threads: int) -> dict[str, Model]:
    models = {}

    def keep(iteration: Iteration) -> None:
        models[iteration.stage.name] = iteration.after

    trainer = Trainer(corpus, Runner(threads), observers=[keep])
    models[name] = trainer.run(recipe_for(name).stages(options_for(name, {}), corpus))
    return models if name in ON_THE_WAY else {name: models[name]}


def matches_of(model: Model, chunk: Chunk, gold: Links) -> Iterator[tuple[Way, Matches]]:
    found = decode(model, chunk, Decoding(), Request(posterior_floor=THRESHOLDS[0], viterbi=True)).alignment
    assert found.posteriors is not None and found.forward is not None and found.reverse is not None
    for method in PATH_METHODS:
        yield (method, False, None), match(symmetrize(found.forward, found.reverse, method), gold)
    for method in POSTERIOR_METHODS:
        if method == "refined" and found.posteriors.refined is None:
            continue
        links, plain = above(found.posteriors.cells, combined(found.posteriors, method), THRESHOLDS[0])
        for competitive, scores in (False, plain), (True, competitive_scores(links, plain)):
            for threshold, point in zip(THRESHOLDS, curve_of(links, scores, gold, THRESHOLDS).points, strict=True):
                yield (method, competitive, threshold), point


def errors_of(model: Model, corpus: Corpus, gold: Links) -> dict[Way, float]:
    totals: dict[Way, Matches] = defaultdict(Matches)
    for chunk in corpus.annotated(gold):
        for way, matches in matches_of(model, replace(chunk, gold=None), chunk.links_among(gold)):
            totals[way] += matches
    return {way: matches.aer for way, matches in totals.items()}


def table(errors: dict[str, dict[Way, list[float]]]) -> str:
    rows: dict[str, list[str]] = defaultdict(lambda: [""] * len(errors))
    for column, by_way in enumerate(errors.values()):
        means = {way: mean(values) for way, values in by_way.items()}
        for method, competitive in dict.fromkeys(way[:2] for way in means):
            best = min((way for way in means if way[:2] == (method, competitive)), key=means.__getitem__)
            cell = tables.percent(means[best]) + (f" ({best[2]:g})" if best[2] else "")
            rows[method + ", competitive" * competitive][column] = cell
    return tables.markdown(["Method", *errors], ([label, *cells] for label, cells in rows.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=models(), default=list(models()), metavar="NAME")
    parser.add_argument("--sets", nargs="+", metavar="SET", help="default: the tuning sets")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder of the sets")
    parser.add_argument("--threads", type=int, default=measure.usable_cores())
    arguments = parser.parse_args()

    errors: dict[str, dict[Way, list[float]]] = {name: defaultdict(list) for name in arguments.models}
    for name in sorted(errors, key=(*ON_THE_WAY, *models()).index):
        if errors[name]:
            continue
        for set_name in arguments.sets or (PARSED_SETS if models()[name].needs_trees else PLAIN_SETS):
            print(f"{name} on {set_name}", file=sys.stderr)
            folder = arguments.data / set_name
            corpus, gold = corpus_for(name, folder, arguments.threads), read_gold(str(folder / "gold"))
            for stage, model in stage_results(name, corpus, arguments.threads).items():
                for way, error in errors_of(model, corpus, gold).items() if stage in errors else ():
                    errors[stage][way].append(error)
    print(table(errors))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, AlignerError) as error:
        sys.exit(str(error))
