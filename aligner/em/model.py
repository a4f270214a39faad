"""What every model offers to the EM loop, the decoders and the model file."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

from numpy.typing import NDArray

from aligner.corpus.chunk import Chunk
from aligner.corpus.corpus import MAX_CHUNK_CELLS
from aligner.corpus.links import Links
from aligner.corpus.vocabulary import Vocabulary
from aligner.em.counts import Counts, Totals
from aligner.errors import UsageError
from aligner.util.arrays import Floats, Ids, Mask, Variant
from aligner.util.reporting import Reporter

# What is carried for a chunk from one iteration to the next; empty at first.
ChunkState = dict[str, NDArray[Any]]

# Counts of this name, if a model gives them, are logged as perplexity. Shape (2, 2): for the forward and the
# reverse direction, the natural log of the likelihood and the number of words generated.
LIKELIHOOD = "likelihood"


@dataclass(frozen=True)
class Expectation:
    counts: Counts
    state: ChunkState = field(default_factory=dict)


@dataclass(frozen=True)
class Posteriors:
    """Grid cells in (source, target) order, with each direction's probability that they are links."""

    cells: Links
    forward: Floats
    reverse: Floats
    refined: Floats | None = None  # the model's own way to make one probability of the two, if it has any
    is_copy: Mask | None = None  # the cells that are links for certain, since one token is a copy of the other


@dataclass(frozen=True)
class Request:
    """What is wanted of `Model.align`, which need compute no more."""

    posterior_floor: float | None = None  # wanted: all cells where either posterior exceeds this
    viterbi: bool = False
    scores: bool = False
    records: frozenset[str] = frozenset()  # names from `Model.record_names`
    leave_out: bool = False  # the pairs were trained on, and should be seen as if they had not been


@dataclass(frozen=True)
class Alignment:
    """A model's answer for a chunk. Forward: source words generate target words. Links are source-target."""

    posteriors: Posteriors | None = None
    forward: Links | None = None  # the best path, with at most one link a target word
    reverse: Links | None = None
    scores: Floats | None = None  # (pairs, 2): ln p(target | source) and ln p(source | target)
    records: dict[str, bytes] = field(default_factory=dict)  # further outputs, one line a pair
    tallies: dict[str, int] = field(default_factory=dict)  # summed, then reported as "COUNT NAME"
    # For a tally that is a part of another, the name of that other.
    wholes: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class LexicalEntries:
    """A table of p(generated | given) over word ids. NULL is the given word -1."""

    given: Ids
    generated: Ids
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class Model(Variant, ABC):
    """Parameters for both directions.

    A chunk may hold emptied pairs, which get no counts and no links, and unseen words (see `Column`).
    """

    has_posteriors: ClassVar[bool] = True
    # Without a best path, directional links are each word's best by the posteriors.
    has_viterbi: ClassVar[bool] = True
    record_names: ClassVar[frozenset[str]] = frozenset()
    # The grid cells that are best given to one call of `align`.
    cells_at_once: ClassVar[int] = 4 * MAX_CHUNK_CELLS

    @abstractmethod
    def expect(self, chunk: Chunk, state: ChunkState) -> Expectation:
        """The E step: a pure function, so that it may run on any thread or machine, and run again."""

    @abstractmethod
    def maximize(self, totals: Totals, threads: int) -> "Model":
        """The M step."""

    @abstractmethod
    def align(self, chunk: Chunk, request: Request) -> Alignment:
        """A pair's result depends on that pair and the parameters alone."""

    def lexicon(self, reverse: bool) -> LexicalEntries:
        """The translation table: source words are the given ones, unless `reverse`."""
        raise UsageError(f"the {self.kind} model has no translation table")

    def word_counts(self) -> tuple[Vocabulary, Vocabulary] | None:
        """The vocabularies with the counts that training went by, where those may differ from the corpus's."""
        return None

    def opened(self, reporter: Reporter, **options: Any) -> "Model":
        """A loaded model, with whatever it needs from outside its file. The options are those marked `at_loading`."""
        if any(options.values()):
            raise UsageError("the saved model consults no encoder; train one with --encoder and --encoder-mix")
        return self

    @property
    def can_leave_out(self) -> bool:
        """Whether it heeds `Request.leave_out`."""
        return False

    def facts(self) -> dict[str, Any]:
        """What `aligner info` says besides the options, as JSON values."""
        return {}

    @abstractmethod
    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        """Raise ValueError unless the tables are made for vocabularies of these sizes."""
