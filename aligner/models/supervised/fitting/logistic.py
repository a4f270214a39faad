"""Logistic regression over the 22 templates of Mansouri Bigvand et al. (2017), Table 2."""

import threading
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.links import Links
from aligner.kernels.supervised.link_features import template_keys
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import Rows, TokenFeatures
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.util.arrays import Floats, Ids, Keys, offsets_of

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

# The paper's Chinese side is the source here, and its English side the target.
_TEMPLATES = {
    "word": (
        "s.word t.word",
        "s.word-1 s.word t.word",
        "s.word-2 s.word-1 s.word t.word",
        "s.word s.word+1 s.word+2 t.word",
        "s.word t.word-1 t.word",
        "s.word t.word-1 t.word t.word+1",
        "s.word t.word t.word+1",
    ),
    "tag": (
        "s.word t.tag t.word",
        "s.word-1 s.word t.word-1 t.tag",
        "s.word t.tag-1 t.tag t.word",
        "s.word t.tag-1 t.word t.tag+1",
        "s.word t.tag-1 t.tag t.tag+1",
        "s.tag t.tag",
        "s.tag s.tag+1 s.tag+2",
        "s.tag s.tag-1 t.tag",
        "s.tag-1 s.tag s.tag-2 t.tag",
        "s.tag s.tag+1 t.tag",
        "s.tag-1 s.tag s.tag+1 t.tag",
    ),
    "substring": (
        "s.word t.prefix",
        "s.word t.prefix-1 t.prefix t.prefix+1",
        "s.tag t.word-1 t.prefix t.tag",
        "s.word t.tag t.tag-1 t.prefix",
    ),
}
# Most features occur once. Leaving those out costs no accuracy, and makes the model a seventh of the size.
_LEAST_COUNT = 2
_INVERSE_REGULARIZATION = 0.1
_EPOCHS = 8


def fit_logistic(annotated: Annotated, groups: Sequence[str]) -> TypeClassifier:
    links, names, labels = annotated.examples
    templates = templates_of([template for group in groups for template in _TEMPLATES[group]])
    fitted = regress(templates, annotated.text, links, labels, _INVERSE_REGULARIZATION, _EPOCHS)
    return TypeClassifier(names, templates, *fitted, True)


def regress(
    templates: Ids,
    text: TokenFeatures,
    links: Links,
    labels: Ids,
    inverse_regularization: float,
    epochs: int,
    described: Rows | None = None,
) -> tuple[Keys, Floats, Floats]:
    """The keys, their weights (keys, types) and the bias. Every type up to the highest label must occur."""
    from sklearn.linear_model import LogisticRegression

    found = np.stack([template_keys(templates, k, text, links, described) for k in range(len(templates))], axis=1)
    keys, features = _features(found)
    types = int(labels.max()) + 1
    weights, bias = np.zeros((len(keys), types), np.float32), np.zeros(types, np.float32)
    if types > 1:
        fitted = LogisticRegression(C=inverse_regularization, solver="saga", max_iter=epochs, random_state=0)
        with _WITHOUT_WARNINGS:
            fitted.fit(features, labels)
        # With two types, scikit-learn gives just the second's weights, against zeros for the first.
        given = slice(types - len(fitted.coef_), types)
        weights[:, given], bias[given] = fitted.coef_.T, fitted.intercept_
    return keys, weights, bias


def _features(found: Keys) -> tuple[Keys, "csr_matrix"]:
    """From the keys (links, templates), those that are kept, and which of them each link has."""
    from scipy.sparse import csr_matrix

    distinct, numbers, counts = np.unique(found.ravel(), return_inverse=True, return_counts=True)
    is_kept = counts >= min(_LEAST_COUNT, counts.max())
    is_present = is_kept[numbers]
    columns = (np.cumsum(is_kept) - 1)[numbers[is_present]].astype(np.int32)
    rows = offsets_of(is_present)[:: found.shape[1]].astype(np.int32)
    shape = len(found), int(is_kept.sum())
    return distinct[is_kept], csr_matrix((np.ones(len(columns), np.float32), columns, rows), shape)


class _WithoutWarnings:
    """Hides scikit-learn's advice, on which a user cannot act: that the weights have not converged, though accuracy
    has long settled, or that a few links with many types look like a regression problem.

    Warning filters belong to the process. So the first thread to enter sets them, and the last to leave restores them.
    """

    def __init__(self) -> None:
        self._lock, self._threads, self._filters = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._threads:
                self._filters.enter_context(warnings.catch_warnings())
                warnings.filterwarnings("ignore", category=UserWarning, module="sklearn")
            self._threads += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._threads -= 1
            if not self._threads:
                self._filters.close()


_WITHOUT_WARNINGS = _WithoutWarnings()
