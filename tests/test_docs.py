"""The tutorial, the recipes and the examples, run as they stand in docs/, and the manual as a whole."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import click
import pytest

import aligner
from aligner.cli.main import aligner as command_line
from scripts import reference
from scripts.demo import follow_tutorial
from tests.support import ALIGNER, DATA, ROOT, written

ENGLISH, SPANISH = ((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OTHERS_PROGRAMS = ("train-model.perl", "marian", "fairseq")


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def blocks(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def write_lines(name, lines):
    with open(name, "w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


def lines_of(name):
    with open(name, encoding="utf-8") as file:
        return file.read().splitlines()


def follow(heading):
    recipe = page("recipes.md").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    for language, code in blocks(recipe):
        if not code.startswith(OTHERS_PROGRAMS):
            program = {"sh": ["sh", "-eu"], "make": ["make", "-f", "-"], "python": [sys.executable]}[language]
            subprocess.run(program, input=code.encode(), check=True)


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    written(tmp_path / "aligner", f'#!/bin/sh\nexec {shlex.join(ALIGNER)} "$@"\n').chmod(0o755)
    for suffix in "en", "es", "gold":
        shutil.copy(DATA / f"sample.{suffix}", f"corpus.{suffix}")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_a_makefile_experiment():
    follow("A Makefile experiment")
    errors = {line.split(".")[0]: float(line.split()[-1]) for line in lines_of("results.txt")}
    assert errors.keys() == {"joint", "diagonal", "hmm"}
    assert 0 < errors["joint"] < errors["diagonal"] < 50


def test_moses():
    follow("Moses")
    spanish_first = [[map(int, link.split("-")) for link in line.split()] for line in lines_of("model/aligned.joint")]
    assert len(spanish_first) == len(SPANISH)
    assert aligner.evaluate([[(e, f) for f, e in links] for links in spanish_first], "corpus.gold").aer < 0.15


def test_guided_alignment():
    for suffix, lines in ("en", ENGLISH), ("es", SPANISH):
        write_lines(f"corpus.bpe.{suffix}", (re.sub(r"(\S{4})(?=\S)", r"\1@@ ", line) for line in lines))
    follow("Guided alignment")
    assert lines_of("corpus.bpe.en")[1].startswith("My sist@@ er ")
    assert lines_of("corpus.bpe.es")[1].startswith("Mi herm@@ ana ")
    assert {"1-1", "1-2", "2-1", "2-2"} <= set(lines_of("corpus.bpe.align")[1].split())


def test_the_python_examples():
    os.symlink(DATA, "data")
    names = {}
    for _, code in blocks(page("python.md")):
        exec(code, names)
    assert (names["links"], names["tagged"]) == ([(0, 0), (1, 2), (2, 1)], ["El coche <b>rojo</b>."])
    assert names["result"].aer < 0.15


@pytest.mark.skipif(not find_spec("icu4py"), reason="needs the extra [tokenize]")
def test_the_tutorial(tmp_path):
    follow_tutorial(tmp_path)
    assert lines_of("pairs.tsv")[0] == "The Lighthouse Keeper\tEl farero"
    assert len(lines_of("links")) == len(lines_of("pairs.tsv")) > 80
    assert "capitán" in Path("links.html").read_text("utf-8")
    best = dict(reversed([line.split("\t")[:2] for line in lines_of("glossary.tsv")[1:]]))
    assert best == {"lighthouse": "faro", "keeper": "farero", "harbour master": "capitán del puerto"}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_page_names_only_options_that_its_commands_have(path):
    text, context = path.read_text("utf-8").replace("\\\n", " "), click.Context(command_line)
    for name, arguments in re.findall(r"(?:^    |^|\$ |\| |`)aligner ([a-z][a-z-]*) +(-[^`|#\n]*)", text, re.MULTILINE):
        options = command_line.get_command(context, name).params
        known = {"--help", *(flag for option in options for flag in option.opts + option.secondary_opts)}
        assert set(re.findall(r"(?<!\S)--?[a-z][a-z-]*", arguments)) <= known, f"aligner {name} {arguments}"
    assert "pip install aligner" not in text


def test_the_reference_is_that_of_the_code():
    stale = [name for name, text in reference.pages().items() if page(f"reference/{name}") != text]
    assert stale == [], "run python -m scripts.reference"


@pytest.mark.skipif(not find_spec("mkdocs"), reason="needs the extra [dev]")
def test_the_site_builds_without_a_warning(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "-f", ROOT / "mkdocs.yml", "-d", tmp_path / "site"], check=True
    )
    assert "align-sentences" in (tmp_path / "site" / "search" / "search_index.json").read_text("utf-8")


def test_the_links_of_the_pages_outside_the_site():
    for name in "README.md", "CONTRIBUTING.md", "data/README.md":
        links = re.findall(r"\]\((?!https?:)([^)#]+)", (ROOT / name).read_text("utf-8"))
        assert [link for link in links if not ((ROOT / name).parent / link).exists()] == []
