import random
from collections import Counter
from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from aligner.inspection.repeats import HEAVY_COPIES, RepeatCounter
from tests.support import text_chunk

# These differ only in order, in side, or in where a word ends.
ALIKE = ["a b ||| c", "b a ||| c", "c ||| a b", "a ||| b c", "ab ||| c", "ba ||| c"]


def counted(lines, size, counter):
    for start in range(0, len(lines), size):
        counter.add(replace(text_chunk(*lines[start : start + size]), first_pair=start))
    return {lines[repeat.line - 1]: repeat.copies for repeat in counter.heavy()}


@given(st.lists(st.integers(1, 2 * HEAVY_COPIES), min_size=6, max_size=6), st.integers(20, 200))
def test_counts_equal_those_of_the_lines(copies, size):
    lines = [line for line, count in zip(ALIKE, copies, strict=True) for _ in range(count)]
    random.Random(0).shuffle(lines)
    expected = {line: count for line, count in Counter(lines).items() if count >= HEAVY_COPIES}
    assert counted(lines, size, RepeatCounter()) == expected


def test_a_few_counters_find_a_repeat_among_many_other_pairs():
    lines = ["x y ||| z" if k % 10 == 0 else f"a {k} ||| b" for k in range(5000)]
    counter = RepeatCounter(counters=20)
    ((line, copies),) = counted(lines, 50, counter).items()
    assert line == "x y ||| z" and 500 - 5000 / 20 <= copies <= 500
    assert len(counter._entries) <= 20 and not counter.is_exact
