"""p(type | words), p(type | tags) and p(type) from counts, and their interpolation (equation 22 of the paper)."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.words import Words
from aligner.decoding.posterior import combined
from aligner.em.counts import Counts, Increments, from_fixed, to_fixed
from aligner.em.loop import Trainer
from aligner.em.model import Model, Request
from aligner.kernels.supervised.link_features import template_keys
from aligner.models.supervised.fitting.annotated import Annotated, is_annotated, only
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import Attributes
from aligner.models.supervised.type_classifier import TypeClassifier
from aligner.util.arrays import Doubles, Keys

# The weights of p(type | words), p(type | tags) and p(type).
Interpolation = tuple[float, float, float]

# Each term is so much lighter than the last that it only decides where those before it are silent, or tie.
COUNT_CLASSIFIERS: dict[str, Interpolation] = {"word": (1, 0, 1e-6), "tag": (0, 1, 1e-6), "word-tag": (1, 1e-6, 1e-12)}

_TEMPLATES = templates_of(["s.word t.word", "s.tag t.tag"])
_ITERATIONS = 2
_POSTERIOR_FLOOR = 0.01
# EM sees a spread of about this many chunks: the table holds only the word pairs of the gold links.
_CHUNKS = 64


@dataclass(frozen=True)
class TypeCounts:
    names: Words
    keys: tuple[Keys, ...]  # of word pairs and of tag pairs, in order
    counts: tuple[Doubles, ...]  # of each key with each type
    prior: Doubles

    @classmethod
    def of(cls, annotated: Annotated) -> "TypeCounts":
        links, names, labels = annotated.examples
        prior = np.bincount(labels) / len(labels)
        untyped = annotated.gold.where(annotated.gold.sure & ~annotated.gold.typed)
        keys, counts = [], []
        for template in range(len(_TEMPLATES)):
            found = np.concatenate(
                [template_keys(_TEMPLATES, template, annotated.text, own) for own in (links, untyped)]
            )
            distinct, rows = np.unique(found, return_inverse=True)
            table = np.zeros((len(distinct), len(names)))
            np.add.at(table, (rows[: len(labels)], labels), 1)
            # A link without a type still shows that its words may be linked.
            table[~table.any(axis=1)] = prior
            keys.append(distinct)
            counts.append(table)
        return cls(names, tuple(keys), tuple(counts), prior)

    def interpolated(self, weights: Interpolation) -> TypeClassifier:
        """A pair that the gold links lack adds nothing, so its types' scores sum to less than one."""
        tables = [
            weight * table / table.sum(axis=1, keepdims=True)
            for weight, table in zip(weights, self.counts, strict=False)
        ]
        bias = (weights[2] * self.prior).astype(np.float32)
        return TypeClassifier(
            self.names, _TEMPLATES, np.concatenate(self.keys), np.concatenate(tables).astype(np.float32), bias, False
        )

    def reestimated(
        self, weights: Interpolation, model: Model, attributes: Attributes, trainer: Trainer
    ) -> "TypeCounts":
        """EM on p(type | words), by equations 19 and 20. In annotated pairs the types are observed."""
        result, chunks = self, slice(None, None, max(len(trainer.corpus.chunks) // _CHUNKS, 1))
        for number in range(1, _ITERATIONS + 1):
            count = partial(_expected_types, model, attributes, result.interpolated(weights), self.keys[0])
            expected = from_fixed(trainer.total(count, f"types {number}/{_ITERATIONS}", chunks)["types"])
            result = replace(self, counts=(self.counts[0] + expected.reshape(-1, len(self.names)), self.counts[1]))
        return result


def _expected_types(
    model: Model, attributes: Attributes, classifier: TypeClassifier, keys: Keys, chunk: Chunk
) -> Counts:
    chunk = only(chunk, ~is_annotated(chunk))
    text, posteriors = attributes.of(chunk), model.align(chunk, Request(_POSTERIOR_FLOOR)).posteriors
    assert posteriors is not None
    found = template_keys(_TEMPLATES, 0, text, posteriors.cells)
    rows = np.minimum(np.searchsorted(keys, found), len(keys) - 1)
    is_listed, types = keys[rows] == found, len(classifier.names)
    shares = classifier.distributions(text, posteriors.cells.where(is_listed))
    expected = combined(posteriors, "refined")[is_listed, None] * shares
    slots = (rows[is_listed, None] * types + np.arange(types)).astype(np.uint32)
    return {"types": Increments(len(keys) * types, slots.ravel(), to_fixed(expected).ravel())}
