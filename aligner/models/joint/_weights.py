"""The refiner's weights, as scripts/fit_refiner.py prints them. csrc/refine.pyx defines the features."""

import numpy as np

from aligner._arrays import Floats

# For a cell that both directions like, and for one that only one does.
LINK_WEIGHTS = {
    "bias": (-0.33, -0.65),
    "lower posterior": (1.68, 0.18),
    "its log": (-0.41, 0.10),
    "log doubt of the higher": (-0.16, -0.17),
    "diagonal neighbours": (0.46, 0.02),
    "crossing neighbours": (0.78, 0.21),
    "links nearby": (0.16, 0.27),
    "extends a link": (0.89, 0.99),
    "distant links of the given word": (-1.26, -0.39),
    "other links of the generated word": (-0.87, -0.47),
    "log share of the commoner word's count": (-0.40, -0.37),
    "log share of the rarer word's count": (1.04, 0.44),
    "both are common": (-0.11, -0.10),
    "gap in frequency": (-0.90, -0.48),
    "generated word is common": (0.12, -0.15),
    "word against punctuation": (-1.33, -0.63),
    "both are punctuation": (0.24, 0.70),
    "same spelling": (0.62, 0.13),
}
# For an unlinked word that would share the link of the next linked word (its host), and of the previous one.
ATTACHMENT_WEIGHTS = {
    "bias": (-3.27, -1.21),
    "log posterior": (0.69, 0.49),
    "its posteriors elsewhere": (-1.04, -0.67),
    "is a word": (0.94, 1.34),
    "is common": (-0.12, -0.30),
    "clauses break on the host's side": (-0.29, -0.42),
    "clauses break on the far side": (0.15, 0.36),
    "words in between": (-0.54, -0.61),
    "host is a word": (1.12, 0.55),
    "clauses break beyond the host": (0.20, 0.11),
    "host's further links": (-0.73, -0.23),
    "word beyond the host is common": (0.16, 0.08),
    "translation is a word": (1.56, 0.41),
    "translation's letters": (0.12, -0.00),
    "translation's frequency": (-0.07, -0.18),
    "translation has an unlinked neighbour": (-0.62, -0.20),
    "diagonal neighbour": (0.19, 0.33),
    "its letters": (-0.04, -0.10),
}


def default_weights() -> Floats:
    """(kinds of decision, features)"""
    columns = [list(table.values()) for table in (LINK_WEIGHTS, ATTACHMENT_WEIGHTS)]
    return np.ascontiguousarray(np.hstack(columns).T, np.float32)
