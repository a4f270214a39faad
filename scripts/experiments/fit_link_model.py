"""Fit the link model's shipped weights, with the recommended encoder.

FOLDER keeps each set's examples for later runs. With --leave-out, the shipped weights stay as they are, and FOLDER gets
weights for each set that were fitted without its language, for `scripts.experiments.encoder --left-out FOLDER`.
"""

import argparse
import pickle
import sys
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.em.runner import Runner
from aligner.errors import AlignerError
from aligner.models.pretrained.link_fitting import Descent, Example, gradients_of
from aligner.models.pretrained.link_model import ROWS, SHIPPED_OUTPUT, WEIGHTS_FILE
from aligner.models.pretrained.mixed import Mixed
from aligner.models.pretrained.options import RECOMMENDED
from aligner.models.pretrained.tape import CHANNELS
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.util.arrays import Floats
from aligner.util.threads import ordered_map
from scripts.experiments.encoder import read_set
from scripts.harness import HarnessError, measure

# Each set with its weight, in the groups that are left out together. None has French, so the Hansards stay unseen.
FOLDS: list[dict[str, float]] = [
    {"xlwa-es": 1, "czenali": 1.5, "helfi-he:1200": 0.5},
    {"xlwa-hu": 1, "cdt:1500": 1},
    {"xlwa-nl": 1, "kftt-10k:2000": 0.5},
    {"xlwa-ru": 1, "ges-sv": 0.8},
]
# A set's first pairs are also cut into corpora of these sizes, on which the corpus's model knows little.
SMALL_CORPORA, SMALL_SHARE = [1, 1, 3, 5, 10, 20, 50, 100], 0.2
NETWORKS, STEPS, PAIRS_A_STEP = 2, 4000, 8
RATE, DECAY, FIRST_WEIGHT, BIAS_RATE = 0.003, 0.1, 0.05, 0.005


@dataclass(frozen=True)
class Examples:
    weight: float
    whole: list[Example]
    small: list[Example]

    @classmethod
    def of(cls, name: str, weight: float, folder: Path, threads: int) -> "Examples":
        path = folder / f"{name}.examples"
        if not path.exists():
            text, gold = read_set(name)
            small = []
            for start, stop in pairwise([0, *accumulate(SMALL_CORPORA)]):
                small += examples_of(replace(text.part(start, stop), first_pair=0), gold.part(start, stop), threads)
            path.write_bytes(pickle.dumps((examples_of(text, gold, threads), small)))
        return cls(weight, *pickle.loads(path.read_bytes()))

    def drawn(self, random: np.random.RandomState) -> Example:
        examples = self.small if random.random_sample() < SMALL_SHARE else self.whole
        return examples[random.randint(len(examples))]


def examples_of(text: Chunk, gold: Links, threads: int) -> list[Example]:
    settings = Settings(options={"encoder": RECOMMENDED, "encoder_mix": True})
    trained = learn([text], settings, Runner(threads)).trained
    assert isinstance(trained.model, Mixed)
    annotated = trained.numbering.apply(text.part(0, len(gold)))
    examples = trained.model.examples(replace(annotated, gold=annotated.links_among(gold)))
    # The shipped networks do not see the vectors, which take most of the room.
    return [replace(each, candidates=replace(each.candidates, vectors=np.zeros((0, 0), "f4"))) for each in examples]


def fitted(sets: list[Examples], seed: int) -> Floats:
    """Each set has a bias of its own meanwhile, which takes up how freely its annotators link."""
    random = np.random.RandomState(seed)
    weights = random.normal(0, FIRST_WEIGHT, (ROWS, CHANNELS)).astype(np.float32)
    weights[SHIPPED_OUTPUT:] = 0
    descent, biases = Descent(weights, 0, STEPS, RATE, DECAY), np.zeros(len(sets), np.float32)
    shares = np.array([own.weight for own in sets]) / sum(own.weight for own in sets)
    for step in range(STEPS):
        chosen = random.choice(len(sets), PAIRS_A_STEP, p=shares)
        pairs = [sets[number].drawn(random) for number in chosen]
        batch, owners = Example.joined(pairs), chosen.repeat([len(pair.is_link) for pair in pairs])
        gradients, errors = gradients_of(descent.weights, batch.swapped() if step % 2 else batch, biases[owners])
        descent.step(gradients)
        biases -= BIAS_RATE / (1 + step / 200) * np.bincount(owners, errors, len(sets))
    return descent.weights


def networks(sets: list[Examples], threads: int) -> np.ndarray:
    return np.array(list(ordered_map(lambda seed: fitted(sets, seed), range(NETWORKS), threads)), np.float16)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--leave-out", action="store_true")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    sets = {name: Examples.of(name, fold[name], given.folder, given.threads) for fold in FOLDS for name in fold}
    if not given.leave_out:
        np.savez(WEIGHTS_FILE, weights=networks(list(sets.values()), given.threads))
        return
    for fold in FOLDS:
        weights = networks([own for name, own in sets.items() if name not in fold], given.threads)
        for name in fold:
            np.savez(given.folder / f"{name.partition(':')[0]}.npz", weights=weights)


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, AlignerError) as error:
        sys.exit(str(error))
