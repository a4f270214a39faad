"""The pairs that an encoder teaches from: a sample that leans to rare words, and depends on no pair's place."""

import zlib

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import Corpus, build_corpus
from aligner.corpus.vocabulary import Vocabulary
from aligner.models.pretrained.vectors import sentences_of
from aligner.util.arrays import Doubles, Keys, Longs, owners_of

# A pair is drawn with a weight of this power of its benefit. The top of the ranking alone would be mostly noise.
_LEANING = 4
# Added to a sentence's length, or titles of two rare words would fill the sample.
_EXTRA_TOKENS = 5
_DRAWN = np.dtype([("delay", "f8"), ("hash", "u8"), ("tokens", "i8"), ("pair", "i8")])


def _scrambled(bits: Keys) -> Keys:
    for factor in 0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93:
        bits = (bits ^ bits >> np.uint64(31)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(32)


class _Words:
    """A value for each word of a side, and a last one for all unseen words, which cannot be taught."""

    def __init__(self, own: Vocabulary, other: Vocabulary) -> None:
        # A word that both sides spell alike needs no help, and one seen once helps no other pair.
        benefits = (other.words.find(own.words) < 0) / np.sqrt(np.where(own.counts > 1, own.counts, 3))
        self._benefits = np.append(benefits, 0)
        # Of spellings, since ids follow the order of the corpus.
        spellings = own.words.text.tobytes().split(b"\n")
        self._hashes = np.fromiter(map(zlib.crc32, spellings), np.uint64, len(spellings))

    def benefits(self, side: Side) -> Doubles:
        values = self._benefits.take(side.words.ids, mode="clip")
        return np.bincount(owners_of(side.offsets), values, len(side.lengths)) / (side.lengths + _EXTRA_TOKENS)

    def hashes(self, side: Side) -> Keys:
        positions = np.arange(len(side.words.ids)) - side.offsets[:-1].repeat(side.lengths)
        tokens = _scrambled(
            self._hashes.take(side.words.ids, mode="clip") | positions.astype(np.uint64) << np.uint64(32)
        )
        sums = np.append(np.uint64(0), np.cumsum(tokens))
        return sums[side.offsets[1:]] - sums[side.offsets[:-1]]


def drawn_pairs(corpus: Corpus, tokens: int) -> Longs:
    """The numbers of distinct pairs with at most that many tokens, or of one pair; in the order of the draw.

    This is weighted sampling by exponential keys, with a hash of each pair for its random number.
    """
    vocabularies = corpus.numbering.source.words, corpus.numbering.target.words
    source, target = _Words(*vocabularies), _Words(*vocabularies[::-1])
    kept, latest = np.zeros(0, _DRAWN), np.inf
    for chunk in corpus.chunks:
        drawn = np.zeros(len(chunk), _DRAWN)
        drawn["hash"] = _scrambled(_scrambled(source.hashes(chunk.source)) + target.hashes(chunk.target))
        uniform = ((drawn["hash"] >> np.uint64(12)) + 0.5) / 2.0**52
        benefits = np.sqrt(source.benefits(chunk.source) * target.benefits(chunk.target))
        drawn["delay"] = -np.log(uniform) / (benefits + 1e-6) ** _LEANING
        drawn["tokens"] = chunk.source.lengths + chunk.target.lengths
        drawn["pair"] = chunk.first_pair + np.arange(len(chunk))
        kept = np.append(kept, drawn[(chunk.cells > 0) & (drawn["delay"] < latest)])
        kept = kept[np.unique(kept["hash"], return_index=True)[1]]
        kept = kept[np.argsort(kept["delay"], kind="stable")]
        fitting = max(int(np.searchsorted(np.cumsum(kept["tokens"]), tokens, "right")), 1)
        if fitting < len(kept):
            kept, latest = kept[:fitting], kept["delay"][fitting]
    return kept["pair"]


def part_of(corpus: Corpus, pairs: Longs) -> Corpus:
    """The words of these pairs, in this order, as a corpus of its own."""
    vocabularies = corpus.numbering.source.words, corpus.numbering.target.words
    ascending, found = np.sort(pairs), dict[int, tuple[list[str], list[str]]]()
    for chunk in corpus.chunks:
        own = ascending[slice(*np.searchsorted(ascending, [chunk.first_pair, chunk.first_pair + len(chunk)]))]
        # Runs of consecutive pairs, since a small corpus gives all of its own.
        for run in filter(len, np.split(own, np.flatnonzero(np.diff(own) > 1) + 1)):
            part = chunk.part(run[0] - chunk.first_pair, run[-1] + 1 - chunk.first_pair)
            sentences = sentences_of(part, vocabularies, in_own_case=True)
            found |= dict(zip(run, zip(sentences[::2], sentences[1::2], strict=True), strict=True))
    text = Chunk(Side.of([found[pair][0] for pair in pairs]), Side.of([found[pair][1] for pair in pairs]))
    return build_corpus([text], corpus.numbering.preparation, temp_dir=corpus.temp_dir)
