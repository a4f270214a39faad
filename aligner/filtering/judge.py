"""The verdicts of a model, with cut-offs that suit one corpus."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from aligner.corpus.characters import DIGIT, LETTER
from aligner.corpus.chunk import Chunk
from aligner.corpus.numbering import Numbering
from aligner.decoding.decoder import Decoding
from aligner.decoding.scoring import Scored, vocabularies_of
from aligner.em.model import Model
from aligner.filtering.calibration import Pair, chunk_of, cut_offs
from aligner.filtering.copies import Copies
from aligner.filtering.literals import PLACEHOLDER_SIGNS, number_faults, placeholders_differ
from aligner.filtering.risks import UNRELATED, Evidence, letters_a_token
from aligner.filtering.verdicts import REASONS, Verdict, Verdicts
from aligner.limits import USUAL_STRICTNESS
from aligner.util.arrays import Bytes, Doubles, Mask, owners_of

_STEP = 1.0  # of a cut-off, for each degree of strictness
_DOUBT = 1.5  # how far under its cut-off a risk leaves a pair unsure
_CONVINCING_SCORE = 0.75  # of a pair with too few words to be dropped
_TRANSLATED_PART = 0.3  # the gain of a side that the other one translates
_COPIED_SHARE = 0.85
_TOUCHED = 0.15  # the weight of the evidence against a copy in which some word was changed
_UNTRANSLATED, _MAYBE_UNTRANSLATED = 2.5, 1.5  # in nats
# Where more of the good pairs with numbers lack one, that is the corpus's style.
_USUAL_MISSING = 0.1


def _graded(is_dropped: Mask, is_doubted: Mask | bool = False) -> Bytes:
    return np.maximum(is_dropped * Verdict.DROP, is_doubted * Verdict.UNSURE).astype(np.uint8)


def _copied_shares(evidence: Evidence) -> Doubles:
    """Of a side's words, the share that also stand on the other. It is the lower of the two."""
    scored, shares = evidence.scored, []
    for sentences, is_copied, kinds in zip(
        (scored.source, scored.target), scored.is_copied, evidence.kinds, strict=True
    ):
        has_letters = kinds & LETTER > 0
        shares.append(1 - sentences.sums(has_letters & ~is_copied) / np.maximum(sentences.sums(has_letters), 1))
    return np.minimum(*shares)


def _in_plural(chunk: Chunk) -> Mask:
    """The pairs that share their record with others, as the forms of a plural do."""
    records = chunk.source.origin.records if chunk.source.origin else None
    if records is None:
        return np.zeros(len(chunk), bool)
    return np.bincount(owners_of(records.offsets), records.pairs == 1, len(chunk)) == 0


