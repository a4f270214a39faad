"""Fits the network that places spans, and writes aligner/projection/weights.npz.

    python -m scripts.fit_projection [--encoder MODEL] [--cache DIR]

It sees the first half of each set of tags, answers and entities, and phrases from the word gold of eight languages.
Each set is aligned by a model of its own text. With --encoder, the tags and answers are also aligned with that.
"""

import argparse
import pickle
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import aligner
from aligner.corpus.chunk import Chunk
from aligner.corpus.fields import FIELD, located_tokens, token_spans_of
from aligner.corpus.links import Links
from aligner.corpus.numbering import Numbering
from aligner.decoding.posterior import combined
from aligner.em.model import Posteriors
from aligner.jobs.job import Text
from aligner.projection.candidates import candidates_of, features_of
from aligner.projection.cuts import cut_tokens, tokens_in
from aligner.projection.grid import Evidence, Grid, Spans, beliefs_of
from aligner.projection.network import WEIGHTS, Network, probabilities_of
from aligner.util.arrays import Floats, Longs, Mask, offsets_of, ranges_of
from scripts.harness import HarnessError, spans


def unspaced_chinese(name: str, work: Path) -> Iterator[spans.Example]:
    return map(spans.without_spaces, spans.answers("spans-zh", work))


def raw_japanese(name: str, work: Path) -> Iterator[spans.Example]:
    return (spans.without_spaces(example.swapped()) for example in spans.phrases("kftt-10k", work))


WITH_ENCODER = {"manual-de": spans.tagged, "spans-es": spans.answers, "spans-zh": spans.answers}
REAL_SETS = WITH_ENCODER | {"spans-zh-unspaced": unspaced_chinese, "entities-es": spans.entities}
GOLD_SETS = "xlwa-es", "xlwa-hu", "xlwa-ru", "xlwa-nl", "ges-sv", "czenali", "helfi-he"
PHRASE_SETS = {"kftt-unspaced": raw_japanese} | dict.fromkeys(GOLD_SETS, spans.phrases)
RAW_SETS = {*WITH_ENCODER, "spans-zh-unspaced", "kftt-unspaced"}
# How often a span is drawn, beside a real one as a user would meet it.
VARIANT_WEIGHT, PHRASE_WEIGHT = 0.4, 0.3
NETWORKS, HIDDEN, STEPS, BATCH, RATE, DECAY = 4, 12, 2500, 64, 0.01, 0.4


@dataclass(frozen=True)
class Aligned:
    examples: list[spans.Example]
    text: Chunk
    beliefs: Links | Posteriors
    numbering: Numbering | None

    def swapped(self) -> "Aligned":
        assert isinstance(self.beliefs, Posteriors) and self.numbering
        examples = [example.swapped() for example in self.examples]
        beliefs = Posteriors(
            self.beliefs.cells.swapped(), self.beliefs.reverse, self.beliefs.forward, self.beliefs.refined
        )
        numbering = replace(self.numbering, source=self.numbering.target, target=self.numbering.source)
        return Aligned(examples, self.text.swapped(), beliefs, numbering)

    def as_plain_links(self) -> "Aligned":
        """As another aligner's would be."""
        assert isinstance(self.beliefs, Posteriors)
        return replace(self, beliefs=self.beliefs.cells.where(combined(self.beliefs, "refined") > 0.45), numbering=None)


def aligned(name: str, encoder: str | None, work: Path) -> Aligned:
    examples = list((REAL_SETS | PHRASE_SETS)[name](name, work))
    sources, targets = [each.source for each in examples], [each.target for each in examples]
    if name in RAW_SETS:
        places = [[place for span, _ in each.spans for place in span] for each in examples]
        source_tokens, target_tokens = zip(*map(cut_tokens, sources, targets, places), strict=True)
    else:
        source_tokens, target_tokens = (
            tuple([found.span() for found in FIELD.finditer(line)] for line in lines) for lines in (sources, targets)
        )
    text = Chunk(located_tokens(sources, source_tokens), located_tokens(targets, target_tokens))
    corpus = Text(lambda *_: [text], name in RAW_SETS, is_callers=True)
    trained = aligner.train(corpus, threads=1, **({"encoder": encoder} if encoder else {}))._trained  # type: ignore[arg-type]
    used = len(examples) // 2 if name in REAL_SETS else max(k for k, each in enumerate(examples, 1) if each.spans)
    text = text.part(0, used)
    beliefs = beliefs_of(trained.model, trained.decoding, trained.numbering.apply(text))
    return Aligned(examples[:used], text, beliefs, trained.numbering)


@dataclass(frozen=True)
class Lessons:
    """Span k has the runs offsets[k] to offsets[k + 1]."""

    offsets: Longs
    features: Floats
    is_right: Mask
    weight: float


