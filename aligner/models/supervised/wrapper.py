"""The base of the models that add something to another."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from aligner.corpus.chunk import Chunk
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Totals
from aligner.em.model import Alignment, ChunkState, Expectation, LexicalEntries, Model, Request
from aligner.models.supervised.token_features import Attributes
from aligner.util.reporting import Reporter


@dataclass(frozen=True, eq=False)
class Wrapper(Model):
    """Does all that `inner` does."""

    inner: Model

    @property
    def has_posteriors(self) -> bool:  # type: ignore[override]
        return self.inner.has_posteriors

    @property
    def has_viterbi(self) -> bool:  # type: ignore[override]
        return self.inner.has_viterbi

    @property
    def record_names(self) -> frozenset[str]:  # type: ignore[override]
        return self.inner.record_names

    @property
    def cells_at_once(self) -> int:  # type: ignore[override]
        return self.inner.cells_at_once

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        return self.inner.expect(chunk, state)

    def maximize(self, totals: Totals, threads: int) -> Model:
        return replace(self, inner=self.inner.maximize(totals, threads))

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        return self.inner.align(chunk, request)

    def lexicon(self, reverse: bool) -> LexicalEntries:
        return self.inner.lexicon(reverse)

    def word_counts(self) -> tuple[Vocabulary, Vocabulary] | None:
        return self.inner.word_counts()

    def opened(self, reporter: Reporter, **options: Any) -> Model:
        return replace(self, inner=self.inner.opened(reporter, **options))

    @property
    def can_leave_out(self) -> bool:
        return self.inner.can_leave_out

    def facts(self) -> dict[str, Any]:
        return self.inner.facts()

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        self.inner.check_vocabularies(source_words, target_words)


@dataclass(frozen=True, eq=False)
class Classifying(Wrapper):
    """A wrapper with a classifier, which looks at the attributes of tokens."""

    attributes: Attributes

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        super().check_vocabularies(source_words, target_words)
        self.attributes.check_vocabularies(source_words, target_words)


@dataclass(frozen=True, eq=False)
class Learning(Wrapper):
    """A wrapper that learns from gold links itself, and so needs no link classifier."""

    @abstractmethod
    def having_learned(self, chunks: Iterable[Chunk], threads: int, temp_dir: str | None) -> Model:
        """From the gold links of these chunks, which it has not been trained on."""


@dataclass(frozen=True, eq=False)
class GoldMasked(Wrapper):
    """Trains as if no pair had gold links."""

    kind = "gold_masked"

    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        return self.inner.expect(replace(chunk, gold=None), state)
