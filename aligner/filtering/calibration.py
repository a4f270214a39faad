"""Cut-offs for a corpus, from a sample of its pairs and from copies of them that are damaged on purpose."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from aligner.corpus.chunk import NO_HEAD, Chunk, Side
from aligner.corpus.words import Column, Words
from aligner.filtering.risks import SOURCE_SURPLUS, TARGET_SURPLUS, UNRELATED, Evidence
from aligner.util.arrays import Doubles

Pair = tuple[list[str], list[str]]

_SAMPLE_PAIRS = 600
_MOST_TOKENS = 200  # of a side in the sample
_DAMAGED_PAIRS = 100  # for each risk
_LEAST_SURPLUS = 4  # tokens; with fewer, a free translation looks the same

# How far a cut-off lies from the median good pair towards the median damaged one.
_WAY = 0.56
_LOWEST, _HIGHEST = {UNRELATED: -1.2, SOURCE_SURPLUS: -0.4, TARGET_SURPLUS: -0.4}, 1.5
# A fault that is rare in a corpus needs more evidence than one that is common.
_CLEAR_RISK, _USUAL_SHARE = 2, 0.025
_RARITY_SHIFTS = -0.4, 0.75
# With this many pairs, a cut-off goes half the way from 0 to where the sample would put it.
_HALF_TRUSTED = 20


class Sample:
    """Pairs from all over a text that is read once. Their numbers alone decide which."""

    def __init__(self) -> None:
        self._by_rank: dict[int, Pair] = {}
        self._limit = 1 << 32

    def add(self, text: Chunk) -> Chunk:
        """Return `text`, which has yet to pass the numbering."""
        source, target = text.source, text.target
        ranks = (text.first_pair + np.arange(len(text))) * 0x9E3779B1 % (1 << 32)
        fits = (text.cells > 0) & (np.maximum(source.lengths, target.lengths) <= _MOST_TOKENS)
        (chosen,) = np.nonzero(fits & (ranks < self._limit))
        for pair in chosen[np.argsort(ranks[chosen])[:_SAMPLE_PAIRS]].tolist():
            tokens = source.words.strings(source.tokens(pair)), target.words.strings(target.tokens(pair))
            self._by_rank[int(ranks[pair])] = tokens
        for rank in sorted(self._by_rank, reverse=True)[:-_SAMPLE_PAIRS]:
            del self._by_rank[rank]
            self._limit = rank
        return text

    @property
    def pairs(self) -> list[Pair]:
        return [self._by_rank[rank] for rank in sorted(self._by_rank)]


def _with_surplus(pair: Pair, other: Pair, chance: random.Random) -> Pair:
    """On the source side: half the time by cutting the target short, and otherwise by adding a sentence."""
    source, target = pair
    kept = round(len(target) * chance.uniform(0.25, 0.5))
    if chance.random() < 0.5 and len(target) - kept >= _LEAST_SURPLUS:
        keeps_mark = chance.random() < 0.5 and not target[-1].isalnum()
        return source, target[:kept] + target[-1:] * keeps_mark
    return source + other[0] if chance.random() < 0.7 else other[0] + source, target


def damaged(pairs: Sequence[Pair], risk: int) -> list[Pair]:
    chance = random.Random(risk)
    donors = [pair for pair in pairs if min(map(len, pair)) >= _LEAST_SURPLUS] or pairs
    mixed = [(pair, chance.choice(donors)) for pair in pairs[:_DAMAGED_PAIRS]]
    if risk == UNRELATED:
        return [(pair[0], other[1]) for pair, other in mixed if pair != other]
    if risk == SOURCE_SURPLUS:
        return [_with_surplus(pair, other, chance) for pair, other in mixed]
    return [_with_surplus(pair[::-1], other[::-1], chance)[::-1] for pair, other in mixed]


def _unparsed(sentences: Sequence[list[str]]) -> Side:
    """As CoNLL without tags or heads, which even a model of trees takes."""
    side = Side.of(sentences)
    ids = side.words.ids
    return replace(side, tags=Column(np.zeros_like(ids), Words.of("_")), heads=np.full_like(ids, NO_HEAD))


def chunk_of(pairs: Sequence[Pair]) -> Chunk:
    return Chunk(_unparsed([pair[0] for pair in pairs]), _unparsed([pair[1] for pair in pairs]))


def _cut_off(own: Doubles, good: Doubles, bad: Doubles, lowest: float) -> float:
    """From the risks of the whole sample, of its pairs that seem good, and of damaged ones."""
    if not len(bad):
        return 0
    between = (1 - _WAY) * np.median(good) + _WAY * np.median(bad)
    share = (np.count_nonzero(own > _CLEAR_RISK) + 1) / (len(own) + 1 / _USUAL_SHARE)
    rarity = np.clip(np.log(_USUAL_SHARE / share) / 2, *_RARITY_SHIFTS)
    return float(np.clip(between + rarity, lowest, _HIGHEST) * len(good) / (len(good) + _HALF_TRUSTED))


def cut_offs(pairs: Sequence[Pair], evidence: Evidence, weigh: Callable[[Chunk], Evidence]) -> tuple[float, ...]:
    """One for each risk. `evidence` is that of `pairs`, and `weigh` gives that of any text."""
    risks, is_judged = evidence.risks, evidence.is_enough
    is_good = is_judged & (risks.max(axis=1) < 0)
    good = [pair for pair, is_chosen in zip(pairs, is_good, strict=True) if is_chosen]
    found = []
    for risk, lowest in _LOWEST.items():
        bad = weigh(chunk_of(damaged(good, risk))).risks[:, risk]
        found.append(_cut_off(risks[is_judged, risk], risks[is_good, risk], bad, lowest))
    return tuple(found)
