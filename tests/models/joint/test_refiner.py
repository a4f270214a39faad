"""The refiner's kernel against its definition, on whole grids."""

import numpy as np
import pytest

from aligner.em.counts import from_fixed
from aligner.kernels.joint.refiner import refine
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.refiner_features import REFINER_FEATURES, count_breaks
from aligner.models.joint.word_features import WordFeatures
from tests.support import corpus_of

FLOOR, LINKED = 0.05, 0.45
# The struct Cell of csrc/joint/joint_types.pxd.
CELL = np.dtype([("positions", np.int32, 2), ("values", np.float32, 4)])


def logistic(weights, features):
    return 1 / (1 + np.exp(-weights @ np.array(features, float)))


def reliance(e, f):
    return 1 / (1 + (min(e["count"], f["count"]) / 3) ** 2 + (max(e["count"], f["count"]) / 4) ** 2)


def at(grid, i, j):
    return grid[i, j] if 0 <= i < grid.shape[0] and 0 <= j < grid.shape[1] else 0


def judged(weights, e, f, forward, reverse, count, means, i, j):
    low, high = sorted((forward, reverse))
    beside = at(means, i, j - 1) + at(means, i, j + 1), at(means, i - 1, j) + at(means, i + 1, j)
    others = means[i].sum() - means[i, j], means[:, j].sum() - means[i, j]
    given, count = int(forward <= reverse), max(count, low * high) + 0.05
    near = sum(at(means, i + a, j + b) for a in range(-3, 4) for b in range(-3, 4) if a and b)
    features = [
        *(1, low, np.log(low + 0.002), np.log(1.002 - high)),
        *(at(means, i + 1, j + way) + at(means, i - 1, j - way) for way in (1, -1)),
        *(min(near, 3), min(beside[given], 1), others[given] - beside[given], others[1 - given]),
        *(np.log(count / (pick(e["count"], f["count"]) + 1)) for pick in (max, min)),
        *(min(e["commonness"], f["commonness"]), abs(e["frequency"] - f["frequency"]), (f, e)[given]["commonness"]),
        *(e["is_word"] != f["is_word"], not e["is_word"] and not f["is_word"], e["digest"] == f["digest"]),
        *((f, e)[given]["unlinked"], (e, f)[given]["unlinked"]),
    ]
    return logistic(weights[0 if low > 0.3 else 1], features)


def attach(weights, own, other, means, linked, refined):
    for word in np.flatnonzero(~linked.any(1)):
        for way in 1, -1:
            hosts = [k for k in range(word + way, word + 4 * way, way) if 0 <= k < len(own) and linked[k].any()]
            if not hosts:
                continue
            host, ahead, traits = hosts[0], int(way > 0), own[word]
            end = np.flatnonzero(linked[host])[0 if ahead else -1]
            features = [
                *(1, np.log(means[word, end] + 0.02), means[word].sum() - means[word, end]),
                *(traits["is_word"], traits["commonness"], *traits["clause_edges"][[ahead, 1 - ahead]]),
                *(abs(host - word) - 1, own[host]["is_word"], own[host]["clause_edges"][ahead], linked[host].sum() - 1),
                own[host + way]["commonness"] if 0 <= host + way < len(own) else 7,
                *(other[end][name] for name in ("is_word", "letters", "frequency")),
                0 <= end - way < len(other) and not linked[:, end - way].any(),
                *(at(means, word - way, end - way), traits["letters"]),
                *(traits["unlinked"], other[end]["unlinked"]),
            ]
            probability = reliance(traits, other[end]) * logistic(weights[3 - ahead], features)
            refined[word, end] = max(refined[word, end], probability)


def random_traits(rng, length):
    traits = np.zeros(length, REFINER_FEATURES)
    for name in "count", "frequency", "commonness", "letters", "clause_edges", "unlinked":
        traits[name] = rng.uniform(0, 3, traits[name].shape)
    traits["is_word"], traits["digest"] = rng.integers(0, 2, (2, length))
    return traits


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_follows_the_definition(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 10, 2)
    source, target = (random_traits(rng, length) for length in shape)
    forward, reverse, counts = (rng.random((3, *shape)) * (rng.random(shape) < 0.2)).astype(np.float32)
    weights = rng.normal(0, 0.3, (4, 20)).astype(np.float32)

    means = (forward + reverse) / 2 * (forward + reverse > 2 * FLOOR)
    wanted = np.zeros(shape)
    for i, j in np.argwhere(means):
        wanted[i, j] = judged(weights, source[i], target[j], forward[i, j], reverse[i, j], counts[i, j], means, i, j)
        wanted[i, j] = means[i, j] + 0.75 * reliance(source[i], target[j]) * (wanted[i, j] - means[i, j])
        wanted[i, j] -= (1 - reliance(source[i], target[j])) * 0.2 * means[i, j] * (1 - means[i, j])
    linked = wanted > LINKED
    attach(weights, source, target, means, linked, wanted)
    attach(weights, target, source, means.T, linked.T, wanted.T)

    # The first word of each side is a known one, and the others are unseen.
    sides = [
        (np.arange(len(side), dtype=np.int32).repeat(2).view(np.uint8), side[:1], side[1:]) for side in (source, target)
    ]
    cells = np.zeros(np.count_nonzero(forward), CELL)
    cells["positions"] = np.argwhere(forward)
    cells["values"][:, :3] = np.stack([reverse, forward, counts], axis=-1)[forward > 0]
    (_, i, j), (_, _, refined, _), _ = refine(
        sides,
        np.array([0, len(cells), *shape]).view(np.uint8),
        cells.view(np.uint8),
        1,
        (weights[:2], weights[2:]),
        vars(Hyperparameters(refiner_weight=0.75, refiner_evidence=3, commoner_evidence=4)),
        0.0,
        False,
    )
    found = np.zeros(shape)
    found[i, j] = refined
    np.testing.assert_allclose(found * (found > FLOOR), wanted * (wanted > FLOOR), atol=1e-5)
    assert (np.diff(i * 100 + j) > 0).all()


def test_punctuation_and_the_ends_of_a_sentence_break_clauses():
    corpus = corpus_of("the cat , the dog ||| x", "the cat saw the cat ||| x")
    features = tuple(
        WordFeatures(side.words, Hyperparameters(conditioning_count=1))
        for side in (corpus.numbering.source, corpus.numbering.target)
    )
    breaks = from_fixed(count_breaks(features, corpus.chunks[0])["breaks0"])
    assert breaks[:2].tolist() == [[4, 3, 0], [3, 0, 2]]
