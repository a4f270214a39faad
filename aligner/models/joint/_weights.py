"""The refiner's weights, as scripts/fit_refiner.py prints them. csrc/refine.pyx defines the features."""

import numpy as np

from aligner._arrays import Floats

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.69, -0.97),
    "lower posterior": (1.70, -0.10),
    "its log": (-0.25, 0.14),
    "log doubt of the higher": (-0.23, -0.21),
    "diagonal neighbours": (0.40, -0.19),
    "crossing neighbours": (0.62, 0.14),
    "links nearby": (0.15, 0.27),
    "extends a link": (0.90, 1.14),
    "distant links of the given word": (-1.32, -0.21),
    "other links of the generated word": (-0.82, -0.36),
    "log share of the commoner word's count": (-0.45, -0.36),
    "log share of the rarer word's count": (1.05, 0.35),
    "both are common": (-0.15, -0.13),
    "gap in frequency": (-0.94, -0.41),
    "generated word is common": (0.13, -0.09),
    "word against punctuation": (-1.23, -0.75),
    "both are punctuation": (0.14, 0.58),
    "same spelling": (0.68, 0.17),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.32, -1.00),
    "log posterior": (0.63, 0.54),
    "its posteriors elsewhere": (-0.98, -0.82),
    "is a word": (0.95, 1.31),
    "is common": (-0.13, -0.31),
    "clauses break on the host's side": (-0.29, -0.43),
    "clauses break on the far side": (0.14, 0.35),
    "words in between": (-0.50, -0.55),
    "host is a word": (1.10, 0.63),
    "clauses break beyond the host": (0.19, 0.12),
    "host's further links": (-0.98, -0.21),
    "word beyond the host is common": (0.17, 0.08),
    "translation is a word": (1.43, 0.37),
    "translation's letters": (0.12, 0.00),
    "translation's frequency": (-0.07, -0.19),
    "translation has an unlinked neighbour": (-0.51, -0.06),
    "diagonal neighbour": (0.17, 0.30),
    "its letters": (-0.05, -0.10),
}


def default_weights() -> Floats:
    """(kinds of decision, features)"""
    columns = [list(table.values()) for table in (LINK_WEIGHTS, ATTACHMENT_WEIGHTS)]
    return np.ascontiguousarray(np.hstack(columns).T, np.float32)
