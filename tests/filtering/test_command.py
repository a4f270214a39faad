"""`aligner filter`, as a user runs it."""

import json
import re
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import pytest

from aligner.filtering.verdicts import REASONS
from aligner.limits import FAULTS
from tests.formats.test_catalogues import tmx
from tests.formats.test_write_back import FILES
from tests.support import DATA, SAMPLE, SAMPLE_TREES, SHARED, error_of, needs_shared, run, written

ENGLISH, SPANISH = ((DATA / name).read_text("utf-8").splitlines() for name in ("sample.en", "sample.es"))
GOOD = list(zip(ENGLISH, SPANISH, strict=True))
CASES = {
    (ENGLISH[3], SPANISH[40]): ("drop", "unrelated"),
    (ENGLISH[5], ENGLISH[5]): ("drop", "untranslated"),
    (SPANISH[6], SPANISH[6]): ("drop", "untranslated"),
    (ENGLISH[0], "El coche rojo"): ("drop", "partial"),
    (ENGLISH[1], f"{SPANISH[1]} {SPANISH[30]}"): ("drop", "partial"),
    ("My sister has 25 books .", "Mi hermana tiene 52 libros ."): ("drop", "numbers"),
    ("The red car is in %s .", "El coche rojo está en %d ."): ("drop", "numbers"),
    (ENGLISH[7], ""): ("drop", "empty"),
    ("Snooze", "Posponer"): ("unsure", "short"),
    ("Undo", "Volver a atrás"): ("unsure", "short"),
    ("Mozilla Firefox", "Mozilla Firefox"): ("keep", None),
    ("red-car.png", "red-car.png"): ("keep", None),
    ("1984", "1984"): ("keep", None),
}


def joined(pairs):
    return "".join(f"{source} ||| {target}\n" for source, target in pairs)


def report_in(path):
    return [json.loads(line) for line in path.read_text("utf-8").split("\n")[:-1]]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("filter") / "model"
    run("train", *SAMPLE, "-o", path)
    return path


@pytest.fixture
def noisy(tmp_path):
    return written(tmp_path / "noisy", joined([*CASES, *GOOD]))


@pytest.mark.parametrize("loads", [False, True])
def test_each_fault_has_its_reason(tmp_path, noisy, model, loads):
    options = ["--rejected", tmp_path / "bad", "--report", tmp_path / "report", *["--load", model] * loads]
    done = run("filter", "-i", noisy, *options)
    report = report_in(tmp_path / "report")
    expected = [(verdict, [REASONS[name]] if name else []) for verdict, name in CASES.values()]
    assert [(each["verdict"], each["reasons"]) for each in report[: len(CASES)]] == expected
    assert sum(each["verdict"] == "drop" for each in report[len(CASES) :]) <= 3
    pairs = list(zip([*CASES, *GOOD], report, strict=True))
    assert done.stdout.decode() == joined(pair for pair, each in pairs if each["verdict"] != "drop")
    assert (tmp_path / "bad").read_text("utf-8") == joined(pair for pair, each in pairs if each["verdict"] == "drop")
    assert "2 dropped: untranslated" in done.stderr and "warning" not in done.stderr


def test_the_options_move_the_verdicts(noisy, model):
    def kept(*options):
        return set(run("filter", "-i", noisy, "--load", model, *options).stdout.decode().splitlines(keepends=True))

    usual = kept()
    assert kept("--strictness", 5) <= usual <= kept("--strictness", 1)
    assert joined([("Snooze", "Posponer")]) in usual - kept("--unsure", "drop")
    assert kept("--allow", "numbers") - usual == {joined([pair]) for pair in CASES if CASES[pair][1] == "numbers"}
    assert len(kept(*(word for name in FAULTS for word in ("--allow", name)))) == len({*CASES, *GOOD})


def test_a_memory_is_raw_text_and_stays_a_memory(tmp_path):
    pairs = [[re.sub(r" ([.,?])", r"\1", side) for side in pair] for pair in [*CASES, *GOOD]]
    memory = written(tmp_path / "memory.tmx", tmx(*({"en": escape(en), "es": escape(es)} for en, es in pairs)))
    outputs = [tmp_path / "clean.tmx", tmp_path / "bad.tmx"]
    command = ["filter", "-i", memory, "-o", outputs[0], "--rejected", outputs[1]]
    assert "warning" not in run(*command).stderr

    def units(path):
        return [[seg.text or "" for seg in unit.iter("seg")] for unit in ElementTree.parse(path).iter("tu")]

    kept, bad = map(units, outputs)
    assert sorted(kept + bad) == sorted(pairs) and bad[:8] == pairs[:8] and len(bad) <= 11
    written(tmp_path / "icu4py.py", "raise ImportError")
    assert "rough rule" in run(*command, env={"PYTHONPATH": str(tmp_path)}).stderr
    assert units(outputs[1])[:8] == pairs[:8] and len(units(outputs[1])) <= 11


