"""The classic engine's dumps, and restarts from them."""

import shutil
from collections import Counter, defaultdict

import pytest

from aligner.errors import InputError, UsageError
from tests.compat.giza.moses import Moses, agreement, call, final_model, links, rows, sample
from tests.support import SHARED, needs_shared

LAST_FILES = {"gizacfg", "perp", "Decoder.config", "ti.final", "actual.ti.final"} | {
    f"{corpus}.{side}.vcb" for corpus in ("trn", "tst") for side in ("src", "trg")
}
ONLY_MODEL_1 = final_model("1") | {"m1": 1, "model1dumpfrequency": 1}


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Every iteration of a short schedule is dumped."""
    moses = Moses(tmp_path_factory.mktemp("trained"), sample())
    frequencies = dict.fromkeys(("t1", "t2", "th", "t3"), 1)
    moses.align(m1=2, m2=2, mh=2, m3=2, m4=2, p0=-1, nodumps=0, tc=moses.files()[2], **frequencies)
    return moses


def translations(path):
    return {(int(source), int(target)): p for source, target, p in rows(path)}


def test_which_files_are_dumped(moses):
    moses.align(m1=3, m2=1, mh=0, m3=2, m4=1, nodumps=0, t1=2, t3=2, t2to3=1)
    climbing = {f"{table}{end}" for table in ("A", "t", "a", "d", "n", "p0_") for end in ("2to3", "3.2", "3.final")}
    assert moses.names() == LAST_FILES | climbing | {"A1.2", "t1.2", "d4.final", "D4.final"}
    moses.align(program="mgiza", o=moses / "m", ncpus=1, m1=3, mh=0, m3=0, m4=0, nodumps=0, t1=2)
    assert moses.names("m") == LAST_FILES | {"A1.2.part0", "t1.2", "A1.3.part0", "t1.3"}


def test_no_table_replaces_the_alignments_where_case_is_ignored(moses, monkeypatch, capfd):
    monkeypatch.setattr("aligner.formats.output.ignores_case", lambda folder: True)
    moses.align(m1=1, mh=1, m3=1, m4=1, nodumps=0, th=1)
    names = moses.names()
    assert {"Ahmm.1", "ahmm.1.table", "A3.final", "a3.final.table", "D4.final", "d4.final.table"} <= names
    assert len({name.lower() for name in names}) == len(names) and "ignores case" in capfd.readouterr().err


def test_a_run_that_asks_for_no_alignments_says_so(moses, capfd):
    moses.align(m3=0, m4=0)
    assert moses.names() == {"gizacfg"} and "no alignments" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "given"),
    [("t3.final", [0]), ("ti.final", [0]), ("a3.final", [1, 2]), ("d3.final", [1, 3]), ("D4.final", [0, 1])],
)
def test_tables_hold_distributions(trained, name, given):
    sums = Counter()
    for row in rows(trained / f"es-en.{name}"):
        sums[tuple(row[column] for column in given)] += row[-1]
    assert len(sums) > 20 and list(sums.values()) == pytest.approx([1] * len(sums), abs=1e-4)


def test_perplexities(trained):
    lines = [line.split() for line in (trained / "es-en.perp").read_text().splitlines()[1:]]
    models = ["Model1", "Model1", "Model2", "Model2", "HMM", "HMM", "THTo3", "Model3", "T3To4", "Model4"]
    assert [line[:4] for line in lines] == [["60", "60", str(k), model] for k, model in enumerate(models)]
    for whole, test, best, test_best in (map(float, line[4:]) for line in lines):
        assert whole < best and (test, test_best) == pytest.approx((whole, best), rel=1e-4)


@pytest.mark.parametrize("dictionary", [set(), {(2, 3), (5, 4), (6, 4)}])
def test_the_first_iteration_by_hand(tmp_path, dictionary):
    moses = Moses(tmp_path, sample(12))
    lines = moses.files()[2].read_text().splitlines()
    lines[0:12:3], weights = ["2.5", "-1", "-2", "0"], [2.5, 7, 1, 0] + [1] * 8
    entries = moses.write("dictionary", (f"{target} {source}" for source, target in dictionary))
    moses.align(c=moses.write("weighted", lines), d=entries, manlexfactor1=7, **ONLY_MODEL_1)
    counts = defaultdict(Counter)
    for weight, source, target in zip(weights, lines[1::3], lines[2::3], strict=True):
        source, target = [0, *map(int, source.split())], list(map(int, target.split()))
        listed = {(e, f) for e in source for f in target} & dictionary
        for e, f in ((e, f) for e in source for f in target if weight):
            if (e, f) in listed or not any(e == link[0] or f == link[1] for link in listed):
                counts[e][f] += weight / len(source)
    expected = {(e, f): count / row.total() for e, row in counts.items() for f, count in row.items()}
    assert translations(moses / "es-en.t1.1") == pytest.approx(expected, rel=1e-4)


def test_only_listed_cooccurrences_are_learned(moses):
    moses.align(coocurrencefile=moses.write("cooc", ["0 2", "2 2", "2 3", "3 3"]), **ONLY_MODEL_1)
    assert {pair for pair in translations(moses / "es-en.t1.1") if pair[0]} == {(2, 2), (2, 3), (3, 3)}


def previous(trained, suffix, tables):
    names = {"d4": f"d4{suffix[1:]}", "d42": f"D4{suffix[1:]}", "p0": f"p0_{suffix}", "hmm": "hhmm.2"}
    return {f"previous{table}": trained / f"es-en.{names.get(table, table + suffix)}" for table in tables.split()}


@pytest.mark.parametrize(
    ("restart", "suffix", "tables", "iterations", "result", "same_as"),
    [
        (1, "1.1", "t", "m1", "A1.1.part0", "A1.2"),
        (2, "1.2", "t", "m2", "A2.1", "A2.1"),
        (3, "2.1", "t a", "m2", "A2.1", "A2.2"),
        (4, "2.2", "t", "mh", "Ahmm.1.part000", "Ahmm.1"),
        (5, "2.2", "t a", "mh", "Ahmm.1.part000", "Ahmm.1"),
        (6, "hmm.2", "t hmm", "mh", "Ahmm.1.part000", "A3.1"),
        (7, "hmm.2", "t hmm", "m3", "A3.final.part000", "A3.1"),
        (8, "2.1", "t a", "m3", "A2to3", "A2.2"),
        (9, "3.1", "t a n d p0 hmm", "m3", "A3.final.part000", "A3.2"),
        (10, "3.2", "t a n d p0 hmm", "m4", "A3.final.part000", "A3.3"),
        (11, "3.3", "t a n d d4 d42 p0 hmm", "m4", "A3.final.part000", "A3.final"),
    ],
)
def test_a_restart_goes_on_where_the_run_was(trained, tmp_path, restart, suffix, tables, iterations, result, same_as):
    flags = dict.fromkeys(("m1", "m2", "mh", "m3", "m4"), 0) | {iterations: 1} | previous(trained, suffix, tables)
    flags |= dict.fromkeys(("t1", "t2", "th", "t2to3", "ncpus"), 1)
    trained.align(program="mgiza", restart=restart, nodumps=0, p0=-1, o=tmp_path / "x", **flags)
    assert agreement(links(tmp_path / f"x.{result}"), links(trained / f"es-en.{same_as}")) > 0.99


def test_forced_alignment_of_new_text(trained, tmp_path):
    """As in MGIZA's script: the old config, vocabularies with more words, and no table of the HMM."""
    arguments = [trained / "es-en.gizacfg", "-tc", "", "-o", tmp_path / "x", "-restart", 11, "-m4", 1, "-ncpus", 1]
    for flag, name in ("-s", "en.vcb"), ("-t", "es.vcb"):
        (tmp_path / name).write_bytes((trained / name).read_bytes() + b"90000 new 1\n")
        shutil.copy(trained / f"{name}.classes", tmp_path)
        arguments += [flag, tmp_path / name]
    lines = trained.files()[2].read_text().splitlines()[:60]
    (tmp_path / "snt").write_text("\n".join([*lines, "1", "2 90000", "90000 2", ""]))
    for name, path in previous(trained, "3.final", "t a d n d4 d42").items():
        arguments += [f"-{name}", path]
    call("mgiza", *arguments, "-c", tmp_path / "snt")
    *known, new = links(tmp_path / "x.A3.final.part000")
    assert agreement(known, links(trained / "es-en.A3.final")[:20]) > 0.95 and new

    (tmp_path / "en.vcb.classes").write_text("")
    with pytest.raises(InputError, match="need the classes that they were trained with"):
        call("mgiza", *arguments)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"restart": 9, "previoust": "t"}, "-restart 9 needs -previousa, -previousn, -previousd"),
        ({"restart": 2}, "iterations of -m2, which is 0"),
        ({"m1": 0, "d": "dictionary"}, "cannot honour -d"),
        ({"m1": 0, "mh": 0, "m3": 0, "m4": 0}, "nothing to do"),
    ],
)
def test_flags_that_are_at_odds(moses, flags, message):
    with pytest.raises(UsageError, match=message):
        moses.align(program="mgiza", **flags)


@needs_shared
def test_against_the_originals_outputs(tmp_path):
    reference = SHARED / "moses/reference"
    files = dict(
        zip("stc", (reference / "corpus" / name for name in ("en.vcb", "es.vcb", "es-en-int-train.snt")), strict=True)
    )
    moses = Moses(tmp_path, sample(1))
    moses.align(nodumps=0, t1=5, **files)
    head, ours = translations(reference / "tables/es-en.t1.5"), translations(moses / "es-en.t1.5")
    assert dict(list(ours.items())[: len(head)]) == pytest.approx(head, rel=1e-3, abs=1e-8)
    assert agreement(links(moses / "es-en.A1.5")[:16], links(reference / "tables/es-en.A1.5")) > 0.98
    assert agreement(links(moses / "es-en.A3.final"), links(reference / "giza/es-en.A3.final")) > 0.85
    for name in "trn.src.vcb", "trn.trg.vcb":
        assert (moses / f"es-en.{name}").read_bytes().startswith((reference / f"tables/es-en.{name}").read_bytes())
