"""A sentence's packed forest of multi-word units; csrc/rules/forest.pyx has the definitions."""

import sys
from dataclasses import dataclass

from aligner.kernels.rules.forest import inside_outside, pack, prune
from aligner.util.arrays import Bytes, Doubles, Ids, Longs


@dataclass(frozen=True)
class ForestSettings:
    max_unit: int
    k_best: int
    threshold: float  # the fractional count below which a hyperedge is pruned


@dataclass(frozen=True)
class Bound:
    """What one attempt at a sentence may cost."""

    steps: int = 50_000_000  # candidates compared or moved in k-best lists
    entries: int = 2_000_000  # chart items, words of vertices, hyperedges and tails
    rule_bytes: int = 16 << 20


UNBOUNDED = Bound(sys.maxsize, sys.maxsize, sys.maxsize)


@dataclass(frozen=True)
class Forest:
    """Vertex 0 is the dummy root, which has no words. A vertex comes before the tails of its hyperedges."""

    word_offsets: Longs  # by vertex
    words: Ids  # source positions; a vertex's roots come first
    roots: Ids  # by vertex: how many of its words have their head outside it
    edge_offsets: Longs  # by vertex: its incoming hyperedges, best first
    tail_offsets: Longs  # by hyperedge
    tails: Ids
    probabilities: Doubles  # by hyperedge
    vertex_counts: Doubles  # these counts are from before pruning
    edge_counts: Doubles
    kept_vertices: Bytes  # 1 for those that survive pruning
    kept_edges: Bytes

    def __len__(self) -> int:
        return len(self.roots)

    def words_of(self, vertex: int) -> list[int]:
        return sorted(self.words[self.word_offsets[vertex] : self.word_offsets[vertex + 1]].tolist())

    def edges_of(self, vertex: int) -> range:
        return range(self.edge_offsets[vertex], self.edge_offsets[vertex + 1])

    def tails_of(self, edge: int) -> list[int]:
        return self.tails[self.tail_offsets[edge] : self.tail_offsets[edge + 1]].tolist()


def build_forest(heads: Ids, settings: ForestSettings, bound: Bound = UNBOUNDED) -> Forest:
    """Raises TooLarge at the bound."""
    packed = pack(heads, settings.max_unit, settings.k_best, bound.steps, bound.entries)
    edges, probabilities = packed[3:6], packed[6]
    vertex_counts, edge_counts = inside_outside(*edges, probabilities)
    return Forest(*packed, vertex_counts, edge_counts, *prune(*edges, edge_counts, settings.threshold))