@dataclass(frozen=True)
class Judge:
    model: Model
    numbering: Numbering
    decoding: Decoding
    leave_out: bool
    letters: tuple[float, float]
    copies: Copies
    cut_offs: tuple[float, ...] = (0, 0, 0)
    drops_missing_numbers: bool = True
    strictness: int = USUAL_STRICTNESS
    allowed: frozenset[str] = frozenset()  # names of `REASONS` that are no faults

    @classmethod
    def of(cls, model: Model, numbering: Numbering, decoding: Decoding, is_learned: bool) -> "Judge":
        """`is_learned` if the model was trained on the pairs that it will judge."""
        source, target = vocabularies_of(model, numbering)
        letters = letters_a_token(source, target), letters_a_token(target, source)
        copies = Copies.of((source, target), numbering.preparation.fold_case, is_learned)
        return cls(model, numbering, decoding, is_learned and model.can_leave_out, letters, copies)

    def evidence(self, chunk: Chunk) -> Evidence:
        return Evidence(Scored(self.model, self.numbering, self.decoding, chunk, self.leave_out), self.letters)

    def weigh(self, text: Chunk) -> Evidence:
        return self.evidence(self.numbering.apply(text))

    def calibrated(self, sample: Sequence[Pair]) -> "Judge":
        evidence = self.weigh(chunk_of(sample))
        source, target = evidence.scored.source, evidence.scored.target
        digits = source.sums(evidence.kinds[0] & DIGIT > 0) + target.sums(evidence.kinds[1] & DIGIT > 0)
        (numeric,) = np.nonzero((digits > 0) & (evidence.risks.max(axis=1) < 0))
        faults = [number_faults(*map(" ".join, sample[pair])) for pair in numeric.tolist()]
        missing = sum(fault.is_missing and not fault.is_changed for fault in faults)
        return replace(
            self,
            cut_offs=cut_offs(sample, evidence, self.weigh),
            drops_missing_numbers=missing <= _USUAL_MISSING * len(faults) + 2,
        )

    def verdicts(self, chunk: Chunk, evidence: Evidence) -> Verdicts:
        """`chunk` is numbered, and has kept its text."""
        scored, lines, stricter = evidence.scored, chunk.lines(), _STEP * (self.strictness - USUAL_STRICTNESS)
        is_skipped = scored.source.lengths == 0
        is_long = np.zeros(len(chunk), bool)
        for pair in np.flatnonzero(is_skipped).tolist():
            is_long[pair] = all(side.strip() for side in lines[pair]) and not self._is_within_limit(chunk, pair)
        copied = _copied_shares(evidence)
        is_copy = ~is_skipped & (copied >= _COPIED_SHARE)
        surprises = np.zeros(len(chunk))
        has_letters = scored.target.sums(evidence.kinds[1] & LETTER > 0) > 0
        for pair in np.flatnonzero(is_copy & has_letters).tolist():
            surprises[pair] = self.copies.surprise(lines[pair][1], chunk.target.forms(pair))
        surprises *= np.where(copied < 1, _TOUCHED, 1) * 1.5**stricter

        is_judged = evidence.is_enough & ~is_copy
        margins = np.where(is_judged[:, None], evidence.risks - self.cut_offs + stricter, -np.inf)
        worst = margins.max(axis=1)
        # A surplus lowers the score too, but leaves one side that the other translates.
        has_translation = np.maximum(scored.forward, scored.reverse) > _TRANSLATED_PART
        is_partial = (margins[:, UNRELATED] < np.minimum(worst, 0)) | (
            has_translation & (margins[:, 1:].max(axis=1) > 0)
        )
        by_risk = _graded(worst > 0, worst > -_DOUBT)
        is_short = ~evidence.is_enough & ~is_copy & ~is_skipped & (scored.scores < _CONVINCING_SCORE)
        found = {
            "unrelated": by_risk * ~is_partial,
            "untranslated": _graded(surprises > _UNTRANSLATED, surprises > _MAYBE_UNTRANSLATED),
            "partial": by_risk * is_partial,
            "numbers": self._by_literals(chunk, lines, evidence, ~is_skipped & ((worst <= 0) | bool(self.allowed))),
            "empty": _graded(is_skipped & ~is_long),
            "short": is_short * Verdict.UNSURE,
            "long": is_long * Verdict.UNSURE,
        }
        by_reason = np.array([found[name] * (name not in self.allowed) for name in REASONS], np.uint8)
        return Verdicts(by_reason.T, scored.scores, worst)

    def _is_within_limit(self, chunk: Chunk, pair: int) -> bool:
        tokens = len(chunk.source.forms(pair)), len(chunk.target.forms(pair))
        return max(tokens) <= self.numbering.preparation.max_length

    def _by_literals(self, chunk: Chunk, lines: Sequence[tuple[str, str]], evidence: Evidence, wanted: Mask) -> Bytes:
        scored, verdicts = evidence.scored, np.zeros(len(chunk), np.uint8)
        sides = zip((scored.source, scored.target), scored.is_copied, evidence.kinds, strict=True)
        lone_numbers = sum(sentences.sums((kinds & DIGIT > 0) & ~is_copied) for sentences, is_copied, kinds in sides)
        for pair in np.flatnonzero(wanted & (lone_numbers > 0)).tolist():
            faults = number_faults(*lines[pair])
            if faults.is_changed or (faults.is_missing and self.drops_missing_numbers):
                verdicts[pair] = Verdict.DROP
            elif faults.is_missing:
                verdicts[pair] = Verdict.UNSURE
        in_plural = _in_plural(chunk)
        for pair in np.flatnonzero(wanted & _may_have_placeholders(chunk)).tolist():
            if placeholders_differ(*lines[pair], may_spell_counts=in_plural[pair]):
                verdicts[pair] = Verdict.DROP
        return verdicts


def _may_have_placeholders(chunk: Chunk) -> Mask:
    chosen = np.zeros(len(chunk), bool)
    for side in chunk.source, chunk.target:
        assert side.origin and side.origin.lines
        lines = side.origin.lines
        for sign in PLACEHOLDER_SIGNS:
            starts = [found.start() for found in re.finditer(re.escape(sign), lines.joined)]
            chosen[np.searchsorted(lines.offsets, starts, "right") - 1] = True
    return chosen
