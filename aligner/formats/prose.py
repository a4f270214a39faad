"""Plain text as people save it, cut into paragraphs by its layout and into sentences by ICU.

Nothing here depends on the language: what ICU takes for the end of a sentence is checked against the document's words.
"""

import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise

from aligner.corpus.origin import Span
from aligner.corpus.tokenizer import word_breaker

# It takes the place of what is no text, so that offsets hold. ICU looks through it.
HIDDEN = "\ufeff"
_CLOSERS = "\"'«»‘’“”‹›)\\]）」』》】_*"
FINISHED = re.compile(f"[.!?…:;。！？；：؟۔।॥։።။។][{_CLOSERS}\\s{HIDDEN}]*$")
_WIDE = "\u3000-\u30ff\u3400-\u9fff\uff00-\uffef"
_UNSPACED = f"\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff{_WIDE}"
_SEAMLESS_END = re.compile(f"(?:(?<=[{_WIDE}])|(?<=[{_WIDE}][”’]))\n(?=[“‘]?[{_WIDE}])")
_SEAMLESS_WRAP = re.compile(rf"(?:(?<=[{_UNSPACED}])\s*\n\s*(?=[{_UNSPACED}])|(?<=\w[-\xad])\n[ \t]*(?=\w))")
_SPACES = re.compile(r"[ \t\n\r\f\v\x1c-\x1f\x85\u2028\u2029]+")
_LINE = re.compile(r"[^\n]+")
_CONTENT = re.compile(rf"[^\s{HIDDEN}](?:.*[^\s{HIDDEN}])?", re.DOTALL)
_ITEM = re.compile(r"\s*(?:[•*#>-]+|\d{1,3}[.)])\s")
_SURROGATE = re.compile("[\ud800-\udfff]")

# Nobody wraps text at more columns than this. A line is full at this share of the usual width.
_WIDEST, _FULL = 160, 0.8
# In wrapped text, at least this share of the lines break off in the middle of a sentence.
_BROKEN_OFF = 0.4

_WORD, _WITHOUT_STOP = re.compile(r"\w+"), re.compile(r"\b\w{1,5}\b(?!\.)")
_AFTER_AN_END = re.compile(r"[.!?]\s+(?=(\w))")
_INNER_STOP = re.compile(r"\b([^\W\d]{1,5})\.\s(?=(\w))")
_BEFORE_STOP = re.compile(rf"(?<!\w)(?<!\w['’])(\w{{1,5}})\.[\s{HIDDEN}]*$")
_OPENING = re.compile(r"\W{0,8}(\w+)")
_NUMBER_OF_AN_ITEM = re.compile(r"\W*(?:\d{1,3}\.|[IVX]{1,5}\.)+\s*")
_CLOSING_GUILLEMET = re.compile(r"[»›](?:\s+|$)")
_WITHOUT_VOWELS = re.compile("[B-DF-HJ-NP-TV-XZ][b-df-hj-np-tv-xz]+|vs|cf")
_TITLES = frozenset({"Prof", "Sra", "Srta", "Dra", "Mme", "Mlle", "Sig", "Dott", "Capt", "Rev", "Messrs"})
# Ends that ICU does not know: a Greek question, a Tibetan shad, and a space in Thai or Lao after a clause's length.
_FURTHER_ENDS = re.compile(r"(?<=[ά-ώ])[;\u037e] +(?=[Ά-Ϋ])|། +(?!།)|(?<=[\u0e01-\u0eff]{25}) +(?=[\u0e01-\u0eff])")


def one_line(text: str) -> str:
    """A sentence as it is written out, without the layout of its document."""
    if "\n" in text:
        text = _SEAMLESS_WRAP.sub("", text)
    return _SPACES.sub(" ", text.replace(HIDDEN, "")).strip()


def joined(sentences: list[str]) -> str:
    """With spaces between them, where the script has any."""
    return _SEAMLESS_END.sub("", "\n".join(sentences)).replace("\n", " ")


def trimmed(text: str, start: int, end: int) -> Span | None:
    found = _CONTENT.search(text, start, end)
    return found.span() if found else None


def _columns(line: str) -> int:
    return len(line) if line.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in line)


def _indentation(line: str) -> int:
    return len(line) - len(line.lstrip())


