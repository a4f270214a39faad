"""The refiner's weights, as scripts/fit_refiner.py prints them. csrc/refine.pyx defines the features."""

import numpy as np

from aligner._arrays import Floats

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.32, -0.74),
    "lower posterior": (1.83, 0.18),
    "its log": (-0.49, 0.09),
    "log doubt of the higher": (-0.13, -0.16),
    "diagonal neighbours": (0.48, -0.06),
    "crossing neighbours": (0.75, 0.21),
    "links nearby": (0.17, 0.28),
    "extends a link": (0.73, 0.97),
    "distant links of the given word": (-1.18, -0.43),
    "other links of the generated word": (-0.89, -0.70),
    "log share of the commoner word's count": (-0.40, -0.40),
    "log share of the rarer word's count": (1.05, 0.45),
    "both are common": (-0.11, -0.11),
    "gap in frequency": (-0.89, -0.51),
    "generated word is common": (0.11, -0.10),
    "word against punctuation": (-1.30, -0.67),
    "both are punctuation": (0.25, 0.71),
    "same spelling": (0.62, 0.07),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.39, -0.73),
    "log posterior": (0.63, 0.53),
    "its posteriors elsewhere": (-1.00, -0.70),
    "is a word": (0.97, 1.29),
    "is common": (-0.12, -0.30),
    "clauses break on the host's side": (-0.29, -0.41),
    "clauses break on the far side": (0.15, 0.37),
    "words in between": (-0.54, -0.63),
    "host is a word": (1.24, 0.50),
    "clauses break beyond the host": (0.21, 0.10),
    "host's further links": (-0.53, -0.31),
    "word beyond the host is common": (0.16, 0.09),
    "translation is a word": (1.51, 0.39),
    "translation's letters": (0.12, 0.00),
    "translation's frequency": (-0.06, -0.18),
    "translation has an unlinked neighbour": (-0.62, -0.20),
    "diagonal neighbour": (0.19, 0.34),
    "its letters": (-0.04, -0.11),
}


def default_weights() -> Floats:
    """(kinds of decision, features)"""
    columns = [list(table.values()) for table in (LINK_WEIGHTS, ATTACHMENT_WEIGHTS)]
    return np.ascontiguousarray(np.hstack(columns).T, np.float32)
