"""The recipes and the Python examples, run as they stand in docs/."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

import aligner
from tests.support import ALIGNER, DATA, ROOT, written

ENGLISH, SPANISH = ((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es"))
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
