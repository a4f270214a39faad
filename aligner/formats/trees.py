"""Bilingual trees for other programs: labelled brackets, and the order into which a tree puts the source."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate
from urllib.parse import quote

from aligner.corpus.words import to_bytes

# The records of a model that parses. The last two name the words by their positions alone.
PARSES, BRACKETS, SOURCE_ORDER = "parses", "brackets", "source order"

_LEAF = re.compile(r" ([st])(\d+)")
# NLTK ends a leaf at a bracket or at any white space, and reads a backslash as an escape.
_UNSAFE = re.compile(r"[%()\\\s\x00-\x1f\x7f\udc80-\udcff]")


def with_words(tree: str, source: Sequence[str], target: Sequence[str]) -> str:
    """A line of the record BRACKETS, with each leaf as `position=word`."""

    def leaf(found: re.Match[str]) -> str:
        word = (source if found[1] == "s" else target)[int(found[2])]
        return f" {found[2]}={_UNSAFE.sub(lambda unsafe: quote(to_bytes(unsafe[0])), word)}"

    return _LEAF.sub(leaf, tree)


def permutation(links: Iterable[tuple[int, int]], length: int) -> list[int]:
    """The source positions by their first linked target word. An unlinked word stays behind the word before it."""
    firsts = dict(sorted(links, reverse=True))
    keys = list(accumulate(range(length), lambda key, position: firsts.get(position, key), initial=-1))
    return sorted(range(length), key=lambda position: keys[position + 1])
