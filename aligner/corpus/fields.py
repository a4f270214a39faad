"""The fields of a line, which files of links count, and moving links between them and the tokens that models see."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.origin import Span, Texts
from aligner.corpus.words import NO_WORDS, Column
from aligner.errors import InputError
from aligner.limits import MOST_SPREAD_CELLS
from aligner.util.arrays import Ids, Longs, Mask, divided, offsets_of, owners_of, ranges_of

FIELD = re.compile(r"[^ \t]+")
_LETTER = re.compile(r"[^\W_]")

Runs = tuple[Longs, Longs]  # starts and lengths


def _fields_in(lines: Texts) -> Longs:
    """The start and the end of each field, counted through all the lines. A line feed parts fields too."""
    points = np.frombuffer(lines.joined.encode("utf-32-le", "surrogatepass"), "<u4")
    is_blank = (points == ord(" ")) | (points == ord("\t")) | (points == ord("\n"))
    return np.flatnonzero(np.diff(is_blank, prepend=True)).reshape(-1, 2)


def _field_spans(lines: Texts) -> Ids:
    spans = _fields_in(lines)
    line_numbers = np.searchsorted(lines.offsets, spans[:, 0], "right") - 1
    return (spans - lines.offsets[line_numbers, None]).astype(np.int32)


def located(side: Side, lines: Sequence[str], masked: Sequence[str] | None = None) -> Side:
    """`side`, whose tokens are the fields of `lines`, with those as its origin.

    Where a token may hold spaces, `masked` is the same lines with another character in their place.
    """
    texts = Texts.of(lines)
    spans = _field_spans(texts if masked is None else Texts.of(masked))
    return side.with_origin(lines=texts, spans=spans)


def located_tokens(lines: Sequence[str], spans: Sequence[Sequence[Span]]) -> Side:
    """Raw lines as the tokens that a caller has found in them."""
    side = Side.of([[line[start:end] for start, end in own] for line, own in zip(lines, spans, strict=True)])
    texts = Texts.of(lines)
    flat = np.array([span for own in spans for span in own], np.int32).reshape(-1, 2)
    field_starts, sentences = _fields_in(texts)[:, 0], owners_of(side.offsets)
    field_offsets = np.searchsorted(field_starts, texts.offsets)
    first_and_last_letters = texts.offsets[sentences, None] + flat - [0, 1]
    fields = np.searchsorted(field_starts, first_and_last_letters, "right") - 1 - field_offsets[sentences, None]
    return side.with_origin(
        fields=fields.astype(np.int32), field_counts=np.diff(field_offsets), lines=texts, spans=flat
    )


def token_spans_of(side: Side) -> list[list[Span]]:
    """For each sentence of a side that has kept its text. Subwords are given as they stand, and not joined."""
    origin = side.origin
    assert origin is not None and origin.lines is not None and origin.spans is not None
    spans, offsets = origin.spans, origin.offsets
    if origin.has_subwords and origin.field_counts is not None:
        spans, offsets = _field_spans(origin.lines), offsets_of(origin.field_counts)
    return divided(list(zip(*spans.T.tolist(), strict=True)), offsets)


def counted_in_fields(text: Chunk) -> Chunk:
    """A chunk with the lengths that a file of links must fit. Its words are not to be read."""

    def blank(side: Side) -> Side:
        if side.origin is None or side.origin.field_counts is None:
            return side
        offsets = offsets_of(side.origin.field_counts)
        return Side(offsets, Column(np.zeros(offsets[-1], np.int32), NO_WORDS))

    return text.with_sides(blank)


def _blocks(rows: Runs, columns: Runs) -> tuple[Longs, Longs, Longs]:
    """The cells of blocks: the block, the row and the column of each."""
    cells, blocks = ranges_of(np.zeros_like(rows[0]), rows[1] * columns[1])
    down, across = np.divmod(cells, columns[1][blocks])
    return blocks, rows[0][blocks] + down, columns[0][blocks] + across


def _fields_of(side: Side, pairs: Longs, positions: Ids) -> Runs:
    """For tokens of these pairs, the fields that they lie in."""
    origin = side.origin
    if origin is None or origin.fields is None:
        return positions.astype(np.int64), np.ones(len(positions), np.int64)
    first, last = origin.fields[origin.offsets[pairs] + positions].astype(np.int64).T
    return first, last - first + 1


def _moved(links: Links, chosen: Longs, source: Longs, target: Longs) -> Links:
    """The chosen links, in the order of their pairs, at new positions."""
    offsets = offsets_of(np.bincount(links.pairs[chosen], minlength=len(links)))
    return replace(links.take(offsets, chosen), source=source.astype(np.int32), target=target.astype(np.int32))


def between_fields(links: Links, text: Chunk) -> Links:
    """Two fields are linked if any of their tokens are. The link is like the best such, or else like the first."""
    if not (text.is_raw or text.has_subwords):
        return links
    pairs = links.pairs
    rows, columns = _fields_of(text.source, pairs, links.source), _fields_of(text.target, pairs, links.target)
    blocks, source, target = _blocks(rows, columns)
    if not text.is_raw:
        return _moved(links, blocks, source, target)
    cells = (pairs[blocks] * (source.max(initial=0) + 1) + source) * (target.max(initial=0) + 1) + target
    order = np.argsort(cells, kind="stable") if links.scores is None else np.lexsort((-links.scores[blocks], cells))
    kept = order[np.diff(cells[order], prepend=-1) > 0]
    return _moved(links, blocks[kept], source[kept], target[kept])


def _tokens_of(side: Side, pairs: Longs, fields: Ids) -> Runs:
    """For fields of these pairs, the tokens that lie in them, counted through the chunk."""
    if side.origin is None or side.origin.fields is None:
        return side.offsets[pairs] + fields, np.ones(len(fields), np.int64)
    first, last = (owners_of(side.offsets) << 32) + side.origin.fields.T
    wanted = (pairs << 32) + fields
    starts = np.searchsorted(last, wanted)
    return starts, np.searchsorted(first, wanted, "right") - starts


def _has_letters(side: Side) -> Mask:
    has_letters = [bool(_LETTER.search(word)) for word in side.words.own.strings()]
    return np.array(has_letters, bool)[side.words.ids]


def between_tokens(links: Links, text: Chunk) -> Links:
    """Links between fields, which fit `text`, spread over the tokens of raw text. `text` is as it was read.

    Letters go with their copy or else with all letters, and punctuation with the like punctuation. In "red house."
    and "casa roja." the full stops alone explain the link of the last fields, since both have other partners.
    """
    if not text.is_raw:
        return links
    pairs = links.pairs
    rows, columns = _tokens_of(text.source, pairs, links.source), _tokens_of(text.target, pairs, links.target)
    for pair in np.flatnonzero(np.bincount(pairs, rows[1] * columns[1]) > MOST_SPREAD_CELLS).tolist():
        raise InputError(
            f"pair {text.first_pair + pair + 1}: its links join runs of so many tokens that they stand for over "
            f"{MOST_SPREAD_CELLS:,} links; give the file of align --jsonl, or split the line"
        )
    blocks, source, target = _blocks(rows, columns)

    def in_any_cell(cells: Mask) -> Mask:
        return np.bincount(blocks[cells], minlength=len(pairs)) > 0

    def elsewhere(starts: Longs, among: Mask) -> Mask:
        return np.isin(starts, starts[among])

    source_letters, target_letters = _has_letters(text.source)[source], _has_letters(text.target)[target]
    down, across = source - rows[0][blocks], target - columns[0][blocks]
    is_first_cell = down + across == 0
    is_last_cell = (down == rows[1][blocks] - 1) & (across == columns[1][blocks] - 1)
    in_target = text.target.words.own.find(text.source.words.own)
    is_copy = in_target[text.source.words.ids[source]] == text.target.words.ids[target]
    has_copy = np.isin(source, source[is_copy]) | np.isin(target, target[is_copy])
    by_marks = ~source_letters & ~target_letters & (is_first_cell | is_last_cell | is_copy)
    by_letters = source_letters & target_letters & (is_copy | ~has_copy)
    has_marks = in_any_cell(by_marks)
    is_explained = has_marks & elsewhere(rows[0], ~has_marks) & elsewhere(columns[0], ~has_marks)
    kept = by_marks | (by_letters & ~is_explained[blocks])
    kept |= ~in_any_cell(kept)[blocks]
    # A tag that holds spaces is reached through each of its fields.
    _, firsts = np.unique((source[kept] << 32) + target[kept], return_index=True)
    cells = np.flatnonzero(kept)[firsts]
    cell_pairs = pairs[blocks[cells]]
    source_starts, target_starts = text.source.offsets[cell_pairs], text.target.offsets[cell_pairs]
    return _moved(links, blocks[cells], source[cells] - source_starts, target[cells] - target_starts)
