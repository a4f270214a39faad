"""A model whose probabilities of links are mixed with an encoder's."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import POSTERIOR_FLOOR
from aligner.decoding.posterior import combined
from aligner.em.model import Alignment, Model, Posteriors, Request
from aligner.errors import AlignerError
from aligner.models.pretrained.folder import unusable
from aligner.models.pretrained.loading import EncoderReference, open_network
from aligner.models.pretrained.posteriors import CosineHmm
from aligner.models.pretrained.similarity import Adaptation
from aligner.models.pretrained.vectors import Vectors, are_read, sentences_of
from aligner.models.supervised.wrapper import Wrapper
from aligner.util.arrays import Floats, Record, offsets_of, require
from aligner.util.reporting import Reporter

# Of an encoder's two directions, on a language that it knows well.
USUAL_AGREEMENT = 0.8
_AGREEMENT_WEIGHT = 4.0


@dataclass(frozen=True, eq=False)
class Interpolation(Record):
    """The encoder's weight in a cell is `reliability` times a logistic function of what is known of its words."""

    reliability: float  # from 0 to 1, learned from the corpus
    bias: float = 0.0
    best_cosine_weight: float = 1.8  # on the mean of each word's highest cosine in the pair
    log_count_weight: float = -0.35  # on the count of the rarer word
    # The encoder's posteriors are spread more thinly than the model's, for which the threshold was chosen.
    gain: float = 1.1

    @classmethod
    def learned(cls, reliability: float, agreement: float) -> "Interpolation":
        """An encoder may know a language's words and still align it badly. Then its own two directions disagree."""
        return cls(reliability, round(_AGREEMENT_WEIGHT * (agreement - USUAL_AGREEMENT), 2))

    def weights(self, cosines: Floats, source_counts: Floats, target_counts: Floats) -> Floats:
        best = np.add.outer(cosines.max(axis=1), cosines.max(axis=0)) / 2
        rarer = np.minimum.outer(np.log(source_counts), np.log(target_counts))
        odds = np.exp((self.bias + self.best_cosine_weight * best + self.log_count_weight * rarer).clip(-30, 30))
        return self.reliability * odds / (1 + odds)

    def check(self) -> None:
        fits = 0 <= self.reliability <= 1 and all(abs(value) < 1e3 for value in vars(self).values())
        require(fits, "a weight is out of range")


@dataclass(frozen=True, eq=False)
class Mixed(Wrapper):
    kind: ClassVar[str] = "mixed"
    # A few seconds of work, which also keeps a progress bar moving.
    cells_at_once: ClassVar[int] = 30_000

    reference: EncoderReference
    vocabularies: tuple[Vocabulary, Vocabulary]
    adaptation: Adaptation
    interpolation: Interpolation
    hmm: CosineHmm = field(default_factory=CosineHmm)

    def opened(self, reporter: Reporter, **options: Any) -> Model:
        """An encoder that the user asks for must work. One that only the file names is never downloaded."""
        if options.get("encoder_mix") is False:
            return self.inner
        saved, place, device = self.reference, options.get("encoder"), options.get("encoder_device")
        try:
            found, _ = open_network(place or saved.name, saved.layer, device, reporter, bool(place), saved.digest)
        except AlignerError as error:
            if any(options.values()):
                raise
            reporter.warn(
                f"{error}. The model was meant to consult {saved.name}, and goes on with only what it was taught; "
                "--encoder says where that is now, and --no-encoder-mix does without it"
            )
            return self.inner
        return replace(self, reference=found)

    def align(self, chunk: Chunk, request: Request) -> Alignment:
        floor = request.posterior_floor
        if floor is None:
            return self.inner.align(chunk, request)
        alignment = self.inner.align(chunk, replace(request, posterior_floor=POSTERIOR_FLOOR))
        assert alignment.posteriors is not None
        places, values = [np.zeros((2, 0), np.int32)], [np.zeros((3, 0), np.float32)]
        for grids in self._grids(chunk, alignment.posteriors):
            source, target = np.nonzero(grids.max(axis=0) > floor)
            places.append(np.array([source, target], np.int32))
            values.append(grids[:, source, target])
        offsets = offsets_of(np.array([found.shape[1] for found in places[1:]], np.int64))
        cells = Links(offsets, *np.ascontiguousarray(np.hstack(places)))
        return replace(alignment, posteriors=Posteriors(cells, *np.ascontiguousarray(np.hstack(values))))

    def _grids(self, chunk: Chunk, own: Posteriors) -> Iterator[Floats]:
        """For each pair, (3, source words, target words): the forward, reverse and refined probabilities."""
        cells, values = own.cells, np.stack([own.forward, own.reverse, combined(own, "refined")])
        vocabularies = self.word_counts() or self.vocabularies
        for pair, (source, target) in enumerate(self._vectors(chunk)):
            grids = np.zeros((3, len(source), len(target)), np.float32)
            span = slice(cells.offsets[pair], cells.offsets[pair + 1])
            grids[:, cells.source[span], cells.target[span]] = values[:, span]
            if grids.size:
                cosines = self.adaptation.cosines(source, target)
                counts = map(_counts, (chunk.source, chunk.target), (pair, pair), vocabularies)
                has_say = np.outer(are_read(source), are_read(target))
                if own.is_copy is not None:
                    # To an encoder, all numbers or addresses look alike.
                    has_say[cells.source[span][own.is_copy[span]]] = False
                    has_say[:, cells.target[span][own.is_copy[span]]] = False
                weights, theirs = self.interpolation.weights(cosines, *counts) * has_say, self.hmm.posteriors(cosines)
                # What the model's refiner adds to the mean of its directions, or takes from it, stays whole.
                grids[2] += weights * (self.interpolation.gain * theirs.mean(axis=0) - grids[:2].mean(axis=0))
                grids[:2] += weights * (theirs - grids[:2])
            yield grids.clip(0, 1)

    def _vectors(self, chunk: Chunk) -> Iterator[tuple[Vectors, Vectors]]:
        network = self.reference.open()
        if network.width != len(self.adaptation.whitening):
            raise unusable(network.name, "its width is not the one that the model records")
        for part in chunk.split(self.cells_at_once):
            yield from network.pair_vectors(sentences_of(part, self.vocabularies))

    def facts(self) -> dict[str, Any]:
        reference = self.reference
        return super().facts() | {
            "encoder": reference.name,
            "encoder_layer": reference.layer,
            "encoder_mix": True,
            "encoder_sha256": reference.digest,
            "encoder_reliability": round(self.interpolation.reliability, 2),
        }

    def check(self) -> None:
        require(self.inner.has_posteriors and not self.inner.has_viterbi, "this model cannot be mixed with an encoder")

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        super().check_vocabularies(source_words, target_words)
        require(list(map(len, self.vocabularies)) == [source_words, target_words], "the vocabularies do not fit")


def _counts(side: Side, pair: int, vocabulary: Vocabulary) -> Floats:
    """An unseen word counts as seen once."""
    ids = side.words.ids[side.tokens(pair)]
    counts = np.ones(len(ids), np.float32)
    counts[ids < len(vocabulary)] = vocabulary.counts[ids[ids < len(vocabulary)]]
    return counts
