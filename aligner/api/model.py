"""A trained model, applied to Python values."""

import contextlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from aligner.api.arguments import FilePath, file_name, thread_count
from aligner.api.links import Link
from aligner.api.log import LOG
from aligner.api.text import Corpus, Sentence, chunk_of, text_of
from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import between_fields
from aligner.corpus.origin import Keep
from aligner.decoding.decoder import POSTERIOR_FLOOR, Decoding, candidates, decode, idle_threshold
from aligner.decoding.scoring import pair_scores
from aligner.em.model import Request
from aligner.errors import UsageError
from aligner.formats.model_file import restore, write_record
from aligner.formats.output import Outputs
from aligner.formats.token_links import TokenLinks
from aligner.jobs.aligning import aligned_tokens
from aligner.jobs.job import Job, Means
from aligner.models.registry import model_class
from aligner.released import tree_of
from aligner.training.migration import migrate
from aligner.training.text_check import TextCheck
from aligner.training.trained import TrainedModel, model_in, read_model
from aligner.util.arrays import divided

Result = TypeVar("Result")
OfPairs = Callable[[Chunk], list[Result]]


class Score(NamedTuple):
    """The columns of `aligner score`."""

    score: float
    forward: float
    reverse: float
    linked: float
    copied: float


class Model:
    """What `train` and `load` return. It never changes, so threads may share it.

    A sentence is a list of tokens, or a string of them between spaces. Each `..._many` method yields one result
    a pair, in order, and holds only a few thousand pairs at a time. A model that tokenises splits those
    fields further, but its links still count them; only `align_tokens` gives the finer tokens.
    """

    def __init__(self, trained: TrainedModel) -> None:
        self._trained = trained

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the model file, so that it names no private module and later versions can migrate it."""
        data = bytearray()
        write_record(self._trained, data.extend)
        return {"file": bytes(data)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "file" in state:
            self._trained = model_in(state["file"], "a pickled model").opened(LOG)
            return
        tree = tree_of(state["_trained"])
        migrate(tree, 1)
        self._trained = restore(tree, TrainedModel, model_class)

    def __repr__(self) -> str:
        return f"<aligner.Model {self._trained.name}, trained on {self._trained.pairs:,} pairs>"

    def save(self, path: FilePath) -> None:
        """Write the model file, whole or not at all."""
        with Outputs() as outputs:
            write_record(self._trained, outputs.open(file_name(path)).write)

    def align(
        self,
        source: Sentence,
        target: Sentence,
        *,
        method: str | None = None,
        threshold: float | None = None,
        competitive: bool | None = None,
    ) -> list[Link]:
        """Sorted 0-based links (source, target). The keywords are `aligner align`'s; `method` is `--symmetrize`."""
        decoding = self._decoding(method, threshold, competitive)
        return self._one(partial(self._links, decoding), source, target)

    def align_many(
        self,
        corpus: Corpus,
        *,
        method: str | None = None,
        threshold: float | None = None,
        competitive: bool | None = None,
        threads: int | None = None,
    ) -> Iterator[list[Link]]:
        """`align` for each pair."""
        decoding = self._decoding(method, threshold, competitive)
        return self._many(partial(self._links, decoding), corpus, threads)

    def align_tokens(self, source: Sentence, target: Sentence) -> TokenLinks:
        """The tokens that the model sees, with their offsets, links and groups, as in `aligner align --jsonl`."""
        return self._one(self._token_links, source, target, Keep.TEXT)

    def align_tokens_many(self, corpus: Corpus, *, threads: int | None = None) -> Iterator[TokenLinks]:
        """`align_tokens` for each pair."""
        return self._many(self._token_links, corpus, threads, Keep.TEXT)

    def posteriors(self, source: Sentence, target: Sentence) -> dict[Link, float]:
        """The probability of each link for which it exceeds 0.01."""
        return self._one(self._posteriors, source, target)

    def posteriors_many(self, corpus: Corpus, *, threads: int | None = None) -> Iterator[dict[Link, float]]:
        """`posteriors` for each pair."""
        return self._many(self._posteriors, corpus, threads)

    def types(self, source: Sentence, target: Sentence) -> dict[Link, str]:
        """The links of `align`, each with its type, for a model that was trained with `types`."""
        return self._one(self._types, source, target)

    def types_many(self, corpus: Corpus, *, threads: int | None = None) -> Iterator[dict[Link, str]]:
        """`types` for each pair."""
        return self._many(self._types, corpus, threads)

    def score(self, source: Sentence, target: Sentence, *, leave_out: bool = False) -> Score:
        """How well the sides translate each other. `leave_out` is for a pair that the model was trained on."""
        return self._one(self._scorer(leave_out), source, target)

    def score_many(self, corpus: Corpus, *, leave_out: bool = False, threads: int | None = None) -> Iterator[Score]:
        """`score` for each pair."""
        return self._many(self._scorer(leave_out), corpus, threads)

    def _decoding(self, method: str | None, threshold: float | None, competitive: bool | None) -> Decoding:
        decoding = self._trained.decoding.changed(method, threshold, competitive)
        if warning := idle_threshold(self._trained.model, decoding, threshold):
            LOG.warn(warning)
        return decoding

    def _links(self, decoding: Decoding, chunk: Chunk) -> list[list[Link]]:
        return list(map(sorted, between_fields(decode(self._trained.model, chunk, decoding).links, chunk).lists()))

    def _token_links(self, chunk: Chunk) -> list[TokenLinks]:
        return aligned_tokens(self._trained.model, self._trained.decoding, chunk)

    def _posteriors(self, chunk: Chunk) -> list[dict[Link, float]]:
        decoding = self._trained.decoding
        decoded = decode(self._trained.model, chunk, decoding, Request(posterior_floor=POSTERIOR_FLOOR))
        assert decoded.alignment.posteriors is not None
        links = between_fields(candidates(decoded.alignment.posteriors, decoding), chunk)
        assert links.scores is not None
        return list(map(dict, map(zip, links.lists(), divided(links.scores.tolist(), links.offsets))))

    def _types(self, chunk: Chunk) -> list[dict[Link, str]]:
        links = between_fields(decode(self._trained.model, chunk, self._trained.decoding).links, chunk)
        if links.types is None:
            raise UsageError("this model has no types; train one with gold= and types=")
        return list(map(dict, map(zip, links.lists(), divided(links.types.strings(), links.offsets))))

    def _scorer(self, leave_out: bool) -> Callable[[Chunk], list[Score]]:
        trained = self._trained
        if leave_out and not trained.model.can_leave_out:
            raise UsageError(f"the model {trained.name} cannot leave a pair out")
        scores = partial(pair_scores, trained.model, trained.numbering, trained.decoding, leave_out=leave_out)
        return lambda chunk: [Score(*row) for row in scores(chunk).tolist()]

    @cached_property
    def _first_calls(self) -> TextCheck:
        """One pair says too little, so those of the first calls are judged together."""
        return TextCheck(self._trained.numbering, LOG)

    def _one(self, function: OfPairs[Result], source: Sentence, target: Sentence, keep: Keep = Keep.TOKENS) -> Result:
        numbering = self._trained.numbering
        preparation = numbering.preparation
        text = chunk_of([(source, target)], 0, preparation.tokenize, keep, preparation.placeholders)
        chunk = numbering.apply(self._first_calls.add(text))
        if not len(chunk.source.words.ids):
            LOG.warn(f"skipped a pair with an empty side, or one of over {numbering.preparation.max_length} tokens")
        return function(chunk)[0]

    def _many(
        self, function: OfPairs[Result], corpus: Corpus, threads: int | None, keep: Keep = Keep.TOKENS
    ) -> Iterator[Result]:
        # Outside the generator, so that a wrong argument is refused by the call itself.
        job = Job(text_of(corpus, keep), self._trained, Means(thread_count(threads), reporter=LOG)).__enter__()

        def results() -> Iterator[Result]:
            with contextlib.closing(job):
                yield from chain.from_iterable(job.map(function, "aligning"))
            job.summarize()

        return results()


def load(
    path: FilePath,
    *,
    tokenize: bool | None = None,
    encoder: FilePath | None = None,
    encoder_device: str | None = None,
    encoder_mix: bool | None = None,
) -> Model:
    """Read a model that `Model.save` or the command line wrote. `tokenize` overrides what it was trained with.

    The other keywords are for a model that consults a pretrained encoder, as with `--load`.
    """
    name = None if encoder is None else file_name(encoder)
    trained = read_model(file_name(path)).opened(
        LOG, encoder=name, encoder_device=encoder_device, encoder_mix=encoder_mix
    )
    return Model(trained if tokenize is None else trained.prepared(tokenize=bool(tokenize)))
