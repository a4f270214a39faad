"""A tag for every word: from the corpus where it has tags, and else an induced class."""

from collections.abc import Iterator

import numpy as np

from aligner.corpus.chunk import Side
from aligner.corpus.corpus import Corpus
from aligner.corpus.numbering import SideVocabularies
from aligner.kernels.common.sums import KeyedTotal
from aligner.models.common.word_classes import cluster
from aligner.models.supervised.token_features import Attributes, SideAttributes
from aligner.util.arrays import Ids, Mask
from aligner.util.threads import ordered_map

_CLASSES = 30


def attributes_of(corpus: Corpus, threads: int, induce_classes: bool = True) -> Attributes:
    def of_side(name: str) -> SideAttributes:
        vocabularies: SideVocabularies = getattr(corpus.numbering, name)
        sides = (getattr(chunk, name) for chunk in corpus.chunks)
        words = len(vocabularies.words)
        is_tag = np.array([tag not in ("_", "") for tag in vocabularies.tags.words.strings()], bool)
        if is_tag.any():
            tags = _most_frequent_tags(sides, words, is_tag)
        else:
            tags = cluster(sides, words, _CLASSES if induce_classes else 1).ids
        # The tag that most words have is an open class, and so the best guess for a word without one.
        open_class = np.bincount(tags[tags >= 0], minlength=1).argmax()
        tags = np.append(np.where(tags < 0, open_class, tags), open_class).astype(np.int32)
        return SideAttributes(vocabularies.words, tags, is_tag)

    return Attributes(*ordered_map(of_side, ("source", "target"), min(threads, 2)))


def _most_frequent_tags(sides: Iterator[Side], words: int, is_tag: Mask) -> Ids:
    """-1 for a word that never has one."""
    total = KeyedTotal()
    for side in sides:
        if side.tags is not None:
            counted = (side.words.ids < words) & np.isin(side.tags.ids, np.flatnonzero(is_tag))
            keys = side.words.ids[counted].astype(np.uint64) << np.uint64(32) | side.tags.ids[counted].astype(np.uint64)
            total.add(keys, np.ones(len(keys), np.int64))
    keys, counts = total.drain()
    keys = keys[np.lexsort((keys, -counts))]
    tagged, firsts = np.unique(keys >> np.uint64(32), return_index=True)
    tags = np.full(words, -1, np.int32)
    tags[tagged] = keys[firsts].astype(np.int32)
    return tags
