"""A model whose probabilities of links are mixed with an encoder's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.links import Links
from aligner.corpus.store import Store
from aligner.corpus.vocabulary import Vocabulary
from aligner.decoding.decoder import POSTERIOR_FLOOR
from aligner.decoding.posterior import combined
from aligner.em.model import Alignment, Model, Posteriors, Request
from aligner.errors import AlignerError
from aligner.models.pretrained.candidates import Candidates
from aligner.models.pretrained.evidence import Evidence, Grid, Grids, token_inputs
from aligner.models.pretrained.folder import unusable
from aligner.models.pretrained.interpolation import Interpolation
from aligner.models.pretrained.link_fitting import Example, tuned
from aligner.models.pretrained.link_model import LinkModel
from aligner.models.pretrained.loading import EncoderReference, open_network
from aligner.models.pretrained.posteriors import CosineHmm
from aligner.models.pretrained.similarity import Adaptation
from aligner.models.pretrained.vectors import are_read, sentences_of
from aligner.models.supervised.wrapper import Learning
from aligner.util.arrays import Floats, offsets_of, require
from aligner.util.reporting import Reporter
from aligner.util.threads import ordered_map

# The link model was fitted to sentences. Its say grows between these lengths, so that it leaves terms and labels alone.
_SENTENCE_LENGTHS = 1, 5


@dataclass(frozen=True, eq=False)
class Mixed(Learning):
    kind: ClassVar[str] = "mixed"
    # A few seconds of work, which also keeps a progress bar moving.
    cells_at_once: ClassVar[int] = 30_000

    reference: EncoderReference
    vocabularies: tuple[Vocabulary, Vocabulary]
    adaptation: Adaptation
    interpolation: Interpolation
    hmm: CosineHmm = field(default_factory=CosineHmm)
    # Models of version 0.2.0 have neither.
    reads_case: bool = False  # the encoder gets the tokens as they were before folding
    link_model: LinkModel | None = None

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
        parts = [self._posteriors(pairs, floor) for pairs in self._evidence(chunk, alignment.posteriors)]
        cells, values = zip(*parts, strict=True)
        return replace(alignment, posteriors=Posteriors(Links.joined(cells), *np.ascontiguousarray(np.hstack(values))))

    def _posteriors(self, pairs: Sequence[Evidence], floor: float) -> tuple[Links, Floats]:
        """The cells above the floor, and a row each for their forward, reverse and refined probabilities."""
        grids = Grids.of(pairs)
        values = grids.values[Grid.MIXED_FORWARD : Grid.MIXED + 1]
        if self.link_model is not None and values.size:
            candidates = Candidates.of(pairs, grids)
            probabilities = self.link_model.probabilities(candidates)
            if self.link_model.is_tuned:
                values = np.zeros_like(values)
                values[:, candidates.cells] = probabilities
            else:
                values[-1, candidates.cells] = probabilities
        kept = np.flatnonzero(values.max(axis=0) > floor)
        owners, source, target = grids.places(kept)
        offsets = offsets_of(np.bincount(owners, minlength=len(pairs)))
        return Links(offsets, source.astype(np.int32), target.astype(np.int32)), values[:, kept]

    def evidence(self, chunk: Chunk) -> Iterator[list[Evidence]]:
        """Of each pair, in runs."""
        own = self.inner.align(chunk, Request(POSTERIOR_FLOOR)).posteriors
        assert own is not None
        return self._evidence(chunk, own)

    def _evidence(self, chunk: Chunk, own: Posteriors) -> Iterator[list[Evidence]]:
        network = self.reference.open()
        if network.width != len(self.adaptation.whitening):
            raise unusable(network.name, "its width is not the one that the model records")
        cells, values = own.cells, np.stack([own.forward, own.reverse, combined(own, "refined")])
        is_copy = np.zeros(len(cells.source), bool) if own.is_copy is None else own.is_copy
        vocabularies = self.word_counts() or self.vocabularies
        for part in chunk.split(self.cells_at_once):
            sentences = sentences_of(part, self.vocabularies, self.reads_case)
            counts = _counts(part.source, vocabularies[0]), _counts(part.target, vocabularies[1])
            found = []
            for pair, (source, target) in enumerate(network.pair_vectors(sentences)):
                number = part.first_pair - chunk.first_pair + pair
                span = slice(cells.offsets[number], cells.offsets[number + 1])
                i, j = cells.source[span], cells.target[span]
                grids = np.zeros((len(Grid), len(source), len(target)), np.float32)
                grids[Grid.FORWARD : Grid.REFINED + 1, i, j] = values[:, span]
                grids[Grid.SAY] = np.outer(are_read(source), are_read(target))
                # To an encoder, all numbers or addresses look alike.
                grids[Grid.SAY, i[is_copy[span]]] = grids[Grid.SAY, :, j[is_copy[span]]] = 0
                adapted = self.adaptation.adapted(source, target)
                own_counts = counts[0][part.source.tokens(pair)], counts[1][part.target.tokens(pair)]
                if grids.size:
                    grids[Grid.PLAIN_COSINE], grids[Grid.COSINE] = adapted.cosines()
                    self._mix(grids, own_counts[0][:, 0], own_counts[1][:, 0])
                tokens = np.zeros((0, 0), np.float32)
                if self.link_model is not None:
                    words = [*sentences[2 * pair], *sentences[2 * pair + 1]]
                    tokens = token_inputs(words, own_counts, adapted, self.link_model.probes, network.splitter)
                found.append(Evidence(grids, tokens, adapted.plain))
            yield found

    def _mix(self, grids: Floats, source_counts: Floats, target_counts: Floats) -> None:
        """Fill in the grids that follow from the model's posteriors and the cosines."""
        own, theirs = grids[Grid.FORWARD : Grid.REVERSE + 1], self.hmm.posteriors(grids[Grid.COSINE])
        weights = self.interpolation.weights(grids[Grid.COSINE], source_counts, target_counts) * grids[Grid.SAY]
        grids[Grid.ENCODER_FORWARD : Grid.ENCODER_REVERSE + 1], grids[Grid.WEIGHT] = theirs, weights
        grids[Grid.SAY] *= self.interpolation.reliability * np.interp(min(weights.shape), _SENTENCE_LENGTHS, [0, 1])
        grids[Grid.MIXED_FORWARD : Grid.MIXED_REVERSE + 1] = (own + weights * (theirs - own)).clip(0, 1)
        # What the model's refiner adds to the mean of its directions, or takes from it, stays whole.
        change = weights * (self.interpolation.gain * theirs.mean(axis=0) - own.mean(axis=0))
        grids[Grid.MIXED] = (grids[Grid.REFINED] + change).clip(0, 1)

    def examples(self, chunk: Chunk) -> list[Example]:
        """One for each pair that has gold links."""
        assert chunk.gold is not None
        pairs = enumerate(pair for run in self.evidence(chunk) for pair in run)
        golds = ((pair, chunk.gold.part(number, number + 1)) for number, pair in pairs)
        return [Example.of(pair, gold) for pair, gold in golds if len(gold.source) and pair.grids.size]

    def having_learned(self, chunks: Iterable[Chunk], threads: int, temp_dir: str | None) -> Model:
        assert self.link_model is not None
        examples: Store[Example] = Store(temp_dir)
        parts = (part for chunk in chunks for part in chunk.split(self.cells_at_once))
        for found in ordered_map(self.examples, parts, threads):
            for example in found:
                examples.append(example)
        return replace(self, link_model=tuned(self.link_model, examples, threads))

    def facts(self) -> dict[str, Any]:
        reference = self.reference
        return (
            super().facts()
            | {
                "encoder": reference.name,
                "encoder_layer": reference.layer,
                "encoder_mix": True,
                "encoder_sha256": reference.digest,
                "encoder_reliability": round(self.interpolation.reliability, 2),
            }
            | ({"link_classifier": True} if self.link_model and self.link_model.is_tuned else {})
        )

    def check(self) -> None:
        require(self.inner.has_posteriors and not self.inner.has_viterbi, "this model cannot be mixed with an encoder")
        fits = self.link_model is None or self.link_model.probes.shape[1] == len(self.adaptation.whitening)
        require(fits, "the link model does not fit the encoder")

    def check_vocabularies(self, source_words: int, target_words: int) -> None:
        super().check_vocabularies(source_words, target_words)
        require(list(map(len, self.vocabularies)) == [source_words, target_words], "the vocabularies do not fit")


def _counts(side: Side, vocabulary: Vocabulary) -> Floats:
    """For each token, its word's count, and that count's share of its side. An unseen word counts as seen once."""
    ids = side.words.ids
    counts = np.ones(len(ids), np.float32)
    counts[ids < len(vocabulary)] = vocabulary.counts[ids[ids < len(vocabulary)]]
    return np.column_stack([counts, counts / np.float32(max(vocabulary.counts.sum(), 1))])
