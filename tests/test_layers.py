"""Imports point one way, as docs/architecture.md says."""

import ast
import re
from graphlib import TopologicalSorter

from tests.support import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "aligner").rglob("*.py")
}


def imports_of(path):
    """Wherever they stand: inside a function, or for type checking only."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return found & MODULES.keys()


IMPORTS = {name: imports_of(path) for name, path in MODULES.items()}


def between(depth, prefix):
    """Which packages at this depth, among those under `prefix`, import which."""
    graph = {}
    for name, imported in IMPORTS.items():
        own, *others = (
            module.split(".")[depth : depth + 1] * module.startswith(prefix) for module in (name, *imported)
        )
        for other in others:
            if own and other and own != other:
                graph.setdefault(own[0], set()).add(other[0])
    return graph


def test_a_package_imports_only_from_the_rows_below_it():
    table = PAGE.split("| Package | Job |\n|---|---|\n")[1].split("\n\n")[0].splitlines()
    rows = {name: row for row, line in enumerate(table) for name in re.findall(r"`(\w+)`", line.split("|")[1])}
    graph = between(1, "aligner.")
    del graph["__main__"]
    assert [(own, other) for own in graph for other in graph[own] if rows[other] <= rows[own]] == []


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(MODULES)


def test_no_families_of_models_import_each_other():
    assert {"joint", "classic"} <= set(TopologicalSorter(between(2, "aligner.models.")).static_order())


def test_only_models_import_the_pretrained_family():
    importers = {name for name in IMPORTS if any(".pretrained" in other for other in IMPORTS[name])}
    assert {name.split(".")[1] for name in importers} == {"models"}
