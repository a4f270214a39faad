"""What only a huge corpus meets: spilling, a bounded vocabulary, and numbers past 2**32."""

import os
import pickle
import re
import resource
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aligner.corpus import store as _store
from aligner.corpus.corpus import build_corpus
from aligner.corpus.links import Links
from aligner.corpus.numbering import Preparation
from aligner.corpus.store import Store, reading_ahead
from aligner.corpus.tally import PairTally
from aligner.corpus.vocabulary import WordCounter
from aligner.corpus.words import Column, Words
from aligner.em.counts import CountSum, Increments, KeyedCounts, from_fixed, to_fixed
from aligner.em.model import Request
from aligner.em.progress import move_into
from aligner.em.runner import Runner
from aligner.errors import OutputError
from aligner.evaluation.report import Report
from aligner.models.itg.grammar import Grammar
from aligner.models.joint import distortion, schedule
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.settings import with_settings
from aligner.training.train import train
from aligner.util.arrays import offsets_of
from tests.support import text_chunk
from tests.training.small_runs import MODELS, outcome, parsed_sample, plain_outcome, settings_of

BEYOND = 2**32 + 5


@given(st.lists(st.tuples(st.integers(0, 40), st.binary(max_size=60))), st.integers(0, 500))
def test_a_store_is_a_dictionary_wherever_it_spills(entries, budget):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_store, "MEMORY_BUDGET", budget)
        store, expected = Store(), dict(entries)
        for number, value in entries:
            store[number] = value
    assert list(store) == [expected[number] for number in sorted(expected)]
    assert len(store) == len(expected)
    assert [store.get(number, None) for number in range(-1, 42)] == [expected.get(number) for number in range(-1, 42)]


@pytest.mark.skipif(not hasattr(os, "posix_fadvise"), reason="this system reads ahead by itself")
def test_entries_are_asked_for_before_they_are_needed(monkeypatch):
    monkeypatch.setattr(_store, "MEMORY_BUDGET", 0)
    store, asked = Store(), []
    for number in range(100):
        store.append(number)
    monkeypatch.setattr(os, "posix_fadvise", lambda *arguments: asked.append(arguments))
    numbers = reading_ahead(range(0, 100, 2), store)
    assert next(numbers) == 0
    assert 1 < len(asked) < 50
    assert list(numbers) == list(range(2, 100, 2))


@pytest.mark.parametrize("model", ["joint", "hmm"])
def test_a_corpus_on_disk_and_on_threads_gives_the_same_bytes(model, monkeypatch):
    expected = plain_outcome(model)
    monkeypatch.setattr(_store, "MEMORY_BUDGET", 2000)
    assert outcome(settings_of(model), Runner(3)) == expected


