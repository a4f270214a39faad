"""The classic engine: GIZA++'s own models, in one direction."""

from dataclasses import replace
from functools import partial
from itertools import groupby

from aligner.compat.giza.dumps import write_last_files, write_tables
from aligner.compat.giza.perplexities import Perplexities
from aligner.compat.giza.restart import first_model, loads_classes
from aligner.compat.giza.run import Run
from aligner.compat.giza.schedule import Step
from aligner.compat.giza.table_dumping import TableDumping
from aligner.compat.giza.training_inputs import TrainingInputs
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.em.loop import Iteration, Stage, Trainer
from aligner.em.model import Model
from aligner.errors import UsageError
from aligner.models.classic.direction import Direction, Need, links_of
from aligner.util.arrays import Doubles


def _align(numbering: Numbering, model: Direction, text: Chunk) -> tuple[Links, Doubles]:
    chunk = numbering.apply(text)
    inference = model.infer(chunk, model.table.grid(chunk), Need.PATH)
    return links_of(chunk, inference.path), inference.path_log_likelihoods


def _start(inputs: TrainingInputs, name: str, previous: Model | None, trainer: Trainer) -> TableDumping:
    flags, initialiser = inputs.run.flags, inputs.initialiser
    if not isinstance(previous, TableDumping):
        first = first_model(inputs)
        positions = () if flags.nodumps else (initialiser.positions(False), initialiser.positions(True))
        previous = TableDumping(
            first.table, first, flags.probcutoff, inputs.dictionary() if flags.d else None, positions
        )
    model = initialiser.start(name, previous.model)
    return replace(previous, table=model.table, model=model)


class _Observer:
    """As in GIZA++, an iteration's alignments are those of its E step, and its tables those of its M step."""

    def __init__(self, inputs: TrainingInputs, steps: list[Step]) -> None:
        self._inputs, self._steps = inputs, iter(steps)
        self._perplexities = Perplexities(inputs)
        self._steps_left = len(steps)

    def __call__(self, iteration: Iteration) -> None:
        run, step, before, after = self._inputs.run, next(self._steps), iteration.before, iteration.after
        assert isinstance(before, TableDumping) and isinstance(after, TableDumping)
        self._steps_left -= 1
        run.reporter.note(f"{step.model}, iteration {iteration.number}: perplexity {iteration.perplexities[0]:.2f}")
        if run.flags.nodumps:
            return
        self._perplexities.add(step, before.model, after.totals)
        if step.is_dumped:
            run.write_alignments(step.suffix, partial(_align, self._inputs.numbering, before.model))
            write_tables(self._inputs, step, after)
        if not self._steps_left:
            run.write("perp", self._perplexities.lines)
            write_last_files(self._inputs, after.table)


def run_classic(run: Run, steps: list[Step]) -> None:
    flags = run.flags
    if flags.d and steps[0].model != "ibm1":
        raise UsageError("cannot honour -d: the dictionary constrains Model 1, which this run does not train")
    inputs = TrainingInputs(run, loads_classes(flags))
    stages = [
        Stage(name, partial(_start, inputs, name), len(list(group)))
        for name, group in groupby(step.model for step in steps)
    ]
    if flags.nodumps:
        # Without tables, all that is left of the last iteration is its alignments.
        stages[-1] = replace(stages[-1], iterations=stages[-1].iterations - 1)
    trained = replace(inputs.trainer, observers=[_Observer(inputs, steps)]).run(stages)
    assert isinstance(trained, TableDumping)
    if flags.nodumps and flags.onlyaldumps and steps[-1].is_final:
        run.write_alignments(steps[-1].suffix, partial(_align, inputs.numbering, trained.model))
