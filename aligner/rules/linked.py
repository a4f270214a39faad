"""Text with its links, on its way to the extractors."""

from collections.abc import Iterable, Iterator, Mapping

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.formats.rules import MOSES_ESCAPES, spelt_for_moses
from aligner.util.reporting import Reporter

Linked = tuple[Chunk, Links]

# About 200 ordinary pairs, whose phrases take a megabyte or two.
_PART_CELLS = 100_000


def in_parts(corpus: Iterable[Linked]) -> Iterator[Linked]:
    for text, links in corpus:
        for part in text.split(_PART_CELLS):
            start = part.first_pair - text.first_pair
            yield part, links.part(start, start + len(part))


def in_moses_spelling(
    corpus: Iterable[Linked], reporter: Reporter, escapes: Mapping[bytes, bytes] = MOSES_ESCAPES
) -> Iterator[Linked]:
    has_warned = False
    for text, links in corpus:
        spelt = text.with_sides(lambda side: spelt_for_moses(side, escapes))
        if not has_warned and (spelt.source is not text.source or spelt.target is not text.target):
            changes = ", ".join(f"'{old.decode()}' as {new.decode()}" for old, new in escapes.items())
            reporter.warn(f"some words would break Moses's files; within a word, writing {changes}")
            has_warned = True
        yield spelt, links
