"""Links as lines of `i-j`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.words import Column, Words
from aligner.errors import error_at
from aligner.kernels.io import pharaoh
from aligner.util.arrays import Mask


def parse_links(data: bytes) -> Links:
    offsets, source, target, possible, (type_ids, type_words) = pharaoh.parse_links(data)
    names = Words(*type_words)
    is_typed = len(names.text) > len(names)
    return Links(
        offsets,
        source,
        target,
        possible if possible.any() else None,
        Column(type_ids, names) if is_typed else None,
    )


def format_links(links: Links) -> bytes:
    possible = None if links.possible is None else links.possible.view(np.uint8)
    types = links.types
    type_arrays = (None, None, None) if types is None else (types.ids, types.own.text, types.own.offsets)
    return pharaoh.format_links(links.offsets, links.source, links.target, possible, *type_arrays)


class Reading(NamedTuple):
    """Another convention for positions, and the options that ask for it in gold links."""

    name: str
    options: str


ONE_BASED = Reading("1-based", "--one-based")
REVERSED = Reading("reversed (target-source)", "--reverse-gold")
BOTH = Reading("1-based and reversed", "--one-based --reverse-gold")


def shifted_down(links: Links) -> Links:
    return replace(links, source=links.source - 1, target=links.target - 1)


def other_readings(links: Links) -> dict[Reading, Links]:
    """The links as each other convention means them. Those that use position 0 cannot be 1-based."""
    if not (links.source.all() and links.target.all()):
        return {REVERSED: links.swapped()}
    shifted = shifted_down(links)
    return {ONE_BASED: shifted, BOTH: shifted.swapped(), REVERSED: links.swapped()}


def outside(links: Links, text: Chunk) -> Mask:
    """Which links lie past the end of a sentence. They belong to the first pairs of `text`."""
    pairs = links.pairs
    return (links.source >= text.source.lengths[pairs]) | (links.target >= text.target.lengths[pairs])


def require_inside(links: Links, text: Chunk, name: str) -> None:
    """Refuse a link, from the file `name`, that is outside its sentence."""
    for link in np.flatnonzero(outside(links, text)):
        pair = int(links.pairs[link])
        raise error_at(
            name,
            text.first_pair + pair + 1,
            f"link {links.source[link]}-{links.target[link]} is outside its pair of {text.source.lengths[pair]} and "
            f"{text.target.lengths[pair]} tokens; expected 0-based source-target positions",
        )
