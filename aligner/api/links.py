"""Symmetrising and evaluating links that are Python values."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from operator import index
from typing import TypeVar

import numpy as np

from aligner.api.arguments import FilePath, file_name
from aligner.api.log import LOG
from aligner.corpus.links import Links
from aligner.decoding.symmetrize import symmetrize as symmetrize_links
from aligner.errors import InputError, UsageError
from aligner.evaluation.aer import match
from aligner.formats.gold import read_gold
from aligner.util.reporting import counted

Value = TypeVar("Value")
Link = tuple[int, int]


@dataclass(frozen=True)
class Evaluation:
    """Fractions, over the first `pairs` pairs."""

    aer: float
    precision: float
    recall: float
    f1: float
    pairs: int


def by_pair(links: Links, values: list[Value]) -> list[list[Value]]:
    """A value for each link, divided among the pairs."""
    return [values[start:stop] for start, stop in pairwise(links.offsets.tolist())]


def link_lists(links: Links) -> list[list[Link]]:
    return by_pair(links, list(zip(links.source.tolist(), links.target.tolist(), strict=True)))


def _position(value: int) -> int:
    if not 0 <= index(value) < 1_000_000_000:
        raise ValueError(f"the position {value} is out of range")
    return value


def _checked(links: Iterable[Link]) -> list[Link]:
    try:
        return [(_position(source), _position(target)) for source, target in links]
    except (TypeError, ValueError) as error:
        raise InputError(f"expected a pair's links as [(source, target), ...], found {links!r:.60}: {error}") from None


def symmetrize(
    forward: Iterable[Link], reverse: Iterable[Link], method: str = "grow-diag-final-and", *, like: str = "moses"
) -> list[Link]:
    """Combine one pair's links in two directions, both as (source, target), as `aligner symmetrize` does."""
    if like not in ("moses", "atools"):
        raise UsageError(f"like must be 'moses' or 'atools', not {like!r}")
    directions = Links.of([_checked(forward)]), Links.of([_checked(reverse)])
    return sorted(symmetrize_links(*directions, method, like == "atools").of_pair(0))


def evaluate(
    links: Iterable[Iterable[Link]],
    gold: FilePath | Iterable[Iterable[Link]],
    possible: Iterable[Iterable[Link]] | None = None,
) -> Evaluation:
    """Score each pair's links against a gold file, or against each pair's sure links and `possible` ones.

    The gold links may cover just the first pairs; `links` is then read no further.
    """
    if isinstance(links, str | os.PathLike):
        raise UsageError("expected each pair's links; for a file of links, run 'aligner eval-aer'")
    if not isinstance(gold, str | os.PathLike):
        reference = _gold_of(gold, possible)
    elif possible is None:
        reference = read_gold(file_name(gold), reporter=LOG)
    else:
        raise UsageError("a gold file marks its own possible links")
    if not len(reference.source):
        raise InputError("no gold links to score against")
    predicted = Links.of(map(_checked, islice(links, len(reference))))
    if reference.offsets[len(predicted)] < reference.offsets[-1]:
        raise InputError(f"the gold links go on after the links' {counted(len(predicted), 'pair')}")
    matches = match(predicted, reference.part(0, len(predicted)))
    return Evaluation(matches.aer, matches.precision, matches.recall, matches.f1, matches.pairs)


def _gold_of(sure: Iterable[Iterable[Link]], possible: Iterable[Iterable[Link]] | None) -> Links:
    sure_lists = list(map(_checked, sure))
    if possible is None:
        return Links.of(sure_lists)
    possible_lists = list(map(_checked, possible))
    if len(possible_lists) != len(sure_lists):
        raise InputError(
            f"sure links for {counted(len(sure_lists), 'pair')}, but possible ones for {len(possible_lists):,}"
        )
    pairs = list(zip(sure_lists, possible_lists, strict=True))
    marks = [mark for own, others in pairs for mark in [False] * len(own) + [True] * len(others)]
    return replace(Links.of(own + others for own, others in pairs), possible=np.array(marks, bool))
