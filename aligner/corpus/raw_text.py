"""A line's own words and its finer tokens: splitting the words, and moving links from the ones to the others.

Files of links always count words, so that they fit the text as it stands. Models see the tokens.
"""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.tokenizer import SPACED, Span, token_spans, word_spans
from aligner.corpus.words import NO_WORDS, Column
from aligner.util.arrays import Floats, Longs, Mask, offsets_of, owners_of

WORD = re.compile(r"[^ \t]+")
_MAY_HOLD_SPACES = re.compile(r"<[^<>]*$|<[!?]|\{\{")
_LETTER = re.compile(r"[^\W_]")


def spans_of_words(words: Sequence[str]) -> list[Span]:
    """Where they stand once they are joined by spaces."""
    starts = accumulate((len(word) + 1 for word in words), initial=0)
    return [(start, start + len(word)) for start, word in zip(starts, words, strict=False)]


def words_around(tokens: Sequence[Span], words: Sequence[Span]) -> list[tuple[int, int]]:
    """The first and the last word that each token lies in."""
    starts = [start for start, _ in words]
    return [(bisect_right(starts, start) - 1, bisect_right(starts, end - 1) - 1) for start, end in tokens]


def located_tokens(line: str, is_raw: bool, words: Sequence[Span] | None = None) -> list[Span]:
    """The spans of the tokens that a model is given for this line. `words` are the spans of its words."""
    words = [found.span() for found in WORD.finditer(line)] if words is None else words
    if not is_raw:
        return list(words)
    forms = [line[start:end] for start, end in words]
    joined = " ".join(forms)
    tokens = token_spans(joined)
    if joined == line:
        return tokens
    places = spans_of_words(forms)
    shifts = [word[0] - place[0] for word, place in zip(words, places, strict=True)]
    around = zip(tokens, words_around(tokens, places), strict=True)
    return [(start + shifts[first], end + shifts[last]) for (start, end), (first, last) in around]


def _ranges(starts: Longs, lengths: Longs) -> tuple[Longs, Longs]:
    """The numbers of several ranges, end to end, and the range that each is from."""
    offsets = offsets_of(lengths)
    owners = owners_of(offsets)
    return np.arange(offsets[-1]) + (starts - offsets[:-1])[owners], owners


def _blocks(rows: tuple[Longs, Longs], columns: tuple[Longs, Longs]) -> tuple[Longs, Longs, Longs]:
    """The cells of blocks that are given by starts and lengths: the block, the row and the column of each."""
    cells, owners = _ranges(np.zeros_like(rows[0]), rows[1] * columns[1])
    down, across = np.divmod(cells, columns[1][owners])
    return owners, rows[0][owners] + down, columns[0][owners] + across


def tokenized(side: Side) -> Side:
    """Each distinct word is split once. Only a sentence in which a token may hold spaces is split as a whole."""
    words = side.words.own.strings()
    splits = [[word[start:end] for start, end in word_spans(word)] for word in words]
    split_of, sentences = side.words.ids.astype(np.int64), owners_of(side.offsets)
    extents = [(0, 0)] * sum(map(len, splits))  # of each token, in words from the one whose split it is in
    is_open = np.array([bool(_MAY_HOLD_SPACES.search(word)) for word in words], bool)
    splits.append([])
    for sentence in np.unique(sentences[is_open[split_of]]).tolist():
        own = side.tokens(sentence)
        sentence_words = [words[number] for number in side.words.ids[own].tolist()]
        line = " ".join(sentence_words)
        if any(" " in found[0] for found in SPACED.finditer(line)):
            spans = token_spans(line)
            split_of[own], split_of[own.start] = len(words), len(splits)
            splits.append([line[start:end] for start, end in spans])
            extents += words_around(spans, spans_of_words(sentence_words))
    sizes = np.array(list(map(len, splits)), np.int64)
    tokens, owners = _ranges(offsets_of(sizes)[split_of], sizes[split_of])
    positions = (np.arange(len(split_of)) - side.offsets[sentences])[owners]
    forms = Column.of(token for split in splits for token in split)
    return Side(
        offsets_of(sizes[split_of])[side.offsets],
        _without_unused(forms.take(tokens)),
        in_words=(np.array(extents, np.int64).reshape(-1, 2)[tokens] + positions[:, None]).astype(np.int32),
    )


def _without_unused(column: Column) -> Column:
    is_used = np.bincount(column.ids, minlength=len(column.own)) > 0
    return Column(offsets_of(is_used)[column.ids].astype(np.int32), column.own.take(np.flatnonzero(is_used)))


def _is_split(text: Chunk) -> bool:
    return text.source.in_words is not None or text.target.in_words is not None


def _words_of(side: Side, pairs: Longs, tokens: Longs) -> tuple[Longs, Longs]:
    """For tokens of these pairs, the first word and the number of words."""
    if side.in_words is None:
        return tokens, np.ones_like(tokens)
    first, last = side.in_words[side.offsets[pairs] + tokens].astype(np.int64).T
    return first, last - first + 1


