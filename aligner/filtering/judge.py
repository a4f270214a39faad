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
from aligner.filtering.risks import UNRELATED, Evidence, Writing
from aligner.filtering.verdicts import REASONS, Verdict, Verdicts
from aligner.limits import USUAL_STRICTNESS
from aligner.projection.tokens import forms_of
from aligner.util.arrays import Bytes, Doubles, Mask, owners_of

# For each degree of strictness: what is taken off a cut-off, and a factor on the surprise at a copy.
_STEP, _SURPRISE_STEP = 1.0, 1.5
# A model that has learned from fewer pairs than these finds few links, so its cut-offs are up to this much higher.
_FEW_PAIRS, _CAUTION = 150, 1.5
_DOUBT = 1.5  # how far under its cut-off a risk leaves a pair unsure
_CONVINCING_SCORE = 0.75  # of a pair with too few words to be dropped
_TRANSLATED_PART = 0.3  # the gain of a side that the other one translates
_COPIED_SHARE = 0.85
_TOUCHED = 0.15  # the weight of the evidence against a copy in which some word was changed
_UNTRANSLATED, _MAYBE_UNTRANSLATED = 2.5, 1.5  # in nats
# Where more of the good pairs with numbers lack one, that is the corpus's style.
_USUAL_MISSING = 0.1


def _graded(is_dropped: Mask, is_doubted: Mask) -> Bytes:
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


def _is_partial(scored: Scored, margins: Doubles) -> Mask:
    """Whether a surplus is the better name for what is wrong. It lowers the score too, but one side is translated."""
    unrelated, surplus = margins[:, UNRELATED], margins[:, UNRELATED + 1 :].max(axis=1)
    has_translation = np.maximum(scored.forward, scored.reverse) > _TRANSLATED_PART
    return (unrelated < np.minimum(surplus, 0)) | (has_translation & (surplus > 0))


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
    writings: tuple[Writing, Writing]
    copies: Copies
    cut_offs: tuple[float, ...] = (0, 0, 0)
    drops_missing_numbers: bool = True
    strictness: int = USUAL_STRICTNESS
    allowed: frozenset[str] = frozenset()  # names of `REASONS` that are no faults

    @classmethod
    def of(cls, model: Model, numbering: Numbering, decoding: Decoding, is_learned: bool) -> "Judge":
        """`is_learned` if the model was trained on the pairs that it will judge."""
        source, target = vocabularies_of(model, numbering)
        writings = Writing.of(source, target), Writing.of(target, source)
        copies = Copies.of((source, target), numbering.preparation.fold_case, is_learned)
        return cls(model, numbering, decoding, is_learned and model.can_leave_out, writings, copies)

    def evidence(self, chunk: Chunk) -> Evidence:
        return Evidence(Scored(self.model, self.numbering, self.decoding, chunk, self.leave_out), self.writings)

    def weigh(self, text: Chunk) -> Evidence:
        return self.evidence(self.numbering.apply(text))

    def calibrated(self, sample: Sequence[Pair]) -> "Judge":
        evidence = self.weigh(chunk_of(sample))
        source, target = evidence.scored.source, evidence.scored.target
        digits = source.sums(evidence.kinds[0] & DIGIT > 0) + target.sums(evidence.kinds[1] & DIGIT > 0)
        (numeric,) = np.nonzero((digits > 0) & (evidence.risks.max(axis=1) < 0))
        faults = [number_faults(*map(" ".join, sample[pair])) for pair in numeric.tolist()]
        missing = sum(fault.is_missing and not fault.is_changed for fault in faults)
        caution = _CAUTION * max(1 - len(sample) / _FEW_PAIRS, 0) * self.leave_out
        return replace(
            self,
            cut_offs=tuple(each + caution for each in cut_offs(sample, evidence, self.weigh)),
            drops_missing_numbers=missing <= _USUAL_MISSING * len(faults) + 2,
        )

    @property
    def _stricter(self) -> int:
        return self.strictness - USUAL_STRICTNESS

    def verdicts(self, chunk: Chunk, evidence: Evidence) -> Verdicts:
        """`chunk` is numbered, and has kept its text and its forms."""
        scored, lines, copied = evidence.scored, chunk.lines(), _copied_shares(evidence)
        is_skipped = scored.source.lengths == 0
        shorter, longer = np.sort([np.diff(forms_of(side)[1]) for side in (chunk.source, chunk.target)], axis=0)
        is_long = (shorter > 0) & (longer > self.numbering.preparation.max_length)
        is_aligned = ~is_skipped & (copied < _COPIED_SHARE)

        margins = evidence.risks - self.cut_offs + _STEP * self._stricter
        margins[~(is_aligned & evidence.is_enough)] = -np.inf
        worst = margins.max(axis=1)
        by_risk, is_partial = _graded(worst > 0, worst > -_DOUBT), _is_partial(scored, margins)
        # The numbers of an unrelated pair differ too, which is not worth saying.
        needs_literals = ~is_skipped & ((worst <= 0) | bool(self.allowed))
        found = {
            "unrelated": by_risk * ~is_partial,
            "untranslated": self._by_copying(chunk, lines, evidence, copied),
            "partial": by_risk * is_partial,
            "numbers": self._by_literals(chunk, lines, evidence, needs_literals),
            "empty": Verdict.DROP * (is_skipped & ~is_long),
            "short": Verdict.UNSURE * (is_aligned & ~evidence.is_enough & (scored.scores < _CONVINCING_SCORE)),
            "long": Verdict.UNSURE * is_long,
        }
        by_reason = np.array([found[name] * (name not in self.allowed) for name in REASONS], np.uint8)
        return Verdicts(by_reason.T, scored.scores, worst)

    def _by_copying(self, chunk: Chunk, lines: Sequence[tuple[str, str]], evidence: Evidence, copied: Doubles) -> Bytes:
        has_letters = evidence.scored.target.sums(evidence.kinds[1] & LETTER > 0) > 0
        surprises = np.zeros(len(chunk))
        for pair in np.flatnonzero(has_letters & (copied >= _COPIED_SHARE)).tolist():
            surprises[pair] = self.copies.surprise(lines[pair][1], chunk.target.forms(pair))
        surprises *= np.where(copied < 1, _TOUCHED, 1) * _SURPRISE_STEP**self._stricter
        return _graded(surprises > _UNTRANSLATED, surprises > _MAYBE_UNTRANSLATED)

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
