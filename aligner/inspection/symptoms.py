"""What can be amiss in a pair. Each test marks the pairs of a chunk, and looks at each distinct word once."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from aligner.corpus.chunk import Chunk, Side
from aligner.corpus.words import to_text
from aligner.formats.parallel_text import ODD_SPACE
from aligner.util.arrays import Longs, Mask, offsets_of

LOPSIDED_RATIO = 4
_LOPSIDED_DIFFERENCE = 8
_COPIED_TOKENS = 3


@dataclass(frozen=True)
class WordSymptom:
    cause: str
    pattern: re.Pattern[bytes] | re.Pattern[str]  # searched in words that each end in a line feed
    share: float = 0  # of the lines, up to which it is normal


WORD_SYMPTOMS = (
    WordSymptom(
        "with punctuation stuck to a word, so the text looks untokenised",
        # Short words before a full stop are often abbreviations.
        re.compile(r"[^\W\d_](?:[,!?،؟。，、！？।]|[^\W\d_]{3}[.;:](?<!&apos;)(?<!&quot;))$", re.MULTILINE),
        share=0.1,
    ),
    WordSymptom(
        "with long runs of a script that has no spaces, so the text looks untokenised",
        re.compile(
            "[\u3041-\u3096\u4e00-\u9fff][\u3041-\u30ff\u4e00-\u9fff]{9}|[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]{25}"
        ),
        share=0.1,
    ),
    WordSymptom("with odd white space, such as a no-break space, which does not separate tokens", ODD_SPACE),
    WordSymptom("with control characters, which are part of a token", re.compile(rb"[\0-\x08\x0b-\x1f\x7f]")),
    WordSymptom("with subword marks; see --subwords", re.compile(rb"@@\n|\xe2\x96\x81"), share=0.1),
    WordSymptom("with bars inside tokens; see --factor", re.compile(rb"[^|\n]\|[^|\n]"), share=0.5),
)


def any_in_each(offsets: Longs, marked: Mask) -> Mask:
    return np.diff(offsets_of(marked)[offsets]) > 0


def word_symptoms(side: Side) -> Iterator[tuple[WordSymptom, Mask, str]]:
    """Each symptom that occurs, with the sentences that have it and the first word that does."""
    words = side.words.own
    data = words.text.tobytes()
    text = to_text(data)
    text_offsets = np.flatnonzero(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4") == ord("\n")) + 1
    for symptom in WORD_SYMPTOMS:
        in_text = isinstance(symptom.pattern.pattern, str)
        starts = [found.start() for found in symptom.pattern.finditer(text if in_text else data)]  # type: ignore[arg-type]
        has_it = np.zeros(len(words), bool)
        has_it[np.searchsorted(text_offsets if in_text else words.offsets[1:], starts, "right")] = True
        if starts and (tokens := has_it[side.words.ids]).any():
            yield symptom, any_in_each(side.offsets, tokens), words[side.words.ids[tokens.argmax()]]


def lopsided(text: Chunk) -> Mask:
    shorter, longer = np.sort([text.source.lengths, text.target.lengths], axis=0)
    return (shorter > 0) & (longer >= LOPSIDED_RATIO * shorter) & (longer - shorter >= _LOPSIDED_DIFFERENCE)


def copied(text: Chunk) -> Mask:
    """Pairs of more than a name or a number whose sides are the same."""
    candidates = (text.source.lengths == text.target.lengths) & (text.source.lengths >= _COPIED_TOKENS)
    source, target = text.source.emptied(~candidates), text.target.emptied(~candidates)
    differs = source.words.own.find(target.words.own)[target.words.ids] != source.words.ids
    return candidates & ~any_in_each(source.offsets, differs)
