import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus import sample as _sample
from aligner.corpus.links import Links
from aligner.corpus.sample import Sample
from tests.support import DATA, SAMPLE, run, written
from tests.training.small_runs import parsed_sample

NONE = np.zeros(0, np.int64)


@given(st.integers(1, 300), st.integers(1, 300), st.integers(0, 600))
def test_a_sample_has_its_size_however_the_corpus_is_cut(size, others, cut):
    pairs = size + others
    sample, cut = Sample(size, pairs, NONE), min(cut, pairs)
    held = sample.holds(0, pairs)
    assert held.sum() == size
    assert held.tolist() == [*sample.holds(0, cut), *sample.holds(cut, pairs)]


@pytest.mark.parametrize("start", [0, 2**32 - 50_000, 2**40 - 100_000])
def test_a_sample_is_even_and_follows_no_period(start):
    drawn = np.flatnonzero(Sample(2**36, 2**40, NONE).holds(start, start + 100_000))
    assert len(drawn) == 100_000 // 16
    assert np.bincount(drawn % 16, minlength=16).min() > 300


def test_sampled_pairs_keep_their_words_trees_and_links(monkeypatch):
    monkeypatch.setattr(_sample, "_PAIRS_A_CHUNK", 4)
    text = parsed_sample()
    links = Links.of([[(0, pair)] if pair in (2, 9) else [] for pair in range(12)])
    sample = Sample(10, len(text), links.pairs)

    def pairs_of(chunk):
        return [
            [
                (side.words.strings(span), side.tags.strings(span), side.labels.strings(span), list(side.heads[span]))
                for side in (chunk.source, chunk.target)
                for span in [side.tokens(pair)]
            ]
            for pair in range(len(chunk))
        ]

    chosen = np.flatnonzero(sample.holds(0, len(text))).tolist()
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
