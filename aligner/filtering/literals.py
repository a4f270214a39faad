"""Numbers, placeholders and tags, which a translation has to carry over."""

import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from aligner.corpus.placeholders import BY_REVISION, REVISION
from aligner.corpus.tokenizer import ENTITY, TAG

PLACEHOLDER_SIGNS = "%", "{", "$", "</"  # each placeholder has one of these
_PLACEHOLDER = re.compile("|".join(BY_REVISION[REVISION]), re.ASCII)
_ESCAPE = re.compile(r"\\u[0-9A-Fa-f]{4}|%0[AD]")
_NAME = re.compile(r"[$-]?\w[\w.-]*")
_POSITION = re.compile(r"%(?:[0-9]+\$)?[-+#',]*[0-9.]*")
_INTEGER = re.compile(r"%[a-z]*[diun]")
# The languages of the world order and choose the parts of a date as they like.
_DATE_FORMAT = re.compile(r"%[-_0EO]?[YyHIMB](?![A-Za-z_])|%[ab] %[bde]\b")

_DIGITS = re.compile(r"\d+")
_MAGNITUDES = "百千万萬億亿兆천만억조"
_BETWEEN_GROUPS = re.compile(f" ?[ .,'’٫٬{_MAGNITUDES}] ?")
_MAGNITUDE = re.compile(rf"\d ?[{_MAGNITUDES}]")
_MOST_GROUPS = 5
_CENTURIES = [str(century) for century in range(10, 21)]


def _name_of(placeholder: str) -> str:
    """Without what a translator may change: a position, a width, or the way in which a value is formatted."""
    if "{" not in placeholder:
        return _POSITION.sub("%", placeholder) if placeholder[-1].isalpha() else placeholder
    name = _NAME.search(placeholder, placeholder.index("{"))
    return f"{{{name[0] if name else ''}}}"


def _placeholders(line: str, other: str) -> Counter[str]:
    """Those of printf count each time. One with a name may be used any number of times."""
    names = [_name_of(found[0]) for found in _PLACEHOLDER.finditer(_ESCAPE.sub(" ", line)) if found[0] != "%%"]
    # Turkish writes 5% as %5.
    names = [name for name in names if not (name[1:].isdigit() and re.search(f"{name[1:]}\\s?(%|per)", other))]
    names += [f"</{found['closes']}>" for found in TAG.finditer(line) if found["closes"]]
    return Counter(
        {name: count if re.fullmatch(r"%[.\w]*[A-Za-z@]", name) else 1 for name, count in Counter(names).items()}
    )


def placeholders_differ(source: str, target: str, may_spell_counts: bool = False) -> bool:
    """`may_spell_counts` is for the forms of a plural, where "one file" translates "%d file"."""
    if _DATE_FORMAT.search(source) or _DATE_FORMAT.search(target):
        return False
    in_source, in_target = _placeholders(source, target), _placeholders(target, source)
    differing = (in_source - in_target) + (in_target - in_source)
    return any(not (may_spell_counts and _INTEGER.fullmatch(name)) for name in differing)


class _Reading(NamedTuple):
    """Runs of digits that may be one number, as in 12 500."""

    runs: range
    digits: str
    is_whole: bool  # it is one run, or has groups of three


class _Numbers:
    def __init__(self, line: str) -> None:
        for pattern in TAG, _ESCAPE, _PLACEHOLDER, ENTITY:
            line = pattern.sub(lambda found: found[0] if re.fullmatch(r"%\d", found[0]) else "_", line)
        line = unicodedata.normalize("NFKC", line)
        found = list(_DIGITS.finditer(line))
        runs = ["".join(str(unicodedata.decimal(digit)) for digit in run[0]) for run in found]
        self.runs = [run.lstrip("0") for run in runs]
        self.is_scaled = bool(_MAGNITUDE.search(line))
        self.readings: list[_Reading] = []
        for first in range(len(runs)):
            for last in range(first, min(first + _MOST_GROUPS, len(runs))):
                if last > first and not _BETWEEN_GROUPS.fullmatch(line, found[last - 1].end(), found[last].start()):
                    break
                is_whole = all(len(run) == 3 for run in runs[first + 1 : last + 1])
                digits = "".join(runs[first : last + 1]).lstrip("0")
                self.readings.append(_Reading(range(first, last + 1), digits, is_whole))

    def lacking_in(self, other: "_Numbers") -> set[str]:
        alike: dict[str, dict[tuple[str, bool, bool], _Reading]] = {}
        for reading in other.readings:
            key = reading.digits, reading.is_whole, len(reading.runs) > 1
            alike.setdefault(reading.digits.rstrip("0"), {})[key] = reading
        is_scaled, matched = self.is_scaled or other.is_scaled, set[int]()
        for own in self.readings:
            if any(is_scaled or _are_equal(own, rival) for rival in alike.get(own.digits.rstrip("0"), {}).values()):
                matched.update(own.runs)
        others = {variant for run in other.runs for variant in _variants(run)}
        return {run for place, run in enumerate(self.runs) if run and place not in matched and run not in others}


def _are_equal(own: _Reading, other: _Reading) -> bool:
    """Of two that differ in their final zeros at most, as 1.5 million and 1,500,000 do."""
    if own.digits == other.digits:
        return own.is_whole == other.is_whole
    zeros = abs(len(own.digits) - len(other.digits))
    # A billion is a thousand millions in many languages.
    return zeros == 3 or (zeros >= 2 and len(own.runs) + len(other.runs) > 2)


def _variants(run: str) -> list[str]:
    """What else it may stand for: an hour on the other clock, or a year with or without its century."""
    if len(run) == 4 and run[:2] in _CENTURIES:
        return [run[2:].lstrip("0")]
    if not 0 < len(run) <= 2:
        return []
    hours = [str(hour) for hour in (int(run) - 12, int(run) + 12) if 0 < hour < 24 and int(run) < 24]
    return hours + [century + run.zfill(2) for century in _CENTURIES]


def _is_spelled(number: str) -> bool:
    """Whether a translator may well write it in words, or in Roman numerals."""
    return len(number.rstrip("0")) == 1 or len(number) <= 2


class NumberFaults(NamedTuple):
    is_changed: bool  # each side has a number that the other lacks
    is_missing: bool  # one side has


def number_faults(source: str, target: str) -> NumberFaults:
    if sorted(_DIGITS.findall(source)) == sorted(_DIGITS.findall(target)):
        return NumberFaults(False, False)
    in_source, in_target = _Numbers(source), _Numbers(target)
    lacking = in_source.lacking_in(in_target), in_target.lacking_in(in_source)
    return NumberFaults(all(lacking), not all(map(_is_spelled, lacking[0] | lacking[1])))
