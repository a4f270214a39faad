"""What enumeration switches off, at its shipped values: the shared back-off, the smoothing floors and pruning."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import aligner
from aligner.corpus.corpus import build_corpus
from aligner.corpus.numbering import Preparation
from aligner.em.model import Request
from aligner.em.runner import Runner
from aligner.formats.parallel_text import CorpusFiles, TextReader
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.training.train import Settings, train
from tests.models.joint.enumeration import UNPRUNED, Direction, trained, with_hyperparameters
from tests.support import DATA, ROOT, corpus_of, text_chunk

SHIPPED = Hyperparameters()
PAIRS = [
    "the houses fell ||| las casas cayeron",
    "the house the housing ||| la casa la",
    "fell ||| se cayeron las casas",
    "houseboats fell down ||| cayeron la",
]
CORPUS = corpus_of(*PAIRS)
# Each side has frequent words and rare ones. Without class factors, an emission is t(f | e) alone.
MODEL = trained(CORPUS, replace(UNPRUNED, rare_count=3, class_power=0))
CLOSE = {"rtol": 2e-4, "atol": 1e-6}


def posteriors(model, chunk):
    """Both directions' posteriors, as (direction, pair, source, target)."""
    found = model.align(chunk, Request(0.0)).posteriors
    grids = np.zeros((2, len(chunk), chunk.source.lengths.max(), chunk.target.lengths.max()), np.float32)
    grids[:, found.cells.pairs, found.cells.source, found.cells.target] = found.forward, found.reverse
    return grids


def dense(rows, columns):
    table = np.zeros((len(rows.totals), columns))
    table[np.repeat(np.arange(len(table)), np.diff(rows.offsets)), rows.columns] = rows.counts
    return table


def unigram(side):
    counts = MODEL.sides[side].vocabulary.counts
    return (counts / counts.sum() + 1 / len(counts)) / 2


def is_rare(side):
    return MODEL.sides[side].vocabulary.counts[:, None] < MODEL.hyperparameters.rare_count


def back_off(side):
    """b(f | e) as (e, f), where e is a word of `side`."""
    own, other, found = MODEL.features[side], MODEL.features[1 - side], unigram(1 - side)
    for level in 2, 1, 0:
        table = dense(MODEL.sides[side].rows[level + 1], other.sizes[level + 1])[own.known["affixes"][:, level]]
        counts = table[:, other.known["affixes"][:, level]] * other.known["shares"][:, level]
        weight = SHIPPED.prefix_smoothing[level]
        found = (counts + weight * found) / (table.sum(1, keepdims=True) + weight)
    return np.where(is_rare(side), found, unigram(1 - side))


def translation(side, shared=0.0, floor=0.0):
    """t(f | e) as (e, f)."""
    own, other = (dense(MODEL.sides[k].rows[0], MODEL.features[1 - k].sizes[0]) for k in (side, 1 - side))
    counts, smoothing = own + other.T, SHIPPED.word_smoothing
    of_e, of_f = counts.sum(1, keepdims=True), counts.sum(0, keepdims=True)
    # The counts that f's back-off stands for: its part of t(e | f), times the links of f.
    from_f = smoothing * (back_off(1 - side) * is_rare(1 - side)).T / (of_f + smoothing)
    from_f *= of_f + SHIPPED.shared_back_off_count
    return (counts + smoothing * back_off(side) + shared * from_f) / (of_e + smoothing) + floor * unigram(1 - side)


def by_formula(chunk, has_jumps, **weights):
    words, grids = (chunk.source.words.ids, chunk.target.words.ids), []
    for side in 0, 1:
        direction = Direction(MODEL, side, words[side], words[1 - side])
        table = direction.emissions = translation(side, **weights)[np.ix_(words[side], words[1 - side])]
        grids.append(direction.posteriors() if has_jumps else table / (table.sum(0) + direction.null))
    return np.array([[grids[0]], [grids[1].T]])


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize(
    ("phase", "weights"),
    [
        (Phase(), {}),
        (Phase(has_smoothing_floor=True), {"floor": SHIPPED.start_smoothing_floor}),
        (Phase(True), {"shared": SHIPPED.shared_back_off}),
        (Phase(True, has_smoothing_floor=True), {"shared": SHIPPED.shared_back_off, "floor": SHIPPED.smoothing_floor}),
    ],
    ids=["model 1 shares nothing", "model 1's floor", "shared back-off", "both"],
)
def test_the_shared_back_off_and_the_floors_follow_their_formula(pair, phase, weights):
    model = with_hyperparameters(MODEL, shared_back_off=SHIPPED.shared_back_off).changed(phase=phase)
    chunk = CORPUS.numbering.apply(text_chunk(pair))
    expected = by_formula(chunk, phase.has_jumps, **weights)
    np.testing.assert_allclose(posteriors(model, chunk), expected, **CLOSE)
    for name in weights:
        assert not np.allclose(by_formula(chunk, phase.has_jumps, **weights | {name: 0}), expected, **CLOSE), name


def test_the_shipped_pruning_changes_the_posteriors_of_the_sample_little():
    text = TextReader(CorpusFiles((str(DATA / "sample.en"), str(DATA / "sample.es")))).chunks()
    corpus = build_corpus(text, Preparation(fold_case=True))
    model, chunk = train(corpus, Settings(), Runner(1)).model, corpus.chunks[0]
    floors = "beam", "node_floor", "edge_floor", "least_back_off"
    for_small_corpora = replace(SHIPPED, least_back_off=0.07)
    assert all(getattr(model.hyperparameters, name) == getattr(for_small_corpora, name) > 0 for name in floors)
    pruned, exact = posteriors(model, chunk), posteriors(with_hyperparameters(model, **dict.fromkeys(floors, 0)), chunk)
    assert np.count_nonzero(pruned) < np.count_nonzero(exact) / 4
    # A path that the beam drops may have won in the end, so a few cells change by much more than the floors.
    assert abs(pruned - exact).sum() < 0.001 * exact.sum()
    assert np.count_nonzero((pruned > 0.5) != (exact > 0.5)) < 0.001 * np.count_nonzero(exact > 0.5)


_WITHOUT_AVX2 = """
import sys

from aligner.kernels.common import cpu

cpu.has_avx2 = lambda: True
sys.modules["aligner.kernels.joint.inference_avx2"] = None  # as if it had not been built

import aligner
from aligner.models.joint.binding import kernel

pairs = [pair.split(" ||| ") for pair in sys.argv[1:]]
print(kernel.__name__, list(aligner.train(pairs).align_many(pairs)))
"""


def test_a_build_without_the_avx2_kernel_gives_the_same_links_on_a_processor_with_avx2(monkeypatch):
    monkeypatch.delenv("ALIGNER_VECTORS", raising=False)
    printed = subprocess.check_output([sys.executable, "-c", _WITHOUT_AVX2, *PAIRS], text=True, cwd=ROOT)
    pairs = [pair.split(" ||| ") for pair in PAIRS]
    links = list(aligner.train(pairs).align_many(pairs))
    assert any(links) and printed == f"aligner.kernels.joint.inference_baseline {links}\n"
