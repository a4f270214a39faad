"""Training with an encoder: a first model on a sample, what the encoder adds to it, and then the model proper."""

from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.corpus import Corpus
from aligner.corpus.words import Column
from aligner.em.loop import Stage, Stages, Trainer
from aligner.em.model import Model
from aligner.em.runner import Runner
from aligner.em.supervision import Supervision
from aligner.models.pretrained.candidates import Candidates
from aligner.models.pretrained.evidence import Grids
from aligner.models.pretrained.interpolation import Interpolation
from aligner.models.pretrained.link_model import LinkModel
from aligner.models.pretrained.loading import EncoderReference, open_network
from aligner.models.pretrained.mixed import Mixed
from aligner.models.pretrained.options import SMALL_CORPUS_TOKENS, TEACHING_TOKENS, PretrainedOptions
from aligner.models.pretrained.probes import probes_of
from aligner.models.pretrained.selection import drawn_pairs, part_of
from aligner.models.pretrained.teaching import teach
from aligner.models.pretrained.vectors import VectorCache
from aligner.models.recipe import Teacher
from aligner.util.arrays import offsets_of
from aligner.util.reporting import Reporter, counted
from aligner.util.threads import ordered_map

if TYPE_CHECKING:
    from aligner.models.pretrained.network import Network

# Room in the cache for pairs with gold links, which training aligns again and again.
_SPARE_TOKENS = 100_000
# Below this the encoder changes next to no link, and is not worth its time.
_LEAST_RELIABILITY = 0.1
# They hold some thousands of links, which is plenty for one number.
_CALIBRATING_PARTS = 2


def _opened(options: PretrainedOptions, reporter: Reporter) -> tuple[EncoderReference, "Network"]:
    return open_network(options.encoder or "", options.encoder_layer, options.encoder_device, reporter)


def _taught_training(
    trainer: Trainer, options: PretrainedOptions, stages: Stages, is_sample: bool
) -> tuple[Supervision, Stages]:
    corpus, supervision, reporter = trainer.corpus, trainer.supervision, trainer.reporter
    threads = trainer.runner.threads
    reference, network = _opened(options, reporter)
    is_small = not is_sample and _tokens(corpus, SMALL_CORPUS_TOKENS) <= SMALL_CORPUS_TOKENS
    tokens = options.encoder_tokens or (SMALL_CORPUS_TOKENS if is_small else TEACHING_TOKENS)
    sample = part_of(corpus, drawn_pairs(corpus, tokens))
    # The sample is bounded, so it needs neither a cluster nor a checkpoint.
    first = Trainer(sample, Runner(threads), supervision=Supervision(dictionary=supervision.dictionary))
    untaught = first.run(stages(sample))
    network.cache = VectorCache(tokens + _SPARE_TOKENS, corpus.temp_dir)
    teaching = teach(network, sample, untaught, threads, reporter)

    is_reliable = teaching.reliability >= _LEAST_RELIABILITY
    mixes = is_small and is_reliable if options.encoder_mix is None else options.encoder_mix
    pairs = f"{counted(sample.pairs, 'distinct pair')} of {corpus.pairs:,}"
    note = f"the encoder taught from {pairs}, with reliability {teaching.reliability:.2f}"
    if mixes:
        note += ", and is consulted on every pair"
    elif is_reliable and options.encoder_mix is None:
        note += "; --encoder-mix would consult it on every pair"
    reporter.note(note)
    if not is_reliable:
        reporter.warn("the encoder does not seem to know both languages, so it has little or no say in the links")
    if teaching.reliability > 0 and len(teaching.dictionary):
        supervision = replace(supervision, dictionary=_joined(supervision.dictionary, teaching.dictionary))
    if not mixes:
        return supervision, stages
    interpolation = Interpolation.learned(teaching.reliability, teaching.agreement)
    mixed = Mixed(
        untaught,
        reference,
        (sample.numbering.source.words, sample.numbering.target.words),
        teaching.adaptation,
        interpolation,
        reads_case=corpus.numbering.preparation.keeps_forms,
        link_model=LinkModel.shipped(probes_of(network)),
    )
    mixed = _calibrated(mixed, sample, threads)
    vocabularies = corpus.numbering.source.words, corpus.numbering.target.words
    return supervision, partial(_mixed_stages, stages, replace(mixed, vocabularies=vocabularies))


def _calibrated(mixed: Mixed, sample: Corpus, threads: int) -> Mixed:
    """On the first pairs of the sample, which is in the order of its draw."""
    assert mixed.link_model is not None
    parts = islice((part for chunk in sample.chunks for part in chunk.split(mixed.cells_at_once)), _CALIBRATING_PARTS)

    def candidates(part: Chunk) -> list[Candidates]:
        return [Candidates.of(pairs, Grids.of(pairs)) for pairs in mixed.evidence(part)]

    found = chain.from_iterable(ordered_map(candidates, parts, threads))
    return replace(mixed, link_model=mixed.link_model.calibrated(found))


def _tokens(corpus: Corpus, most: int) -> int:
    """Counted until they pass `most`. The vocabularies also hold the counts of a model that is continued."""
    tokens = 0
    for chunk in corpus.chunks:
        tokens += len(chunk.source.words.ids) + len(chunk.target.words.ids)
        if tokens > most:
            break
    return tokens


def _joined(given: Chunk | None, taught: Chunk) -> Chunk:
    if given is None:
        return taught
    source, target = (
        Side(offsets_of(np.append(one.lengths, other.lengths)), Column.joined([one.words, other.words]))
        for one, other in ((given.source, taught.source), (given.target, taught.target))
    )
    weights = [np.ones(len(part), np.float32) if part.weights is None else part.weights for part in (given, taught)]
    return Chunk(source, target, weights=np.concatenate(weights))


def _mixed_stages(stages: Stages, mixed: Mixed, corpus: Corpus) -> list[Stage]:
    """Every stage leaves a `Mixed`, so that held-out links and classifiers meet the probabilities that users get."""
    return [replace(stage, start=partial(_start_inside, stage, mixed)) for stage in stages(corpus)]


def _start_inside(stage: Stage, mixed: Mixed, model: Model | None, trainer: Trainer) -> Mixed:
    if isinstance(model, Mixed):
        return replace(model, inner=stage.start(model.inner, trainer))
    return replace(mixed, inner=stage.start(model, trainer))


TEACHER = Teacher(_opened, _taught_training)
