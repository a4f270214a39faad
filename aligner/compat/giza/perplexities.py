"""The perp file: a line for each iteration."""

import math
from functools import partial

import numpy as np

from aligner.compat.giza.schedule import Step
from aligner.compat.giza.table_dumping import BEST_PATHS
from aligner.compat.giza.text import alignable
from aligner.compat.giza.training_inputs import TrainingInputs
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.numbering import Numbering
from aligner.em.counts import Totals
from aligner.em.model import LIKELIHOOD
from aligner.models.classic.direction import Direction, Need, likelihood_of
from aligner.models.classic.fertility import Fertility
from aligner.util.arrays import Doubles

_HEADER = b"#trnsz\ttstsz\titer\tmodel\ttrn-pp\t\ttest-pp\t\ttrn-vit-pp\t\ttst-vit-pp\n"


def _label(step: Step, model: Direction) -> str:
    """An iteration that is scored by one model and counted for the next is a transfer, such as T3To4."""
    if not isinstance(model, Fertility):
        return "HMM" if step.model == "hmm" else f"Model{step.model[-1]}"
    scored_by = str(model.level or ("H" if model.seed.kind == "hmm" else 2))
    counted_for = step.model[-1] if model.level else "3"
    return f"Model{scored_by}" if scored_by == counted_for else f"T{scored_by}To{counted_for}"


def _likelihoods(numbering: Numbering, model: Direction, text: Chunk) -> Doubles:
    chunk = numbering.apply(alignable(text))
    found = model.infer(chunk, model.table.grid(chunk), Need.POSTERIORS | Need.PATH)
    return np.array([likelihood_of(chunk, logs) for logs in (found.log_likelihoods, found.path_log_likelihoods)])


def _perplexity(log_likelihood: float, words: float) -> str:
    return f"{math.exp(-log_likelihood / words):g}" if words else "N/A"


class Perplexities:
    def __init__(self, inputs: TrainingInputs) -> None:
        self._inputs = inputs
        self.lines = [_HEADER]

    def add(self, step: Step, model: Direction, totals: Totals) -> None:
        """`totals` are those of `model`'s E step."""
        run = self._inputs.run
        chunks = (part for chunk in run.test or () for part in chunk.split(MAX_CHUNK_CELLS))
        test = sum(run.runner.map(partial(_likelihoods, self._inputs.numbering, model), chunks), np.zeros((2, 2)))
        figures = (_perplexity(*row) for row in (totals[LIKELIHOOD][0], test[0], totals[BEST_PATHS], test[1]))
        counts = run.text.pairs, run.test.pairs if run.test else 0, len(self.lines) - 1
        self.lines.append("\t".join([*map(str, counts), _label(step, model), "\t\t".join(figures) + "\n"]).encode())
