"""The accuracy of --encoder beside its controls: the tables of docs/results.md.

Each set is trained on as a whole, and scored on its gold links. NAME:N stands for its first N pairs alone. NAME+cipher
has the letters a to z of its target permuted: a language that no encoder knows. NAME+lower has no capitals, and
NAME+case has the tokens of the set's trees, which keep theirs.
"""

import argparse
import random
import re
import string
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.decoding.decoder import decode
from aligner.em.runner import Runner
from aligner.em.supervision import Annotation, Supervision
from aligner.errors import AlignerError
from aligner.evaluation.aer import match
from aligner.formats.gold import read_gold
from aligner.models.pretrained import link_model
from aligner.models.pretrained.evidence import Grid
from aligner.models.pretrained.mixed import Mixed
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.threads import ordered_map
from scripts.harness import DATA, HarnessError, datasets, measure, tables

XLWA = ["xlwa-es", "xlwa-hu", "xlwa-nl", "xlwa-ru"]
SETS = [
    *XLWA,
    *("ges-sv", "ugarit-grc", "kftt-10k", "xlwa-hu+cipher"),
    *(f"{name}:20" for name in XLWA),
    *("czenali", "cdt", "ted", "helfi-he", "bible-hi", "hansards-10k", "hansards-100k", "kftt-100k"),
]
HEADER = ["Set", "Without", "Encoder alone", "Taught", "Interpolated", "`--encoder`"]
GOLD_PAIRS = 0, 50, 200
_CIPHER = str.maketrans(string.ascii_lowercase, "".join(random.Random(0).sample(string.ascii_lowercase, 26)))


def _forms(folder: Path, side: str, work: Path) -> str:
    trees = datasets.unpack(folder, f"{side}.conllu", work)
    if trees is None:
        raise HarnessError(f"{folder} has no {side}.conllu")
    blocks = trees.read_text("utf-8").split("\n\n")
    return "\n".join(" ".join(re.findall(r"^\d+\t([^\t]*)", block, re.MULTILINE)) for block in blocks)


def read_set(name: str) -> tuple[Chunk, Links]:
    name, _, first = name.partition(":")
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load(DATA / name.partition("+")[0], Path(work))
        if data.gold is None:
            raise HarnessError(f"{name} has no gold links")
        source, target, gold = data.source.read_text("utf-8"), data.target.read_text("utf-8"), read_gold(str(data.gold))
        if name.endswith("+case"):
            source, target = (_forms(DATA / data.name, side, Path(work)) for side in ("src", "tgt"))
    if name.endswith("+lower"):
        source, target = source.lower(), target.lower()
    if name.endswith("+cipher"):
        target = target.lower().translate(_CIPHER)
    pairs = int(first or data.pairs)
    sides = [
        Side.of([list(filter(None, line.split(" "))) for line in text.split("\n")[:pairs]]) for text in (source, target)
    ]
    return Chunk(sides[0], sides[1]), gold.part(0, pairs)


def encoder_alone(mixed: Mixed, chunk: Chunk, threshold: float) -> Links:
    """With its vectors adapted to the corpus, but with no say for the corpus's model."""
    pairs = []
    for pair in chain.from_iterable(mixed.evidence(chunk)):
        posteriors = pair.grids[[Grid.ENCODER_FORWARD, Grid.ENCODER_REVERSE]].mean(axis=0)
        pairs.append([(int(i), int(j)) for i, j in np.argwhere(posteriors > threshold)])
    return Links.of(pairs)


@dataclass(frozen=True)
class Experiment:
    text: Chunk
    gold: Links
    encoder: str
    threads: int

    def trained(self, has_encoder: bool = True, gold_pairs: int = 0) -> TrainedModel:
        given = Annotation("gold", self.gold.part(0, gold_pairs)) if gold_pairs else None
        settings = Settings(options={"encoder": self.encoder} if has_encoder else {}, supervision=Supervision(given))
        return learn(self.text.split(2_000_000), settings, Runner(self.threads)).trained

    def error(self, trained: TrainedModel, first: int = 0) -> str:
        parts = trained.numbering.apply(self.text.part(first, len(self.gold))).split(30_000)
        links = ordered_map(lambda part: decode(trained.model, part, trained.decoding).links, parts, self.threads)
        return f"{100 * match(Links.joined(list(links)), self.gold.part(first, len(self.gold))).aer:.2f}"

    def without_gold(self) -> list[str]:
        full, alone, interpolated = self.trained(), "", ""
        if isinstance(mixed := full.model, Mixed):
            scored = full.numbering.apply(self.text.part(0, len(self.gold)))
            alone = f"{100 * match(encoder_alone(mixed, scored, full.decoding.threshold), self.gold).aer:.2f}"
            interpolated = self.error(replace(full, model=replace(mixed, link_model=None)))
        taught = full.opened(encoder_mix=False)
        return [self.error(self.trained(False)), alone, self.error(taught), interpolated, self.error(full)]

    def with_gold(self) -> list[str]:
        return [self.error(self.trained(gold_pairs=pairs), max(GOLD_PAIRS)) for pairs in GOLD_PAIRS]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("encoder", metavar="MODEL")
    parser.add_argument("sets", nargs="*", metavar="SET", help="folders in ALIGNER_DATA")
    parser.add_argument("--gold", action="store_true", help="learn from the first gold pairs, and score the others")
    parser.add_argument("--left-out", type=Path, metavar="FOLDER", help="as fit_link_model --leave-out filled it")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    given = parser.parse_args(arguments)
    rows, shipped = [], link_model.WEIGHTS_FILE
    for name in given.sets or (XLWA if given.gold else SETS):
        own = given.left_out and given.left_out / f"{re.split('[:+]', name)[0]}.npz"
        link_model.WEIGHTS_FILE = own if own and own.exists() else shipped
        experiment = Experiment(*read_set(name), given.encoder, given.threads)
        rows.append([f"`{name}`", *(experiment.with_gold() if given.gold else experiment.without_gold())])
        print(*rows[-1], sep="\t", file=sys.stderr, flush=True)
    print(tables.markdown(["Set", *(f"{pairs} pairs" for pairs in GOLD_PAIRS)] if given.gold else HEADER, rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, AlignerError) as error:
        sys.exit(str(error))
