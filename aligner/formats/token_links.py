"""A pair's tokens, their places in its lines and their links: as a value, as JSON, or as tokenised text."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_fields, token_spans_of
from aligner.corpus.links import Links
from aligner.corpus.words import to_bytes
from aligner.formats.posteriors import thousandths
from aligner.util.arrays import divided

# Stray bytes are not valid in JSON, and some readers end a line at these separators.
_TO_ESCAPE = re.compile("[\x85\u2028\u2029\ud800-\udfff]")
_SPACES = re.compile(r"\s")


@dataclass(frozen=True)
class TokenLinks:
    """A pair's tokens and the links between them. `source_text[start:end]` is the token with that span."""

    source_text: str
    target_text: str
    source: list[str]
    target: list[str]
    source_spans: list[tuple[int, int]]
    target_spans: list[tuple[int, int]]
    links: list[tuple[int, int]]
    probabilities: list[float | None]  # one a link; None from a model without posteriors
    groups: list[tuple[list[int], list[int]]]  # the source and the target tokens that links connect


def groups_of(links: Sequence[tuple[int, int]]) -> list[tuple[list[int], list[int]]]:
    """The connected components of sorted links, by their first source token."""
    targets: dict[int, list[int]] = {}
    sources: dict[int, list[int]] = {}
    for source, target in links:
        targets.setdefault(source, []).append(target)
        sources.setdefault(target, []).append(source)
    groups = []
    for first in list(targets):
        rows, columns, waiting = [], [], [first]
        while waiting:
            if (source := waiting.pop()) in targets:
                rows.append(source)
                for target in targets.pop(source):
                    if target in sources:
                        columns.append(target)
                        waiting += sources.pop(target)
        if rows:
            groups.append((sorted(rows), sorted(columns)))
    return groups


def token_links(links: Links, text: Chunk) -> Iterator[TokenLinks]:
    """`text` has kept its lines."""
    links = (between_fields(links, text) if text.has_subwords else links).sorted()
    scores = [None] * len(links.source) if links.scores is None else (thousandths(links.scores) / 1000).tolist()
    spans = token_spans_of(text.source), token_spans_of(text.target)
    pairs = text.lines(), *spans, links.lists(), divided(scores, links.offsets)
    for (source, target), source_spans, target_spans, own, probabilities in zip(*pairs, strict=True):
        yield TokenLinks(
            source,
            target,
            [source[start:end] for start, end in source_spans],
            [target[start:end] for start, end in target_spans],
            source_spans,
            target_spans,
            own,
            probabilities,
            groups_of(own),
        )


def json_lines(pairs: Iterable[TokenLinks]) -> bytes:
    text = "".join(json.dumps(vars(pair), ensure_ascii=False, separators=(",", ":")) + "\n" for pair in pairs)
    return _TO_ESCAPE.sub(lambda found: f"\\u{ord(found[0]):04x}", text).encode()


def tokenized_lines(pairs: Iterable[TokenLinks]) -> bytes:
    """Three tab-separated columns. A space inside a token, as in a tag, is written as an open box."""

    def line(pair: TokenLinks) -> str:
        source, target = (" ".join(_SPACES.sub("␣", token) for token in side) for side in (pair.source, pair.target))
        return f"{source}\t{target}\t{' '.join(f'{i}-{j}' for i, j in pair.links)}\n"

    return to_bytes("".join(map(line, pairs)))
