"""A chunk's links, and whatever else was asked for, as the lines of their files."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from aligner.cli.order_outputs import PERMUTATIONS, Ordering, ordering_of
from aligner.cli.training_options import Training
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.corpus.raw_text import best_between_words, between_words
from aligner.corpus.subwords import between_pieces
from aligner.corpus.words import Column, Words
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoding, candidates, decode, link_probabilities
from aligner.em.model import Model, Request
from aligner.errors import UsageError
from aligner.formats.pharaoh import format_links
from aligner.formats.trees import SOURCE_ORDER
from aligner.models.registry import DEFAULT_MODEL, models, models_with
from aligner.util.arrays import Floats

LINKS, FORWARD, REVERSE, POSTERIORS = "links", "forward", "reverse", "posteriors"
JSONL, TOKENIZED = "jsonl", "tokenized"
_STEPS = 1000


@cache
def _probability_names() -> Words:
    return Words.of(f"{step / _STEPS:.3f}" for step in range(_STEPS + 1))


@dataclass(frozen=True)
class Results:
    lines: dict[str, bytes]
    tallies: dict[str, int]
    wholes: dict[str, str]
    # For the outputs that are written once these meet their lines again.
    token_links: Links | None = None
    probabilities: Floats | None = None
    ordering: Ordering | None = None


def refuse_before_training(
    training: Training | None, method: str | None, threshold: float | None, competitive: bool | None, parses: bool
) -> None:
    """Mistakes that would otherwise show only when the model is first used, hours later."""
    Decoding().changed(method, threshold, competitive)
    if parses and training and not models()[training.given.get("model", DEFAULT_MODEL)].gives_parses:
        raise parses_refused()


def parses_refused() -> UsageError:
    return UsageError(f"--parses needs the model {' or '.join(models_with('gives_parses'))}")


def aligned_lines(model: Model, decoding: Decoding, wanted: frozenset[str], chunk: Chunk) -> Results:
    """`wanted` holds names from above, and from the model's `record_names`."""
    has_probabilities = JSONL in wanted and model.has_posteriors
    extras = Request(
        posterior_floor=POSTERIOR_FLOOR if POSTERIORS in wanted or has_probabilities else None,
        viterbi=bool(wanted & {FORWARD, REVERSE}),
        records=(wanted | {SOURCE_ORDER} if PERMUTATIONS in wanted else wanted) & model.record_names,
    )
    decoded = decode(model, chunk, decoding, extras)
    alignment = decoded.alignment
    chosen = {LINKS: decoded.links, FORWARD: alignment.forward, REVERSE: alignment.reverse}
    links = {name: between_words(each, chunk) for name, each in chosen.items() if name in wanted and each is not None}
    if POSTERIORS in wanted and alignment.posteriors is not None:
        links[POSTERIORS] = _with_scores(*best_between_words(*candidates(alignment.posteriors, decoding), chunk))
    lines = {name: format_links(between_pieces(each, chunk)) for name, each in links.items()}
    results = Results(lines | alignment.records, alignment.tallies, alignment.wholes)
    if PERMUTATIONS in wanted:
        results = replace(results, ordering=ordering_of(decoded, chunk))
    if not wanted & {JSONL, TOKENIZED}:
        return results
    scores = link_probabilities(decoded, decoding) if has_probabilities else None
    tokens = between_pieces(decoded.links if scores is None else _with_scores(decoded.links, scores), chunk)
    if scores is not None and tokens.types is not None:
        scores = (tokens.types.ids / _STEPS).astype(np.float32)
    return replace(results, token_links=replace(tokens, types=None), probabilities=scores)


def _with_scores(links: Links, scores: Floats) -> Links:
    return replace(links, types=Column(np.rint(scores * _STEPS).astype(np.int32), _probability_names()))
