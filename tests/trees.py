"""Parsed text for tests."""

from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import NO_HEAD, ROOT, Side
from aligner.formats.conll import parse_conll_side


def conll(forms, heads, labels=None):
    """One sentence. Heads are 0-based, ROOT or NO_HEAD."""
    lines = (
        f"{k + 1}\t{form}\t_\tX\t_\t_\t{'_' if head == NO_HEAD else head + 1}\t{label}\t_\t_\n"
        for k, (form, head, label) in enumerate(zip(forms, heads, labels or ["dep"] * len(heads), strict=True))
    )
    return "# a sentence\n" + "".join(lines) + "\n"


def parsed_side(heads, labels=None) -> Side:
    """One sentence of distinct words. `labels` are ids."""
    side = parse_conll_side(conll(range(len(heads)), heads).encode())
    return side if labels is None else replace(side, labels=replace(side.labels, ids=np.array(labels, np.int32)))


def random_heads(random, length):
    """Any forest: it may have several roots, and crossing arcs."""
    order = random.permutation(length).tolist()
    heads = [ROOT] * length
    for rank, word in enumerate(order):
        heads[word] = [ROOT, *order][random.integers(rank + 1)]
    return heads


def chain_heads(length):
    return list(range(-1, length - 1))
