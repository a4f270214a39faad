"""The default model: two HMMs that share one table of counts and are trained by agreement."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from aligner._arrays import Bytes, Floats, owners_of, require, require_array
from aligner._kernels.refine import CANDIDATE_FLOOR, refine
from aligner.corpus._chunk import Chunk
from aligner.corpus._encoder import Encoder
from aligner.corpus._links import Links
from aligner.models._base import LIKELIHOOD, Alignment, Expectation, LexicalEntries, Memory, Model, Posteriors, Request
from aligner.models._counts import Counts, Increments, KeyedCounts, Totals, from_fixed, to_fixed
from aligner.models.joint._binding import bind_sides, bind_tables, kernel, rare_from
from aligner.models.joint._classes import Classes, count_bigrams
from aligner.models.joint._constants import Constants, Phase
from aligner.models.joint._forms import Forms
from aligner.models.joint._language import Habits, Language
from aligner.models.joint._lexicon import count_rows, joined
from aligner.models.joint._prior import NO_PAIRS, NO_PRIOR, Prior
from aligner.models.joint._syntax import Syntax
from aligner.models.joint._traits import Traits, count_breaks
from aligner.models.joint._weights import default_weights

# A direction counts these of the side that it generates, and the others of the side that it is given.
_OF_GENERATED = ("unlinked", "jumps_to", "jumps_after")
_OF_GIVEN = ("jumps_from", "fertilities")


@dataclass(frozen=True, eq=False)
class Joint(Model):
    kind = "joint"
    has_viterbi = False

    constants: Constants
    phase: Phase
    languages: tuple[Language, Language]
    classes: Classes
    syntax: Syntax
    refiner_weights: Floats
    prior: Prior = NO_PRIOR  # only while training

    @classmethod
    def start(cls, encoder: Encoder, constants: Constants, syntax: Syntax, threads: int) -> "Joint":
        vocabularies = encoder.source.words, encoder.target.words
        forms = Forms(vocabularies[0], constants), Forms(vocabularies[1], constants)
        rows = count_rows(NO_PAIRS.counts, NO_PAIRS.counts, forms, constants, threads)
        source, target = (
            Language(
                vocabulary,
                int((vocabulary.counts >= constants.rare_count).sum()),
                side_rows,
                Habits.none(len(vocabulary), side.contexts),
            )
            for vocabulary, side, side_rows in zip(vocabularies, forms, rows, strict=True)
        )
        model = cls(constants, Phase(), (source, target), Classes.none(forms), syntax, default_weights())
        vars(model)["forms"] = forms
        return model

    def changed(self, **changes: Any) -> "Joint":
        """With the same vocabularies, so that their forms need not be worked out again."""
        model = replace(self, **changes)
        vars(model)["forms"] = self.forms
        return model

    @cached_property
    def forms(self) -> tuple[Forms, Forms]:
        return Forms(self.languages[0].vocabulary, self.constants), Forms(self.languages[1].vocabulary, self.constants)

    @cached_property
    def _tables(self) -> kernel.Tables:
        return bind_tables(self.languages, self.forms, self.classes, self.syntax, self.constants, self.phase)

    @cached_property
    def _traits(self) -> list[Traits]:
        return [
            Traits(forms, language.vocabulary.counts, language.habits.breaks)
            for forms, language in zip(self.forms, self.languages, strict=True)
        ]

    def survey(self, chunk: Chunk) -> Counts:
        """The counts that depend on the text alone. An M step on their sum begins the training."""
        return {"links": NO_PAIRS.counts, **count_breaks(self.forms, chunk), **count_bigrams(self.forms, chunk)}

    def expect(self, chunk: Chunk, memory: Memory) -> Expectation:
        sides = bind_sides(chunk, self.forms, self.syntax)
        found = kernel.expect(self._tables, sides, chunk, memory.get("own_offsets"), memory.get("own_counts"))
        counts: Counts = {"links": KeyedCounts(*found["links"]), LIKELIHOOD: to_fixed(np.array(found["likelihood"]))}
        for side, language in enumerate(self.languages):
            for name in _OF_GIVEN + _OF_GENERATED if self.phase.has_jumps else ("unlinked",):
                tally = found["directions"][side if name in _OF_GIVEN else 1 - side][name]
                counts[f"{name}{side}"] = Increments(getattr(language.habits, name).size, *tally)
        if self.syntax.has_tags and self.phase.has_jumps:
            counts["tags"] = Increments(sum(table.size for table in self.syntax.tags), *found["tags"])
        if any(self.syntax.has_trees) and self.phase.has_jumps:
            counts["moves"] = to_fixed(np.array([direction["moves"] for direction in found["directions"]]))
        return Expectation(counts, {name: found[name] for name in ("own_offsets", "own_counts")})

    def maximize(self, totals: Totals, threads: int) -> "Joint":
        links = joined(totals.pop("links"), self.prior.links.counts)
        # Early counts are faint. A dictionary at full strength would leave the words that it lacks to NULL for good.
        strength = from_fixed(links.values.sum()) / self.languages[0].vocabulary.counts.sum()
        rows = count_rows(links, self.prior.dictionary.scaled(strength), self.forms, self.constants, threads)
        languages = []
        for side, language in enumerate(self.languages):
            counted = {
                name: from_fixed(totals[f"{name}{side}"]).reshape(old.shape).astype(np.float32)
                for name, old in vars(language.habits).items()
                if f"{name}{side}" in totals
            }
            if self.prior.habits:
                counted = {name: table + getattr(self.prior.habits[side], name) for name, table in counted.items()}
            first_rare = rare_from(language, self.constants, self.phase)
            languages.append(Language(language.vocabulary, first_rare, rows[side], replace(language.habits, **counted)))
        classes, syntax = self.classes, self.syntax.estimated(totals, self.constants)
        if "bigrams0" in totals:
            classes = Classes.induced(totals, self.forms, self.constants.classes, threads)
        elif self.phase.has_jumps:
            # Factors learned from Model 1's links would entrench its errors.
            classes = classes.estimated(links, self.forms, self.constants)
        return self.changed(languages=tuple(languages), classes=classes, syntax=syntax)

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return self.explain(chunk, 1.0 if request.posterior_floor is None else request.posterior_floor, False)[0]

    def explain(self, chunk: Chunk, floor: float, wants_cases: bool = True) -> tuple[Alignment, Bytes]:
        """The alignment, and the refiner's decisions as the structs of its kernel."""
        sides = bind_sides(chunk, self.forms, self.syntax)
        cells, evidence, scores = kernel.posteriors(self._tables, sides, len(chunk), min(floor, CANDIDATE_FLOOR))
        described = [
            (side.offsets, side.words, traits.known, traits.of_unseen(side.unseen_forms))
            for side, traits in zip(sides, self._traits, strict=True)
        ]
        weights, trust = self.refiner_weights, self.constants.refiner_trust
        cells, found, cases = refine(described, Links(*cells), *evidence, weights, trust, floor, wants_cases)
        return Alignment(Posteriors(Links(*cells), *found), scores=scores), cases

    def lexicon(self, reverse: bool) -> LexicalEntries:
        given, generated = self.languages[::-1] if reverse else self.languages
        own, other = given.rows[0], generated.rows[0]
        words = np.concatenate([owners_of(own.offsets), other.columns])
        counts = np.concatenate([own.counts, other.counts])
        # A dictionary's counts are in the rows but not in the totals.
        shares = (counts / np.maximum(own.totals, np.bincount(words, counts, len(own.totals)))[words]).astype(
            np.float32
        )
        everything = np.arange(len(generated.vocabulary))
        return LexicalEntries(
            np.concatenate([np.full_like(everything, -1), words]).astype(np.int32),
            np.concatenate([everything, own.columns, owners_of(other.offsets)]).astype(np.int32),
            np.concatenate([generated.null_emissions(self.constants)[:-1], shares]),
        )

    def check(self) -> None:
        require(all(len(language.vocabulary) for language in self.languages), "a vocabulary is empty")
        require_array(self.refiner_weights, np.float32, default_weights().shape)
        contexts = [side.contexts for side in self.forms]
        require(list(map(len, self.classes.of_contexts)) == contexts, "the classes do not fit the vocabularies")
        for language, own, other in zip(self.languages, self.forms, self.forms[::-1], strict=True):
            require(len(language.rows) == len(own.sizes), "wrong number of affixes")
            require(0 <= language.rare_from <= len(language.vocabulary), "an id is out of range")
            for rows, size, columns in zip(language.rows, own.sizes, other.sizes, strict=True):
                rows.check_sizes(size, columns)
            language.habits.check_sizes(len(language.vocabulary), own.contexts)

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        sizes = [len(language.vocabulary) for language in self.languages]
        require(sizes == [source_words, target_words], "the tables do not fit the vocabularies")
