"""The accuracy of --encoder beside its controls: the table of docs/encoder.md.

Each set is trained on as a whole, and scored on its gold links. NAME:N stands for its first N pairs alone. NAME+cipher
has the letters a to z of its target permuted, which makes a language that no encoder knows.
"""

import argparse
import random
import string
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.decoding.decoder import decode
from aligner.em.runner import Runner
from aligner.errors import AlignerError
from aligner.evaluation.aer import match
from aligner.formats.gold import read_gold
from aligner.models.pretrained.mixed import Mixed
from aligner.models.pretrained.vectors import sentences_of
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
HEADER = ["Set", "Without", "Encoder alone", "Taught", "`--encoder`", "Reliability"]
_CIPHER = str.maketrans(string.ascii_lowercase, "".join(random.Random(0).sample(string.ascii_lowercase, 26)))


def read_set(name: str) -> tuple[Chunk, Links]:
    name, _, first = name.partition(":")
    with tempfile.TemporaryDirectory() as work:
        data = datasets.load(DATA / name.removesuffix("+cipher"), Path(work))
        if data.gold is None:
            raise HarnessError(f"{name} has no gold links")
        source, target, gold = data.source.read_text("utf-8"), data.target.read_text("utf-8"), read_gold(str(data.gold))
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
    for source, target in mixed.reference.open().pair_vectors(sentences_of(chunk, mixed.vocabularies)):
        posteriors = mixed.hmm.posteriors(mixed.adaptation.cosines(source, target)).mean(axis=0)
        pairs.append([(int(i), int(j)) for i, j in np.argwhere(posteriors > threshold)])
    return Links.of(pairs)


def row(name: str, options: dict[str, object], threads: int) -> list[str]:
    text, gold = read_set(name)
    scored = text.part(0, len(gold))

    def error(trained: TrainedModel) -> str:
        parts = trained.numbering.apply(scored).split(30_000)
        links = ordered_map(lambda part: decode(trained.model, part, trained.decoding).links, parts, threads)
        return f"{100 * match(Links.joined(list(links)), gold).aer:.2f}"

    plain, full = (
        learn(text.split(2_000_000), Settings(options=given), Runner(threads)).trained for given in ({}, options)
    )
    alone = reliability = ""
    if isinstance(mixed := full.model, Mixed):
        links = encoder_alone(mixed, full.numbering.apply(scored), full.decoding.threshold)
        alone, reliability = f"{100 * match(links, gold).aer:.2f}", f"{mixed.interpolation.reliability:.2f}"
    return [f"`{name}`", error(plain), alone, error(full.opened(encoder_mix=False)), error(full), reliability]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("encoder", metavar="MODEL")
    parser.add_argument("sets", nargs="*", metavar="SET", default=SETS, help="folders in ALIGNER_DATA")
    parser.add_argument("--encoder-tokens", type=int, metavar="N")
    parser.add_argument("--threads", type=int, default=measure.usable_cores(), metavar="N")
    given = parser.parse_args(arguments)
    rows = []
    for name in given.sets:
        rows.append(row(name, {"encoder": given.encoder, "encoder_tokens": given.encoder_tokens}, given.threads))
        print(*rows[-1], sep="\t", file=sys.stderr, flush=True)
    print(tables.markdown(HEADER, rows))


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, AlignerError) as error:
        sys.exit(str(error))
