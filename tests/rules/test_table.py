from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.kernels.rules.rule_tables import format_rules, turn_round
from aligner.rules.table import grouped, merged

fields = st.sampled_from([b"a", b"a a", b"a b", b"ab", b"|", b"a ||", b"|| a", b"\x00", b"1"])


def sorted_blocks(lines, size):
    lines = sorted(lines)
    return [b"".join(lines[start:stop]) for start, stop in pairwise(range(0, len(lines) + size, size))]


def transformed(lines, size, change):
    parts = grouped(merged(sorted_blocks(lines, size)), None)
    return [line for part in parts for line in change(*part).splitlines(keepends=True)]


@given(st.lists(st.tuples(fields, fields, st.integers(1, 20)), max_size=40), st.integers(1, 12), st.integers(0, 3))
def test_sums_and_frequencies_do_not_depend_on_block_borders(entries, size, min_count):
    counts, sources, targets = Counter(), Counter(), Counter()
    for source, target, count in entries:
        counts[source, target] += count
        sources[source] += count
        targets[target] += count
    turned = transformed([b"%s ||| %s ||| %d\n" % (t, s, count) for s, t, count in entries], size, turn_round)
    assert transformed(turned, size, lambda block, total: format_rules(block, total, 10, min_count)) == sorted(
        b"%s ||| %s ||| %g ||| %g %g\n" % (source, target, count / 10, count / sources[source], count / targets[target])
        for (source, target), count in counts.items()
        if count >= 10 * min_count
    )


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_alignments_of_a_pair_stay_in_one_block(size):
    pair = [b"a ||| b ||| 0-%d ||| 1\n" % k for k in range(4)]
    blocks = merged(sorted_blocks([b"a ||| a ||| 0-0 ||| 1\n", *pair, b"a ||| c ||| 0-0 ||| 1\n"], size))
    assert any(b"".join(pair) in block for block in blocks)


def test_rounded_fractions_reach_the_minimum_count():
    assert format_rules(b"a ||| b ||| 999999999 ||| 999999999\n", 0, 1e9, 1) == b"a ||| b ||| 1 ||| 1 1\n"
