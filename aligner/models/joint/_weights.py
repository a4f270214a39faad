"""The refiner's weights, as scripts/fit_refiner.py prints them. csrc/refine.pyx defines the features."""

import numpy as np

from aligner._arrays import Floats

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.93, -1.03),
    "lower posterior": (1.92, 0.10),
    "its log": (-0.47, 0.10),
    "log doubt of the higher": (-0.23, -0.19),
    "diagonal neighbours": (0.38, -0.20),
    "crossing neighbours": (0.60, 0.19),
    "links nearby": (0.15, 0.25),
    "extends a link": (0.88, 1.15),
    "distant links of the given word": (-1.27, -0.27),
    "other links of the generated word": (-0.66, -0.43),
    "log share of the commoner word's count": (-0.47, -0.37),
    "log share of the rarer word's count": (1.06, 0.36),
    "both are common": (-0.16, -0.08),
    "gap in frequency": (-0.95, -0.42),
    "generated word is common": (0.15, -0.14),
    "word against punctuation": (-1.32, -0.83),
    "both are punctuation": (0.14, 0.48),
    "same spelling": (0.69, 0.19),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.10, -1.21),
    "log posterior": (0.69, 0.47),
    "its posteriors elsewhere": (-1.05, -0.72),
    "is a word": (0.98, 1.26),
    "is common": (-0.13, -0.31),
    "clauses break on the host's side": (-0.30, -0.42),
    "clauses break on the far side": (0.14, 0.35),
    "words in between": (-0.47, -0.53),
    "host is a word": (1.61, -0.05),
    "clauses break beyond the host": (0.21, 0.10),
    "host's further links": (-1.04, -0.18),
    "word beyond the host is common": (0.16, 0.08),
    "translation is a word": (0.93, 1.04),
    "translation's letters": (0.12, 0.00),
    "translation's frequency": (-0.06, -0.18),
    "translation has an unlinked neighbour": (-0.57, -0.06),
    "diagonal neighbour": (0.16, 0.30),
    "its letters": (-0.06, -0.11),
}


def default_weights() -> Floats:
    """(kinds of decision, features)"""
    columns = [list(table.values()) for table in (LINK_WEIGHTS, ATTACHMENT_WEIGHTS)]
    return np.ascontiguousarray(np.hstack(columns).T, np.float32)
