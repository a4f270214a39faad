"""The default model: two HMMs that share one table of counts and are trained by agreement."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from aligner.corpus.chunk import Chunk
from aligner.corpus.distinct import PairSet
from aligner.corpus.links import Links
from aligner.corpus.sample import only
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Counts, Increments, KeyedCounts, Totals, from_fixed, to_fixed
from aligner.em.model import LIKELIHOOD, Alignment, ChunkState, Expectation, LexicalEntries, Model, Posteriors, Request
from aligner.kernels.joint.refiner import refine
from aligner.kernels.joint.word_features import ROLES, SIZES
from aligner.models.common.grid import weights_of
from aligner.models.common.long_pairs import turn_for
from aligner.models.joint.binding import KernelSide, bind_tables, kernel, rare_from
from aligner.models.joint.classes import Classes, count_bigrams
from aligner.models.joint.distortion import COUNTS_ROW, SideCounts, SideParameters, counted_tables
from aligner.models.joint.hyperparameters import Hyperparameters, Phase
from aligner.models.joint.lexicon import count_rows, joined
from aligner.models.joint.lots import Lots
from aligner.models.joint.prior import NO_PAIRS, NO_PRIOR, Prior
from aligner.models.joint.refiner import DEFAULT_REFINER, Refiner
from aligner.models.joint.refiner_features import RefinerFeatures, count_breaks
from aligner.models.joint.repeats import are_counted
from aligner.models.joint.roles import with_ends
from aligner.models.joint.spelling import marks_vary
from aligner.models.joint.syntax import Syntax
from aligner.models.joint.word_features import WordFeatures, by_token, shared_features
from aligner.util.arrays import Bytes, Floats, Ids, offsets_of, owners_of, require
from aligner.util.threads import ordered_map, shared_property


@dataclass(frozen=True, eq=False)
class Joint(Model):
    kind = "joint"
    has_viterbi = False

    hyperparameters: Hyperparameters
    phase: Phase
    sides: tuple[SideParameters, SideParameters]
    classes: Classes
    syntax: Syntax
    refiner: Refiner
    # Only while training.
    prior: Prior = NO_PRIOR
    repeats: PairSet | None = None
    corpus_cells: float = 0.0  # about how many are left without the repeats, once the lines are in pieces

    @classmethod
    def start(
        cls,
        vocabularies: Sequence[Vocabulary],
        hyperparameters: Hyperparameters,
        syntax: Syntax,
        threads: int,
        uncounted_words: Sequence[int] = (0, 0),
    ) -> "Joint":
        def of_side(side: int) -> WordFeatures:
            ignores_marks = marks_vary(vocabularies[side].words, hyperparameters.marked_share)
            return WordFeatures(vocabularies[side], hyperparameters, ignores_marks, True, uncounted_words[side])

        first, second = ordered_map(of_side, (0, 1), threads)
        features = first, second
        rows = count_rows(NO_PAIRS.counts, NO_PAIRS.counts, features, hyperparameters, threads)
        source, target = (
            SideParameters(
                vocabulary,
                int((vocabulary.counts >= hyperparameters.rare_count).sum()),
                side_rows,
                SideCounts.none(len(vocabulary), side.conditioning_classes),
                ignores_marks=side.ignores_marks,
                reranks=True,
                uncounted_words=uncounted,
            )
            for vocabulary, side, side_rows, uncounted in zip(
                vocabularies, features, rows, uncounted_words, strict=True
            )
        )
        model = cls(hyperparameters, Phase(), (source, target), Classes.none(features), syntax, DEFAULT_REFINER)
        vars(model)["features"] = features
        return model

    def changed(self, **changes: Any) -> "Joint":
        """With the same vocabularies, so that their features need not be worked out again."""
        model = replace(self, **changes)
        vars(model)["features"] = self.features
        if "_roles" in vars(self) and all(
            a.sentence_ends is b.sentence_ends for a, b in zip(self.sides, model.sides, strict=True)
        ):
            vars(model)["_roles"] = self._roles
        return model

    @shared_property
    def features(self) -> tuple[WordFeatures, WordFeatures]:
        source, target = (
            shared_features(
                side.vocabulary, self.hyperparameters, side.ignores_marks, side.reranks, side.uncounted_words
            )
            for side in self.sides
        )
        return source, target

    @shared_property
    def _roles(self) -> list[Bytes]:
        return [
            with_ends(features.roles, side.vocabulary.words, side.sentence_ends)
            for features, side in zip(self.features, self.sides, strict=True)
        ]

    @shared_property
    def _tables(self) -> kernel.Tables:
        return bind_tables(
            self.sides, self.features, self._roles, self.classes, self.syntax, self.hyperparameters, self.phase
        )

    @shared_property
    def _refiner_features(self) -> list[RefinerFeatures]:
        return [
            RefinerFeatures(features, parameters, self.hyperparameters)
            for features, parameters in zip(self.features, self.sides, strict=True)
        ]

    def _bound(self, chunk: Chunk) -> list[KernelSide]:
        sides = []
        for number, side in enumerate((chunk.source, chunk.target)):
            features, roles = self.features[number].of_unseen(side.words.own)
            roles = with_ends(roles, side.words.own, self.sides[number].sentence_ends)
            tags, heads = self.syntax.tags_of(side, number), self.syntax.heads_of(side, number)
            sides.append(KernelSide(side.offsets, side.words.ids, features, roles, tags, heads))
        return sides

    def _turn_for(self, chunk: Chunk) -> AbstractContextManager[object]:
        """Only a model that leaves its lines whole has large grids."""
        return nullcontext() if self.hyperparameters.cuts_lines else turn_for(chunk)

    def drawn_from(self, share: float, chunk: Chunk) -> Chunk | None:
        """The pairs, but for repeats, that this phase draws or whose lots lie in the first `share`."""
        lots = Lots(*kernel.lots(self._tables, self._bound(chunk)))
        is_drawn = lots.in_share(0, share) | (lots.weights(self.phase, self.hyperparameters, chunk.gold) > 0)
        return only(replace(chunk, weights=weights_of(chunk)), is_drawn & are_counted(chunk, self.repeats))

    def word_statistics(self, chunk: Chunk) -> Counts:
        """The counts that depend on the text alone. An M step on their sum begins the training."""
        sides = self._bound(chunk)
        is_left_out = ~are_counted(chunk, self.repeats) | (kernel.lots(self._tables, sides)[0] >= self.phase.share)
        text = chunk.with_sides(lambda side: side.emptied(is_left_out))
        source, target = (
            side.keeping(by_token(roles, bound.unseen_roles, side.words.ids) & ROLES["space"] == 0)
            for side, roles, bound in zip((text.source, text.target), self._roles, sides, strict=True)
        )
        text = Chunk(source, target)
        return {"links": NO_PAIRS.counts, **count_breaks(self.features, text), **count_bigrams(self.features, text)}

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        sides, weights, kept = self._bound(chunk), weights_of(chunk) * are_counted(chunk, self.repeats), {}
        if self.phase.share < 1 or self.phase.least_chance < 1:
            lots = Lots(state["lots"], state["rarest"]) if "lots" in state else Lots(*kernel.lots(self._tables, sides))
            weights, kept = weights * lots.weights(self.phase, self.hyperparameters, chunk.gold), lots._asdict()
        with self._turn_for(chunk):
            own = state.get("own_offsets"), state.get("own_counts")
            found = kernel.expect(self._tables, sides, weights, chunk.gold, *own)
        counts: Counts = {"links": KeyedCounts(*found["links"]), LIKELIHOOD: to_fixed(np.array(found["likelihood"]))}
        for side, parameters in enumerate(self.sides):
            counts[f"unlinked{side}"] = Increments(parameters.counts.unlinked.size, *found["unlinked"][side])
            if self.phase.has_jumps:
                size = self.features[side].conditioning_classes * COUNTS_ROW
                counts[f"distortion{side}"] = Increments(size, *found["distortion"][side])
        if self.syntax.has_tags and self.phase.has_jumps:
            counts["tags"] = Increments(sum(table.size for table in self.syntax.tags), *found["tags"])
        if any(self.syntax.has_trees) and self.phase.has_jumps:
            counts["moves"] = to_fixed(np.reshape(found["moves"], (2, -1, SIZES["move_kinds"])))
        return Expectation(counts, kept | {name: found[name] for name in ("own_offsets", "own_counts")})

    def maximize(self, totals: Totals, threads: int) -> "Joint":
        links = joined(totals.pop("links"), self.prior.links.counts)
        # Early counts are faint. A dictionary at full strength would leave the words that it lacks to NULL for good.
        strength = from_fixed(links.values.sum()) / self.features[0].tokens
        rows = count_rows(links, self.prior.dictionary.scaled(strength), self.features, self.hyperparameters, threads)
        sides = []
        for side, parameters in enumerate(self.sides):
            counted = counted_tables(totals, side)
            if self.prior.counts:
                counted = {name: table + getattr(self.prior.counts[side], name) for name, table in counted.items()}
            first_rare = rare_from(parameters, self.hyperparameters, self.phase)
            counts = replace(parameters.counts, **counted)
            sides.append(replace(parameters, rare_from=first_rare, rows=rows[side], counts=counts))
        classes, syntax = self.classes, self.syntax.estimated(totals, self.hyperparameters)
        if "bigrams0" in totals:
            classes = Classes.induced(totals, self.features, self.hyperparameters.classes, threads)
        elif self.phase.has_jumps:
            # Factors learned from Model 1's links would entrench its errors.
            classes = classes.estimated(links, self.features, self.hyperparameters)
        return self.changed(sides=tuple(sides), classes=classes, syntax=syntax)

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        with self._turn_for(chunk):
            return self.explain(chunk, request, wants_cases=False)[0]

    def explain(
        self, chunk: Chunk, request: Request, wants_cases: bool = True
    ) -> tuple[Alignment, tuple[Links, Ids, Floats, Floats] | None]:
        """The alignment, and the refiner's decisions: their cells, their kinds, and the features of the two sorts."""
        floor = 1.0 if request.posterior_floor is None else request.posterior_floor
        sides, lowest = self._bound(chunk), min(floor, self.hyperparameters.candidate_floor)
        pieces, tokens, cells, scores = kernel.candidates(
            self._tables, sides, lowest, request.leave_out, request.scores
        )
        described = [
            (own, features.known, features.of_unseen(side.unseen_features))
            for own, side, features in zip(tokens, sides, self._refiner_features, strict=True)
        ]
        weights, settings = self.refiner.tables, vars(self.hyperparameters)
        links, found, explained = refine(described, pieces, cells, len(chunk), weights, settings, floor, wants_cases)
        of_lines = None if scores is None else scores.astype(np.float32).reshape(-1, 2)
        alignment = Alignment(Posteriors(Links(*links), *found), scores=of_lines)
        if explained is None:
            return alignment, None
        cases, of_links, of_attachments = explained
        decided = Links(offsets_of(np.bincount(cases[:, 1], minlength=len(chunk))), cases[:, 2], cases[:, 3])
        return alignment, (decided, cases[:, 0], of_links, of_attachments)

    def word_counts(self) -> tuple[Vocabulary, Vocabulary]:
        return self.sides[0].vocabulary, self.sides[1].vocabulary

    @property
    def can_leave_out(self) -> bool:
        return True

    def facts(self) -> dict[str, Any]:
        return {"hyperparameters": asdict(self.hyperparameters)}

    def lexicon(self, reverse: bool) -> LexicalEntries:
        given, generated = self.sides[::-1] if reverse else self.sides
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
            np.concatenate([generated.null_emissions(self.hyperparameters)[:-1], shares]),
        )

    def check(self) -> None:
        require(all(len(parameters.vocabulary) for parameters in self.sides), "a vocabulary is empty")
        have_words = all(0 <= side.uncounted_words < len(side.vocabulary) for side in self.sides)
        require(have_words, "a vocabulary has no word that was counted")
        conditioning_classes = [side.conditioning_classes for side in self.features]
        require(
            list(map(len, self.classes.of_conditioning)) == conditioning_classes,
            "the classes do not fit the vocabularies",
        )
        for parameters, own, other in zip(self.sides, self.features, self.features[::-1], strict=True):
            require(len(parameters.rows) == len(own.sizes), "wrong number of affixes")
            require(0 <= parameters.rare_from <= len(parameters.vocabulary), "an id is out of range")
            for rows, size, columns in zip(parameters.rows, own.sizes, other.sizes, strict=True):
                rows.check_sizes(size, columns)
            parameters.counts.check_sizes(len(parameters.vocabulary), own.conditioning_classes)

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        sizes = [len(parameters.vocabulary) for parameters in self.sides]
        require(sizes == [source_words, target_words], "the tables do not fit the vocabularies")
