from bisect import bisect_left
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.corpus.words import Words
from aligner.decoding.decoder import Decoding
from aligner.kernels.supervised.link_features import LINK_ATTRIBUTE_COUNT
from aligner.models.supervised.fitting.context import summed_counts
from aligner.models.supervised.templates import LINK_ATTRIBUTES, templates_of
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.models.supervised.typed import Typed
from tests.models.supervised.test_classifiers import ATTRIBUTES, CELLS, TEXT, WORDS

SHARES = [0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8]


def block_of(links, i, j):
    """The positions on each side that the cell would connect."""
    block = {i}, {j}
    for _ in links:
        for source, target in links:
            if source in block[0] or target in block[1]:
                block[0].add(source)
                block[1].add(target)
    return block


def attributes_by_definition(all_links, pair, i, j):
    words, links, cell = WORDS[pair], all_links.of_pair(pair), (i, j)
    block = block_of(links, i, j)
    linked = [(WORDS[k][0][a][:5], WORDS[k][1][b][:5]) for k in range(len(WORDS)) for a, b in all_links.of_pair(k)]
    prefixes = words[0][i][:5], words[1][j][:5]

    def spans(a, b):
        targets = [target for source, target in links if source == a]
        return bool(targets) and min(targets) <= b <= max(targets)

    result = {
        "shape": tuple(map(len, block)),
        "diagonals": tuple(spans(i + a, j + b) for a in (-1, 1) for b in (-1, 1)),
        "spelling": (words[0][i] == words[1][j], prefixes[0] == prefixes[1]),
    }
    for side, name in enumerate(["source", "target"]):
        counts, at = Counter(link[side] for link in links), cell[side]
        fertilities = {k: min(counts[k], 2) for k in range(len(words[side]))}
        tags = TEXT.attributes[side][TEXT.offsets[side][pair] :, -1]
        alone = max(sum(link[side] == prefixes[side] for link in linked) - 1, 0)
        result |= {
            f"{name}_words": tuple(sorted(words[side][k] for k in block[side])),
            f"{name}_tags": tuple(sorted(tags[k] for k in block[side])),
            f"{name}_neighbours": (fertilities.get(at - 1), fertilities.get(at + 1)),
            f"{name}_unlinked": sum(fertilities.get(at + k) == 0 for k in (-3, -2, -1, 1, 2, 3)),
            f"{name}_share": bisect_left(SHARES, max(linked.count(prefixes) - 1, 0) / (alone + 1)),
            f"{name}_count": alone.bit_length(),
        }
    return result


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.booleans(), min_size=len(CELLS.source), max_size=len(CELLS.source)))
def test_attributes_are_equal_just_where_their_definitions_are(is_linked):
    links = CELLS.where(np.array(is_linked))
    rows = summed_counts([(TEXT, links)]).describe(TEXT, links, CELLS)
    expected = [attributes_by_definition(links, k, *cell) for k in range(len(WORDS)) for cell in CELLS.of_pair(k)]
    assert len(LINK_ATTRIBUTES) == LINK_ATTRIBUTE_COUNT
    for name, column in zip(LINK_ATTRIBUTES, rows.T.tolist(), strict=True):
        wanted = [row[name] for row in expected]
        assert len({*wanted}) == len({*column}) == len({*zip(wanted, column, strict=True)}), name
        if name.endswith(("share", "count", "unlinked")):
            assert column == wanted, name


def test_damaged_records_are_refused():
    counts = summed_counts([(TEXT, CELLS), (TEXT, Links.of([[]] * len(WORDS)))])
    templates, weights = templates_of(["l.target_count"]), np.zeros((2, 1), np.float32)
    classifier = TypeClassifier(Words.of("A"), templates, np.zeros(1, np.uint64), weights[1:], weights[0], True, counts)
    typed = Typed(None, ATTRIBUTES, classifier, context=Decoding())
    for record, changes in [
        (counts, {"counts": counts.counts[1:]}),
        (counts, {"counts": -counts.counts}),
        (classifier, {"link_counts": None}),
        (classifier, {"templates": templates + np.int32([0, 1, 0])}),
        (typed, {"context": None}),
        (typed, {"method": "general"}),
    ]:
        record.check()
        with pytest.raises(ValueError):
            replace(record, **changes).check()
