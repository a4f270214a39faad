"""Two directions' links made into one set."""

from aligner.corpus.links import Links
from aligner.errors import UsageError
from aligner.kernels.decoding import symmetrize as kernel
from aligner.limits import SYMMETRIZE_METHODS


def symmetrize(forward: Links, reverse: Links, method: str, like_atools: bool = False) -> Links:
    """A link that both directions have keeps the forward one's type."""
    if method not in SYMMETRIZE_METHODS:
        raise UsageError(f"unknown method {method!r}; choose from {', '.join(SYMMETRIZE_METHODS)}")
    arrays = [(links.offsets, links.source, links.target) for links in (forward, reverse)]
    return Links.joined([forward, reverse]).take(*kernel.symmetrize(arrays[0], arrays[1], method, like_atools))
