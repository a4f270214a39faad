"""From pairs of documents to their beads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aligner.formats.beads import Bead
from aligner.formats.documents import Document
from aligner.formats.prose import joined
from aligner.jobs.job import Means
from aligner.jobs.word_knowledge import WordKnowledge
from aligner.sentences.beads import Beads
from aligner.sentences.evidence import MOST_TOKENS
from aligner.sentences.rounds import Found, Rounds
from aligner.sentences.text import Text
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.arrays import Longs, offsets_of
from aligner.util.reporting import counted

# What a bead's probability is multiplied by if its documents seem unrelated.
_DOUBT = 0.1


@dataclass(frozen=True)
class DocumentPair:
    number: int
    source: Document
    target: Document

    @property
    def sides(self) -> tuple[Document, Document]:
        return self.source, self.target

    @property
    def name(self) -> str:
        return f"{self.source.name} and {self.target.name}"


def _filled(document: Document) -> Longs:
    """The numbers of its sentences that are not blank lines."""
    return np.flatnonzero(list(map(bool, document.sentences)))


def _text(documents: Sequence[Document], placeholders: int) -> Text:
    sentences, ends_paragraph, times = list[str](), [], []
    for document in documents:
        filled = _filled(document)
        sentences += filter(None, document.sentences)
        ends_paragraph.append(np.array(document.ends_paragraph, np.int64)[filled])
        times.append(np.full(len(filled), np.nan) if document.times is None else document.times[filled])
    return Text.of(sentences, np.concatenate(ends_paragraph), np.concatenate(times), placeholders)


def _bead(pair: DocumentPair, numbers: Sequence[list[int]], probability: float) -> Bead:
    sides = list(zip(pair.sides, numbers, strict=True))
    source, target = (joined([document.sentences[number] for number in own]) for document, own in sides)
    spans = [[document.spans[number] for number in own] for document, own in sides]
    return Bead(pair.number, numbers[0], numbers[1], source, target, round(probability, 4), spans[0], spans[1])


def _listed(pair: DocumentPair, beads: Beads, firsts: Sequence[int], factor: float) -> Iterator[Bead]:
    """`firsts` are the numbers that the documents' first sentences have in `beads`. Blank lines return here."""
    filled = [_filled(document).tolist() for document in pair.sides]

    def blanks_from(side: int, number: int) -> Iterator[Bead]:
        sentences = pair.sides[side].sentences
        while number < len(sentences) and not sentences[number]:
            yield _bead(pair, [[], [number]] if side else [[number], []], 1.0)
            number += 1

    yield from blanks_from(0, 0)
    yield from blanks_from(1, 0)
    rows = zip((beads.starts - firsts).tolist(), beads.sizes.tolist(), beads.probabilities.tolist(), strict=True)
    for starts, sizes, probability in rows:
        numbers = [own[start : start + size] for own, start, size in zip(filled, starts, sizes, strict=True)]
        yield _bead(pair, numbers, factor * probability)
        for side, own in enumerate(numbers):
            for number in own:
                yield from blanks_from(side, number + 1)


class AlignedDocuments:
    """Making one does the work. All the documents, each of which must have text, teach one model."""

    def __init__(
        self,
        pairs: Sequence[DocumentPair],
        model: Settings | TrainedModel,
        means: Means,
        encoder: Mapping[str, Any] | None = None,
        *,
        in_order: bool = False,
        lengths_only: bool = False,
    ) -> None:
        """`encoder` has the options for one. With `in_order`, passages that have changed places get no partner."""
        self._pairs, self._reporter = pairs, means.reporter
        placeholders = (model if isinstance(model, Settings) else model.numbering.preparation).placeholders
        self._texts = [_text([pair.sides[side] for pair in pairs], placeholders) for side in (0, 1)]
        sizes = np.array([[len(_filled(document)) for document in pair.sides] for pair in pairs])
        self._firsts = np.stack([offsets_of(column) for column in sizes.T], axis=1)
        documents = [list(map(np.arange, *self._firsts[k : k + 2])) for k in range(len(pairs))]
        rounds = Rounds(self._texts, documents, in_order, means.threads, means.reporter)
        self._knowledge = WordKnowledge(self._texts, model, encoder or {}, means)
        self._found = rounds.by_lengths() if lengths_only else rounds.by_words(self._knowledge)
        self._all = Beads.joined([found.beads for found in self._found])
        for pair, found, firsts in zip(pairs, self._found, self._firsts, strict=False):
            self._warn_of(pair, found, firsts)

    def _warn_of(self, pair: DocumentPair, found: Found, firsts: Longs) -> None:
        if found.is_unrelated:
            self._reporter.warn(
                f"{pair.name} do not seem to be translations of each other, or share too few words to tell; "
                "if they are, add --encoder, --dictionary or --load"
            )
        elif found.is_sparse:
            self._reporter.warn(f"{pair.name} seem to translate each other only in part: much of each has no partner")
        elif found.moved:
            self._reporter.note(f"{pair.name}: {counted(found.moved, 'pair')} in passages that have changed places")
        for side, document in enumerate(pair.sides):
            filled = _filled(document)
            lengths = self._texts[side].tokens.lengths[firsts[side] : firsts[side] + len(filled)]
            if len(long := filled[lengths > MOST_TOKENS]):
                self._reporter.warn(
                    f"{document.name}: {counted(len(long), 'sentence')} of over {MOST_TOKENS} tokens, kept whole but "
                    f"judged by the first {MOST_TOKENS}, as in {document.sentences[long[0]][:40]!r}"
                )

    def __iter__(self) -> Iterator[list[Bead]]:
        """For each pair of documents, in the order of the source."""
        for pair, found, firsts in zip(self._pairs, self._found, self._firsts, strict=False):
            yield list(_listed(pair, found.beads, firsts.tolist(), _DOUBT if found.is_unrelated else 1))

    @property
    def has_pairs(self) -> bool:
        return len(self._all.teaching) > 0

    def model(self) -> TrainedModel:
        """The model that was given, or one that is now trained on the pairs."""
        return self._knowledge.model_of(self._all.teaching)

    def summarize(self, below_threshold: int = 0) -> None:
        alone = self._all.sizes[~self._all.is_pair].sum(axis=0).tolist()
        source, target = (f"{own:,} of {len(text):,}" for own, text in zip(alone, self._texts, strict=True))
        message = counted(int(self._all.is_pair.sum()), "pair")
        if len(self._pairs) > 1:
            message += f" from {len(self._pairs):,} pairs of documents"
        if below_threshold:
            message += f", of which --threshold left out {below_threshold:,}"
        self._reporter.summary(f"{message}; without a partner: {source} source sentences, {target} target sentences")
