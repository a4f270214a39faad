"""The recipes and the Python examples, run as they stand in docs/."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import click
import pytest

import aligner
from aligner.cli.main import aligner as command_line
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
    assert all(shutil.which(name, path="tools") for name in ("GIZA++", "mkcls", "snt2cooc.out"))


def test_guided_alignment():
    for suffix, lines in ("en", ENGLISH), ("es", SPANISH):
        write_lines(f"corpus.bpe.{suffix}", (re.sub(r"(\S{4})(?=\S)", r"\1@@ ", line) for line in lines))
    follow("Guided alignment")
    assert lines_of("corpus.bpe.en")[1].startswith("My sist@@ er ")
    assert lines_of("corpus.bpe.es")[1].startswith("Mi herm@@ ana ")
    assert {"1-1", "1-2", "2-1", "2-2"} <= set(lines_of("corpus.bpe.align")[1].split())


def test_filtering_a_corpus():
    write_lines("corpus.en", ENGLISH[90:])
    write_lines("corpus.es", SPANISH[90:])
    true = list(zip(ENGLISH[:60], SPANISH, strict=False))
    noise = [*zip(ENGLISH[60:80], SPANISH[61:81], strict=True), *((line, line) for line in ENGLISH[80:90]), ("", "")]
    for suffix, side in zip(("en", "es"), zip(*true, *noise, strict=True), strict=True):
        write_lines(f"crawl.{suffix}", side)
    follow("Filtering a corpus")
    kept = set(zip(lines_of("clean.en"), lines_of("clean.es"), strict=True))
    assert len(kept & set(true)) >= 50
    assert kept - set(true) <= set(noise[:20]) and len(kept - set(true)) <= 4


def test_projecting_annotations():
    labels = {"red": "B-COLOUR"}
    write_lines("corpus.en.bio", ("".join(f"{w} {labels.get(w, 'O')}\n" for w in line.split()) for line in ENGLISH))
    write_lines("manual.en", ["The <b>red</b> car."])
    write_lines("manual.es", ["El coche rojo."])
    follow("Projecting annotations")
    assert lines_of("corpus.es.bio")[:3] == ["El\tO", "coche\tO", "rojo\tB-COLOUR"]
    assert lines_of("corpus.es.bio").count("") == len(SPANISH)
    assert lines_of("tagged.es") == ["El coche <b>rojo</b>."]


def test_the_python_examples():
    os.symlink(DATA, "data")
    names = {}
    for _, code in blocks(page("python.md")):
        exec(code, names)
    assert (names["links"], names["result"].aer) == ([(0, 0), (1, 1)], 0)
    assert (names["tagged"], names["labelled"][0][2]) == (["El coche <b>rojo</b>."], ("rojo", "B-COLOUR"))
    assert [name for name in aligner.__all__ if f"`{name}" not in page("python.md")] == []


def test_the_reference_has_every_command():
    commands = command_line.list_commands(click.Context(command_line))
    assert [name for name in commands if f"`aligner {name}" not in page("commands.md")] == []
