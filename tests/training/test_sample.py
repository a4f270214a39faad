from collections import Counter
from itertools import product
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus import distinct
from aligner.corpus import sample as _sample
from aligner.corpus.links import Links
from aligner.corpus.sample import Sample
from aligner.corpus.store import Stream
from tests.support import DATA, SAMPLE, run, text_chunk, written
from tests.training.small_runs import parsed_sample

NONE = np.zeros(0, np.int64)


def drawn(lines, size, cells):
    text = Stream(text_chunk(*lines).split(cells))
    held = Sample.drawn(text, len(lines), size, NONE).pairs.holds(0, len(lines))
    return sorted(lines[pair] for pair in np.flatnonzero(held))


@given(st.lists(st.text("abc", min_size=1, max_size=4), min_size=1), st.integers(1, 20), st.randoms())
def test_a_sample_has_its_size_whatever_the_order_the_repeats_and_the_chunks(words, size, random):
    lines = [f"{word} ||| x" for word in words]
    sample = drawn(lines, size, 1000)
    assert len(set(sample)) == len(sample) == min(size, len(set(lines)))
    with mock.patch.object(distinct, "_RUN_PAIRS", 4):
        assert drawn(random.sample(2 * lines, 2 * len(lines)), size, 3) == sample


def test_a_sample_is_even_and_follows_no_period():
    lines = [" ".join(letters) + " ||| x" for letters in product("abcdefgh", repeat=4)]
    sample = drawn(lines, 1024, 1000)
    for position in 0, 6:
        assert min(Counter(line[position] for line in sample).values()) > 95


def test_sampled_pairs_keep_their_words_trees_and_links(monkeypatch):
    monkeypatch.setattr(_sample, "_CHUNK_CELLS", 300)
    text = parsed_sample()
    links = Links.of([[(0, pair)] if pair in (2, 9) else [] for pair in range(12)])
    sample = Sample.drawn(Stream([text]), len(text), 10, links.pairs)

    def pairs_of(chunk):
        return [
            [
                (side.words.strings(span), side.tags.strings(span), side.labels.strings(span), list(side.heads[span]))
                for side in (chunk.source, chunk.target)
                for span in [side.tokens(pair)]
            ]
            for pair in range(len(chunk))
        ]

    chosen = np.flatnonzero(sample.pairs.holds(0, len(text))).tolist()
    chunks = list(sample.of_text(text.split(300)))
    assert [pair for chunk in chunks for pair in pairs_of(chunk)] == [pairs_of(text)[pair] for pair in chosen]
    assert [chunk.first_pair for chunk in chunks[1:]] == np.cumsum([len(chunk) for chunk in chunks[:-1]]).tolist()
    moved = sample.of_links(links)
    assert [chosen[pair] for pair in moved.pairs] == moved.target.tolist() == [2, 9]


def test_the_whole_corpus_is_aligned_by_the_samples_model(tmp_path):
    source = SAMPLE[1].read_bytes()
    done = run("align", "-s", "-", *SAMPLE[2:], "--train-sample", 100, "--save", tmp_path / "model", stdin=source)
    assert done.stdout.count(b"\n") == source.count(b"\n")
    assert done.stdout == run("align", *SAMPLE, "--load", tmp_path / "model").stdout
    assert b'"pairs": 100,' in (tmp_path / "model").read_bytes()


def test_a_sample_of_everything_changes_nothing():
    assert run("align", *SAMPLE, "--train-sample", 414).stdout == run("align", *SAMPLE).stdout


def test_held_out_links_follow_their_pairs_into_the_sample(tmp_path):
    gold = written(tmp_path / "gold", "\n" * 30 + "".join((DATA / "sample.gold").read_text().splitlines(True)[30:]))
    done = run("align", *SAMPLE, "--train-sample", 200, "--dev-gold", gold)
    assert float(done.stderr.split("dev AER ")[-1].split()[0]) < 30
