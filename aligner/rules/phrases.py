"""Phrase pairs as Moses extracts them, and the phrase table that it scores from them."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from aligner.kernels.rules.phrases import Layout, extract, score
from aligner.rules.lexicon import LinkCounts
from aligner.rules.linked import Linked, in_moses_spelling, in_parts
from aligner.rules.sorting import Resources, Sorter, sorters
from aligner.rules.table import write_counting, write_table
from aligner.util.reporting import SILENT, Reporter
from aligner.util.threads import ordered_map

# What can be written, and the lines that each is made from.
_LAYOUTS = {
    "extract": Layout.DIRECT,
    "inverse": Layout.INVERSE,
    "orientation": Layout.ORIENTATION,
    "phrase_table": Layout.COUNTED,
}
_TABLE = "phrase_table"


def _extract_part(sorts: Mapping[str, Sorter], max_length: int, part: Linked) -> int:
    for name, sorter in sorts.items():
        sorter.add(extract(*part, max_length, _LAYOUTS[name]))
    return len(part[0])


def extract_phrases(
    corpus: Iterable[Linked],
    writers: Mapping[str, Callable[[bytes], object]],
    max_length: int,
    min_count: float,
    resources: Resources,
    reporter: Reporter = SILENT,
) -> dict[str, int]:
    """Write the sorted files that `writers` names, and return the number of lines of each."""
    link_counts = LinkCounts()
    corpus = in_moses_spelling(corpus, reporter)
    parts = in_parts(link_counts.counting(corpus) if _TABLE in writers else corpus)
    with sorters(len(writers) + (_TABLE in writers), resources) as started:
        sorts = dict(zip(writers, started, strict=False))
        with reporter.progress("extracting") as advance:
            for pairs in ordered_map(partial(_extract_part, sorts, max_length), parts, resources.threads):
                advance(pairs)
        lines = {name: write_counting(sorts[name].blocks(), writers[name]) for name in writers if name != _TABLE}
        if _TABLE in writers:
            tables = [lexicon.searchable() for lexicon in link_counts.lexicons()]
            finish = partial(score, indexes=link_counts.indexes, tables=tables, min_count=min_count)
            lines[_TABLE] = write_table(sorts[_TABLE], started[-1], finish, writers[_TABLE], resources)
    return lines
