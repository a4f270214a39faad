"""The fields of raw text, split into tokens."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.origin import Origin
from aligner.corpus.placeholders import REVISION
from aligner.corpus.tokenizer import field_tokens, patterns_of, token_spans
from aligner.corpus.words import Column
from aligner.util.arrays import offsets_of, owners_of, ranges_of

# A token's first and last field, counted from the one that was split, and its start in the first and end in the last.
Place = tuple[int, int, int, int]

_MAY_HOLD_SPACES = re.compile(r"<[^<>]*$|<[!?]|\{")


def _split_together(fields: Sequence[str], revision: int) -> tuple[list[str], list[Place]] | None:
    """The tokens of a sentence, if one of them holds a space."""
    line = " ".join(fields)
    if not any(" " in found[0] for found in patterns_of(revision).spaced.finditer(line)):
        return None
    starts = list(accumulate((len(field) + 1 for field in fields), initial=0))
    tokens, places = [], []
    for start, end in token_spans(line, revision):
        first, last = bisect_right(starts, start) - 1, bisect_right(starts, end - 1) - 1
        tokens.append(line[start:end])
        places.append((first, last, start - starts[first], end - starts[last]))
    return tokens, places


def tokenized(side: Side, revision: int = REVISION) -> Side:
    """Each distinct field is split once. Only a sentence in which a token holds spaces is split as a whole."""
    distinct = side.words.own.strings()
    tokens: list[str] = []
    places: list[Place] = []
    sizes: list[int] = []  # the tokens of each split
    for field in distinct:
        spans = field_tokens(field, revision)
        tokens += [field[start:end] for start, end in spans]
        places += [(0, 0, start, end) for start, end in spans]
        sizes.append(len(spans))

    split_of, sentences = side.words.ids.astype(np.int64), owners_of(side.offsets)
    is_open = np.array([bool(_MAY_HOLD_SPACES.search(field)) for field in distinct], bool)
    for sentence in np.unique(sentences[is_open[split_of]]).tolist():
        own = side.tokens(sentence)
        if together := _split_together([distinct[number] for number in side.words.ids[own].tolist()], revision):
            # The first field stands for all the tokens, and the others for none.
            split_of[own], split_of[own.start] = len(sizes), len(sizes) + 1
            sizes += [0, len(together[0])]
            tokens += together[0]
            places += together[1]

    split_sizes = np.array(sizes, np.int64)
    chosen, owners = ranges_of(offsets_of(split_sizes)[split_of], split_sizes[split_of])
    offsets = offsets_of(split_sizes[split_of])[side.offsets]
    chosen_places = np.array(places, np.int32).reshape(-1, 4)[chosen]
    in_chunk = owners[:, None] + chosen_places[:, :2]
    fields = (in_chunk - side.offsets[sentences[owners], None]).astype(np.int32)
    origin = replace(side.origin or Origin(offsets), offsets=offsets, fields=fields, field_counts=side.lengths)
    if origin.spans is not None:
        origin = replace(origin, spans=origin.spans[in_chunk, 0] + chosen_places[:, 2:])
    return Side(offsets, Column.of(tokens).take(chosen).without_unused(), origin=origin)
