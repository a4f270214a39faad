"""`aligner glossary`, as a user runs it."""

import csv
import io
import re
from xml.etree import ElementTree

import pytest

import aligner
from aligner.api.text import text_of
from aligner.corpus.origin import Keep
from aligner.formats.dictionary import read_dictionary
from aligner.glossary import votes
from aligner.jobs.glossary import glossary
from aligner.jobs.job import Job, Means
from tests.filtering.test_command import GOOD, joined
from tests.formats.test_catalogues import tmx
from tests.support import DATA, SAMPLE, SHARED, error_of, needs_shared, run, written

LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
RAW = [[re.sub(r" ([.,?])", r"\1", side) for side in pair] for pair in GOOD]


def rows_of(done):
    header, *rows = (line.split("\t") for line in done.stdout.decode().splitlines())
    assert header[:3] == ["source", "target", "count"] and all(len(row) == len(header) for row in rows)
    return [dict(zip(header, row, strict=True)) for row in rows]


def firsts_of(done):
    return {row["source"]: row for row in reversed(rows_of(done))}


@pytest.fixture
def memory(tmp_path):
    rivals = [(f"The {size} house is here.", f"La vivienda {own} está aquí.") for size, own in SIZES]
    return written(tmp_path / "memory.tmx", tmx(*({"en": en, "es-MX": es} for en, es in [*RAW, *rivals])))


SIZES = [("big", "grande"), ("small", "pequeña"), ("new", "nueva"), ("old", "vieja"), ("white", "blanca")]


def test_terms_get_their_translations_counts_and_notes(tmp_path, memory):
    terms = written(tmp_path / "terms", "RED  CAR\nwhale\n\nhouse\nsister\nSister\n")
    done = run("glossary", "-i", memory, "--terms", terms)
    assert [(row["source"], row["target"], row["note"]) for row in firsts_of(done).values()][::-1] == [
        ("red car", "coche rojo", ""),
        ("whale", "", "not found"),
        ("house", "casa", "rival translations"),
        ("sister", "hermana", ""),
    ]
    rival = next(row for row in rows_of(done) if row["target"] == "vivienda")
    houses = sum(len(re.findall(r"\bhouse\b", source)) for source, _ in RAW) + len(SIZES)
    assert (int(rival["count"]), float(rival["share"])) == (len(SIZES), round(len(SIZES) / houses, 3))
    assert "house" in rival["example_source"] and "vivienda" in rival["example_target"]
    assert "1 term repeated" in done.stderr and "warning" not in done.stderr


def test_a_tiny_corpus_gives_a_sensible_glossary(tmp_path):
    pairs = run("align-sentences", "-s", DATA / "story.en", "-t", DATA / "story.es").stdout
    found = firsts_of(run("glossary", "-i", "-", "--max-terms", 25, stdin=pairs))
    assert found["lighthouse"]["target"] == "faro" and found["spiral staircase"]["target"] == "escalera de caracol"
    ends = {word for term in found for word in (term.split()[0], term.split()[-1])}
    assert len(found) == 25 and not ends & {"the", "a", "an", "of", "and", "to", "in", "was", "he", "she", "it"}


def test_terms_are_found_in_unspaced_text(tmp_path):
    things = {"文件": "file", "密码": "password", "窗口": "window", "数据库": "database"}
    acts = {"打开": "open", "删除": "delete", "保存": "save", "关闭": "close"}
    corpus = joined((f"{a}{t}。", f"{acts[a]} the {things[t]}.") for a in acts for t in things)
    terms = written(tmp_path / "terms", "密码\n保存文件\n码\n")
    found = firsts_of(run("glossary", "-i", "-", "--tokenize", "--terms", terms, stdin=corpus.encode()))
    assert (found["密码"]["target"], found["密码"]["count"], found["保存文件"]["target"]) == (
        "password",
        "4",
        "save the file",
    )
    assert found["码"]["note"] == "only inside longer words"


