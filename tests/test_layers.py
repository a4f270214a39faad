"""Imports point one way, as docs/architecture.md says."""

import re

from tests.support import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")


def test_a_package_imports_only_from_the_rows_below_it():
    table = PAGE.split("| Package | Job |\n|---|---|\n")[1].split("\n\n")[0].splitlines()
    rows = {name: row for row, line in enumerate(table) for name in re.findall(r"`(\w+)`", line.split("|")[1])}
    imports = {
        (path.relative_to(ROOT).parts[1], imported)
        for path in (ROOT / "aligner").glob("*/**/*.py")
        for imported in re.findall(r"(?:from|import) aligner\.([a-z]\w*)", path.read_text("utf-8"))
    }
    upward = {(own, other) for own, other in imports if own != other and rows[other] <= rows[own]}
    # The two command lines share their way of reporting, and `moses-bin` installs the other one.
    assert upward == {("giza", "cli"), ("cli", "giza")}