@pytest.mark.parametrize("name", FILES)
def test_a_file_with_nothing_to_drop_comes_back_byte_for_byte(tmp_path, name):
    content, columns = FILES[name]
    options = [word for fault in FAULTS for word in ("--allow", fault)]
    options += ["--columns", ",".join(columns)] if columns else []
    assert run("filter", "-i", written(tmp_path / "in", content), *options).stdout == content


def test_a_plural_goes_as_a_whole_and_may_spell_its_count(tmp_path, model):
    entry = 'msgid "%%d red car"\nmsgid_plural "%%d red cars"\nmsgstr[0] "%s"\nmsgstr[1] "%s"\n\n'
    good, bad = entry % ("un coche rojo", "%d coches rojos"), entry % ("%d coche rojo", "%s coches rojos")
    done = run("filter", "-i", written(tmp_path / "es.po", good + bad), "--load", model)
    assert done.stdout.decode().strip() == good.strip()
    assert "1 other pair left with a dropped pair" in done.stderr


def test_two_sides_go_to_one_file_or_to_two(tmp_path, model):
    source, target = written(tmp_path / "en", "the  car\r\nthe house\r\n"), written(tmp_path / "es", "el coche\n\n")
    corpus = ["filter", "-s", source, "-t", target, "--load", model]
    assert run(*corpus).stdout == b"the  car ||| el coche\n"
    run(*corpus, "-o", tmp_path / "1", "-o", tmp_path / "2", "--rejected", tmp_path / "3")
    assert [(tmp_path / name).read_bytes() for name in "123"] == [b"the  car\r\n", b"el coche\n", b"the house ||| \n"]
    written(target, "el coche\nla ||| casa\n")
    assert "line 2: a side with '|||'" in error_of(*corpus)
    assert "once each" in error_of("filter", "-i", source, "-o", tmp_path / "1", "-o", tmp_path / "2", status=2)


def test_the_page_marks_unlinked_words_and_keeps_text_as_text(tmp_path, model):
    corpus = joined(
        [(ENGLISH[0], f"{SPANISH[0]} <script> quince ballenas nadan lentamente hacia Groenlandia ."), *GOOD]
    )
    run("filter", "-i", "-", "--load", model, "--report", tmp_path / "page.html", stdin=corpus.encode())
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "<mark>ballenas</mark>" in page and "<mark>coche" not in page and "<script" not in page


def test_a_long_pair_is_unsure_and_no_pairs_are_no_error(tmp_path, model):
    options = ["--load", model, "--max-length", 3, "--report", tmp_path / "report"]
    done = run("filter", "-i", "-", *options, stdin=b"a b c d \xff ||| e\n")
    assert done.stdout == b"a b c d \xff ||| e\n" and "over --max-length: 1 pair" in done.stderr
    assert report_in(tmp_path / "report")[0]["reasons"] == [REASONS["long"]]
    assert run("filter", "-i", "-", "--load", model).stdout == b""


def test_sides_out_of_step_get_a_warning(model):
    shifted = joined(zip(ENGLISH, SPANISH[7:], strict=False)).encode()
    assert "check that the sides are in step" in run("filter", "-i", "-", "--load", model, stdin=shifted).stderr


def test_a_model_of_trees_serves_both_commands(tmp_path):
    corpus = [*SAMPLE_TREES, "--model", "hmt"]
    assert run("filter", *corpus).stdout.count(b"\n") >= 28
    assert b"\nhouse\t" in run("glossary", *corpus, "--terms", "-", stdin=b"house\n").stdout


def test_threads_change_nothing(tmp_path, noisy):
    for threads in 1, 3:
        run("filter", "-i", noisy, "--threads", threads, "--report", tmp_path / f"{threads}")
    assert report_in(tmp_path / "1") == report_in(tmp_path / "3")


@needs_shared
def test_it_drops_the_damage_of_a_real_corpus(tmp_path):
    from scripts.harness.damage import KINDS, UNDAMAGED, damaged

    def lines(name):
        return (SHARED / "data" / name).read_text("utf-8").splitlines()

    pairs, kinds = damaged(list(zip(lines("xlwa-ru/src"), lines("xlwa-ru/tgt"), strict=True)), lines("xlwa-nl/tgt"))
    run("filter", "-i", written(tmp_path / "in", joined(pairs)), "--report", tmp_path / "report")
    verdicts = list(zip(kinds, report_in(tmp_path / "report"), strict=True))
    shares = {
        kind: sum(own == kind and each["verdict"] == "drop" for own, each in verdicts) / kinds.count(kind)
        for kind in set(kinds)
    }
    assert shares[UNDAMAGED] <= 0.015 and all(
        shares[kind] >= least for kind, least in zip(KINDS, (0.97, 0.95, 0.99, 0.9, 0.85), strict=True)
    )