def _is_full(lines: list[str]) -> list[bool]:
    """For each line but the last, whether the next word would hardly have fitted in."""
    widths = [_columns(line[: 2 * _WIDEST]) for line in lines]
    usual = sorted(widths)[len(widths) * 9 // 10]
    following = (len(line.lstrip()[:20].split()[0]) for line in lines[1:])
    return [usual <= _WIDEST and width + word >= _FULL * usual for width, word in zip(widths, following, strict=False)]


def paragraphs(text: str) -> list[Span]:
    """Each line is one, unless the text is hard-wrapped. Then a blank, short or indented line parts them."""
    spans = [found.span() for found in _LINE.finditer(text) if not found[0].isspace()]
    if len(spans) < 2:
        return spans
    lines = [text[start:end].rstrip() for start, end in spans]
    spacings = [text.count("\n", end, start) for (_, end), (start, _) in pairwise(spans)]
    is_full, is_open = _is_full(lines), [not FINISHED.search(line[-20:]) for line in lines]
    goes_on = [is_open[k] and following.lstrip()[0].islower() for k, following in enumerate(lines[1:])]
    # Some files have a blank line after every line.
    spacing = 2 if min(spacings) == 2 and sum(goes_on) > _BROKEN_OFF * len(goes_on) else 1
    touching = [k for k, own in enumerate(spacings) if own == spacing]
    if sum(is_open[k] and (is_full[k] or goes_on[k]) for k in touching) <= _BROKEN_OFF * len(touching):
        return spans
    found = spans[:1]
    for k, (line, following) in enumerate(pairwise(lines)):
        is_set_off = not is_open[k] and (_indentation(following) > _indentation(line) or _ITEM.match(following))
        is_wrapped = spacings[k] == spacing and (goes_on[k] or (is_full[k] and not is_set_off))
        # A sentence may also go on past the blank lines between two pages.
        if is_wrapped or (goes_on[k] and is_full[k]):
            found[-1] = found[-1][0], spans[k + 1][1]
        else:
            found.append(spans[k + 1])
    return found


class Splitter:
    """Finds the sentences of one document."""

    def __init__(self, text: str) -> None:
        word_breaker()  # It says what to install.
        from icu4py.breakers import SentenceBreaker

        self._breaker = SentenceBreaker
        # ICU would end a sentence at each line end, and takes no stray bytes.
        self._text = re.sub("[\n\r\x85\u2028\u2029]", " ", _SURROGATE.sub("x", text))
        self._words = set(_WORD.findall(text))
        openings = [text.lstrip()[:1], *_AFTER_AN_END.findall(text)]
        self._has_capitals = sum(map(str.islower, openings)) <= 0.9 * len(openings)
        # These always have their full stop, and at least once in the middle of a sentence.
        inside = {word for word, following in _INNER_STOP.findall(text) if following.islower() or following.isdigit()}
        self._abbreviations = inside - set(_WITHOUT_STOP.findall(text)) if self._has_capitals else set()

    def sentences(self, start: int, end: int) -> Iterator[Span]:
        """Of one paragraph."""
        text, ends, at = self._text, {end}, start
        # The pieces are measured here, since ICU's own offsets count UTF-16 units.
        for piece in self._breaker(text[start:end], "root"):
            at += len(piece)
            closing = _CLOSING_GUILLEMET.match(text, at, end)
            ends.add(closing.end() if closing else at)
        ends.update(found.end() for found in _FURTHER_ENDS.finditer(text, start, end))
        if not self._has_capitals:
            ends.update(found.end() for found in _AFTER_AN_END.finditer(text, start, end))
        for at in sorted(ends):
            if at == end or self._ends_sentence(text[max(start, at - 200) : at], text[at : min(at + 40, end)]):
                if span := trimmed(text, start, at):
                    yield span
                start = at

    def _ends_sentence(self, before: str, after: str) -> bool:
        opening = _OPENING.match(after)
        following = opening[1] if opening else ""
        if _NUMBER_OF_AN_ITEM.fullmatch(before):
            return False
        if following[:1].islower() and self._has_capitals:
            return False  # "Why?" he asked.
        stop = _BEFORE_STOP.search(before)
        if stop is None:
            return True
        word = stop[1]
        if word in _TITLES or _WITHOUT_VOWELS.fullmatch(word):
            return False
        is_initial = len(word) == 1 and word.lower() != word.upper()
        is_ordinal = word.isdecimal() and len(word) <= 2
        is_abbreviation = word in self._abbreviations
        if not (is_initial or is_ordinal or is_abbreviation):
            return True
        # A word that is written small elsewhere has its capital for beginning a sentence.
        return following[:1].isupper() and following.lower() in self._words and len(following) > 1
