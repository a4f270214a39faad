"""The layers of a network over a graph, with a record of them from which gradients follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from aligner.util.arrays import Floats, Ids
from aligner.util.vectors import fastest_build

if TYPE_CHECKING:
    from aligner.kernels.pretrained import layers_baseline as kernel
else:
    kernel = fastest_build("pretrained.layers")

CHANNELS = kernel.CHANNELS

Edges = tuple[Ids, Ids]  # the rows that send, and those that receive


@dataclass(eq=False)
class States:
    """A row for each node."""

    values: Floats
    is_input: bool = False

    @cached_property
    def gradients(self) -> Floats:
        return np.zeros_like(self.values)


class Tape:
    """One pass over a batch. Each layer takes the next rows of `weights`, so the order of the calls is their layout."""

    def __init__(self, weights: Floats, learns: bool = False) -> None:
        self._weights, self._used = weights, 0
        self._steps: list[Callable[[Floats], None]] | None = [] if learns else None

    def layer(self, nodes: int, terms: Sequence[tuple[States, Edges]], onto: States | None = None) -> States:
        """onto + relu(bias + what the edges send), where each term has a matrix of its own."""
        matrices, bias = [self._take(states.values.shape[1]) for states, _ in terms], self._take(1)
        sums = self._weights[bias].repeat(nodes, axis=0)
        for (states, (senders, receivers)), rows in zip(terms, matrices, strict=True):
            kernel.send(states.values, senders, self._weights[rows], receivers, sums)
        np.maximum(sums, 0, out=sums)
        result = States(sums if onto is None else sums + onto.values)

        def backward(gradients: Floats) -> None:
            if onto is not None:
                onto.gradients += result.gradients
            passed = result.gradients * (sums > 0)
            gradients[bias] += passed.sum(axis=0)
            for (states, (senders, receivers)), rows in zip(terms, matrices, strict=True):
                kernel.add_weight_gradients(states.values, senders, passed, receivers, gradients[rows])
                if not states.is_input:
                    kernel.send(passed, receivers, self._weights[rows].T.copy(), senders, states.gradients)

        self._record(backward)
        return result

    def maxima(self, cells: States, owners: Ids, tokens: int) -> States:
        """Over each token's row or column."""
        values, winners = kernel.maxima(cells.values, owners, tokens)
        result = States(values)
        self._record(lambda _: kernel.add_at_maxima(result.gradients, winners, cells.gradients))
        return result

    def scores(self, states: States, gates: Floats) -> States:
        """A number for each node: the sum of one linear function for each column of `gates`, weighted by it."""
        rows = self._take(gates.shape[1])
        weights = (gates[:, :, None] * self._weights[rows]).sum(axis=1)
        result = States((states.values * weights).sum(axis=1))

        def backward(gradients: Floats) -> None:
            gradients[rows] += np.einsum("ng,nc->gc", gates * result.gradients[:, None], states.values)
            states.gradients += result.gradients[:, None] * weights

        self._record(backward)
        return result

    def gradients(self) -> Floats:
        """Of the weights, once those of the last result are set."""
        assert self._steps is not None
        gradients = np.zeros_like(self._weights)
        while self._steps:
            self._steps.pop()(gradients)
        return gradients

    def _take(self, rows: int) -> slice:
        self._used += rows
        assert self._used <= len(self._weights)
        return slice(self._used - rows, self._used)

    def _record(self, backward: Callable[[Floats], None]) -> None:
        if self._steps is not None:
            self._steps.append(backward)
