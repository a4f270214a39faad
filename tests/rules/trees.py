"""Small parsed pairs, and the definitions of the paper spelt out by brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links

AWKWARD = ["|||", "[x1]", "a/1", "%20", "%", "New York", "\x00", "\r", "\u00a0", "\u2028", "\udcff", '"\\', "&lt;", "/"]
AWKWARD += ["\ufeffa", "[x1]a/0"]


@st.composite
def trees(draw, max_words=7):
    """Heads of any shape: non-projective, flat, or with several roots."""
    order = draw(st.permutations(range(draw(st.integers(1, max_words)))))
    heads = [-1] * len(order)
    for k, word in enumerate(order):
        heads[word] = draw(st.sampled_from([*order[:k][::-1], -1]))
    return heads


def link_sets(source_length, target_length):
    cells = st.tuples(st.integers(0, source_length - 1), st.integers(0, target_length - 1))
    return st.lists(cells, unique=True, max_size=source_length + 1)


def parsed_pair(source, heads, target, links):
    side = replace(Side.of([source]), heads=np.array(heads, np.int32))
    return Chunk(side, Side.of([target])), Links.of([links])


def conll(*sentences):
    """From (words, heads)."""
    blocks = (
        "".join(f"{k}\t{word}\t_\t_\t_\t_\t{head + 1}\t_\t_\t_\n" for k, (word, head) in enumerate(zip(*sentence), 1))  # noqa: B905
        for sentence in sentences
    )
    return "\n".join(blocks).encode("utf-8", "surrogateescape") + b"\n"


def roots_of(unit, heads):
    return sorted(word for word in unit if heads[word] not in unit)


def dependents_of(unit, heads):
    return {word for word, head in enumerate(heads) if word not in unit and head in (unit or [-1])}


def with_descendants(unit, heads):
    below = dependents_of(unit, heads)
    return with_descendants({*unit, *below}, heads) if below else set(unit)


def well_formed_units(heads, max_unit):
    units = set()
    for size in range(1, max_unit + 1):
        for unit in combinations(range(len(heads)), size):
            roots = roots_of(unit, heads)
            if roots == [word for word in range(roots[0], roots[-1] + 1) if heads[word] == heads[roots[0]]]:
                units.add(unit)
    return units


def hyperedges(dependents, units, heads):
    """Every set of units whose roots are just these words."""
    if not dependents:
        return [frozenset()]
    return [
        rest | {unit}
        for unit in units
        if min(dependents) in (roots := set(roots_of(unit, heads))) and roots <= dependents
        for rest in hyperedges(dependents - roots, units, heads)
    ]
