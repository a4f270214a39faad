"""The commands on the pages about filtering and glossaries run as they stand."""

import re
import subprocess
from pathlib import Path

from tests.filtering.test_command import CASES, GOOD
from tests.formats.test_catalogues import tmx
from tests.support import written
from tests.test_docs import blocks, lines_of, page, users_folder  # noqa: F401


def follow(name):
    written(Path("memory.tmx"), tmx(*({"en": source, "es": target} for source, target in [*CASES, *GOOD])))
    for language, code in blocks(page(name)):
        if language == "sh":
            subprocess.run(["sh", "-eu"], input=code.encode(), check=True)


def test_filtering():
    follow("filtering.md")
    assert "52 libros" in Path("bad.tmx").read_text("utf-8") and "<mark>" in Path("bad.html").read_text("utf-8")
    assert len(lines_of("corpus.scores")) == len(GOOD)


def test_glossaries():
    follow("glossaries.md")
    assert lines_of("glossary.csv")[1].startswith('"red car","coche rojo",')
    assert any(re.match(r"\w+ \w+\t\w+ \w+", line) for line in lines_of("proposed.tsv"))
