"""The grammar by brute force: every derivation of a tiny pair, with the parameters that it uses."""

from collections import Counter
from functools import cache
from itertools import combinations, product

import numpy as np

from aligner.corpus.links import Links
from aligner.kernels.itg.inside_outside import NO_LINKS_PROBABILITY
from aligner.models.itg.parsing import Weights
from aligner.models.itg.pieces import PiecesToParse
from aligner.util.arrays import offsets_of
from tests.support import text_chunk

A, B, C, S = range(4)


def piece_of(sources, targets, links=None, confident=()):
    links = sorted(links or product(range(sources), range(targets)))
    chunk = text_chunk(f"{' '.join(f'e{i}' for i in range(sources))} ||| {' '.join(f'f{j}' for j in range(targets))}")
    is_confident = np.array([link in confident for link in links])
    return PiecesToParse(chunk, chunk, offsets_of([1]), links=Links.of([links]), confident=is_confident)


def weights_for(pieces, has_heads, draw):
    links, sources, targets = len(pieces.confident), pieces.chunk.source.offsets[-1], pieces.chunk.target.offsets[-1]
    rows = draw((links, 31 if has_heads else 1))
    return Weights(rows, draw(27 if has_heads else 15), draw(sources), draw(targets), draw(links), draw(targets))


@cache
def trees(sources, targets):
    """Each tree that links all these positions, as (label, link) or (label, left, right)."""
    if len(sources) == 1:
        return [(C, (sources[0], targets[0]))]
    found = []
    for n in range(1, len(sources)):
        for label, first, second in (A, targets[:n], targets[n:]), (B, targets[-n:], targets[:-n]):
            children = product(trees(sources[:n], first), trees(sources[n:], second))
            found += [(label, left, right) for left, right in children if right[0] != label]
    return found


def links_of(tree):
    return [tree[1]] if tree[0] == C else links_of(tree[1]) + links_of(tree[2])


def _rule(tree):
    return 6 * tree[0] + 2 * tree[1][0] + (tree[2][0] == C)


def _plain_uses(tree):
    return [(tree[1], 0)] if tree[0] == C else [(None, _rule(tree)), *_plain_uses(tree[1]), *_plain_uses(tree[2])]


def _headed_uses(tree):
    """For each choice of heads: the head, and the parameters used below it."""
    if tree[0] == C:
        yield tree[1], []
        return
    for (left, below_left), (right, below_right) in product(_headed_uses(tree[1]), _headed_uses(tree[2])):
        below = below_left + below_right
        yield left, [*below, (left, 4 + 2 * _rule(tree)), (right, tree[2][0])]
        yield right, [*below, (right, 5 + 2 * _rule(tree)), (left, tree[1][0])]


def _uses(tree, has_heads):
    if not has_heads:
        return [[(None, 12 + tree[0]), *_plain_uses(tree)]]
    return [[*below, (head, S), (head, 28 + tree[0])] for head, below in _headed_uses(tree)]


def derivations(pieces, weights):
    """The weight, links and uses of each. A use is (link, column), or (None, rule)."""
    numbers = {link: number for number, link in enumerate(pieces.links.of_pair(0))}
    sources, targets = range(pieces.chunk.source.offsets[-1]), range(pieces.chunk.target.offsets[-1])
    yield NO_LINKS_PROBABILITY * weights.source_unlinked.prod() * weights.target_unlinked.prod(), [], Counter()
    for size in range(1, min(len(sources), len(targets)) + 1):
        for source, target in product(combinations(sources, size), combinations(targets, size)):
            rest = np.delete(weights.source_unlinked, source).prod() * np.delete(weights.target_unlinked, target).prod()
            for tree in trees(source, target):
                if all(link in numbers for link in links_of(tree)):
                    for uses in _uses(tree, weights.links.shape[1] > 1):
                        factors = [weights.links[numbers[link], at] if link else weights.rules[at] for link, at in uses]
                        yield (1 - NO_LINKS_PROBABILITY) * rest * np.prod(factors), links_of(tree), Counter(uses)
