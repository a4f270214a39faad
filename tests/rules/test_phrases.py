import gzip
import hashlib
import os
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus.links import Links
from aligner.kernels.rules.phrases import Layout, extract
from aligner.rules.phrases import extract_phrases
from aligner.rules.sorting import Resources
from tests.rules.trees import link_sets
from tests.support import SHARED, needs_shared, run, text_chunk

REFERENCE = SHARED / "moses" / "reference"


def spans(length, max_length):
    return [range(*ends) for ends in combinations(range(length + 1), 2) if ends[1] - ends[0] <= max_length]


def orientation(links, monotone, swapped):
    return {(True, False): "mono", (False, True): "swap"}.get((monotone in links, swapped in links), "other")


@given(st.integers(1, 6), st.integers(1, 6), st.integers(1, 7), st.data())
def test_phrases_match_enumeration(source_length, target_length, max_length, data):
    links = data.draw(link_sets(source_length, target_length))
    cornered = {*links, (-1, -1), (source_length, target_length)}
    expected = {Layout.DIRECT: [], Layout.INVERSE: [], Layout.ORIENTATION: []}
    for fs in spans(source_length, max_length):
        for es in spans(target_length, max_length):
            inside = [(f - fs[0], e - es[0]) for f, e in sorted(links, key=lambda link: link[1]) if f in fs]
            if inside and all((f in fs) == (e in es) for f, e in links):
                source, target = " ".join(f"f{f}" for f in fs), " ".join(f"e{e}" for e in es)
                before = orientation(cornered, (fs[0] - 1, es[0] - 1), (fs.stop, es[0] - 1))
                after = orientation(cornered, (fs.stop, es.stop), (fs[0] - 1, es.stop))
                expected[Layout.DIRECT].append(f"{source} ||| {target} ||| " + " ".join(f"{f}-{e}" for f, e in inside))
                expected[Layout.INVERSE].append(f"{target} ||| {source} ||| " + " ".join(f"{e}-{f}" for f, e in inside))
                expected[Layout.ORIENTATION].append(f"{source} ||| {target} ||| {before} {after}")
    words = [*(f"f{f}" for f in range(source_length)), "|||", *(f"e{e}" for e in range(target_length))]
    for layout, lines in expected.items():
        found = extract(text_chunk("x ||| y", " ".join(words)), Links.of([[], links]), max_length, layout)
        assert sorted(found.decode().splitlines()) == sorted(lines)


def phrase_table(pairs, links, min_count=0):
    blocks = []
    extract_phrases([(text_chunk(*pairs), Links.of(links))], {"phrase_table": blocks.append}, 7, min_count, Resources())
    return b"".join(blocks).decode().splitlines()


def test_a_phrase_table_worked_out_by_hand():
    pairs, links = ["a b ||| x", "a ||| x y", "a ||| x"], [[(0, 0)], [(0, 0), (0, 1)], [(0, 0)]]
    assert phrase_table(pairs, links) == [
        "a b ||| x ||| 0.333333 1 1 0.75 ||| 0-0 ||| 3 1 1 ||| |||",
        "a ||| x y ||| 1 1 0.333333 0.1875 ||| 0-0 0-1 ||| 1 3 1 ||| |||",
        "a ||| x ||| 0.666667 1 0.666667 0.75 ||| 0-0 ||| 3 3 2 ||| |||",
    ]
    assert phrase_table(pairs, links, min_count=2) == phrase_table(pairs, links)[2:]


@pytest.mark.parametrize(("straight", "crossed", "chosen"), [(2, 1, "0-0 1-1"), (1, 2, "1-0 0-1"), (1, 1, "1-0 0-1")])
def test_a_pair_gets_its_most_frequent_alignment(straight, crossed, chosen):
    links = [[(0, 0), (1, 1)]] * straight + [[(0, 1), (1, 0)]] * crossed
    assert phrase_table(["a b ||| x y"] * len(links), links)[0].split(" ||| ")[3] == chosen


@needs_shared
def test_the_files_equal_those_of_moses(tmp_path):
    for name, path in {"f": "input/corpus.en", "e": "input/corpus.es", "a": "symal/grow-diag-final-and.txt"}.items():
        (tmp_path / name).write_bytes(b"".join((REFERENCE / path).read_bytes().splitlines(keepends=True)[:50]))
    outputs = ["-o", "extract.sorted.gz", "--inverse", "extract.inv.sorted.gz", "--orientation", "extract.o.sorted.gz"]
    run("extract-rules", "--kind", "phrase", "-s", "f", "-t", "e", "-a", "a", *outputs, cwd=tmp_path)
    for name in outputs[1::2]:
        ours, theirs = (gzip.decompress((folder / name).read_bytes()) for folder in (tmp_path, REFERENCE / "extract"))
        assert ours == theirs


@needs_shared
def test_the_phrase_table_equals_that_of_moses():
    """The digest is of what Moses's score and consolidate make from the same files, with no options."""
    corpus = ["-s", REFERENCE / "input/corpus.en", "-t", REFERENCE / "input/corpus.es"]
    corpus += ["-a", REFERENCE / "symal/grow-diag-final-and.txt"]
    table = run("extract-rules", "--kind", "phrase", *corpus, "-o", os.devnull, "--phrase-table", "-").stdout
    assert hashlib.sha256(table).hexdigest() == "04d8c4d7801ee07f491f0aa8fd046553a56ebf4cbafa71c80c002fcfd389d5a2"
