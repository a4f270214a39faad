"""Symmetrising and evaluating links that are Python values."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from operator import index
from typing import TypeVar

import numpy as np

from aligner.api.arguments import FilePath, file_name
from aligner.api.log import LOG
from aligner.corpus.links import Links
from aligner.corpus.words import Column
from aligner.decoding.symmetrize import symmetrize as symmetrize_links
from aligner.errors import InputError, UsageError
from aligner.evaluation.aer import Matches, match
from aligner.evaluation.comparison import GoldComparison
from aligner.formats.gold import from_one_based, gold_blocks
from aligner.formats.input import display_name, require_one_standard_input
from aligner.formats.link_files import LinkReader
from aligner.util.reporting import counted

Value = TypeVar("Value")
Link = tuple[int, int]
LinkSource = FilePath | Iterable[Iterable[Link]]
GoldSource = FilePath | Iterable[Iterable[Link] | Mapping[Link, str]]


@dataclass(frozen=True)
class Evaluation:
    """Fractions, over the first `pairs` pairs."""

    aer: float
    precision: float
    recall: float
    f1: float
    pairs: int


def _position(value: int) -> int:
    if not 0 <= index(value) < 1_000_000_000:
        raise ValueError(f"the position {value} is out of range")
    return value


def checked_links(links: Iterable[Link]) -> list[Link]:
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
    directions = Links.of([checked_links(forward)]), Links.of([checked_links(reverse)])
    return sorted(symmetrize_links(*directions, method, like == "atools").of_pair(0))


def evaluate(
    links: LinkSource,
    gold: LinkSource,
    possible: Iterable[Iterable[Link]] | None = None,
    *,
    one_based: bool = False,
    reverse_gold: bool = False,
    skip_blank: bool = False,
) -> Evaluation:
    """Score a file of links, or each pair's links, against a gold file or each pair's sure and `possible` links.

    The gold links may cover just the first pairs; `links` is then read no further. The keywords are the options of
    `aligner eval-aer`.
    """
    require_one_standard_input([file_name(path) for path in (links, gold) if isinstance(path, str | os.PathLike)])
    blocks: Iterable[Links]
    if not isinstance(gold, str | os.PathLike):
        name, reference = "gold", _gold_of(gold, possible)
        reference = from_one_based(reference, name) if one_based else reference
        blocks = [reference.swapped() if reverse_gold else reference]
    elif possible is None:
        name, blocks = display_name(file_name(gold)), gold_blocks(file_name(gold), one_based, None, LOG, reverse_gold)
    else:
        raise UsageError("a gold file marks its own possible links")
    comparison = GoldComparison(name, skip_blank, LOG)
    matches = sum((match(*comparison.scored(*run)) for run in _beside(links, blocks, comparison)), Matches())
    return Evaluation(matches.aer, matches.precision, matches.recall, matches.f1, matches.pairs)


def _beside(links: LinkSource, gold: Iterable[Links], comparison: GoldComparison) -> Iterator[tuple[Links, Links]]:
    if isinstance(links, str | os.PathLike):
        return comparison.of_file(LinkReader(file_name(links), reporter=LOG), gold)
    rest = _each_pair(links)
    return comparison.beside(
        lambda pairs: Links.of(map(checked_links, islice(rest, pairs))),
        gold,
        lambda pairs: f"the gold links go on after the links' {counted(pairs, 'pair')}",
    )


def _each_pair(links: Iterable[Value]) -> Iterator[Value]:
    try:
        return iter(links)
    except TypeError:
        raise UsageError(f"expected a file name or each pair's links, found {links!r:.60}") from None


def gold_argument(gold: GoldSource | None) -> str | Links | None:
    """A file's name, or the links themselves. A pair's links are a list, or a dict that gives each its type."""
    if gold is None:
        return None
    if isinstance(gold, str | bytes | os.PathLike):
        return file_name(gold)
    pairs = list(_each_pair(gold))
    positions = list(map(checked_links, pairs))
    if not any(isinstance(pair, Mapping) for pair in pairs):
        return Links.of(positions)
    types = (
        _type_name(pair[link]) if isinstance(pair, Mapping) else ""
        for pair, own in zip(pairs, positions, strict=True)
        for link in own
    )
    return replace(Links.of(positions), types=Column.of(types))


def _type_name(name: str) -> str:
    """It must survive in a file of links."""
    if not isinstance(name, str) or not set(name).isdisjoint(" \t\r\n"):
        raise InputError(f"expected a link's type as a string without spaces, found {name!r:.60}")
    return name


def _gold_of(sure: Iterable[Iterable[Link]], possible: Iterable[Iterable[Link]] | None) -> Links:
    sure_lists = list(map(checked_links, _each_pair(sure)))
    if possible is None:
        return Links.of(sure_lists)
    possible_lists = list(map(checked_links, _each_pair(possible)))
    if len(possible_lists) != len(sure_lists):
        raise InputError(
            f"sure links for {counted(len(sure_lists), 'pair')}, but possible ones for {len(possible_lists):,}"
        )
    pairs = list(zip(sure_lists, possible_lists, strict=True))
    marks = [mark for own, others in pairs for mark in [False] * len(own) + [True] * len(others)]
    return replace(Links.of(own + others for own, others in pairs), possible=np.array(marks, bool))
