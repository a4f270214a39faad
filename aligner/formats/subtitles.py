"""Subtitles in SRT and WebVTT."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aligner.corpus.origin import Span
from aligner.formats.prose import FINISHED, HIDDEN, trimmed
from aligner.util.arrays import Doubles

_TIME = r"(?:(\d{1,4}):)?(\d{1,2}):(\d{1,2})(?:[,.:](\d{1,3}))?"
_TIMES = re.compile(rf"^[ \t]*{_TIME}[ \t]*-->[ \t]*{_TIME}.*", re.MULTILINE)
_BLANK_LINE = re.compile(r"\n[ \t]*\n")
_NUMBER = re.compile(r"^[ \t]*\d+[ \t]*\n\Z", re.MULTILINE)
_MARKUP = re.compile(r"</?[A-Za-z0-9][^<>\n]{0,200}>|\{\\[^{}\n]{0,200}\}")
_SPEAKER = re.compile(rf"^[ \t{HIDDEN}]*[-–—]", re.MULTILINE)
# A sentence does not go on after a pause of so many seconds, or over more cues than this.
_PAUSE, _MOST_CUES = 2.0, 5


def are_subtitles(text: str) -> bool:
    first_lines = "\n".join(text[:1000].strip().split("\n")[:3])
    return first_lines.startswith("WEBVTT") or bool(_TIMES.search(first_lines))


@dataclass(frozen=True)
class Cue:
    start: int  # of its text
    end: int
    appears: float  # in seconds
    vanishes: float


def _seconds(hours: str, minutes: str, seconds: str, fraction: str) -> float:
    return int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds) + float(f"0.{fraction}")


def _text_end(text: str, start: int, following: int, is_vtt: bool) -> int:
    """What stands before the next times is that cue's number or name. In SRT, a blank line may be a slip."""
    if is_vtt and (blank := _BLANK_LINE.search(text, start, following)):
        return blank.start()
    number = _NUMBER.search(text, start, following) if following < len(text) else None
    return number.start() if number else following


class Subtitles:
    def __init__(self, text: str) -> None:
        is_vtt, lines = text.lstrip().startswith("WEBVTT"), list(_TIMES.finditer(text))
        bare = _MARKUP.sub(lambda found: HIDDEN * len(found[0]), text)
        self.cues, parts, done = [], [], 0
        for line, following in zip(lines, [*(each.start() for each in lines[1:]), len(text)], strict=False):
            if span := trimmed(bare, line.end(), _text_end(text, line.end(), following, is_vtt)):
                times = line.groups("")
                self.cues.append(Cue(*span, _seconds(*times[:4]), _seconds(*times[4:])))
                parts += ["\n" * (span[0] - done), bare[span[0] : span[1]]]
                done = span[1]
        self.text = "".join(parts)  # with all but the cues' words blanked out
        self.unread_times = text.count("-->") - len(lines)

    def passages(self) -> Iterator[Span]:
        """Runs of cues that a sentence may go on over, cut where a dash gives the word to another speaker."""
        is_open = [not FINISHED.search(self.text[cue.start : cue.end][-20:]) for cue in self.cues]
        is_punctuated = sum(is_open) < 0.75 * len(is_open)
        first = 0
        for number, cue in enumerate(self.cues):
            following = self.cues[number + 1] if number + 1 < len(self.cues) else None
            if following and is_punctuated and is_open[number] and number - first + 1 < _MOST_CUES:
                goes_on = self.text[cue.end - 1] in ",，、،" or not self.text[following.start].isupper()
                if goes_on and following.appears - cue.vanishes < _PAUSE:
                    continue
            start, first = self.cues[first].start, number + 1
            turns = [found.start() for found in _SPEAKER.finditer(self.text, start, cue.end)]
            yield from pairwise([start, *turns, cue.end])

    def times_at(self, places: list[int]) -> Doubles:
        """In seconds, as if each cue were spoken at an even pace."""
        known = [place for cue in self.cues for place in (cue.start, cue.end)]
        times = [time for cue in self.cues for time in (cue.appears, cue.vanishes)]
        return np.interp(places, known, times) if known else np.zeros(0)
