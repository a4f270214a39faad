"""The classic engine: GIZA++'s own models, in one direction."""

from dataclasses import replace
from functools import partial
from itertools import groupby

from aligner._arrays import Doubles
from aligner._errors import UsageError
from aligner.corpus._chunk import Chunk
from aligner.corpus._encoder import Encoder
from aligner.corpus._links import Links
from aligner.giza._dumps import write_last_files, write_tables
from aligner.giza._materials import Materials
from aligner.giza._perplexities import Perplexities
from aligner.giza._restart import first_model, loads_classes
from aligner.giza._run import Run
from aligner.giza._schedule import Step
from aligner.giza._watched import Watched
from aligner.models._base import Model
from aligner.models._direction import Direction, Need, links_of
from aligner.training._em import Iteration, Stage, Trainer


def _align(encoder: Encoder, model: Direction, text: Chunk) -> tuple[Links, Doubles]:
    chunk = encoder.encode(text)
    inference = model.infer(chunk, model.table.grid(chunk), Need.PATH)
    return links_of(chunk, inference.path), inference.path_log_likelihoods


def _start(materials: Materials, name: str, previous: Model | None, trainer: Trainer) -> Watched:
    flags, starter = materials.run.flags, materials.starter
    if not isinstance(previous, Watched):
        first = first_model(materials)
        positions = () if flags.nodumps else (starter.positions(False), starter.positions(True))
        previous = Watched(first.table, first, flags.probcutoff, materials.dictionary() if flags.d else None, positions)
    model = starter.start(name, previous.model)
    return replace(previous, table=model.table, model=model)


class _Observer:
    """As in GIZA++, an iteration's alignments are those of its E step, and its tables those of its M step."""

    def __init__(self, materials: Materials, steps: list[Step]) -> None:
        self._materials, self._steps = materials, iter(steps)
        self._perplexities = Perplexities(materials)
        self._steps_left = len(steps)

    def __call__(self, iteration: Iteration) -> None:
        run, step, before, after = self._materials.run, next(self._steps), iteration.before, iteration.after
        assert isinstance(before, Watched) and isinstance(after, Watched)
        self._steps_left -= 1
        run.reporter.note(f"{step.model}, iteration {iteration.number}: perplexity {iteration.perplexities[0]:.2f}")
        if run.flags.nodumps:
            return
        self._perplexities.add(step, before.model, after.totals)
        if step.is_dumped:
            run.write_alignments(step.suffix, partial(_align, self._materials.encoder, before.model))
            write_tables(self._materials, step, after)
        if not self._steps_left:
            run.write("perp", self._perplexities.lines)
            write_last_files(self._materials, after.table)


def run_classic(run: Run, steps: list[Step]) -> None:
    flags = run.flags
    if flags.d and steps[0].model != "ibm1":
        raise UsageError("cannot honour -d: the dictionary constrains Model 1, which this run does not train")
    materials = Materials(run, loads_classes(flags))
    stages = [
        Stage(name, partial(_start, materials, name), len(list(group)))
        for name, group in groupby(step.model for step in steps)
    ]
    if flags.nodumps:
        # Without tables, all that is left of the last iteration is its alignments.
        stages[-1] = replace(stages[-1], iterations=stages[-1].iterations - 1)
    trained = replace(materials.trainer, observers=[_Observer(materials, steps)]).run(stages)
    assert isinstance(trained, Watched)
    if flags.nodumps and flags.onlyaldumps and steps[-1].is_final:
        run.write_alignments(steps[-1].suffix, partial(_align, materials.encoder, trained.model))
