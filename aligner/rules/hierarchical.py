"""A table for Moses's chart decoder, from forests of multi-word units and each word's minimal rules."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.formats.rules import CHART_ESCAPES, LABEL, VARIABLE
from aligner.kernels.rules.forest_rules import UNIT, consistent_spans
from aligner.kernels.rules.hierarchical import MAX_SCOPE, PairRules
from aligner.kernels.rules.phrases import score
from aligner.rules.forest import Bound, ForestSettings, build_forest
from aligner.rules.lexicon import LinkCounts
from aligner.rules.linked import Linked, in_moses_spelling, in_parts
from aligner.rules.mwu import RuleSummary, extract_pair, within_bound
from aligner.rules.sorting import Resources, Sorter, sorters
from aligner.rules.table import SORTS_A_TABLE, write_table
from aligner.util.arrays import Mask
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

_REASONS = ("discontinuous", "without a linked word", f"of scope over {MAX_SCOPE}")
# For the interpreter, the text in flight and the counts of linked words.
_MEMORY_BESIDES_SORTING = 128 << 20


@dataclass(frozen=True)
class PairTable:
    lines: bytes
    left_out: list[int]  # by the reason
    settings: ForestSettings  # narrower than those asked for, if the pair hit the bound


def pair_table(text: Chunk, links: Links, pair: int, settings: ForestSettings, bound: Bound) -> PairTable:
    """A forest keeps only its largest units, which unseen text seldom repeats. So each limit on size gets a forest."""
    source, target = text.source, text.target
    assert source.heads is not None
    heads, own_links = source.heads[source.tokens(pair)], slice(*links.offsets[pair : pair + 2])
    ids = source.words.ids[source.tokens(pair)], target.words.ids[target.tokens(pair)]
    linked = links.source[own_links], links.target[own_links]
    rules = PairRules(*ids, source.words.own, target.words.own, *linked)
    for size in range(min(settings.max_unit, len(heads)), 0, -1):
        forest = build_forest(heads, replace(settings, max_unit=size), bound)
        rules.add_forest(forest, consistent_spans(forest, *linked, *map(len, ids)))
    rules.add_minimal_rules()
    return PairTable(rules.lines(bound.rule_bytes), rules.left_out(), settings)


def _extract_part(
    settings: ForestSettings, wants_coverage: bool, sorter: Sorter, part: Linked
) -> tuple[Chunk, Mask, Mask, Counter[str]]:
    """Also which pairs were rebuilt, which hit the bound, and the rules left out."""
    text, links = part
    rebuilt, bounded = np.zeros((2, len(text)), bool)
    left_out = np.zeros(len(_REASONS), np.int64)
    for pair in np.flatnonzero(text.cells).tolist():
        table = within_bound(partial(pair_table, text, links, pair), settings)
        sorter.add(table.lines)
        left_out += table.left_out
        bounded[pair] = table.settings != settings
        rebuilt[pair] = wants_coverage and extract_pair(text, links, pair, settings).is_rebuilt
    return text, rebuilt, bounded, Counter(dict(zip(_REASONS, left_out.tolist(), strict=True)))


def extract_hierarchical_rules(
    corpus: Iterable[Linked],
    write: Callable[[bytes], object],
    settings: ForestSettings,
    min_count: float,
    resources: Resources,
    reporter: Reporter = SILENT,
    wants_coverage: bool = False,
) -> RuleSummary:
    summary, link_counts = RuleSummary(), LinkCounts()
    # As words that translate only each other, variables leave the lexical weights as they are.
    link_counts.add(Chunk(Side.of([[VARIABLE]]), Side.of([[VARIABLE]])), Links.of([[(0, 0)]]))
    parts = in_parts(link_counts.counting(in_moses_spelling(corpus, reporter, CHART_ESCAPES)))
    resources = replace(resources, memory=max(resources.memory // 4, resources.memory - _MEMORY_BESIDES_SORTING))
    with sorters(SORTS_A_TABLE, resources) as (by_target, by_source):
        extract_part = partial(_extract_part, settings, wants_coverage, by_target)
        with reporter.progress("extracting") as advance:
            for text, rebuilt, bounded, left_out in ordered_map(extract_part, parts, resources.threads):
                summary.coverage.add(text, rebuilt)
                summary.bounded.add(text, bounded)
                summary.left_out += left_out
                advance(len(text))
        tables = [lexicon.searchable() for lexicon in link_counts.lexicons()]
        finish = partial(score, indexes=link_counts.indexes, tables=tables, min_count=min_count, unit=UNIT, label=LABEL)
        summary.rules = write_table(by_target, by_source, finish, write, resources)
    return summary
