"""What an encoder has to teach about a sample of a corpus, and how reliable the sample shows it to be."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import Corpus
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Column
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Model
from aligner.models.pretrained.interpolation import USUAL_AGREEMENT
from aligner.models.pretrained.posteriors import CosineHmm
from aligner.models.pretrained.similarity import Adaptation, VectorSums
from aligner.models.pretrained.vectors import sentences_of
from aligner.util.arrays import Doubles, Ids
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

if TYPE_CHECKING:
    from aligner.models.pretrained.network import Network

# The links of the untaught model that vectors are adapted to, and those that the encoder is judged by.
_LIKELY, _SURE = Decoding("refined", 0.5), Decoding("refined", 0.8)
# A corpus cannot vouch for the links of a word that it has less often.
_LEAST_COUNT = 3
# The mean cosines of sure links that give no reliability, and full reliability. Enciphered text has about the first.
_COSINE_OF_STRANGERS, _COSINE_OF_TRANSLATIONS = 0.1, 0.22
# A tiny corpus has few sure links or none, so it is given this many more, with this cosine.
_PRIOR_LINKS, _PRIOR_COSINE = 2, 0.4
# Likewise, it is given this many links that agree as usual.
_PRIOR_AGREEING = 10
# An encoder's link is taught above this posterior and this cosine. Each adds to its entry in a dictionary, up to 1.
_TAUGHT_POSTERIOR, _TAUGHT_COSINE, _ENTRY_WEIGHT = 0.6, 0.2, 0.15

_LINK = np.dtype([("source", "i4"), ("target", "i4"), ("cosine", "f4")])


@dataclass(frozen=True)
class Teaching:
    adaptation: Adaptation
    reliability: float
    agreement: float  # the share of the encoder's links that both its directions give
    dictionary: Chunk  # weighted pairs of words, as text


def teach(network: "Network", sample: Corpus, untaught: Model, threads: int, reporter: Reporter) -> Teaching:
    """`untaught` was trained on `sample`. Both passes ask for the vectors, which the network's cache should hold."""
    vocabularies = sample.numbering.source.words, sample.numbering.target.words
    sums = VectorSums(network.width)
    with reporter.progress("encoder", sample.pairs) as advance:
        for pairs, part in ordered_map(partial(_sums, network, vocabularies, untaught), sample.chunks, threads):
            sums.add(part)
            advance(pairs)
    adaptation = sums.adaptation()
    found = ordered_map(partial(_links, network, vocabularies, untaught, adaptation), sample.chunks, threads)
    sure, taught, agreed = map(np.concatenate, zip(*found, strict=True))
    both, either = agreed.sum(axis=0)
    agreement = round(float((both + _PRIOR_AGREEING * USUAL_AGREEMENT) / (either + _PRIOR_AGREEING)), 2)
    reliability = _reliability(sure, vocabularies)
    sources, targets, counts, _ = _by_words(taught, vocabularies)
    sides = [
        Side(np.arange(len(ids) + 1, dtype=np.int64), Column.of(vocabulary.words.take(ids).strings()))
        for ids, vocabulary in zip((sources, targets), vocabularies, strict=True)
    ]
    weights = reliability * np.minimum(_ENTRY_WEIGHT * counts, 1)
    return Teaching(adaptation, reliability, agreement, Chunk(sides[0], sides[1], weights=weights.astype(np.float32)))


def _sums(
    network: "Network", vocabularies: tuple[Vocabulary, Vocabulary], untaught: Model, chunk: Chunk
) -> tuple[int, VectorSums]:
    vectors = network.pair_vectors(sentences_of(chunk, vocabularies, in_own_case=True))
    source, target = map(np.concatenate, zip(*vectors, strict=True))
    links = decode(untaught, chunk, _LIKELY).links
    rows = chunk.source.offsets[links.pairs] + links.source, chunk.target.offsets[links.pairs] + links.target
    return len(chunk), VectorSums.of(source, target, *rows)


def _links(
    network: "Network",
    vocabularies: tuple[Vocabulary, Vocabulary],
    untaught: Model,
    adaptation: Adaptation,
    chunk: Chunk,
) -> tuple[np.ndarray, np.ndarray, Doubles]:
    """The model's sure links, the encoder's, and for each pair the product and the mean of the encoder's directions.

    Their cosines are from before the whitening, which was fitted to the model's links and so favours them.
    """
    links = decode(untaught, chunk, _SURE).links
    hmm, sure, taught = CosineHmm(), list[np.ndarray](), list[np.ndarray]()
    agreed = np.zeros((len(chunk), 2))
    for pair, (source, target) in enumerate(network.pair_vectors(sentences_of(chunk, vocabularies, in_own_case=True))):
        cosines, whitened = adaptation.adapted(source, target).cosines()
        directions = hmm.posteriors(whitened)
        posteriors = directions.mean(axis=0)
        agreed[pair] = directions.prod(axis=0).sum(), posteriors.sum()
        own = links.part(pair, pair + 1)
        theirs = np.nonzero((posteriors > _TAUGHT_POSTERIOR) & (cosines > _TAUGHT_COSINE))
        for lists, (i, j) in (sure, (own.source, own.target)), (taught, theirs):
            found = np.zeros(len(i), _LINK)
            found["source"] = chunk.source.words.ids[chunk.source.offsets[pair] + i]
            found["target"] = chunk.target.words.ids[chunk.target.offsets[pair] + j]
            found["cosine"] = cosines[i, j]
            lists.append(found)
    return np.concatenate(sure), np.concatenate(taught), agreed


def _by_words(links: np.ndarray, vocabularies: tuple[Vocabulary, Vocabulary]) -> tuple[Ids, Ids, Doubles, Doubles]:
    """The distinct pairs of known words, each with its number of links and their mean cosine."""
    links = links[(links["source"] < len(vocabularies[0])) & (links["target"] < len(vocabularies[1]))]
    keys = links["source"].astype(np.int64) << 32 | links["target"]
    _, first, owners, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    cosines = np.bincount(owners, links["cosine"], len(first)) / counts
    return links["source"][first], links["target"][first], counts.astype(float), cosines


def _reliability(sure: np.ndarray, vocabularies: tuple[Vocabulary, Vocabulary]) -> float:
    """How alike the encoder finds the words that the corpus itself shows to be translations.

    Only what the corpus is sure of is asked, so a corpus that is too small to know much does not count against it.
    """
    source, target = vocabularies
    sources, targets, _, cosines = _by_words(sure, vocabularies)
    # Any encoder finds a word like its own copy.
    is_copy = target.words.find(source.words.take(sources)) == targets
    cosines = cosines[(np.minimum(source.counts[sources], target.counts[targets]) >= _LEAST_COUNT) & ~is_copy]
    mean = (cosines.sum() + _PRIOR_LINKS * _PRIOR_COSINE) / (len(cosines) + _PRIOR_LINKS)
    return round(float(np.interp(mean, [_COSINE_OF_STRANGERS, _COSINE_OF_TRANSLATIONS], [0, 1])), 2)