def test_formulas_stay_text_and_the_tsv_is_a_dictionary(tmp_path):
    corpus = written(tmp_path / "in", joined([*GOOD, ('=SUM(A1) "car" ;=1', '=SUM(A1) "coche" ;=1')]))
    command = ["glossary", "-i", corpus, "--terms", written(tmp_path / "terms", '=SUM(A1)\n"car"\n@whale\nred car\n')]
    for name, delimiter in ("g.csv", ","), ("g.tsv", "\t"):
        run(*command, "-o", tmp_path / name)
        rows = list(csv.reader(io.StringIO((tmp_path / name).read_text("utf-8")), delimiter=delimiter))
        assert [row[0] for row in rows[:4]] == ["source", "'=SUM(A1)", '\'"car"', "'@whale"]
        assert not any(cell.startswith(("=", "@", '"')) for row in rows for cell in row)
    entries = read_dictionary(str(tmp_path / "g.tsv"))
    assert entries.source.words.strings() == ["=SUM(A1)", '"car"', "red", "car"]
    assert entries.target.words.strings()[-2:] == ["coche", "rojo"] and entries.weights.tolist() == [1, 1, 1]
    assert "used: 3 of 3" in run("align", "-i", corpus, "--dictionary", tmp_path / "g.tsv").stderr
    assert run(*command[:-1], tmp_path / "g.tsv").stdout == (tmp_path / "g.tsv").read_bytes()


def test_tbx_has_the_languages_of_the_corpus(tmp_path, memory):
    terms = written(tmp_path / "terms", "house\n<b>&\x01\n")
    run("glossary", "-i", memory, "--terms", terms, "-o", tmp_path / "g.tbx")
    house, other = ElementTree.parse(tmp_path / "g.tbx").iter("termEntry")
    sets = {each.get(LANGUAGE): [term.text for term in each.iter("term")] for each in house.iter("langSet")}
    assert (sets["en"], sets["es-MX"][:2]) == (["house"], ["casa", "vivienda"])
    assert next(other.iter("term")).text == "<b>&\ufffd"
    storage = pytest.importorskip("translate.storage.tbx")
    assert storage.tbxfile.parsefile(str(tmp_path / "g.tbx")).units[0].target == "casa"
    assert b'xml:lang="es"' in run("glossary", *SAMPLE, "--terms", terms, "--format", "tbx").stdout


def test_the_quick_way_counts_as_the_careful_one_does(monkeypatch):
    trained = aligner.train(GOOD)._trained

    def counts():
        with Job(text_of(GOOD * 12, Keep.TEXT), trained.prepared(keeps_forms=True), Means(2)) as job:
            return [entry.translations[0][:2] for entry in glossary(job, ["house", "red car", "sister"], 1, 1)]

    careful = counts()
    monkeypatch.setattr(votes, "_CAREFUL_IN_ALL", 1)
    assert counts() == careful and careful[0][1] > 100


def test_mistakes_are_named(tmp_path):
    assert "there is none" in error_of("glossary", *SAMPLE, "--terms", written(tmp_path / "terms", "\n"))
    assert "line 2" in error_of("glossary", *SAMPLE, "--terms", written(tmp_path / "terms", "a\n" + "b" * 501))
    assert "no term occurs" in run("glossary", *SAMPLE, "--terms", written(tmp_path / "terms", "casa\n")).stderr
    assert "no phrase recurs" in run("glossary", "-i", "-", stdin=b"a ||| b\n\n").stderr


@needs_shared
def test_the_first_translation_is_a_marked_one():
    folder = SHARED / "data" / "terms-fr"
    done = run("glossary", "-s", folder / "src", "-t", folder / "tgt", "--terms", folder / "gold.tsv")
    found = {term.lower(): row["target"].lower() for term, row in firsts_of(done).items()}
    gold = [line.split("\t") for line in (folder / "gold.tsv").read_text("utf-8").splitlines()]
    assert sum(found[term] in marked for term, *marked in gold) >= 0.92 * len(gold)
