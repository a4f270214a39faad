"""The default model: two HMMs that share one table of counts and are trained by agreement."""

import os
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aligner._arrays import Record, owners_of
from aligner._kernels.cpu import has_avx2
from aligner._kernels.forms import SIZES
from aligner.corpus._chunk import Chunk
from aligner.corpus._encoder import Encoder
from aligner.corpus._links import Links
from aligner.models._base import LIKELIHOOD, Alignment, Expectation, LexicalEntries, Memory, Model, Posteriors, Request
from aligner.models._counts import Counts, Increments, KeyedCounts, Totals, from_fixed, to_fixed
from aligner.models.joint._constants import Constants
from aligner.models.joint._forms import Forms
from aligner.models.joint._language import (
    BUCKETS,
    FERTILITIES,
    Language,
    first_jumps,
    null_emissions,
    overall,
    smoothed,
)
from aligner.models.joint._lexicon import count_rows


def _kernel_class() -> Any:
    if has_avx2() and os.environ.get("ALIGNER_VECTORS") != "baseline":
        from aligner._kernels.joint_avx2 import Kernel
    else:
        from aligner._kernels.joint_baseline import Kernel
    return Kernel


@dataclass(frozen=True, eq=False)
class Phase(Record):
    has_jumps: bool = False
    has_fertility: bool = False
    revives: bool = False
    share: float = 1.0


@dataclass(frozen=True, eq=False)
class Joint(Model):
    kind = "joint"
    has_viterbi = False

    constants: Constants
    phase: Phase
    languages: tuple[Language, Language]

    @classmethod
    def start(cls, encoder: Encoder, constants: Constants, threads: int) -> "Joint":
        vocabularies = encoder.source.words, encoder.target.words
        forms = Forms(vocabularies[0], constants), Forms(vocabularies[1], constants)
        rows = count_rows(KeyedCounts(np.zeros(0, np.uint64), np.zeros(0, np.int64)), forms, constants, threads)
        source, target = (
            Language(
                vocabulary,
                int((vocabulary.counts >= constants.rare_count).sum()),
                side_rows,
                null_emissions(np.zeros(len(vocabulary) + 1), vocabulary, 1),
                first_jumps(side.contexts),
                np.ones((side.contexts, BUCKETS), np.float32),
                np.ones((side.contexts, FERTILITIES), np.float32),
            )
            for vocabulary, side, side_rows in zip(vocabularies, forms, rows, strict=True)
        )
        model = cls(constants, Phase(), (source, target))
        vars(model)["_forms"] = forms
        return model

    def changed(self, **changes: Any) -> "Joint":
        model = replace(self, **changes)
        vars(model)["_forms"] = self._forms
        return model

    @cached_property
    def _forms(self) -> tuple[Forms, Forms]:
        return Forms(self.languages[0].vocabulary, self.constants), Forms(self.languages[1].vocabulary, self.constants)

    def _next_rare_from(self, language: Language) -> int:
        return int((language.vocabulary.counts * self.phase.share >= self.constants.rare_count).sum())

    @cached_property
    def _kernel(self) -> Any:
        tail = (SIZES["jump_row"] - BUCKETS) // 2
        tables = [
            {
                "forms": forms.known,
                "rare_from": language.rare_from,
                "remembered_from": self._next_rare_from(language),
                "word_rows": language.rows[0],
                "affix_rows": language.rows[1:],
                "null": language.null,
                "jumps_from": np.pad(language.jumps_from, ((0, 0), (tail, tail)), "edge"),
                "jumps_to": np.pad(language.jumps_to, ((0, 0), (tail, tail)), "edge"),
                "fertilities": np.hstack(
                    [language.fertilities, language.fertilities[:, -1:] * np.array([0.3, 0], np.float32)]
                ),
            }
            for language, forms in zip(self.languages, self._forms, strict=True)
        ]
        constants = asdict(self.constants) | asdict(self.phase)
        constants["revival"] *= self.phase.revives
        if not self.phase.has_jumps:
            constants["count_floor"] = self.constants.start_count_floor
        return _kernel_class()(tables, constants)

    def _unseen_forms(self, chunk: Chunk) -> list[Any]:
        return [
            forms.of_unseen(side.words.own)
            for forms, side in zip(self._forms, (chunk.source, chunk.target), strict=True)
        ]

    def expect(self, chunk: Chunk, memory: Memory) -> Expectation:
        links, directions, likelihood, own = self._kernel.expect(
            chunk, self._unseen_forms(chunk), memory.get("own_offsets"), memory.get("own_counts")
        )
        counts: Counts = {"links": KeyedCounts(*links), LIKELIHOOD: to_fixed(np.array(likelihood))}
        for side, tallies in enumerate(directions):
            given, generated = self.languages[side], self.languages[1 - side]
            counts[f"jumps_from{side}"] = Increments(given.jumps_from.size, *tallies["jumps_from"])
            counts[f"fertilities{side}"] = Increments(given.fertilities.size, *tallies["fertilities"])
            counts[f"jumps_to{1 - side}"] = Increments(generated.jumps_to.size, *tallies["jumps_to"])
            counts[f"unlinked{1 - side}"] = Increments(generated.null.size, *tallies["unlinked"])
        return Expectation(counts, {"own_offsets": own[0], "own_counts": own[1]})

    def maximize(self, totals: Totals, threads: int) -> "Joint":
        constants = self.constants
        rows = count_rows(totals.pop("links"), self._forms, constants, threads)
        languages = []
        for side, language in enumerate(self.languages):
            null = null_emissions(from_fixed(totals[f"unlinked{side}"]), language.vocabulary, constants.null_smoothing)
            language = replace(language, rows=rows[side], rare_from=self._next_rare_from(language), null=null)
            if self.phase.has_jumps:
                arrivals = from_fixed(totals[f"jumps_to{side}"]).reshape(-1, BUCKETS)
                language = replace(
                    language,
                    jumps_from=smoothed(
                        from_fixed(totals[f"jumps_from{side}"]).reshape(-1, BUCKETS), constants.jump_smoothing
                    ),
                    jumps_to=(smoothed(arrivals, constants.factor_smoothing) / overall(arrivals)).astype(np.float32),
                    fertilities=smoothed(
                        from_fixed(totals[f"fertilities{side}"]).reshape(-1, FERTILITIES), constants.fertility_smoothing
                    ),
                )
            languages.append(language)
        return self.changed(languages=tuple(languages))

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        floor = 1.0 if request.posterior_floor is None else request.posterior_floor
        cells, forward, reverse, scores = self._kernel.posteriors(chunk, self._unseen_forms(chunk), floor)
        return Alignment(Posteriors(Links(*cells), forward, reverse), scores=scores)

    def lexicon(self, reverse: bool) -> LexicalEntries:
        given, generated = self.languages[::-1] if reverse else self.languages
        own, other = given.rows[0], generated.rows[0]
        words = np.concatenate([owners_of(own.offsets), other.columns])
        shares = np.concatenate([own.counts, other.counts]) / own.totals[words]
        everything = np.arange(len(generated.vocabulary))
        return LexicalEntries(
            np.concatenate([np.full_like(everything, -1), words]).astype(np.int32),
            np.concatenate([everything, own.columns, owners_of(other.offsets)]).astype(np.int32),
            np.concatenate([generated.null[:-1], shares]),
        )

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        pass
