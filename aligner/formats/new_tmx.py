"""Writing a translation memory in TMX 1.4 from pairs of sentences."""

import os
import re
from collections.abc import Iterable, Sequence

from aligner.errors import UsageError
from aligner.formats.beads import Bead
from aligner.formats.tables.xml import NOT_XML, escaped
from aligner.util.reporting import Reporter, counted
from aligner.version import VERSION

_TAG = re.compile(r"[A-Za-z]{1,8}(?:[-_][A-Za-z0-9]{1,8})*")
_CODE = r"(?!md$)([a-z]{2}(?:[-_](?:[A-Z]{2}|[A-Z][a-z]{3}))?)"
# As in novel.hu, film.pt-BR.srt, report_de.txt and fr/report.txt.
_IN_A_PATH = re.compile(rf"(?:^|[./_-]){_CODE}(?:\.(?:txt|md|srt|vtt))?$"), re.compile(rf"(?:^|/){_CODE}/[^/]*$")
_COMPRESSED = re.compile(r"\.(?:gz|bz2|xz|zst)$", re.IGNORECASE)
_UNNAMED = "x-source", "x-target"


def names_tmx(path: str) -> bool:
    return _COMPRESSED.sub("", path).lower().endswith(".tmx")


def checked_languages(text: str) -> list[str]:
    languages = [language.strip().replace("_", "-") for language in text.split(",")]
    if len(languages) != 2 or not all(map(_TAG.fullmatch, languages)) or languages[0].lower() == languages[1].lower():
        raise UsageError(f"--languages takes two different codes, such as hu,en or en,pt-BR, not {text!r}")
    return languages


def languages_of(paths: Sequence[str], reporter: Reporter) -> Sequence[str]:
    """What the names of a source and its target say."""
    for pattern in _IN_A_PATH:
        found = [pattern.search(_COMPRESSED.sub("", path).replace(os.sep, "/")) for path in paths]
        languages = [each[1].replace("_", "-") for each in found if each]
        if len(set(languages)) == 2:
            return languages
    reporter.warn(f"the files' names tell no languages, so the TMX has {' and '.join(_UNNAMED)}; give --languages")
    return _UNNAMED


class TmxWriter:
    ending = b"</body>\n</tmx>\n"

    def __init__(self, languages: Sequence[str]) -> None:
        self._languages, self._replaced = languages, 0
        self.beginning = (
            '<?xml version="1.0" encoding="UTF-8"?>\n<tmx version="1.4">\n'
            f'<header creationtool="aligner" creationtoolversion="{VERSION}" segtype="sentence" o-tmf="aligner" '
            f'adminlang="en" srclang="{languages[0]}" datatype="plaintext"/>\n<body>\n'
        ).encode()

    def units(self, beads: Iterable[Bead]) -> bytes:
        lines = []
        for bead in beads:
            lines.append(f'<tu>\n  <prop type="x-probability">{bead.probability}</prop>\n')
            for language, text in zip(self._languages, (bead.source, bead.target), strict=True):
                lines.append(f'  <tuv xml:lang="{language}"><seg>{escaped(text)}</seg></tuv>\n')
            lines.append("</tu>\n")
        text, replaced = NOT_XML.subn("\ufffd", "".join(lines))
        self._replaced += replaced
        return text.encode()

    def report(self, reporter: Reporter) -> None:
        if self._replaced:
            reporter.warn(f"the TMX has U+FFFD for {counted(self._replaced, 'character')} that XML cannot hold")
