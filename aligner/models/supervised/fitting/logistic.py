"""Logistic regression over the 22 templates of Mansouri Bigvand et al. (2017), Table 2."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from aligner.kernels.supervised.link_features import template_keys
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.util.arrays import Floats, Ids, offsets_of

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
    from scipy.sparse import csr_matrix

    links, names, labels = annotated.examples
    templates = templates_of([template for group in groups for template in _TEMPLATES[group]])
    found = np.stack([template_keys(templates, k, annotated.text, links) for k in range(len(templates))], axis=1)
    distinct, numbers, counts = np.unique(found.ravel(), return_inverse=True, return_counts=True)
    is_kept = counts >= min(_LEAST_COUNT, counts.max())
    is_present = is_kept[numbers]
    columns = (np.cumsum(is_kept) - 1)[numbers[is_present]].astype(np.int32)
    rows = offsets_of(is_present)[:: len(templates)].astype(np.int32)
    features = csr_matrix((np.ones(len(columns), np.float32), columns, rows), (len(labels), int(is_kept.sum())))
    return TypeClassifier(names, templates, distinct[is_kept], *_regress(features, labels, len(names)), True)


def _regress(features: "csr_matrix", labels: Ids, types: int) -> tuple[Floats, Floats]:
    """The weights (features, types) and the bias."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression

    weights, bias = np.zeros((features.shape[1], types), np.float32), np.zeros(types, np.float32)
    if types > 1:
        with warnings.catch_warnings():
            # Accuracy settles long before the weights do.
            warnings.simplefilter("ignore", ConvergenceWarning)
            fitted = LogisticRegression(C=_INVERSE_REGULARIZATION, solver="saga", max_iter=_EPOCHS, random_state=0)
            fitted.fit(features, labels)
        # With two types, scikit-learn gives just the second's weights, against zeros for the first.
        given = slice(types - len(fitted.coef_), types)
        weights[:, given], bias[given] = fitted.coef_.T, fitted.intercept_
    return weights, bias
