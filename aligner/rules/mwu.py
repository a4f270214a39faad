"""Rules from forests of multi-word units, for one pair and for a corpus."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.tally import Occurrences
from aligner.formats.rules import spelt_for_rules
from aligner.kernels.rules.forest import TooLarge
from aligner.kernels.rules.forest_rules import UNIT, consistent_spans, extract
from aligner.kernels.rules.rule_tables import format_rules
from aligner.rules.coverage import Coverage
from aligner.rules.forest import UNBOUNDED, Bound, Forest, ForestSettings, build_forest
from aligner.rules.linked import Linked, in_parts
from aligner.rules.sorting import Resources, Sorter, sorters
from aligner.rules.table import SORTS_A_TABLE, write_table
from aligner.util.arrays import Ids, Mask
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_BOUND = Bound()

Result = TypeVar("Result")


@dataclass(frozen=True)
class Extraction:
    """What one pair gives."""

    forest: Forest
    spans: Ids  # see `consistent_spans`
    lines: bytes
    is_rebuilt: bool
    settings: ForestSettings  # narrower than those asked for, if the pair hit the bound


def _attempt(text: Chunk, links: Links, pair: int, settings: ForestSettings, bound: Bound) -> Extraction:
    source, target = text.source, text.target
    tokens, own_links = source.tokens(pair), slice(*links.offsets[pair : pair + 2])
    heads = np.zeros(0, np.int32) if source.heads is None else source.heads[tokens]
    source_ids, target_ids = source.words.ids[tokens], target.words.ids[target.tokens(pair)]
    forest = build_forest(heads, settings, bound)
    spans = consistent_spans(forest, links.source[own_links], links.target[own_links], len(heads), len(target_ids))
    lines, is_rebuilt = extract(
        forest, spans, heads, source_ids, target_ids, source.words.own, target.words.own, bound.rule_bytes
    )
    return Extraction(forest, spans, lines, is_rebuilt, settings)


def within_bound(
    attempt: Callable[[ForestSettings, Bound], Result], settings: ForestSettings, bound: Bound = _BOUND
) -> Result:
    """At the bound, try a tenth of the hyperedges until one is left; then the tree itself, which takes linear time."""
    while True:
        with suppress(TooLarge):
            return attempt(settings, bound)
        if settings.k_best == 1:
            return attempt(replace(settings, max_unit=1), UNBOUNDED)
        settings = replace(settings, k_best=max(1, settings.k_best // 10))


def extract_pair(text: Chunk, links: Links, pair: int, settings: ForestSettings, bound: Bound = _BOUND) -> Extraction:
    return within_bound(partial(_attempt, text, links, pair), settings, bound)


def _extract_part(settings: ForestSettings, sorter: Sorter | None, part: Linked) -> tuple[Chunk, Mask, Mask]:
    """Also which pairs were rebuilt, and which hit the bound."""
    text, links = part
    rebuilt, bounded = np.zeros((2, len(text)), bool)
    for pair in np.flatnonzero(text.cells).tolist():
        extraction = extract_pair(text, links, pair, settings)
        rebuilt[pair], bounded[pair] = extraction.is_rebuilt, extraction.settings != settings
        if sorter:
            sorter.add(extraction.lines)
    return text, rebuilt, bounded


@dataclass
class RuleSummary:
    rules: int = 0
    coverage: Coverage = field(default_factory=Coverage)
    bounded: Occurrences = field(default_factory=Occurrences)
    left_out: Counter[str] = field(default_factory=Counter)  # occurrences that the format cannot hold, by the reason


def extract_rules(
    corpus: Iterable[Linked],
    write: Callable[[bytes], object] | None,
    settings: ForestSettings,
    min_count: float,
    resources: Resources,
    reporter: Reporter = SILENT,
) -> RuleSummary:
    """Without `write`, only the coverage is found, which needs no sorting."""
    summary = RuleSummary()
    parts = in_parts((text.with_sides(spelt_for_rules), links) for text, links in corpus)
    with sorters(SORTS_A_TABLE if write else 0, resources) as sorts:
        extract_part = partial(_extract_part, settings, sorts[0] if write else None)
        with reporter.progress("extracting") as advance:
            for text, rebuilt, bounded in ordered_map(extract_part, parts, resources.threads):
                summary.coverage.add(text, rebuilt)
                summary.bounded.add(text, bounded)
                advance(len(text))
        if write:
            finish = partial(format_rules, unit=UNIT, min_count=min_count)
            summary.rules = write_table(sorts[0], sorts[1], finish, write, resources)
    return summary
