"""From a model and a chunk to the final links."""

from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.decoding.posterior import above, best_of_each_word, combined, competitive
from aligner.decoding.symmetrize import symmetrize
from aligner.em.model import Alignment, Model, Posteriors, Request
from aligner.errors import UsageError
from aligner.limits import POSTERIOR_METHODS, SYMMETRIZE_METHODS
from aligner.util.arrays import Record, require

NO_EXTRAS = Request()
POSTERIOR_FLOOR = 0.01


@dataclass(frozen=True, eq=False)
class Decoding(Record):
    method: str = "soft-union"
    threshold: float = 0.5
    competitive: bool = False

    def check(self) -> None:
        require(self.method in SYMMETRIZE_METHODS + POSTERIOR_METHODS, f"unknown method {self.method!r}")
        require(0 <= self.threshold <= 1, "the threshold must lie between 0 and 1")

    def changed(
        self, method: str | None = None, threshold: float | None = None, competitive: bool | None = None
    ) -> "Decoding":
        """With a user's choices in place of these defaults.

        A method that is named is competitive only on request, and a threshold serves only its own criterion.
        """
        if (method, threshold, competitive) == (None, None, None):
            return self
        if threshold is None and method in POSTERIOR_METHODS and method != self.method:
            threshold = Decoding.threshold
        if competitive is None:
            competitive = self.competitive and method is None
        if method is None:
            implies_posteriors = threshold is not None or competitive
            method = "soft-union" if implies_posteriors and self.method in SYMMETRIZE_METHODS else self.method
        if competitive and method in SYMMETRIZE_METHODS:
            raise UsageError(f"--competitive needs one of {', '.join(POSTERIOR_METHODS)}")
        result = Decoding(method, self.threshold if threshold is None else threshold, competitive)
        try:
            result.check()
        except ValueError as error:
            raise UsageError(str(error)) from None
        return result


def candidates(posteriors: Posteriors, decoding: Decoding) -> Links:
    """The links that are worth showing with their scores, which are the probabilities that the threshold meets."""
    criterion = decoding.method if decoding.method in POSTERIOR_METHODS else "refined"
    cells, scores = above(posteriors.cells, combined(posteriors, criterion), POSTERIOR_FLOOR)
    return replace(cells, scores=scores.clip(max=1))


@dataclass(frozen=True)
class Decoded:
    links: Links
    alignment: Alignment  # with `forward` and `reverse` filled in if they were asked for


def decode(model: Model, chunk: Chunk, decoding: Decoding, extras: Request = NO_EXTRAS) -> Decoded:
    """`extras` is what the caller wants besides the links."""
    by_posteriors = decoding.method in POSTERIOR_METHODS
    needs_directions = extras.viterbi or not by_posteriors
    floor = extras.posterior_floor
    if by_posteriors or (needs_directions and not model.has_viterbi):
        floor = decoding.threshold if floor is None else min(floor, decoding.threshold)
    if floor is not None and not model.has_posteriors:
        raise UsageError(f"the {model.kind} model has no posteriors; choose a method such as grow-diag-final-and")
    viterbi = needs_directions and model.has_viterbi
    alignment = model.align(chunk, Request(floor, viterbi, extras.scores, extras.records, extras.leave_out))

    if by_posteriors or not model.has_viterbi:
        assert alignment.posteriors is not None
        criterion = decoding.method if by_posteriors else "refined"
        links, scores = above(alignment.posteriors.cells, combined(alignment.posteriors, criterion), decoding.threshold)
        if needs_directions and not model.has_viterbi:
            forward, reverse = best_of_each_word(links, scores)
            alignment = replace(alignment, forward=forward, reverse=reverse)
        if by_posteriors:
            return Decoded(competitive(links, scores) if decoding.competitive else links, alignment)
    assert alignment.forward is not None and alignment.reverse is not None
    return Decoded(symmetrize(alignment.forward, alignment.reverse, decoding.method), alignment)


def idle_threshold(model: Model, decoding: Decoding, threshold: float | None) -> str | None:
    """A warning, if the user gave a threshold that the links do not depend on."""
    if threshold is None or decoding.method in POSTERIOR_METHODS or not model.has_viterbi:
        return None
    return (
        f"--threshold has no effect with {decoding.method}, which combines this model's two best paths; "
        "use it with a method such as soft-union"
    )


def scored_links(decoded: Decoded, decoding: Decoding) -> Links:
    """`decoded.links`, with scores if the model has posteriors. A score is 0 under the floor of `candidates`."""
    if decoded.alignment.posteriors is None:
        return decoded.links
    cells = candidates(decoded.alignment.posteriors, decoding)
    assert cells.scores is not None
    scores = np.zeros(len(decoded.links.source), np.float32)
    _, found, among_cells = np.intersect1d(decoded.links.keys, cells.keys, assume_unique=True, return_indices=True)
    scores[found] = cells.scores[among_cells]
    return replace(decoded.links, scores=scores)


def scored_candidates(model: Model, decoding: Decoding, chunk: Chunk) -> Links:
    """`candidates` for a chunk. A model without posteriors is certain of its links."""
    decoded = decode(model, chunk, decoding, Request(posterior_floor=POSTERIOR_FLOOR if model.has_posteriors else None))
    posteriors = decoded.alignment.posteriors
    return decoded.links.as_certain() if posteriors is None else candidates(posteriors, decoding)
