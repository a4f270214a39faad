"""Fit the weights of the joint model's refiner on the tuning sets, and check them by leaving each language out.

Prints the two tables of aligner/models/joint/refiner.py, then the AER of each set under the plain mean of the
posteriors, under weights fitted without its language, and under the weights fitted on all.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.formats.gold import read_gold
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.kernels.joint.refiner import ATTACHMENT_FEATURES, LINK_FEATURES
from aligner.models.joint.model import Joint
from aligner.models.joint.refiner import DEFAULT_REFINER, Refiner
from aligner.models.registry import recipe_for
from aligner.training.train import Settings, prepare_corpus, train
from aligner.util.arrays import Doubles, Floats, Longs
from aligner.util.reporting import SILENT
from scripts.harness import DATA, HarnessError, datasets, tables

# Each set with its weight. Russian stands for other scripts, and the conventions of the last two are unusual.
TUNING_SETS = {
    "xlwa-es": 1, "xlwa-ru": 2, "xlwa-hu": 1, "xlwa-nl": 1, "czenali": 1, "kftt-10k": 1,
    "kftt-100k": 0.3, "helfi-he": 0.15,
}  # fmt: skip
# These features say as much of an annotation's conventions as of links, so their weights are held back.
PENALTIES = dict.fromkeys(("generated_unlinked", "given_unlinked", "usually_unlinked", "translation_unlinked"), 60)
# A set of weight 1 counts as one with this many sure links.
SET_WEIGHT = 5000
# Taken off the bias of attachments: conventions for function words differ, and a doubtful link is better left out.
CAUTION = 0.4


@dataclass(frozen=True)
class TuningSet:
    model: Joint
    chunks: list[Chunk]
    weight: float = 1

    @classmethod
    def trained(cls, folder: Path) -> "TuningSet":
        source, target, gold = (str(datasets.find(folder, name)) for name in ("src", "tgt", "gold"))
        corpus = prepare_corpus(TextReader(CorpusFiles((source, target)), SILENT).chunks(), Settings(), 1)
        model = train(corpus, Settings(), Runner(1)).model
        assert isinstance(model, Joint)
        return cls(model, list(corpus.annotated(read_gold(gold))), TUNING_SETS[folder.name])

    @property
    def sure_links(self) -> int:
        return sum(int(chunk.gold.sure.sum()) for chunk in self.chunks if chunk.gold)

    def cases(self, refiner: Refiner, of_attachments: bool) -> tuple[Longs, Floats, Doubles]:
        """Which of the two weights each decision takes, its features, and what the gold says of it."""
        model, kinds, features, credits = self.model.changed(refiner=refiner), [], [], []
        for chunk in self.chunks:
            cases = model.explain(chunk, Request())[1]
            assert cases is not None
            cells, all_kinds, *tables = cases
            chosen = all_kinds // 2 == of_attachments
            kinds.append(all_kinds[chosen] % 2)
            features.append(tables[of_attachments])
            credits.append(credit(cells.keys[chosen], chunk))
        return np.concatenate(kinds), np.concatenate(features), np.concatenate(credits)

    def aer(self, refiner: Refiner, decoding: Decoding) -> float:
        model = self.model.changed(refiner=refiner)
        found = [credit(decode(model, chunk, decoding).links.keys, chunk) for chunk in self.chunks]
        return 100 * (1 - 2 * sum(map(np.sum, found)) / (sum(map(len, found)) + self.sure_links))


def credit(cells: Longs, chunk: Chunk) -> Doubles:
    """As in the AER, a possible link earns half of what a sure one does."""
    assert chunk.gold is not None
    gold = chunk.gold.keys
    return np.isin(cells, gold) / 2 + np.isin(cells, gold[chunk.gold.sure]) / 2


def logistic_regression(features: Doubles, labels: Doubles, importance: Doubles, penalties: Doubles) -> Doubles:
    """Newton's method with a ridge, since libraries take no labels between 0 and 1."""
    weights, ridge = np.zeros(features.shape[1]), np.diag(penalties)
    for _ in range(8):
        guesses = 1 / (1 + np.exp(-features @ weights))
        curvature = (features.T * (importance * guesses * (1 - guesses))) @ features + ridge
        weights += np.linalg.solve(curvature, features.T @ (importance * (labels - guesses)) - ridge @ weights)
    return weights


def fitted(sets: list[TuningSet], refiner: Refiner, of_attachments: bool) -> dict[str, tuple[float, float]]:
    names = ATTACHMENT_FEATURES if of_attachments else LINK_FEATURES
    penalties = np.array([PENALTIES.get(name, 1) for name in names], float)
    cases = [each.cases(refiner, of_attachments) for each in sets]
    kinds, features, labels = (np.concatenate(column) for column in zip(*cases, strict=True))
    importance = np.repeat(
        [SET_WEIGHT * each.weight / each.sure_links for each in sets], [len(part[0]) for part in cases]
    )
    weights = np.array(
        [
            logistic_regression(features[own].astype(float), labels[own], importance[own], penalties)
            for own in (kinds == 0, kinds == 1)
        ]
    )
    weights[:, 0] -= CAUTION * of_attachments
    return {name: (first, second) for name, (first, second) in zip(names, weights.round(2).T.tolist(), strict=True)}


def fit(sets: list[TuningSet]) -> Refiner:
    # Which words are left unlinked depends on the weights of the links, so those come first.
    links = fitted(sets, DEFAULT_REFINER, False)
    return Refiner(links, fitted(sets, Refiner(links, {}), True))


def are_alike(first: str, second: str) -> bool:
    """Whether two sets have the same gold links."""
    return first == second or first.split("-")[0] == second.split("-")[0] == "kftt"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    folder = parser.parse_args().data
    for name in TUNING_SETS:
        datasets.check(folder / name)
    sets = {name: TuningSet.trained(folder / name) for name in TUNING_SETS}
    weights, refined, rows = fit(list(sets.values())), recipe_for("joint").decoding, []
    for table in weights.links, weights.attachments:
        print(*(f'    "{name}": ({a:.2f}, {b:.2f}),' for name, (a, b) in table.items()), "", sep="\n")
    for name, each in sets.items():
        without = fit([other for key, other in sets.items() if not are_alike(key, name)])
        errors = each.aer(weights, Decoding()), each.aer(without, refined), each.aer(weights, refined)
        rows.append([name, *(f"{error:.1f}" for error in errors)])
    print(tables.markdown(["Set", "Mean posterior", "Fitted on the others", "Fitted on all"], rows))


if __name__ == "__main__":
    try:
        main()
    except HarnessError as error:
        sys.exit(f"fit_refiner: {error}")
