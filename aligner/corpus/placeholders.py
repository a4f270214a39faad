"""The placeholders of software's messages, as patterns. A saved model names the revision that it was trained with."""

from typing import NamedTuple

REVISION = 2


class Placeholders(NamedTuple):
    spaced: str  # these may hold spaces, and all have a brace
    solid: str


_TEMPLATE = r"\{\{[^{}<>&]{1,80}\}\}"

_FIRST = Placeholders(
    _TEMPLATE,
    r"[$%#]?\{[\w.]*(?:[:!,][\w.:,#+<>-]*)?\}|%[A-Z_]{2,}%"
    r"|(?<![0-9])%(?:[0-9]+\$|\(\w+\))?(?:[-+#]?[0-9]+)?(?:\.[0-9]+)?(?:ll?|z)?[sSdiufxXegcpr@](?![A-Za-z])"
    r"|(?<![0-9])%[0-9](?![0-9])",
)

_GAP = r"[ \t]*"
# A format may hold an argument of its own, but no tag.
_FORMAT = r"(?:[^{}<]|<(?![A-Za-z/]\w*[ >])|\{\w*\}){0,60}"
_ARGUMENT = r"[\w.]*(?:\[[^\[\]{}]{1,40}\][\w.]*)*=?"
_PYTHON_OR_DOTNET = rf"[$%#]?\{{{_ARGUMENT}(?:![rsa])?(?:,{_GAP}-?[0-9]+)?(?::(?! [^{{}}]{{5}}){_FORMAT})?\}}"
_ICU_TYPES = "number|date|time|spellout|ordinal|duration"
_ICU = rf"\{{{_GAP}\w+{_GAP},{_GAP}(?:{_ICU_TYPES}){_GAP}(?:,{_FORMAT})?\}}"
# The variants that follow the head of a choice are text, whose words have translations.
_ICU_CHOICE = rf"\{{{_GAP}\w+{_GAP},{_GAP}(?:plural|selectordinal|select|choice){_GAP},"
_FLUENT_VALUE = r"""(?:[$-]?\w[\w.-]*(?:\([^(){}]{0,80}\))?|"[^"{}]{0,40}")"""
_FLUENT = rf"\{{{_GAP}{_FLUENT_VALUE}{_GAP}(?:\}}|->)"

_POSITION = r"(?:[0-9]+\$|\([\w.]+\)|<\w+>)"
_NUMBER = r"(?:[0-9]+|\*(?:[0-9]+\$)?)"
# A minus needs a width, since a percentage may have a suffix, as in Hungarian's 5 %-a.
_SHAPE = rf"[+#',]*(?:-[+#]?{_NUMBER}|{_NUMBER})?(?:\.{_NUMBER})?(?:hh?|ll?|[jztLq]|I64)?"
_CONVERSION = "[diouxXeEfFgGaAcCsSpnbr@]"
_PRINTF = (
    rf"%#@\w+@|%{_POSITION}{_SHAPE}{_CONVERSION}"
    # A unit may follow a number or a string, as in %dpx. After a digit, the sign is a percentage's, as in 5%ig.
    rf"|(?<![0-9])%{_SHAPE}(?:[ds]|{_CONVERSION}(?![A-Za-z]))|%%"
)
# Turkish writes fifty percent as %50, which is far commoner than a message with ten arguments.
_QT = r"(?<![0-9])%(?:L[0-9][0-9]?|[0-9](?![0-9]))(?:![a-z]{1,2}!)?"
_VARIABLE = r"%[A-Z_]{2,}%|%[A-Za-z_][A-Za-z0-9_]{2,}%(?![sd])|(?<![\w$])\$[A-Za-z_][A-Za-z0-9_]*\$?"

_SECOND = Placeholders(
    "|".join([_TEMPLATE, _ICU, _ICU_CHOICE, _PYTHON_OR_DOTNET, _FLUENT]), "|".join([_VARIABLE, _PRINTF, _QT])
)

BY_REVISION = {1: _FIRST, 2: _SECOND}
