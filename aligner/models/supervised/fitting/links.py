"""Fitting the link classifier."""

from dataclasses import replace

import numpy as np

from aligner.corpus.links import Links
from aligner.decoding.posterior import combined
from aligner.em.model import Model, Posteriors, Request
from aligner.kernels.supervised.link_features import template_keys
from aligner.kernels.supervised.link_network_baseline import FIXED_ROWS, HIDDEN_UNITS, ROW_WIDTH
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.link_network import LinkNetwork, network_kernel
from aligner.models.supervised.rescored import INPUT_FLOOR
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import TokenFeatures
from aligner.util.arrays import Floats, Ids, Keys, Longs, owners_of

_WORD_PARTS = "word", "suffix", "shape", "frequency", "tag", "word-1", "word+1"
_PAIR_TEMPLATES = "s.word t.word", "s.tag t.tag", "s.word t.suffix", "s.suffix t.word"
_LEAST_COUNT = 3
_EPOCHS = 10
# Much gold needs no ten epochs, and is not to dominate the training time.
_MOST_STEPS = 40_000
_RATE = 0.035
# With fewer annotated pairs the rate is lower, so that one odd pair cannot undo the model.
_ENOUGH_PAIRS = 50
_DESCENT = {"damping": 1.0, "decay": 0.01, "key_decay": 0.1, "dropout": 0.3}
_FIRST_WEIGHT = 0.3
# F1 is highest when a link's probability need only exceed half of that F1.
THRESHOLD = 0.45
# Model 1's posteriors make candidates of most of the grid. Past this many a token they are pruned, which halves them
# and loses few links, mostly improbable ones.
_MOST_CANDIDATES = 8
_PRUNED_SHARE = 0.01
_ENOUGH_LINKS = 1000


def posteriors_of(model: Model, annotated: Annotated, floor: float = INPUT_FLOOR) -> Posteriors:
    answers = (model.align(chunk, Request(floor)).posteriors for chunk in annotated.chunks)
    parts = [posteriors for posteriors in answers if posteriors]
    return Posteriors(
        Links.joined([part.cells for part in parts]),
        np.concatenate([part.forward for part in parts]),
        np.concatenate([part.reverse for part in parts]),
        np.concatenate([combined(part, "refined") for part in parts]),
    )


def fit_network(text: TokenFeatures, posteriors: Posteriors, gold: Links) -> LinkNetwork:
    """`posteriors` must come from a model that has not seen `gold`, or the network will trust them too much."""
    # RandomState, unlike Generator, promises the same numbers in every version of NumPy.
    random = np.random.RandomState(0)
    templates = templates_of([*(f"{side}.{part}" for side in "st" for part in _WORD_PARTS), *_PAIR_TEMPLATES])
    network = LinkNetwork(templates, len(_WORD_PARTS), len(_WORD_PARTS), np.zeros(0, np.uint64), _first_weights(random))
    cells = [_each_token(offsets) for offsets in text.offsets for _ in _WORD_PARTS]
    cells += [network.predict(text, posteriors, 0).cells] * len(_PAIR_TEMPLATES)
    keys = np.concatenate([_frequent_keys(templates, number, text, own) for number, own in enumerate(cells)])
    network = replace(network, keys=keys, weights=np.pad(network.weights, ((0, len(keys)), (0, 0))))
    pairs = np.flatnonzero(np.diff(gold.offsets))
    steps = np.concatenate([random.permutation(pairs) for _ in range(_EPOCHS)])[:_MOST_STEPS]
    rate = _RATE * min(len(pairs) / _ENOUGH_PAIRS, 1) ** 0.5
    network.learner(text, posteriors, gold).learn(steps, rate, **_DESCENT)
    is_diffuse = len(cells[-1].source) > _MOST_CANDIDATES * max(offsets[-1] for offsets in text.offsets)
    return replace(network, least_support=_least_support(network, text, posteriors)) if is_diffuse else network


def _least_support(network: LinkNetwork, text: TokenFeatures, posteriors: Posteriors) -> float:
    """That which prunes `_PRUNED_SHARE` of the network's links, if they are enough to tell."""
    supports = np.sort(network_kernel.supports(text, posteriors, network.predict(text, posteriors, THRESHOLD).cells))
    return float(supports[int(_PRUNED_SHARE * len(supports))]) if len(supports) >= _ENOUGH_LINKS else 0.0


def _first_weights(random: np.random.RandomState) -> Floats:
    """Hidden units start as twins that cancel, so that with little gold the posteriors stay as they are."""
    weights = np.zeros((FIXED_ROWS, ROW_WIDTH), np.float32)
    weights[1:, :HIDDEN_UNITS] = random.uniform(-1, 1, (FIXED_ROWS - 1, HIDDEN_UNITS // 2)).repeat(2, axis=1)
    weights[0, :HIDDEN_UNITS] = np.resize([1, -1], HIDDEN_UNITS)
    return weights * np.float32(_FIRST_WEIGHT)


def _each_token(offsets: Longs) -> Links:
    positions = (np.arange(offsets[-1]) - offsets[owners_of(offsets)]).astype(np.int32)
    return Links(offsets, positions, positions)


def _frequent_keys(templates: Ids, number: int, text: TokenFeatures, cells: Links) -> Keys:
    keys, counts = np.unique(template_keys(templates, number, text, cells), return_counts=True)
    return keys[counts >= _LEAST_COUNT]
