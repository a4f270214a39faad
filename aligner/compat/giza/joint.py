"""The joint engine under Moses."""

import os
from functools import partial

import numpy as np

from aligner.compat.giza.formats.dictionary import read_dictionary
from aligner.compat.giza.run import Run
from aligner.compat.giza.schedule import FINAL
from aligner.compat.giza.text import alignable
from aligner.compat.handover import Exchange, fingerprints, trained_once
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.decoder import decode
from aligner.em.model import Request
from aligner.em.supervision import Supervision
from aligner.formats.input import is_regular_file
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Doubles


def _handover_path(corpus: str, source: str, target: str) -> str:
    """Where the run with these vocabulary files looks."""
    names = (os.path.basename(path).removesuffix(".vcb") for path in (target, source))
    return os.path.join(os.path.dirname(corpus), f"{'-'.join(names)}.joint-model")


def _exchange(run: Run) -> Exchange | None:
    corpus, source, target = run.flags.c, run.flags.s, run.flags.t
    if corpus == "-" or not is_regular_file(corpus):
        return None
    # Opposite runs share their vocabulary files.
    lock = min(os.path.realpath(source), os.path.realpath(target))
    return Exchange(lock, _handover_path(corpus, source, target), _handover_path(corpus, target, source))


def _train(run: Run, is_swapped: bool, dictionary: Chunk | None) -> TrainedModel:
    text = (alignable(chunk.swapped() if is_swapped else chunk) for chunk in run.text)
    settings = Settings("joint", supervision=Supervision(dictionary=dictionary))
    return learn(text, settings, run.runner, reporter=run.reporter).trained


def _align(trained: TrainedModel, is_swapped: bool, text: Chunk) -> tuple[Links, Doubles]:
    """Each word's best among the model's own links, so that symmetrising gives nearly those links back."""
    chunk = trained.numbering.apply(text.swapped() if is_swapped else text)
    found = decode(trained.model, chunk, trained.decoding, Request(viterbi=True, scores=True)).alignment
    assert found.forward is not None and found.reverse is not None and found.scores is not None
    return found.reverse.swapped() if is_swapped else found.forward, found.scores[:, int(is_swapped)].astype(np.float64)


def run_joint(run: Run) -> None:
    if not run.flags.onlyaldumps:
        return
    # The text itself decides which side is the model's source, so it does not matter which run comes first.
    source, target = fingerprints(run.text)
    is_swapped = source > target
    parts, dictionary = sorted([source, target]), None
    if run.flags.d:
        dictionary = read_dictionary(run.flags.d, run.vocabularies, is_swapped, run.reporter)
        parts += fingerprints([dictionary])
    trained = trained_once(partial(_train, run, is_swapped, dictionary), parts, _exchange(run), run.reporter)
    run.write_alignments(FINAL, partial(_align, trained, is_swapped))
