"""eflomal's `Aligner`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.api.log import LOG
from aligner.compat.eflomal.errors import as_value_errors
from aligner.compat.eflomal.prior_model import model_of
from aligner.compat.eflomal.priors import Entries, priors_in
from aligner.compat.eflomal.scores import pair_costs
from aligner.compat.eflomal.text import Lines, Stemming, blocks_in_step, chunk_of
from aligner.compat.results import result_files
from aligner.compat.text import StoredText, in_target_order, thread_count
from aligner.corpus.chunk import Chunk
from aligner.decoding.decoder import decode
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.em.supervision import Supervision
from aligner.errors import UsageError
from aligner.formats.output import Output
from aligner.formats.pharaoh import format_links
from aligner.models.joint.options import HMM, MODEL_1, REWEIGHTED, JointOptions
from aligner.training.learning import learn
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.reporting import Reporter
from aligner.util.terminal import TerminalReporter

FilePath = str | os.PathLike[str]

NULL_PRIOR = 0.2
MOST_PASSES = 999


def _lines(trained: TrainedModel | None, wants_links: bool, wants_scores: bool, text: Chunk) -> list[bytes]:
    """The links forward and reverse, and the scores forward and reverse."""
    lines = [b"\n" * len(text)] * 2
    if trained and wants_links:
        found = decode(trained.model, trained.numbering.apply(text), trained.decoding, Request(viterbi=True)).alignment
        assert found.forward is not None and found.reverse is not None
        ordered = in_target_order(found.forward), in_target_order(found.reverse.swapped()).swapped()
        lines = list(map(format_links, ordered))
    costs = pair_costs(trained, text) if wants_scores else np.zeros((0, 2))
    return lines + [b"%g\n" * len(column) % tuple(column.tolist()) for column in costs.T]


@dataclass
class Aligner:
    """The arguments are eflomal's. `n_samplers` changes nothing, since EM computes the mean that samplers estimate."""

    model: int = 3
    score_model: int = 0
    n_iterations: Sequence[int | None] | None = None
    n_samplers: int = 3
    rel_iterations: float = 1.0
    null_prior: float = NULL_PRIOR
    source_prefix_len: int = 0
    source_suffix_len: int = 0
    target_prefix_len: int = 0
    target_suffix_len: int = 0

    @as_value_errors()
    def __post_init__(self) -> None:
        self._settings()

    def _schedule(self) -> str:
        """eflomal's three models are the three stages of ours."""
        if self.n_iterations is None:
            usual = JointOptions().passes()
            passes = [usual.count(stage) for stage in (MODEL_1, HMM, REWEIGHTED)]
            if self.model == 2:
                passes[1] += passes[2]
            passes = [min(max(round(count * self.rel_iterations), 1), MOST_PASSES) for count in passes]
        else:
            passes = self._given_passes(self.n_iterations)
        stages = zip(("1", HMM, REWEIGHTED), passes[: self.model], strict=False)
        return ",".join(f"{stage}:{int(count)}" for stage, count in stages)

    def _given_passes(self, given: Sequence[int | None]) -> list[int]:
        """Those of the stages after the last one that runs are never read."""
        passes = [count for count in list(given)[: self.model] if count is not None and count in range(MOST_PASSES + 1)]
        if len(passes) != self.model:
            raise UsageError(
                f"n_iterations takes a number up to {MOST_PASSES} for each stage of model {self.model}, not {given!r}"
            )
        return passes

    def _settings(self) -> Settings:
        if self.model not in (1, 2, 3):
            raise UsageError(f"model takes 1, 2 or 3, not {self.model!r}")
        if self.score_model not in (0, self.model):
            raise UsageError("cannot honour score_model: pairs are scored by the model that aligns them")
        if not 0 < self.rel_iterations < np.inf:
            raise UsageError(f"rel_iterations takes a number over 0, not {self.rel_iterations!r}")
        if not 0 <= self.null_prior <= 0.99:
            raise UsageError(f"null_prior takes a number from 0 to 0.99, not {self.null_prior!r}")
        if min(self.source_prefix_len, self.source_suffix_len, self.target_prefix_len, self.target_suffix_len) < 0:
            raise UsageError("the length of a prefix or suffix cannot be negative")
        changes = {} if self.null_prior == NULL_PRIOR else {"null_probability": max(self.null_prior, 1e-6)}
        return Settings("joint", {"schedule": self._schedule(), "set": changes})

    @as_value_errors()
    def align(
        self,
        src_input: Lines,
        trg_input: Lines,
        links_filename_fwd: FilePath | None = None,
        links_filename_rev: FilePath | None = None,
        scores_filename_fwd: FilePath | None = None,
        scores_filename_rev: FilePath | None = None,
        priors_input: Lines | None = None,
        quiet: bool = True,
        use_gdb: bool = False,
    ) -> None:
        """Train on the lines, with the priors, and write the files that are named. `use_gdb` changes nothing."""
        names = links_filename_fwd, links_filename_rev, scores_filename_fwd, scores_filename_rev
        inputs = [
            name
            for lines in (src_input, trg_input, priors_input)
            if isinstance(name := getattr(lines, "name", None), str)
        ]
        reporter = LOG if quiet else TerminalReporter(program="eflomal")
        # A caller's temporary file must outlast a failure, or its own cleaning up would fail too.
        with result_files([os.fspath(name) if name else None for name in names], inputs, removes=False) as outputs:
            priors = None if priors_input is None else priors_in(priors_input)
            text = map(chunk_of, blocks_in_step({"src_input": src_input, "trg_input": trg_input}))
            write_results(self, text, priors, outputs, reporter)


def write_results(
    aligner: Aligner,
    chunks: Iterable[Chunk],
    priors: Mapping[str, Entries] | None,
    outputs: Sequence[Output | None],
    reporter: Reporter,
) -> None:
    """`outputs` are those of `Aligner.align`, in its order."""
    settings, runner = aligner._settings(), Runner(thread_count())
    source = Stemming(aligner.source_prefix_len, aligner.source_suffix_len)
    target = Stemming(aligner.target_prefix_len, aligner.target_suffix_len)
    text = StoredText(
        replace(chunk, source=source.of_side(chunk.source), target=target.of_side(chunk.target)) for chunk in chunks
    )
    trained = None
    if text.is_alignable:
        previous = priors and model_of(priors, (source, target), text, runner.threads, reporter)
        settings = replace(settings, supervision=Supervision(previous=previous or None))
        trained = learn(text, settings, runner, reporter=reporter).trained
    with reporter.progress("aligning", text.tally.pairs) as advance:
        for lines in runner.map(partial(_lines, trained, any(outputs[:2]), any(outputs[2:])), text.parts()):
            for output, part in zip(outputs, lines, strict=True):
                if output:
                    output.write(part)
            advance(lines[0].count(b"\n"))
    (reporter.warn if text.tally.skipped else reporter.note)(text.tally.describe())
