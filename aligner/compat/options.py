"""Command lines in the style of getopt_long, which fast_align, atools and eflomal all follow."""

import getopt
import math
from collections.abc import Mapping

from aligner.compat.programs import Call
from aligner.errors import UsageError


class Options:
    """`spellings` has each option's long name, with "=" after it if it takes a value, and its letter if it has one."""

    def __init__(self, call: Call, spellings: Mapping[str, str]) -> None:
        letters = "".join(letter + ":" * name.endswith("=") for name, letter in spellings.items() if letter)
        self._flags = {name.rstrip("="): letter and f"-{letter}" for name, letter in spellings.items()}
        names = {flag: name for name, short in self._flags.items() for flag in (short, f"--{name}")}
        try:
            given, rest = getopt.gnu_getopt(call.arguments, letters, list(spellings))
        except getopt.GetoptError as error:
            raise call.mistake(error.msg) from None
        if rest:
            raise call.mistake(f"the argument {rest[0]!r} belongs to no option")
        self._values = {names[flag]: value for flag, value in given}

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def flag(self, name: str) -> str:
        return self._flags[name] or f"--{name}"

    def text(self, name: str) -> str | None:
        return self._values.get(name) or None

    def number(self, name: str, default: float, low: float = -math.inf, high: float = math.inf) -> float:
        try:
            value = float(self._values.get(name, default))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            bounds = f" from {low:g} to {high:g}" if math.isfinite(low) else ""
            raise UsageError(f"{self.flag(name)} takes a number{bounds}, not {self._values[name]!r}")
        return value

    def whole_number(self, name: str, default: int, low: int, high: int) -> int:
        value = self.number(name, default, low, high)
        if value != int(value):
            raise UsageError(f"{self.flag(name)} takes a whole number, not {self._values[name]!r}")
        return int(value)