def lessons_of(data: Aligned, weight: float) -> Lessons:
    """A run that differs from the gold in the punctuation at its ends is right if no other is."""
    grid = Grid.of(data.text, data.beliefs, data.numbering)
    source_tokens, target_tokens = token_spans_of(data.text.source), token_spans_of(data.text.target)
    rows, wanted = [], []
    for pair, example in enumerate(data.examples):
        for span, gold in example.spans:
            start, end = tokens_in(source_tokens[pair], span)
            if start < end and target_tokens[pair]:
                rows.append((pair, start, end))
                wanted.append(gold)
    pairs, starts, ends = np.array(rows).T
    evidence = Evidence(grid, Spans(pairs, grid.source.starts[pairs] + starts, grid.source.starts[pairs] + ends))
    runs = candidates_of(evidence)
    is_exact, is_close = [], []
    for owner, start, end in zip(runs.owners.tolist(), runs.starts.tolist(), runs.ends.tolist(), strict=True):
        pair, gold = pairs[owner], wanted[owner]
        line, tokens, first = data.examples[pair].target, target_tokens[pair], grid.target.starts[pair]
        span = tokens[start - first][0], tokens[end - first - 1][1]
        is_close.append(spans.core(line, span) == spans.core(line, gold))
        is_exact.append(is_close[-1] and line[slice(*span)] == line[slice(*gold)].strip())
    has_exact = np.bincount(runs.owners, is_exact)[runs.owners] > 0
    offsets = offsets_of(np.bincount(runs.owners))
    return Lessons(offsets, features_of(evidence, runs), np.where(has_exact, is_exact, is_close), weight)


def fitted(lessons: Sequence[Lessons], seed: int) -> Network:
    """By Adam, on the likelihood of the right runs."""
    chance = np.random.default_rng(seed)
    features = np.ascontiguousarray(np.concatenate([each.features for each in lessons]))
    is_right = np.concatenate([each.is_right for each in lessons])
    offsets = offsets_of(np.concatenate([np.diff(each.offsets) for each in lessons]))
    weights = np.concatenate([np.full(len(each.offsets) - 1, each.weight) for each in lessons])

    size = features.shape[1]
    shapes = (size, HIDDEN), (HIDDEN,), (HIDDEN,), (size,), (1,)
    spreads = 0.1, 0, 0.1, 0, 0
    values = [chance.normal(0, spread, shape).astype(np.float32) for spread, shape in zip(spreads, shapes, strict=True)]
    network = Network(*values)
    means, squares = [np.zeros_like(value) for value in values], [np.zeros_like(value) for value in values]
    for step, batch in enumerate(chance.choice(len(weights), (STEPS, BATCH), p=weights / weights.sum()), 1):
        rows, owners = ranges_of(offsets[batch], offsets[batch + 1] - offsets[batch])
        inputs = features[rows]
        hidden = network.hidden(inputs)
        believed = probabilities_of(network.scores(inputs, hidden), owners)
        right = believed * is_right[rows]
        errors = ((believed - right / (np.bincount(owners, right)[owners] + 1e-30)) / BATCH).astype(np.float32)
        hidden_errors = np.outer(errors, network.from_hidden) * (hidden > 0)
        gradients = [inputs.T @ hidden_errors, hidden_errors.sum(axis=0), errors @ hidden, errors @ inputs]
        gradients.append(errors.sum(keepdims=True))
        for value, gradient, mean, square in zip(values, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            value -= RATE * (1 - step / STEPS) * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-6) + DECAY * value)
    return network


def averaged(networks: Sequence[Network]) -> Network:
    return Network(
        np.hstack([each.to_hidden for each in networks]),
        np.hstack([each.hidden_bias for each in networks]),
        np.hstack([each.from_hidden for each in networks]) / np.float32(len(networks)),
        np.mean([each.direct for each in networks], axis=0),
        np.mean([each.bias for each in networks], axis=0),
    )


def all_lessons(encoder: str | None, work: Path) -> Iterator[Lessons]:
    def cached(name: str, encoder: str | None = None) -> Aligned:
        path = work / f"{name}{'.encoder' if encoder else ''}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(vars(aligned(name, encoder, work))))
        return Aligned(**pickle.loads(path.read_bytes()))

    for name in REAL_SETS:
        data = cached(name)
        yield lessons_of(data, 1)
        yield lessons_of(data.swapped(), VARIANT_WEIGHT)
        yield lessons_of(data.as_plain_links(), VARIANT_WEIGHT)
        if encoder and name in WITH_ENCODER:
            yield lessons_of(cached(name, encoder), VARIANT_WEIGHT)
    for name in PHRASE_SETS:
        data = cached(name)
        yield lessons_of(data, PHRASE_WEIGHT)
        yield lessons_of(data.as_plain_links(), PHRASE_WEIGHT / 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--encoder", metavar="MODEL")
    parser.add_argument("--cache", type=Path, metavar="DIR", help="Keep the posteriors here, for the next run.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lessons = list(all_lessons(arguments.encoder, arguments.cache or Path(folder)))
    network = averaged([fitted(lessons, seed) for seed in range(NETWORKS)])
    np.savez_compressed(WEIGHTS, **{name: value.astype(np.float16) for name, value in vars(network).items()})


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(str(error))
