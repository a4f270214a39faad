"""Warnings about what a user gave training. None of them needs a pass over the corpus."""

from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import Corpus
from aligner.corpus.numbering import Numbering
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import Decoding, decode
from aligner.em.model import Model
from aligner.em.supervision import Annotation, Supervision
from aligner.evaluation.comparison import without_blank_gold
from aligner.evaluation.conventions import misreading
from aligner.training.text_check import is_swapped, preprocessing_warnings
from aligner.util.arrays import Mask, offsets_of
from aligner.util.reporting import Reporter

# A general dictionary beside a small corpus has a small share in use, yet enough entries to help.
_FEW_ENTRIES, _SMALL_SHARE = 100, 0.05


def warn_before_training(corpus: Corpus, supervision: Supervision, reporter: Reporter) -> None:
    if not corpus.cells:
        return
    text = [corpus.numbering.source.words, corpus.numbering.target.words]
    if previous := supervision.previous:
        earlier = [previous.numbering.source.words, previous.numbering.target.words]
        text = list(map(_without, text, earlier))
        if is_swapped(text, earlier):
            reporter.warn("the sides look swapped against those of --continue-from; exchange the sides")
    if not corpus.numbering.preparation.tokenize:
        for warning in preprocessing_warnings(text, has_subwords=corpus.chunks[0].has_subwords):
            reporter.warn(warning)
    if supervision.dictionary is not None:
        _report_on_dictionary(supervision.dictionary, corpus.numbering, reporter)


def _without(merged: Vocabulary, earlier: Vocabulary) -> Vocabulary:
    """The new text's own words, from a vocabulary to which an earlier model's counts were added."""
    numbers, counts = merged.words.find(earlier.words), merged.counts.copy()
    counts[numbers[numbers >= 0]] -= earlier.counts[numbers >= 0]
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts > 0)]
    return Vocabulary(merged.words.take(order), counts[order])


def _all_known(side: Side) -> Mask:
    unknown = np.diff(offsets_of(side.words.ids >= side.words.known)[side.offsets])
    return (unknown == 0) & (side.lengths > 0)


def _entries_in_use(dictionary: Chunk, numbering: Numbering) -> int:
    entries = numbering.apply(dictionary)
    return int(np.count_nonzero(_all_known(entries.source) & _all_known(entries.target)))


def _report_on_dictionary(dictionary: Chunk, numbering: Numbering, reporter: Reporter) -> None:
    used, if_reversed = _entries_in_use(dictionary, numbering), _entries_in_use(dictionary.swapped(), numbering)
    fact = f"dictionary entries used: {used:,} of {len(dictionary):,}"
    is_hardly_used = used < _FEW_ENTRIES and used <= _SMALL_SHARE * len(dictionary)
    if if_reversed > 2 * used:
        reporter.warn(
            f"{fact}, but {if_reversed:,} would fit the corpus if reversed; put the source first in each line"
        )
    elif is_hardly_used:
        reporter.warn(f"{fact}; the rest have words that the corpus lacks, so check their languages, case and tokens")
    else:
        reporter.note(f"{fact}, which have all their words in the corpus")


def warn_of_misread_dev_gold(model: Model, corpus: Corpus, gold: Annotation | None, reporter: Reporter) -> None:
    """For links of another convention that happen to lie inside their sentences. The others are refused."""
    if gold is None or (chunk := next(corpus.annotated(gold.links), None)) is None:
        return
    assert chunk.gold is not None
    decoding = Decoding() if model.has_posteriors else Decoding("grow-diag-final-and")
    links = decode(model, replace(chunk, gold=None), decoding).links
    if advice := misreading(*without_blank_gold(links, chunk.gold)):
        reporter.warn(f"{gold.name}: {advice}")
