"""The joint model's formulas written out plainly, with every alignment listed."""

from dataclasses import replace
from itertools import product

import numpy as np

from aligner.models._counts import CountSum
from aligner.models._joint import Joint
from aligner.models.joint._constants import Constants, Phase
from aligner.models.joint._syntax import Syntax

UNPRUNED = Constants(
    least_back_off=0,
    row_floor=0,
    beam=0,
    node_floor=0,
    edge_floor=0,
    count_floor=0,
    start_count_floor=0,
    jump_floor=0,
    spelling_weight=0,
    lending=0,
    # So that a few pairs give factors well away from 1.
    context_count=1,
    classes=3,
    syntax_smoothing=0.1,
)
REACH = 10


def totals_of(model, chunks, memories=None):
    counts = CountSum()
    for number, chunk in enumerate(chunks):
        counts.add(model.expect(chunk, memories[number] if memories else {}).counts)
    return counts.drain()


def trained(corpus, constants=UNPRUNED, syntax=None):
    """So briefly that its posteriors are still far from 0 and 1."""
    model = Joint.start(corpus.encoder, constants, syntax or Syntax.start(), 1)
    survey = CountSum()
    for chunk in corpus.chunks:
        survey.add(model.survey(chunk))
    model = model.maximize(survey.drain(), 1)
    for phase in Phase(), Phase(has_jumps=True):
        model = model.changed(phase=phase)
        model = model.maximize(totals_of(model, corpus.chunks), 1)
    return model


def with_constants(model, **changes):
    return model.changed(constants=replace(model.constants, **changes))


def _count(rows, row, column):
    span = slice(rows.offsets[row], rows.offsets[row + 1])
    return float(rows.counts[span][rows.columns[span] == column].sum())


def emission(model, side, e, f):
    """t(f | e) times the factor for their classes, where e is a word of `side`."""
    given, generated, constants = model.languages[side], model.languages[1 - side], model.constants
    own, other = model.forms[side].known[e], model.forms[1 - side].known[f]
    backed_off = other["base"]
    for level in (2, 1, 0) if e >= given.rare_from else ():
        rows, weight, affix = given.rows[level + 1], constants.affix_smoothing[level], own["affixes"][level]
        count = _count(rows, affix, other["affixes"][level]) * other["shares"][level]
        backed_off = (count + weight * backed_off) / (rows.totals[affix] + weight)
    count = _count(given.rows[0], e, f) + _count(generated.rows[0], f, e)
    classes = model.classes.of_contexts[side][own["context"]], model.classes.of_contexts[1 - side][other["context"]]
    factor = model.classes.factors[classes[::-1] if side else classes]
    total = given.rows[0].totals[e]
    return factor * (count + constants.word_smoothing * backed_off) / (total + constants.word_smoothing)


class Direction:
    """Words of `side` generate the others. An alignment gives each generated word a position, or None."""

    def __init__(self, model, side, given, generated, jump_factor=lambda origin, to: 1):
        self.model, self.side, self.given, self.generated, self.jump_factor = model, side, given, generated, jump_factor
        self.tables = [
            model.languages[k].position_tables(model.classes.of_contexts[k], model.constants) for k in (0, 1)
        ]
        # Each list ends with the start's context, so that position -1 finds it.
        self.given_contexts = [*model.forms[side].known["context"][given], -1]
        self.generated_contexts = [*model.forms[1 - side].known["context"][generated], -1]
        self.emissions = np.array([[emission(model, side, e, f) for f in generated] for e in given], float)
        self.null = model.languages[1 - side].null_emissions(model.constants)[generated]
        self.transitions = {origin: self._transitions(origin) for origin in range(-1, len(given))}
        self.alignments = list(product([None, *range(len(given))], repeat=len(generated)))

    @staticmethod
    def _at(row, jump):
        return float(row[len(row) // 2 + np.clip(jump, -REACH, REACH)])

    def _transitions(self, origin):
        row = self.tables[self.side]["jumps_from"][self.given_contexts[origin]]
        jumps = np.clip(np.arange(len(self.given) + 1) - origin, -REACH, REACH)
        weights = np.array([self._at(row, jump) / (jumps == jump).sum() for jump in jumps])
        weights[:-1] *= [self.jump_factor(origin, to) for to in range(len(self.given))]
        return weights / weights.sum()

    def jumps(self, alignment):
        """(step, origin, to) of each link, and of the ending."""
        origin = -1
        for step, to in enumerate([*alignment, len(self.given)]):
            if to is not None:
                yield step, origin, to
                origin = to

    def weight(self, alignment):
        null_probability, tables = self.model.constants.null_probability, self.tables[1 - self.side]
        total = np.prod([null_probability * self.null[step] for step, to in enumerate(alignment) if to is None])
        for step, origin, to in self.jumps(alignment):
            total *= self.transitions[origin][to]
            if step < len(alignment):
                total *= (1 - null_probability) * self.emissions[to, step]
                total *= self._at(tables["jumps_to"][self.generated_contexts[step]], to - origin)
                total *= self._at(tables["jumps_after"][self.generated_contexts[step - 1]], to - origin)
        return float(total)

    def weights(self):
        return np.array([self.weight(alignment) for alignment in self.alignments])

    def posteriors(self):
        """(given, generated)"""
        grid, weights = np.zeros_like(self.emissions), self.weights()
        for alignment, weight in zip(self.alignments, weights / weights.sum(), strict=True):
            for step, to in enumerate(alignment):
                if to is not None:
                    grid[to, step] += weight
        return grid

    def factors(self, own, opposite):
        """The reweighting, from both directions' posteriors as (given, generated)."""
        constants, padded = self.model.constants, np.pad(opposite, ((0, 0), (1, 1)))
        factors = (
            constants.unconfirmed
            + constants.confirmed * opposite
            + constants.adjoining * (padded[:, :-2] + padded[:, 2:])
        )
        for position, context in enumerate(self.given_contexts[:-1]):
            row, others = self.tables[self.side]["fertilities"][context], own[position].sum() - own[position]
            factors[position] *= np.interp(others + 1, range(len(row)), row) / np.interp(others, range(len(row)), row)
        return factors
