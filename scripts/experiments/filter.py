"""Measure what `filter` drops from sets with one pair in five damaged, and from the same sets as they are.

    python -m scripts.experiments.filter [SET ...]
    python -m scripts.experiments.filter --fit      # print the weights of aligner/filtering/risks.py

The controls are `score` cut at 0, and the filter's own risks cut at 0 in place of the calibrated cut-offs.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import aligner
from aligner.api.text import chunk_of, chunks_of
from aligner.corpus.chunk import Chunk
from aligner.corpus.origin import Keep
from aligner.filtering import calibration
from aligner.filtering.judge import Judge
from aligner.filtering.risks import SOURCE_SURPLUS, TARGET_SURPLUS, WEIGHTS, Evidence
from aligner.filtering.verdicts import Verdict
from aligner.util.arrays import Doubles
from scripts.bench.score import read_pairs
from scripts.harness import DATA, HarnessError, damage, datasets, tables

FITTED = ("xlwa-es", "xlwa-hu", "czenali", "ges-sv", "kftt-10k", "memory-fur")
HELD_OUT = ("xlwa-nl", "xlwa-ru", "hansards-10k", "cdt", "pud-zh", "manual-de")
_RAW = ("memory-", "manual-", "markup-")
_BAD_TO_GOOD = 0.2


def pairs_of(folder: Path) -> list[damage.Pair]:
    if memory := datasets.find(folder, "memory.tmx"):
        return [pair for chunk in chunks_of(aligner.Files(memory), keep=Keep.TEXT) for pair in chunk.lines()]
    return read_pairs(folder)


def with_damage(folder: Path) -> tuple[list[damage.Pair], NDArray[np.str_]]:
    third = read_pairs(DATA / ("xlwa-es" if folder.name == "xlwa-nl" else "xlwa-nl"))
    pairs, kinds = damage.damaged(pairs_of(folder), [target for _, target in third])
    return pairs, np.array(kinds)


def trained_on(folder: Path, pairs: Sequence[damage.Pair]) -> tuple[Judge, Chunk]:
    is_raw = folder.name.startswith(_RAW)
    trained = aligner.train(pairs, tokenize=is_raw, threads=1)._trained
    text = chunk_of(pairs, tokenize=is_raw, keep=Keep.TEXT).with_sides(lambda side: side.with_forms())
    return Judge.of(trained.model, trained.numbering, trained.decoding, is_learned=True), text


def dropped(folder: Path, pairs: Sequence[damage.Pair]) -> dict[str, NDArray[np.bool_]]:
    judge, text = trained_on(folder, pairs)
    sample = calibration.Sample()
    chunk = judge.numbering.apply(sample.add(text))
    judge, evidence = judge.calibrated(sample.pairs), judge.evidence(chunk)
    return {
        "filter": judge.verdicts(chunk, evidence).verdicts == Verdict.DROP,
        "uncalibrated": replace(judge, cut_offs=(0, 0, 0)).verdicts(chunk, evidence).verdicts == Verdict.DROP,
        "score": evidence.scored.scores <= 0,
    }


def measure(folders: Sequence[Path]) -> None:
    rows: dict[str, list[list[str]]] = {}
    for folder in folders:
        pairs, kinds = with_damage(folder)
        as_it_is = dropped(folder, pairs_of(folder))
        for name, is_dropped in dropped(folder, pairs).items():
            shares = [is_dropped[kinds == kind].mean() for kind in (*damage.KINDS, damage.UNDAMAGED)]
            row = [f"`{folder.name}`", *map(tables.percent, [*shares, as_it_is[name].mean()])]
            rows.setdefault(name, []).append(row)
    for name, own in rows.items():
        print(tables.markdown([name, *damage.KINDS, damage.UNDAMAGED, "as it is"], own), end="\n\n")


def _cases(folder: Path) -> dict[str, Doubles]:
    """The features of pairs, each as (own side, other side), by what is wrong with the first of those."""
    pairs, kinds = with_damage(folder)
    judge, text = trained_on(folder, pairs)

    def features(evidence: Evidence, chosen: NDArray[np.bool_] | bool, side: int) -> Doubles:
        return np.hstack([evidence.features[side], evidence.features[1 - side]])[chosen & evidence.is_enough]

    own = judge.weigh(text)
    is_good = (kinds == damage.UNDAMAGED) & (own.scored.share(own.scored.is_copied) < 0.9)
    good = [(text.source.forms(k), text.target.forms(k)) for k in np.flatnonzero(is_good & own.is_enough)[::-7]]
    # The filter's own damage adds what the harness lacks: cuts that keep a full stop, and a surplus at the start.
    more = [judge.weigh(calibration.chunk_of(calibration.damaged(good, r))) for r in (SOURCE_SURPLUS, TARGET_SURPLUS)]
    surplus = [features(own, kinds == "cut", 0), features(own, kinds == "added", 1)]
    return {
        "good": np.vstack([features(own, is_good, side) for side in (0, 1)]),
        "unrelated": np.vstack([features(own, np.isin(kinds, damage.KINDS[:2]), side) for side in (0, 1)]),
        "surplus": np.vstack([*surplus, features(more[0], True, 0), features(more[1], True, 1)]),
    }


def fit(folders: Sequence[Path]) -> None:
    from sklearn.linear_model import LogisticRegression

    cases, found = list(map(_cases, folders)), []
    for fault in "unrelated", "surplus":
        groups = [(own[name], name == fault) for own in cases for name in ("good", fault)]
        labels = np.concatenate([np.full(len(rows), is_bad) for rows, is_bad in groups])
        # Each set counts as a thousand good pairs, whatever its size.
        shares = [np.full(len(rows), 1000 * _BAD_TO_GOOD**is_bad / len(rows)) for rows, is_bad in groups]
        regression = LogisticRegression(fit_intercept=False, max_iter=1000)
        regression.fit(np.vstack([rows for rows, _ in groups]), labels, np.concatenate(shares))
        found.append(regression.coef_.reshape(2, -1))
    for name, weights in zip(WEIGHTS, zip(found[0].mean(axis=0), *found[1], strict=True), strict=True):
        print(f'    "{name}": ({", ".join(f"{weight:.2f}" for weight in weights)}),')


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", type=Path)
    parser.add_argument("--fit", action="store_true")
    arguments = parser.parse_args()
    folders = arguments.sets or [DATA / name for name in (FITTED if arguments.fit else FITTED + HELD_OUT)]
    (fit if arguments.fit else measure)(folders)


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, aligner.AlignerError) as error:
        sys.exit(str(error))
