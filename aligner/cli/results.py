"""A chunk's links, and whatever else was asked for, as the lines of their files."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from aligner.cli.training_options import Training
from aligner.corpus.chunk import Chunk
from aligner.corpus.subwords import between_pieces
from aligner.corpus.words import Column, Words
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoding, candidates, decode
from aligner.em.model import Model, Request
from aligner.errors import UsageError
from aligner.formats.pharaoh import format_links
from aligner.models.registry import DEFAULT_MODEL, models, models_with

LINKS, FORWARD, REVERSE, POSTERIORS = "links", "forward", "reverse", "posteriors"
_STEPS = 1000


@cache
def _probability_names() -> Words:
    return Words.of(f"{step / _STEPS:.3f}" for step in range(_STEPS + 1))


@dataclass(frozen=True)
class Results:
    lines: dict[str, bytes]
    tallies: dict[str, int]
    wholes: dict[str, str]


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
    extras = Request(
        posterior_floor=POSTERIOR_FLOOR if POSTERIORS in wanted else None,
        viterbi=bool(wanted & {FORWARD, REVERSE}),
        records=wanted & model.record_names,
    )
    decoded = decode(model, chunk, decoding, extras)
    alignment = decoded.alignment
    links = {LINKS: decoded.links, FORWARD: alignment.forward, REVERSE: alignment.reverse}
    if POSTERIORS in wanted and alignment.posteriors is not None:
        cells, scores = candidates(alignment.posteriors, decoding)
        steps = np.rint(scores * _STEPS).astype(np.int32)
        links[POSTERIORS] = replace(cells, types=Column(steps, _probability_names()))
    lines = {
        name: format_links(between_pieces(chosen, chunk))
        for name, chosen in links.items()
        if name in wanted and chosen is not None
    }
    return Results(lines | alignment.records, alignment.tallies, alignment.wholes)
