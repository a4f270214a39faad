"""What fast_align prints for each pair."""

import math
from dataclasses import dataclass

import numpy as np

from aligner.compat.fast_align.engines import Aligned, Engine
from aligner.compat.text import in_target_order, is_aligned
from aligner.corpus.chunk import Chunk
from aligner.corpus.links import Links
from aligner.formats.giza_lines import spaced_lines
from aligner.formats.pharaoh import format_links
from aligner.util.arrays import Doubles

# The score of a pair that is skipped. It is finite, since not every reader takes "-inf".
LOWEST_SCORE = -1e9


@dataclass(frozen=True)
class Printer:
    engine: Engine | None  # None for a corpus with nothing to train on
    is_reverse: bool
    length_ratio: float

    def oriented(self, text: Chunk) -> Chunk:
        """From the file's order of sides to the engine's."""
        return text.swapped() if self.is_reverse else text

    def align(self, text: Chunk, wants_posteriors: bool = False) -> Aligned:
        if self.engine is None:
            return Aligned(Links.of([[]] * len(text)), np.zeros(len(text)))
        return self.engine.align(self.oriented(text), wants_posteriors)

    def scores(self, text: Chunk, aligned: Aligned) -> Doubles:
        """The log-likelihood, with a Poisson distribution for the length of the generated side."""
        text = self.oriented(text)
        lengths, means = text.target.lengths, 0.05 + self.length_ratio * text.source.lengths
        factorials = np.array([math.lgamma(length + 1) for length in lengths.tolist()])
        scores = aligned.log_likelihoods + lengths * np.log(means) - factorials - means
        return np.where(is_aligned(text), np.fmax(scores, LOWEST_SCORE), LOWEST_SCORE)

    def links(self, aligned: Aligned) -> bytes:
        links = in_target_order(aligned.links)
        return format_links(links.swapped() if self.is_reverse else links)

    def scored_links(self, text: Chunk, aligned: Aligned) -> bytes:
        pairs = zip(self.links(aligned).split(b"\n"), self.scores(text, aligned).tolist(), strict=False)
        return b"".join(b"%s ||| %g\n" % pair for pair in pairs)

    def forced(self, text: Chunk) -> tuple[bytes, float]:
        """Lines `source ||| target ||| links ||| score`, and the sum of the scores of the pairs that were aligned."""
        aligned = self.align(text)
        scores = self.scores(text, aligned)
        source, target = (spaced_lines(s.words.own, s.words.ids, s.offsets) for s in (text.source, text.target))
        links = (line and line + b" " for line in self.links(aligned).split(b"\n"))
        pairs = zip(source.split(b"\n"), target.split(b"\n"), links, scores.tolist(), strict=False)
        return b"".join(b"%s||| %s||| %s||| %g\n" % pair for pair in pairs), float(scores[is_aligned(text)].sum())