@pytest.mark.parametrize("budget", [0, 5000])
def test_a_full_temporary_disk_names_its_folder(tmp_path, monkeypatch, budget):
    monkeypatch.setattr(_store, "MEMORY_BUDGET", budget)
    store, limits = Store(str(tmp_path)), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(OutputError, match=f"^{re.escape(str(tmp_path))}: cannot write"):
            for _ in range(10):
                store.append(bytes(1000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not any(tmp_path.iterdir())


def test_counting_an_endless_vocabulary_is_bounded_and_keeps_the_frequent_words():
    counter, truth, random = WordCounter(200), Counter(), np.random.default_rng(0)
    for _ in range(100):
        tokens = [str(rank) for rank in random.zipf(1.2, 500)]
        counter.add(Column.of(tokens))
        truth.update(tokens)
        assert len(counter._index) <= 400
    vocabulary = counter.vocabulary()
    assert len(vocabulary) == 200 < len(truth) / 40
    counted = dict(zip(vocabulary.words.strings(), vocabulary.counts, strict=True))
    assert all(0.9 * count <= counted[word] <= count for word, count in truth.most_common(50))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_trains_with_most_words_left_out(model):
    _, lines = outcome(replace(settings_of(model), max_vocabulary=20))
    assert b"".join(chunk["links"] for chunk in lines).count(b"\n") == len(parsed_sample())


def test_a_report_does_not_grow_with_the_gold_file():
    links, gold = Links.of([[(0, 0), (1, 1)]] * 50), Links.of([[(0, 0)]] * 50)
    brief, full, sizes = Report(keeps_pairs=False), Report(keeps_pairs=True), set()
    for _ in range(5):
        brief.add(links, gold)
        full.add(links, gold)
        sizes.add(len(pickle.dumps(brief)))
    assert len(sizes) == 1
    assert (brief.scores(), brief.sizes()) == (full.scores(), full.sizes())


def test_a_store_reaches_past_4_gib(monkeypatch):
    monkeypatch.setattr(_store, "MEMORY_BUDGET", 0)
    store = Store()
    store.append("near")
    store.size = BEYOND  # leaves a hole in the file
    store.append("far")
    assert list(store) == ["near", "far"]


def test_offsets_and_line_numbers_reach_past_2_to_the_32():
    assert offsets_of(np.full(3, 2**31 - 1, np.int32))[-1] == 3 * (2**31 - 1)
    chunk, tally = replace(text_chunk("a ||| b", "c ||| d", " ||| e"), first_pair=BEYOND), PairTally(9)
    assert [part.first_pair for part in chunk.split(1)] == [BEYOND, BEYOND + 1]
    tally.add(chunk)
    assert f"line {BEYOND + 3}" in tally.describe()


def test_counts_are_exact_past_2_to_the_32():
    half = to_fixed(np.array([BEYOND / 2]))
    counts, merged = CountSum(), CountSum()
    for values in half, half, to_fixed(np.array([0.25])):
        increments, keyed = Increments(1, np.zeros(1, np.uint32), values), KeyedCounts(np.ones(1, np.uint64), values)
        counts.add({"dense": values, "increments": increments, "keyed": keyed})
    move_into(merged, counts.drain())
    totals = merged.drain()
    for total in totals["dense"], totals["increments"], totals["keyed"].values:
        assert from_fixed(total).tolist() == [BEYOND + 0.25]


def test_word_counts_are_exact_past_2_to_the_32():
    counter = WordCounter(2)
    for count in 2**31, 2**31, 5:
        counter.add_counted(Words.of(["rare", "common"]), np.array([1, count]))
    assert counter.vocabulary().counts.tolist() == [BEYOND, 3]


class Repeating(Runner):
    """As if the corpus were that many times as large, without the wait."""

    def __init__(self, times):
        super().__init__(1)
        self._times = times

    def total(self, step, chunks, progress, advance):
        super().total(step, chunks, progress, advance)
        for name, total in progress.totals.items():
            # By these the joint model would find its corpus large, and draw samples of the few pairs.
            if name == "cells":
                continue
            values = total.values if isinstance(total, KeyedCounts) else total
            values *= self._times


def posteriors_after(model, power):
    """Of the sample, after training on at least 2**power tokens. A factor that is a power of two rounds nothing."""
    corpus = build_corpus([parsed_sample()], Preparation())
    times = 2 ** (power + 1 - corpus.numbering.source.words.tokens.bit_length())
    for side in corpus.numbering.source, corpus.numbering.target:
        side.words.counts[:] *= times
        vars(side.words).pop("tokens", None)
    (chunk,) = corpus.chunks
    found = train(corpus, settings_of(model), Repeating(times)).model.align(chunk, Request(0.0)).posteriors
    grids = np.zeros((2, len(chunk), chunk.source.lengths.max(), chunk.target.lengths.max()))
    grids[:, found.cells.pairs, found.cells.source, found.cells.target] = found.forward, found.reverse
    return grids


def drift(before, after):
    return abs(after - before).sum() / before.sum()


FROM_JOINT = "joint", "itg", "litg"
IN_COUNTS = (
    "word_smoothing", "prefix_smoothing", "shared_back_off_count", "null_smoothing", "jump_smoothing",
    "fertility_smoothing", "syntax_smoothing", "distortion_prior", "conditioning_count", "novel_occurrences",
)  # fmt: skip


def posteriors_with_smoothing(model, power, scale):
    """With the smoothing of the joint model and of the grammars `scale` times as strong."""

    def shrunk(estimate):
        """A grammar's smoothing is fixed, so its counts are divided instead, once they have been summed."""

        def estimated(*arguments):
            own = estimate(*arguments)
            pairs, unlinked = replace(own.pairs, counts=own.pairs.counts / scale), (u / scale for u in own.unlinked)
            return replace(own, pairs=pairs, rules=own.rules / scale, unlinked=tuple(unlinked), runs=own.runs / scale)

        return estimated

    settings = {name: np.multiply(getattr(Hyperparameters, name), scale).tolist() for name in IN_COUNTS}
    # A pair's own counts are not multiplied, so they cannot be left out in proportion.
    settings |= {"rare_count": 3 * 2 ** (power - 8), "leave_one_out_discount": 0}
    jump_prior = distortion._jump_prior
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "with_settings", lambda *_: with_settings(Hyperparameters(), settings))
        patch.setattr(distortion, "_jump_prior", lambda tail: scale * jump_prior(tail))
        for name in "with_lexicon", "maximized":
            patch.setattr(Grammar, name, shrunk(getattr(Grammar, name)))
        return posteriors_after(model, power)


@pytest.mark.parametrize("model", FROM_JOINT)
def test_past_2_to_the_32_tokens_posteriors_drift_by_smoothing_alone(model):
    """Smoothing decides between pairs without counts at any size. If it grows with the text, nothing may change."""
    below = posteriors_with_smoothing(model, 20, 1)
    assert drift(below, posteriors_with_smoothing(model, 34, 1)) > 1e-3
    assert drift(below, posteriors_with_smoothing(model, 34, 2**14)) < 1e-5


@pytest.mark.parametrize("model", [model for model in MODELS if model not in FROM_JOINT])
def test_past_2_to_the_32_tokens_the_other_models_only_go_on_settling(model):
    """The effect of their smoothing falls in proportion to the counts, where an overflow would be a sudden change."""
    small, below, beyond = (posteriors_after(model, power) for power in (24, 29, 34))
    assert drift(below, beyond) <= min(drift(small, below) / 16, 1e-4)
