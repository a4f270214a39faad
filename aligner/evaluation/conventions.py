"""Noticing gold links that follow another convention than the links they judge."""

from dataclasses import replace

from aligner.corpus.links import Links
from aligner.evaluation.aer import match

# Another reading must lower the error rate by this much, on this many links, to be more than chance.
_CLEAR_GAIN = 0.1
_ENOUGH_LINKS = 10


def misreading(links: Links, gold: Links) -> str | None:
    """Advice, if the gold links would fit far better when read as 1-based or as target-source."""
    if len(gold.source) < _ENOUGH_LINKS:
        return None
    readings = {"reversed (target-source); if so, add --reverse-gold": gold.swapped()}
    lacks_zero = min(gold.source.min(), gold.target.min()) > 0
    if lacks_zero:
        shifted = replace(gold, source=gold.source - 1, target=gold.target - 1)
        readings["1-based; if so, add --one-based"] = shifted
        readings["1-based and reversed; if so, add --one-based --reverse-gold"] = shifted.swapped()
    errors = {advice: match(links, reading).aer for advice, reading in readings.items()}
    advice = min(errors, key=errors.__getitem__)
    if errors[advice] < match(links, gold).aer - _CLEAR_GAIN:
        return f"the gold links look {advice}"
    if lacks_zero and len(gold) >= _ENOUGH_LINKS:
        return "the gold links never use position 0, so they look 1-based; if so, add --one-based"
    return None
