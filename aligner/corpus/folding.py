"""Text without case, and with composed accents."""

import unicodedata

import numpy as np

from aligner.kernels.io.scanning import mapped_characters
from aligner.util.arrays import Bytes

# What each character folds to, as `mapped_characters` reads it. Entries are made as the characters turn up.
_TABLE = np.zeros(0x10000, np.uint64)
_DEPENDS_ON_CONTEXT = 1
_LONGEST_ENTRY = 7


def fold_case(text: str) -> str:
    # Turkish dotted I would otherwise fold to two code points, and never meet its lower-case form.
    return unicodedata.normalize("NFC", unicodedata.normalize("NFC", text).replace("İ", "i").casefold())


def folded_bytes(text: Bytes) -> Bytes:
    """`fold_case` for UTF-8. It needs no GIL, unless there are marks or rare characters."""
    folded, lacking = mapped_characters(text, _TABLE)
    if lacking:
        _TABLE[lacking] = np.array([_entry(chr(point)) for point in lacking], np.uint64)
        folded, _ = mapped_characters(text, _TABLE)
    if folded is not None:
        return folded
    decoded = text.tobytes().decode("utf-8", "surrogateescape")
    return np.frombuffer(fold_case(decoded).encode("utf-8", "surrogateescape"), np.uint8)


def _entry(character: str) -> int:
    folded = fold_case(character)
    data = folded.encode()
    # Only marks and Hangul's jamo compose with what precedes them.
    composes = any(unicodedata.category(each)[0] == "M" or "\u1100" <= each <= "\u11ff" for each in character + folded)
    if composes or len(data) > _LONGEST_ENTRY:
        return _DEPENDS_ON_CONTEXT
    return int.from_bytes(data, "little") | len(data) << 56
