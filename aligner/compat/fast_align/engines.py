"""The two engines. In their chunks the source is the given side, so a run with -r swaps its text."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from aligner.compat.fast_align.flags import Estimation, Positions
from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import build_corpus
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering, Preparation
from aligner.decoding.decoder import POSTERIOR_FLOOR, decode
from aligner.em.counts import Totals
from aligner.em.loop import Stage, Trainer
from aligner.em.model import Model, Request
from aligner.em.runner import Runner
from aligner.limits import MOST_WORDS
from aligner.models.classic.diagonal import Diagonal
from aligner.models.classic.direction import LEXICON, Direction, Need, links_of
from aligner.models.classic.ibm1 import Ibm1
from aligner.models.classic.lexicon import Lexicon, cooccurrences, cooccurring_keys
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Doubles, Floats, Record
from aligner.util.reporting import Reporter

# fast_align's probability of a pair of words that its table lacks.
UNLISTED = 1e-9
AS_SPELLED = Preparation(fold_case=False)


@dataclass(frozen=True)
class Aligned:
    links: Links  # at most one a target word
    log_likelihoods: Doubles
    posteriors: tuple[Links, Floats] | None = None


@dataclass(frozen=True, eq=False)
class JointDirection(Record):
    trained: TrainedModel
    is_reverse: bool

    def align(self, text: Chunk, wants_posteriors: bool = False) -> Aligned:
        """Each word's best among the model's own links, so that symmetrising gives nearly those links back."""
        trained, request = self.trained, Request(POSTERIOR_FLOOR if wants_posteriors else None, True, True)
        chunk = trained.numbering.apply(text.swapped() if self.is_reverse else text)
        found = decode(trained.model, chunk, trained.decoding, request).alignment
        assert found.forward and found.reverse and found.scores is not None and found.posteriors
        scores, posteriors = found.scores[:, int(self.is_reverse)].astype(np.float64), found.posteriors
        if self.is_reverse:
            return Aligned(found.reverse.swapped(), scores, (posteriors.cells.swapped(), posteriors.reverse))
        return Aligned(found.forward, scores, (posteriors.cells, posteriors.forward))


@dataclass(frozen=True, eq=False)
class Translations(Record):
    """A table of t(target | source), with the words of its numbers."""

    numbering: Numbering
    table: Lexicon

    def check(self) -> None:
        self.table.check_vocabularies(len(self.numbering.source.words), len(self.numbering.target.words))


@dataclass(frozen=True, eq=False)
class _Ibm1WithPrior(Ibm1):
    concentration: float = 0.0

    def maximize(self, totals: Totals, threads: int) -> "_Ibm1WithPrior":
        return replace(self, table=self.table.maximized(totals.pop(LEXICON), self.concentration))


def _model(table: Lexicon, positions: Positions, estimation: Estimation) -> Direction:
    concentration = estimation.alpha if estimation.variational_bayes else 0.0
    if not positions.favor_diagonal:
        return _Ibm1WithPrior(table, 0.0 if positions.no_null_word else None, concentration)
    null_probability = 0.0 if positions.no_null_word else positions.p0
    return Diagonal(table, positions.diagonal_tension, estimation.optimize_tension, null_probability, concentration)


@dataclass(frozen=True)
class ClassicDirection:
    translations: Translations
    positions: Positions

    def align(self, text: Chunk, wants_posteriors: bool = False) -> Aligned:
        chunk, table = self.translations.numbering.apply(text), self.translations.table
        inference = _model(table, self.positions, Estimation()).infer(
            chunk, table.grid(chunk), Need.PATH | Need.POSTERIORS
        )
        return Aligned(links_of(chunk, inference.path), inference.log_likelihoods)


Engine = JointDirection | ClassicDirection


def as_logged(number: float) -> float:
    """Forced alignment gets its numbers from the log, and is to repeat the training run."""
    return float(f"{number:g}")


def train_classic(
    text: Iterable[Chunk], positions: Positions, estimation: Estimation, runner: Runner, reporter: Reporter
) -> ClassicDirection:
    corpus = build_corpus(text, AS_SPELLED, max_vocabulary=MOST_WORDS, threads=runner.threads, reporter=reporter)
    numbering = corpus.numbering

    def start(previous: Model | None, trainer: Trainer) -> Direction:
        keys = cooccurring_keys(trainer.total(cooccurrences, "co-occurrences"))
        table = Lexicon.uniform(keys, len(numbering.source.words), len(numbering.target.words))
        return _model(replace(table, floor=UNLISTED), positions, estimation)

    # fast_align's last iteration only aligns.
    model = Trainer(corpus, runner, reporter).run([Stage("iteration", start, estimation.iterations - 1)])
    assert isinstance(model, Direction)
    if isinstance(model, Diagonal):
        positions = replace(positions, diagonal_tension=as_logged(model.tension))
    return ClassicDirection(Translations(numbering, model.table), positions)