def _merged(links: Links, text: Chunk, preference: Floats | None) -> tuple[Links, Longs]:
    pairs = links.pairs
    owners, source, target = _blocks(
        _words_of(text.source, pairs, links.source.astype(np.int64)),
        _words_of(text.target, pairs, links.target.astype(np.int64)),
    )
    cells = (pairs[owners] * (source.max(initial=0) + 1) + source) * (target.max(initial=0) + 1) + target
    order = np.argsort(cells, kind="stable") if preference is None else np.lexsort((-preference[owners], cells))
    kept = order[np.diff(cells[order], prepend=-1) > 0]
    chosen = owners[kept]
    merged = links.take(offsets_of(np.bincount(pairs[chosen], minlength=len(links))), chosen)
    return replace(merged, source=source[kept].astype(np.int32), target=target[kept].astype(np.int32)), chosen


def between_words(links: Links, text: Chunk) -> Links:
    """Two words are linked if any of their tokens are. The link has the type of the first such."""
    return _merged(links, text, None)[0] if _is_split(text) else links


def best_between_words(links: Links, scores: Floats, text: Chunk) -> tuple[Links, Floats]:
    """`between_words`, where a link has the highest score among those of its tokens."""
    if not _is_split(text):
        return links, scores
    merged, chosen = _merged(links, text, scores)
    return merged, scores[chosen]


def counted_in_words(text: Chunk) -> Chunk:
    """A chunk with the lengths that a file of links must fit. Its words are not to be read."""

    def blank(side: Side) -> Side:
        if side.in_words is None:
            return side
        lengths = np.where(side.lengths > 0, np.append(-1, side.in_words[:, 1])[side.offsets[1:]] + 1, 0)
        return Side(offsets_of(lengths), Column(np.zeros(lengths.sum(), np.int32), NO_WORDS))

    return text.with_sides(blank)


def _tokens_of(side: Side, pairs: Longs, words: Longs) -> tuple[Longs, Longs]:
    """For words of these pairs, the first token in the chunk and the number of tokens."""
    if side.in_words is None:
        return side.offsets[pairs] + words, np.ones_like(words)
    first, last = (owners_of(side.offsets) << 32) + side.in_words.T
    wanted = (pairs << 32) + words
    starts = np.searchsorted(last, wanted)
    return starts, np.searchsorted(first, wanted, "right") - starts


def _has_letters(side: Side) -> Mask:
    return np.array([bool(_LETTER.search(word)) for word in side.words.own.strings()], bool)[side.words.ids]


def between_tokens(links: Links, text: Chunk) -> Links:
    """Links between words, which fit `text`, spread over their tokens. `text` is not yet numbered.

    Letters go with their copy or else with all letters, and punctuation with the like punctuation. In "red house."
    and "casa roja." the full stops alone explain the link of the last words, since both have other partners.
    """
    if not _is_split(text):
        return links
    pairs = links.pairs
    rows = _tokens_of(text.source, pairs, links.source.astype(np.int64))
    columns = _tokens_of(text.target, pairs, links.target.astype(np.int64))
    owners, source, target = _blocks(rows, columns)

    def in_any_cell(cells: Mask) -> Mask:
        return np.bincount(owners[cells], minlength=len(pairs)) > 0

    def elsewhere(starts: Longs, among: Mask) -> Mask:
        return np.isin(starts, starts[among])

    source_letters, target_letters = _has_letters(text.source)[source], _has_letters(text.target)[target]
    down, across = source - rows[0][owners], target - columns[0][owners]
    is_at_edge = (down + across == 0) | ((down == rows[1][owners] - 1) & (across == columns[1][owners] - 1))
    in_target = text.target.words.own.find(text.source.words.own)
    is_copy = in_target[text.source.words.ids[source]] == text.target.words.ids[target]
    has_copy = np.isin(source, source[is_copy]) | np.isin(target, target[is_copy])
    by_marks = ~source_letters & ~target_letters & (is_at_edge | is_copy)
    by_letters = source_letters & target_letters & (is_copy | ~has_copy)
    has_marks = in_any_cell(by_marks)
    is_explained = has_marks & elsewhere(rows[0], ~has_marks) & elsewhere(columns[0], ~has_marks)
    kept = by_marks | (by_letters & ~is_explained[owners])
    kept |= ~in_any_cell(kept)[owners]
    # A tag that holds spaces is reached through each of its words.
    _, firsts = np.unique((source[kept] << 32) + target[kept], return_index=True)
    cells = np.flatnonzero(kept)[firsts]
    cell_pairs = pairs[owners[cells]]
    return replace(
        links.take(offsets_of(np.bincount(cell_pairs, minlength=len(links))), owners[cells]),
        source=(source[cells] - text.source.offsets[cell_pairs]).astype(np.int32),
        target=(target[cells] - text.target.offsets[cell_pairs]).astype(np.int32),
    )
