"""Noticing gold links that follow another convention than the links they judge."""

import numpy as np

from aligner.corpus.links import Links
from aligner.decoding.posterior import above, combined
from aligner.em.model import Posteriors
from aligner.evaluation.aer import match
from aligner.formats.pharaoh import ONE_BASED, other_readings
from aligner.util.reporting import Reporter

# Another reading must lower the error rate by this much, on this many links, to be more than chance.
_CLEAR_GAIN = 0.1
_ENOUGH_LINKS = 10


def misreading(links: Links, gold: Links) -> str | None:
    """Advice, if the gold links would fit far better when read as 1-based or as target-source."""
    if len(gold.source) < _ENOUGH_LINKS:
        return None
    errors = {reading: match(links, other).aer for reading, other in other_readings(gold).items()}
    best = min(errors, key=errors.__getitem__)
    if errors[best] < match(links, gold).aer - _CLEAR_GAIN:
        return f"the gold links look {best.name}; if so, add {best.options}"
    if ONE_BASED in errors and np.count_nonzero(np.diff(gold.offsets)) >= _ENOUGH_LINKS:
        return "the gold links never use position 0, so they look 1-based; if so, add --one-based"
    return None


def warn_of_misreading(posteriors: Posteriors, gold: Links, name: str, reporter: Reporter) -> None:
    """`posteriors` are for the pairs of `gold`, from a model that has not learned from it."""
    links, _ = above(posteriors.cells, combined(posteriors, "soft-union"), 0.5)
    if advice := misreading(links, gold):
        reporter.warn(f"{name}: {advice}")
