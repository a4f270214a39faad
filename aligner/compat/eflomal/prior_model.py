"""eflomal's priors as a joint model to go on from.

Their fertilities are left aside: they never count a word without a link, and taking them made the links no better.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from aligner.compat.eflomal.priors import Entries
from aligner.compat.eflomal.text import Stemming
from aligner.compat.word_pairs import is_among, numbers_in
from aligner.corpus.chunk import SPACE, Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.corpus.words import Column, Words
from aligner.em.counts import to_fixed
from aligner.em.supervision import Previous
from aligner.models.joint.distortion import BUCKETS, SideCounts
from aligner.models.joint.hyperparameters import Hyperparameters
from aligner.models.joint.lexicon import count_rows
from aligner.models.joint.model import Joint
from aligner.models.joint.prior import NO_PAIRS, WordPairs
from aligner.models.joint.syntax import Syntax
from aligner.training.train import Settings, prepare_corpus
from aligner.util.arrays import Doubles, Ids
from aligner.util.reporting import Reporter

_NULL = Words.of(["<NULL>"])
# Priors count links alone, so this is a guess: a word's occurrences without a link, for each one with a link.
_UNLINKED = 0.15
# Priors have one distribution of jumps for all words. At more weight it would drown what the text says of each word.
_MOST_JUMPS = 2000.0
# Where this share of the tokens stand for spaces, the priors' jumps count them, and the model's do not.
_MANY_SPACES = 0.1
# Below this share of the text's words, the priors are probably those of other languages or another tokeniser.
_LEAST_KNOWN = 0.3


def _shares(text: Iterable[Chunk], vocabularies: list[Words]) -> tuple[float, float, float]:
    """Of the words, those that the priors know, and those if their sides are swapped; of the tokens, the spaces."""
    known, words, tokens = [0, 0], 0, 0
    for chunk in text:
        for number, side in enumerate((chunk.source, chunk.target)):
            column = side.words.folded().take(~is_among(side.words, SPACE))
            words, tokens = words + len(column.ids), tokens + len(side.words.ids)
            for order in 0, 1:
                known[order] += int(is_among(column, vocabularies[number ^ order]).sum())
    return known[0] / max(words, 1), known[1] / max(words, 1), 1 - words / tokens


def _vocabulary(column: Column, counts: Doubles) -> tuple[Vocabulary, Ids]:
    """The words that have counts, and the number of each entry's word among them, or -1."""
    totals = np.bincount(column.ids, counts, len(column.own))
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    vocabulary = Vocabulary(column.own.take(order), np.maximum(np.rint(totals[order]), 1).astype(np.int64))
    return vocabulary, vocabulary.words.find(column.own)[column.ids]


def _jumps(entries: Entries) -> Doubles:
    reach = BUCKETS // 2
    counts = np.bincount(numbers_in(entries.fields[0]).clip(-reach, reach).astype(int) + reach, entries.counts, BUCKETS)
    return counts.astype(np.float64) * min(_MOST_JUMPS / max(counts.sum(), 1), 1)


def model_of(
    priors: Mapping[str, Entries],
    stemmings: tuple[Stemming, Stemming],
    text: Iterable[Chunk],
    threads: int,
    reporter: Reporter,
) -> Previous | None:
    """None if the priors link no words. `text` is stemmed already."""
    lexicon = priors["LEX"]
    nulls = [is_among(column, _NULL) for column in lexicon.fields]
    # The model ignores tokens that stand for spaces.
    weights = lexicon.counts * ~(is_among(lexicon.fields[0], SPACE) | is_among(lexicon.fields[1], SPACE))
    columns = [stemming.of_column(column).folded() for stemming, column in zip(stemmings, lexicon.fields, strict=True)]
    if not weights[~(nulls[0] | nulls[1])].any():
        reporter.warn("the priors link no words, so they are not used")
        return None
    known, known_if_swapped, spaces = _shares(text, [column.own for column in columns])
    if known_if_swapped > 1.5 * known:
        reporter.note("the words of the priors fit the opposite direction, so their sides are swapped")
        columns, nulls, known = columns[::-1], nulls[::-1], known_if_swapped
    if known < _LEAST_KNOWN:
        reporter.warn(f"the priors know only {known:.0%} of the text's words; are they of other languages or tokens?")

    (source, source_ids), (target, target_ids) = (
        _vocabulary(column, weights * ~is_null) for column, is_null in zip(columns, nulls, strict=True)
    )
    empty = prepare_corpus([], Settings("joint"), 1).numbering
    numbering = replace(empty, source=replace(empty.source, words=source), target=replace(empty.target, words=target))
    model = Joint.start((source, target), Hyperparameters(), Syntax.start(), threads)
    links = WordPairs.of(source_ids, target_ids, to_fixed(weights * ~(nulls[0] | nulls[1])))
    rows = count_rows(links.counts, NO_PAIRS.counts, model.features, model.hyperparameters, threads)
    sides = []
    for side, (vocabulary, ids) in enumerate([(source, source_ids), (target, target_ids)]):
        features = model.features[side]
        counts = SideCounts.none(len(vocabulary), features.conditioning_classes)
        listed = nulls[1 - side] & ~nulls[side] & (ids >= 0)
        unlinked = np.bincount(ids[listed], weights[listed], len(vocabulary))
        counts.unlinked[:-1] = unlinked + _UNLINKED * vocabulary.counts
        if spaces < _MANY_SPACES:
            shares = np.bincount(features.known["conditioning_class"], vocabulary.counts, features.conditioning_classes)
            counts.jumps_from[:] = np.outer(shares / vocabulary.tokens, _jumps(priors["HMMR" if side else "HMMF"]))
        sides.append(replace(model.sides[side], rows=rows[side], counts=counts))
    return Previous(numbering, model.changed(sides=tuple(sides)))
