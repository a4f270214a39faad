"""The refiner's weights, as scripts/fit_refiner.py prints them. csrc/refine.pyx defines the features."""

import numpy as np

from aligner._arrays import Floats

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.61, -0.36),
    "lower posterior": (1.96, -0.03),
    "its log": (-0.54, 0.12),
    "log doubt of the higher": (-0.16, -0.15),
    "diagonal neighbours": (0.48, 0.05),
    "crossing neighbours": (0.78, 0.18),
    "links nearby": (0.17, 0.27),
    "extends a link": (0.99, 1.11),
    "distant links of the given word": (-1.17, -0.48),
    "other links of the generated word": (-0.76, -0.56),
    "log share of the commoner word's count": (-0.43, -0.30),
    "log share of the rarer word's count": (1.06, 0.37),
    "both are common": (-0.11, -0.12),
    "gap in frequency": (-0.92, -0.44),
    "generated word is common": (0.12, -0.16),
    "word against punctuation": (-1.31, -0.40),
    "both are punctuation": (0.28, 0.73),
    "same spelling": (0.61, 0.05),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.51, -0.67),
    "log posterior": (0.67, 0.63),
    "its posteriors elsewhere": (-0.98, -0.68),
    "is a word": (0.98, 1.31),
    "is common": (-0.11, -0.30),
    "clauses break on the host's side": (-0.29, -0.41),
    "clauses break on the far side": (0.15, 0.36),
    "words in between": (-0.52, -0.59),
    "host is a word": (1.18, 0.59),
    "clauses break beyond the host": (0.19, 0.10),
    "host's further links": (-0.73, -0.25),
    "word beyond the host is common": (0.16, 0.08),
    "translation is a word": (1.53, 0.39),
    "translation's letters": (0.13, 0.00),
    "translation's frequency": (-0.06, -0.18),
    "translation has an unlinked neighbour": (-0.60, -0.21),
    "diagonal neighbour": (0.19, 0.33),
    "its letters": (-0.03, -0.10),
}


def default_weights() -> Floats:
    """(kinds of decision, features)"""
    columns = [list(table.values()) for table in (LINK_WEIGHTS, ATTACHMENT_WEIGHTS)]
    return np.ascontiguousarray(np.hstack(columns).T, np.float32)
