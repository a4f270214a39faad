"""`align --permutations` and `--parse-format penn`, which need the words as they were read."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.cli.waiting import Waiting
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.raw_text import WORD, between_words, counted_in_words
from aligner.corpus.subwords import between_pieces
from aligner.corpus.words import to_bytes
from aligner.decoding.decoder import Decoded
from aligner.formats.trees import BRACKETS, SOURCE_ORDER, permutation, with_words
from aligner.util.arrays import Mask

PERMUTATIONS = "permutations"


@dataclass(frozen=True)
class Ordering:
    """Links from the source's words, as the file counts them, to their places in the new order."""

    links: Links
    is_skipped: Mask


def ordering_of(decoded: Decoded, chunk: Chunk) -> Ordering:
    links, orders = decoded.links, decoded.alignment.records.get(SOURCE_ORDER)
    if orders is not None:
        links = Links.of(enumerate(map(int, line.split())) for line in orders.splitlines()).swapped()
    # Only the order of the target's tokens matters, so they need not become words or pieces.
    text = replace(chunk, target=replace(chunk.target, pieces=None, in_words=None))
    return Ordering(between_pieces(between_words(links, text), text), chunk.cells == 0)


class OrderOutputs:
    def __init__(self, wanted: frozenset[str], trains: bool, temp_dir: str | None) -> None:
        self.wanted = wanted & {PERMUTATIONS, BRACKETS}
        self._lengths: Waiting[int] = Waiting(trains, temp_dir)
        self._words: Waiting[list[list[str]]] = Waiting(trains, temp_dir)

    def keep(self, text: Chunk, lines: list[tuple[str, str]]) -> None:
        if PERMUTATIONS in self.wanted:
            lengths = counted_in_words(text).source.lengths
            if text.source.pieces is not None:
                lengths = np.array([len(WORD.findall(source)) for source, _ in lines])
            self._lengths.add(lengths.tolist())
        if BRACKETS in self.wanted:
            sides = text.source, text.target
            self._words.add([[side.words.strings(side.tokens(pair)) for side in sides] for pair in range(len(text))])

    def lines(self, records: dict[str, bytes], ordering: Ordering | None) -> dict[str, bytes]:
        lines = {}
        if ordering is not None:
            lengths = np.where(ordering.is_skipped, 0, self._lengths.take(len(ordering.links))).tolist()
            orders = (permutation(ordering.links.of_pair(pair), length) for pair, length in enumerate(lengths))
            lines[PERMUTATIONS] = [" ".join(map(str, order)) for order in orders]
        if BRACKETS in self.wanted:
            trees = records[BRACKETS].decode().splitlines()
            pairs = zip(trees, self._words.take(len(trees)), strict=True)
            lines[BRACKETS] = [with_words(tree, *words) for tree, words in pairs]
        return {name: to_bytes("".join(f"{line}\n" for line in own)) for name, own in lines.items()}
