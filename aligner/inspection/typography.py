"""Users' tokens made safe to show, and measured."""

import re
import unicodedata
from collections.abc import Iterable

# Controls, line separators, explicit direction marks, and the stand-ins for bytes that are not UTF-8.
_DISRUPTIVE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_ISOLATE, _END_ISOLATE = "\u2068", "\u2069"
LABEL_WIDTH = 30


def _escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\x{code & 0xFF:02x}" if code < 0x100 or 0xDC80 <= code <= 0xDCFF else f"\\u{code:04x}"


def visible(text: str) -> str:
    return _DISRUPTIVE.sub(_escape, text)


def _character_width(character: str) -> int:
    joins_a_syllable = "\u1160" <= character <= "\u11ff"
    if joins_a_syllable or (unicodedata.category(character) in ("Mn", "Me", "Cf") and character != "\xad"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def width(text: str) -> int:
    """In a terminal's columns."""
    return sum(map(_character_width, text))


def _direction(token: str) -> int:
    """1 for right to left, -1 for left to right, and 0 for a token without letters."""
    kinds = map(unicodedata.bidirectional, token[:LABEL_WIDTH])
    return next((-1 if kind == "L" else 1 for kind in kinds if kind in ("L", "R", "AL")), 0)


def is_right_to_left(tokens: Iterable[str]) -> bool:
    return sum(map(_direction, tokens)) > 0


def label(token: str) -> str:
    """A token cut to a bounded width. One that runs right to left is kept from reordering its neighbours."""
    shown = visible(token[: 4 * LABEL_WIDTH])
    if len(token) > 4 * LABEL_WIDTH or width(shown) > LABEL_WIDTH:
        while width(shown) >= LABEL_WIDTH:
            shown = shown[:-1]
        shown += "…"
    needs_isolating = any(unicodedata.bidirectional(character) in ("R", "AL", "AN") for character in shown)
    return f"{_ISOLATE}{shown}{_END_ISOLATE}" if needs_isolating else shown
