"""The type classifier `context`: logistic regression that also sees the other links, and favours rare types."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.decoder import Decoding, decode
from aligner.em.counts import Counts, CountSum
from aligner.em.loop import Trainer
from aligner.em.model import Model
from aligner.evaluation.aer import found_in
from aligner.models.supervised.fitting.annotated import Annotated
from aligner.models.supervised.fitting.logistic import regress
from aligner.models.supervised.link_counts import LinkCounts, counts_of
from aligner.models.supervised.templates import templates_of
from aligner.models.supervised.token_features import Attributes, TokenFeatures
from aligner.models.supervised.type_classifier import TypeClassifier

TEMPLATES = {
    # Shorter than the paper's, most of which a small gold file shows only once.
    "words": (
        *(f"{side}.{part}{distance:+}" for side in "st" for part in ("word", "tag") for distance in range(-2, 3)),
        *(f"s.{part} t.{part}" for part in ("word", "tag", "prefix", "suffix", "frequency", "word-1", "word+1")),
        *(f"{side}.word {side}.word{distance:+}" for side in "st" for distance in (-1, 1)),
        *(f"s.tag t.tag s.tag{distance:+} t.tag{distance:+}" for distance in (-1, 1)),
        "s.word t.tag",
        "s.tag t.word",
        "s.word t.suffix",
        "s.tag s.suffix t.tag t.suffix",
        "s.word-1 s.tag t.suffix",
        "s.suffix t.word-1 t.tag",
    ),
    "spelling": ("l.spelling",),
    "blocks": (
        "l.shape",
        "l.shape s.tag t.tag",
        "l.shape s.word",
        "l.shape t.word",
        "l.source_words l.target_words",
        "l.source_tags l.target_tags",
        "l.diagonals",
        "l.source_neighbours l.target_neighbours",
        "l.source_unlinked l.target_unlinked",
    ),
    "counts": (
        "l.source_share l.target_share",
        "l.source_share s.tag",
        "l.target_share t.tag",
        "l.source_share l.source_count",
        "l.target_share l.target_count",
    ),
}
# A type with the share s of the links has its probability multiplied by 1 + CLASS_WEIGHT / s. Without evidence its
# score is then s + CLASS_WEIGHT, so the commonest type still wins.
CLASS_WEIGHT = 0.015
# Links are counted in a spread of about this many chunks, or pairs, so that the table stays small.
_COUNTED_CHUNKS = 64
COUNTED_PAIRS = 64_000


def fit_context(
    annotated: Annotated,
    links: Links,
    counts: LinkCounts,
    groups: Sequence[str] = tuple(TEMPLATES),
    class_weight: float = CLASS_WEIGHT,
) -> TypeClassifier:
    """`links` are those of the annotated pairs, from the aligner whose links are to be typed.

    It learns from the gold links among them, since an aligner finds other blocks than annotators draw, and fewer of
    the free translations. Only for a type that it never finds do the gold links that it missed stand in.
    """
    cells, names, labels = annotated.examples
    is_found = found_in(cells, links)
    is_example = is_found | ~np.isin(labels, labels[is_found])
    cells, labels = cells.where(is_example), labels[is_example]
    described = counts.describe(annotated.text, links if is_found.any() else cells, cells)
    templates = templates_of([template for group in groups for template in TEMPLATES[group]])
    keys, weights, bias = regress(templates, annotated.text, cells, labels, *_settings(len(labels)), described)
    bias += np.log1p(class_weight * len(labels) / np.bincount(labels))
    return TypeClassifier(names, templates, keys, weights, bias, True, counts)


def _settings(examples: int) -> tuple[float, int]:
    """The inverse regularisation and the epochs. Few examples need more of both to give anything but the prior."""
    return min(max(1000 / examples, 0.05), 1), min(max(100_000 // examples, 4), 20)


def summed_counts(parts: Iterable[tuple[TokenFeatures, Links]]) -> LinkCounts:
    total = CountSum()
    for text, links in parts:
        total.add({"links": counts_of(text, links)})
    return LinkCounts.of(total.drain()["links"])


def links_and_counts(
    model: Model, decoding: Decoding, annotated: Annotated, trainer: Trainer
) -> tuple[Links, LinkCounts]:
    """What `fit_context` needs to type a model's links."""
    chunks = slice(None, None, max(len(trainer.corpus.chunks) // _COUNTED_CHUNKS, 1))
    total = trainer.total(partial(_link_counts, model, decoding, annotated.attributes), "types", chunks)
    links = trainer.runner.map(partial(_links, model, decoding), annotated.chunks)
    return Links.joined(list(links)), LinkCounts.of(total["links"])


def _links(model: Model, decoding: Decoding, chunk: Chunk) -> Links:
    return decode(model, replace(chunk, gold=None), decoding).links


def _link_counts(model: Model, decoding: Decoding, attributes: Attributes, chunk: Chunk) -> Counts:
    return {"links": counts_of(attributes.of(chunk), _links(model, decoding, chunk))}
