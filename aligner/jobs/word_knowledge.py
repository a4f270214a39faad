"""What word models, dictionaries and encoders tell the sentence aligner."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.raw_text import tokenized
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import scored_candidates
from aligner.em.model import Model
from aligner.errors import InputError
from aligner.formats.records import BLOCK_RECORDS
from aligner.jobs import job
from aligner.jobs.job import Job, Means
from aligner.models.registry import DEFAULT_MODEL
from aligner.sentences.beads import Beads
from aligner.sentences.evidence import MOST_TOKENS, Witness
from aligner.sentences.lexicon import LEAST_SHARE, NO_PAIRS, Known, Pairs
from aligner.sentences.text import Text
from aligner.training.train import Settings
from aligner.training.trained import TrainedModel
from aligner.util.arrays import ranges_of
from aligner.util.reporting import Reporter

if TYPE_CHECKING:
    from aligner.models.token_vectors import SideVectors

ENCODER_OPTIONS = "encoder", "encoder_layer", "encoder_device"
# Between two rounds, the default model needs only its first passes, and fewer still of many pairs.
_SHORT_SCHEDULE, _SHORTEST_SCHEDULE, _MANY_PAIRS = "1:2,hmm:2", "1:1,hmm:1", 3000
_LEAST_LINK = 0.05
# In occurrences: what a dictionary's entry is worth, and the most that another corpus's word is.
_ENTRY, _MOST_OCCURRENCES = 2.0, 10.0


def _from_dictionary(entries: Chunk) -> Known:
    """Each token of an entry's source shares the entry's weight among the tokens of its target."""
    source, target = entries.source, entries.target
    cells, owners = ranges_of(np.zeros(len(entries), np.int64), entries.cells)
    rows, columns = np.divmod(cells, target.lengths[owners])
    weights = np.ones(len(entries)) if entries.weights is None else entries.weights
    words = source.words.ids[source.offsets[owners] + rows], target.words.ids[target.offsets[owners] + columns]
    counts = _ENTRY * weights[owners] / entries.cells[owners]
    return Known(
        source.words.own, target.words.own, Pairs(words[0].astype(np.int64), words[1].astype(np.int64), counts)
    )


def _from_model(model: Model, vocabularies: Sequence[Vocabulary], reverse: bool) -> Known:
    given, generated = vocabularies[::-1] if reverse else vocabularies
    table = model.lexicon(reverse)
    kept = (table.given >= 0) & (table.probabilities > LEAST_SHARE)
    rows, columns = table.given[kept].astype(np.int64), table.generated[kept].astype(np.int64)
    counts = table.probabilities[kept].astype(float) * np.minimum(given.counts[rows], _MOST_OCCURRENCES)
    return Known(given.words, generated.words, Pairs(rows, columns, counts))


class _Muted(Reporter):
    """Training repeats in each round, and would repeat what it has to say."""

    def __init__(self, reporter: Reporter) -> None:
        self.progress = reporter.progress  # type: ignore[method-assign]


class WordKnowledge:
    def __init__(
        self, texts: Sequence[Text], model: Settings | TrainedModel, encoder: Mapping[str, Any], means: Means
    ) -> None:
        """`encoder` has the options for one. Without them, a saved model's own encoder serves, if it consults any."""
        self._texts, self._model, self._encoder, self._means = texts, model, encoder, means
        self._given = model
        if isinstance(model, TrainedModel):
            self._model = model.opened(encoder_mix=False)
            may_consult = encoder.get("encoder_mix") is not False and not encoder.get("encoder")
            if may_consult and model.opened(means.reporter).model.kind == "mixed":
                self._encoder = model.options | {"encoder_device": encoder.get("encoder_device")}
        self._has_reported = False

    def known(self) -> list[list[Known]]:
        """With each side given."""
        known: list[list[Known]] = [[], []]
        earlier = self._model if isinstance(self._model, TrainedModel) else self._model.supervision.previous
        if earlier:
            vocabularies = earlier.numbering.source.words, earlier.numbering.target.words
            for side in 0, 1:
                known[side].append(_from_model(earlier.model, vocabularies, bool(side)))
        if isinstance(self._model, Settings) and self._model.supervision.dictionary is not None:
            entries = self._model.supervision.dictionary.with_sides(
                partial(tokenized, revision=self._model.placeholders)
            )
            known[0].append(_from_dictionary(entries))
            known[1].append(_from_dictionary(entries.swapped()))
        return known

    def _chunks(self, pairs: Beads, tokenize: bool, placeholders: int, is_awaited: bool) -> Iterator[Chunk]:
        for first in range(0, len(pairs), BLOCK_RECORDS):
            sides, own = [], slice(first, first + BLOCK_RECORDS)
            for side, text in enumerate(self._texts):
                tokens, offsets = text.tokens_of(pairs.starts[own, side], pairs.sizes[own, side], MOST_TOKENS)
                sides.append(Side(offsets, text.tokens.words.take(tokens).without_unused()))
            yield Chunk(sides[0], sides[1], first)

    def _job(self, pairs: Beads, model: Settings | TrainedModel, is_muted: bool) -> Job:
        means = replace(self._means, reporter=_Muted(self._means.reporter)) if is_muted else self._means
        return Job(job.Text(partial(self._chunks, pairs), tokenize=True), model, means)

    def links(self, pairs: Beads) -> Pairs:
        """Between the tokens of the two texts, by the given model or by one that these pairs train."""
        if not len(pairs):
            return NO_PAIRS
        model = self._model
        if isinstance(model, Settings):
            # The encoder is a witness of its own.
            options = {name: value for name, value in model.options.items() if not name.startswith("encoder")}
            schedule = _SHORT_SCHEDULE if len(pairs) < _MANY_PAIRS else _SHORTEST_SCHEDULE
            shortened = {"schedule": schedule} if model.model == DEFAULT_MODEL else {}
            model = replace(model, options=shortened | options)
        with self._job(pairs, model, self._has_reported) as running:
            trained, self._has_reported = running.trained, True
            links = Links.joined(
                list(running.map(partial(scored_candidates, trained.model, trained.decoding), "linking"))
            )
        assert links.scores is not None
        source, target = (text.tokens.offsets[pairs.starts[links.pairs, k]] for k, text in enumerate(self._texts))
        kept = links.scores > _LEAST_LINK
        return Pairs((source + links.source)[kept], (target + links.target)[kept], links.scores[kept].astype(float))

    @cached_property
    def _vectors(self) -> "SideVectors":
        from aligner.models.token_vectors import SideVectors

        name, layer, device = map(self._encoder.get, ENCODER_OPTIONS)
        sides, means = [text.tokens for text in self._texts], self._means
        return SideVectors(sides, str(name), layer, device, means.threads, means.temp_dir, means.reporter)

    def other_witnesses(self, links: Pairs) -> list[Sequence[Witness]]:
        if not self._encoder.get("encoder"):
            return []
        sure = links.counts > 0.5
        return [self._vectors.similarities(links.source[sure], links.target[sure])]

    def model_of(self, pairs: Beads) -> TrainedModel:
        if isinstance(self._given, TrainedModel):
            return self._given
        if not len(pairs):
            raise InputError("no pairs of sentences were found, so there is no model to save")
        with self._job(pairs, self._given, self._has_reported) as running:
            return running.trained
