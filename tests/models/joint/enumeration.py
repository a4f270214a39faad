"""The joint model's formulas written out plainly, with every alignment listed."""

from dataclasses import replace
from itertools import product

import numpy as np

from aligner.em.counts import CountSum
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.model import Joint
from aligner.models.joint.syntax import Syntax

UNPRUNED = Hyperparameters(
    least_back_off=0,
    row_floor=0,
    beam=0,
    node_floor=0,
    edge_floor=0,
    count_floor=0,
    start_count_floor=0,
    jump_floor=0,
    spelling_weight=0,
    shared_back_off=0,
    copy_probability=0,
    # So that a few pairs give factors well away from 1.
    conditioning_count=1,
    classes=3,
    syntax_smoothing=0.1,
)
REACH = 10


def totals_of(model, chunks, memories=None):
    counts = CountSum()
    for number, chunk in enumerate(chunks):
        counts.add(model.expect(chunk, memories[number] if memories else {}).counts)
    return counts.drain()


def trained(corpus, hyperparameters=UNPRUNED, syntax=None):
    """So briefly that its posteriors are still far from 0 and 1."""
    model = Joint.start(
        (corpus.numbering.source.words, corpus.numbering.target.words), hyperparameters, syntax or Syntax.start(), 1
    )
    statistics = CountSum()
    for chunk in corpus.chunks:
        statistics.add(model.word_statistics(chunk))
    model = model.maximize(statistics.drain(), 1)
    for phase in Phase(), Phase(has_jumps=True):
        model = model.changed(phase=phase)
        model = model.maximize(totals_of(model, corpus.chunks), 1)
    return model


def with_hyperparameters(model, **changes):
    return model.changed(hyperparameters=replace(model.hyperparameters, **changes))


def _count(rows, row, column):
    span = slice(rows.offsets[row], rows.offsets[row + 1])
    return float(rows.counts[span][rows.columns[span] == column].sum())


def emission(model, side, e, f):
    """t(f | e) times the factor for their classes, where e is a word of `side`."""
    given, generated, hyperparameters = model.sides[side], model.sides[1 - side], model.hyperparameters
    own, other = model.features[side].known[e], model.features[1 - side].known[f]
    backed_off = other["base"]
    for level in (2, 1, 0) if e >= given.rare_from else ():
        rows, weight, affix = given.rows[level + 1], hyperparameters.prefix_smoothing[level], own["affixes"][level]
        count = _count(rows, affix, other["affixes"][level]) * other["shares"][level]
        backed_off = (count + weight * backed_off) / (rows.totals[affix] + weight)
    count = _count(given.rows[0], e, f) + _count(generated.rows[0], f, e)
    classes = (
        model.classes.of_conditioning[side][own["conditioning_class"]],
        model.classes.of_conditioning[1 - side][other["conditioning_class"]],
    )
    factor = model.classes.factors[classes[::-1] if side else classes]
    total = given.rows[0].totals[e]
    return factor * (count + hyperparameters.word_smoothing * backed_off) / (total + hyperparameters.word_smoothing)


class Direction:
    """Words of `side` generate the others. An alignment gives each generated word a position, or None."""

    def __init__(self, model, side, given, generated, jump_factor=lambda origin, to: 1):
        self.model, self.side, self.given, self.generated, self.jump_factor = model, side, given, generated, jump_factor
        self.tables = [
            model.sides[k].position_tables(model.classes.of_conditioning[k], model.hyperparameters) for k in (0, 1)
        ]
        # Each list ends with the start's conditioning class, so that position -1 finds it.
        self.given_conditioning = [*model.features[side].known["conditioning_class"][given], -1]
        self.generated_conditioning = [*model.features[1 - side].known["conditioning_class"][generated], -1]
        self.emissions = np.array([[emission(model, side, e, f) for f in generated] for e in given], float)
        self.null = model.sides[1 - side].null_emissions(model.hyperparameters)[generated]
        self.transitions = {origin: self._transitions(origin) for origin in range(-1, len(given))}
        self.alignments = list(product([None, *range(len(given))], repeat=len(generated)))

    @staticmethod
    def _at(row, jump):
        return float(row[len(row) // 2 + np.clip(jump, -REACH, REACH)])

    def _transitions(self, origin):
        row = self.tables[self.side]["jumps_from"][self.given_conditioning[origin]]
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
        null_probability, tables = self.model.hyperparameters.null_probability, self.tables[1 - self.side]
        total = np.prod([null_probability * self.null[step] for step, to in enumerate(alignment) if to is None])
        for step, origin, to in self.jumps(alignment):
            total *= self.transitions[origin][to]
            if step < len(alignment):
                total *= (1 - null_probability) * self.emissions[to, step]
                total *= self._at(tables["jumps_to"][self.generated_conditioning[step]], to - origin)
                total *= self._at(tables["jumps_after"][self.generated_conditioning[step - 1]], to - origin)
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
        hyperparameters, padded = self.model.hyperparameters, np.pad(opposite, ((0, 0), (1, 1)))
        factors = (
            hyperparameters.agreement_floor
            + hyperparameters.agreement_weight * opposite
            + hyperparameters.adjacent_agreement_weight * (padded[:, :-2] + padded[:, 2:])
        )
        for position, conditioning_class in enumerate(self.given_conditioning[:-1]):
            row, others = self.tables[self.side]["fertilities"][conditioning_class], own[position].sum() - own[position]
            factors[position] *= np.interp(others + 1, range(len(row)), row) / np.interp(others, range(len(row)), row)
        return factors
