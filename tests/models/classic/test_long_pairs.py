import threading
from dataclasses import replace

import numpy as np
import pytest

import aligner
from aligner.em.loop import Trainer
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.models.classic.options import ClassicOptions
from aligner.models.classic.schedule import classic_stages
from aligner.models.common import long_pairs
from aligner.models.common.long_pairs import aligned_within, cut_for_training, turn_for
from aligner.training.trained import read_model
from tests.support import DATA, FIXTURES, corpus_of, text_chunk

SIDES = [(DATA / f"sample.{name}").read_text("utf-8").splitlines()[:100] for name in ("en", "es")]
EVERYTHING = Request(posterior_floor=0.1, viterbi=True, scores=True)


def pair_of(source, target):
    return " ".join(f"s{k}" for k in range(source)) + " ||| " + " ".join(f"t{k}" for k in range(target))


def trained_on(corpus, schedule):
    return Trainer(corpus, Runner(1)).run(classic_stages(ClassicOptions(schedule, word_classes=4), corpus))


def test_training_sees_every_token_once_in_short_pieces():
    chunk = text_chunk(pair_of(256, 3), pair_of(257, 150), " ||| ", pair_of(2, 301))
    pieces = cut_for_training(replace(chunk, weights=np.array([1, 2, 3, 4], np.float32)))
    assert pieces.source.lengths.tolist() == [256, 85, 86, 86, 0, 0, 1, 0, 1]
    assert pieces.target.lengths.tolist() == [3, 50, 50, 50, 0, 75, 75, 75, 76]
    assert pieces.weights.tolist() == [1, 2, 2, 2, 3, 4, 4, 4, 4]
    assert np.array_equal(pieces.target.words.ids, chunk.target.words.ids)


def test_a_long_pair_trains_as_its_pieces_would():
    rows = [[" ".join(f"{side}{k * k % 37}" for k in range(at, at + 100)) for at in (0, 100, 200)] for side in "st"]
    whole = trained_on(corpus_of(" ||| ".join(map(" ".join, rows))), "1:1,2:1")
    apart = trained_on(corpus_of(*map(" ||| ".join, zip(*rows, strict=True))), "1:1,2:1")
    assert np.array_equal(whole.forward.table.probabilities, apart.forward.table.probabilities)
    assert np.array_equal(whole.reverse.positions.probabilities, apart.reverse.positions.probabilities)


def test_every_stage_copes_with_pieces_that_have_an_empty_side():
    corpus = corpus_of(pair_of(1, 300), pair_of(300, 2), pair_of(4, 4))
    model = trained_on(corpus, "1:1,2:1,diagonal:1,hmm:1,3:1,4:1,5:1")
    assert all(np.isfinite(model.align(chunk, EVERYTHING).scores).all() for chunk in corpus.chunks)


@pytest.mark.parametrize("batch_cells", [10, 10_000])
def test_a_pair_past_the_bound_gets_the_links_of_its_pieces(monkeypatch, batch_cells):
    monkeypatch.setattr(long_pairs, "MAX_CHUNK_CELLS", batch_cells)
    corpus = corpus_of(*map(" ||| ".join, zip(*SIDES, strict=True)))
    model = replace(trained_on(corpus, "1:3,hmm:2"), longest_aligned=4)
    lines = "the house ||| la casa", "the cat is black the dog is small ||| el gato negro el perro pequeño"
    halves = "the cat is black ||| el gato negro", "the dog is small ||| el perro pequeño"
    whole, apart = (
        model.align(corpus.numbering.apply(text_chunk(*pairs)), EVERYTHING) for pairs in (lines, (lines[0], *halves))
    )
    for own, other in zip(*((a.forward, a.reverse, a.posteriors.cells) for a in (whole, apart)), strict=True):
        assert own.of_pair(0) == other.of_pair(0) and other.of_pair(2)
        assert own.of_pair(1) == other.of_pair(1) + [(i + 4, j + 3) for i, j in other.of_pair(2)]
    assert np.array_equal(whole.posteriors.reverse, apart.posteriors.reverse)
    assert whole.scores == pytest.approx(np.array([apart.scores[0], apart.scores[1:].sum(axis=0)]))
    assert (whole.tallies, apart.tallies) == ({"of the pairs, with over 4 tokens a side, aligned in pieces": 1}, {})


@pytest.mark.parametrize(
    "options", [{"model": "hmm"}, {"model": "hmt"}, {"model": "ibm1", "gold": [{(0, 0): "SEM"}] * 9, "types": "gen"}]
)
def test_new_models_keep_to_the_bound(tmp_path, options):
    files = aligner.Files(DATA / "sample.en.conllu", DATA / "sample.es.conllu")
    aligner.train(files, threads=1, **options).save(tmp_path / "model")
    model = read_model(str(tmp_path / "model")).model
    assert getattr(model, "inner", model).longest_aligned == long_pairs.LONGEST_ALIGNED


def test_an_older_model_aligns_any_pair_whole():
    model = read_model(str(FIXTURES / "models" / "hmm.model")).model
    chunk = text_chunk(pair_of(3000, 2))
    assert aligned_within(model.longest_aligned, lambda seen: seen, chunk) is chunk


def test_only_four_threads_at_a_time_get_large_pairs():
    large, small = text_chunk(pair_of(1001, 1)), text_chunk(pair_of(1000, 1000))
    with turn_for(large), turn_for(large), turn_for(large), turn_for(large), turn_for(small):
        turn = turn_for(large)
        assert isinstance(turn, threading.Semaphore) and not turn.acquire(blocking=False)
