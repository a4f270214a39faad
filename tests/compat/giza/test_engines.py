import gzip
import shutil
from pathlib import Path

import pytest

from aligner.errors import InputError
from tests.compat.giza.moses import EXTENSIONS, Moses, agreement, call, final_model, links, records, sample
from tests.support import DATA, run


def test_symmetrising_gives_the_joint_models_own_links(tmp_path):
    moses = Moses(tmp_path, sample(200))
    moses.align("en-es")
    moses.align("es-en")
    outputs = (
        run("symmetrize", moses / "es-en.A3.final", moses / "en-es.A3.final"),
        run("align", "-s", moses / "text.en", "-t", moses / "text.es"),
    )
    assert agreement(*([set(line.split()) for line in done.stdout.splitlines()] for done in outputs)) > 0.97


def test_links_do_not_depend_on_which_direction_trains(moses, capfd):
    results = []
    for order in ("en-es", "es-en"), ("es-en", "en-es"):
        for name in order:
            moses.align(name)
        results.append([(moses / f"{name}.A3.final").read_bytes() for name in sorted(order)])
    assert results[0] == results[1]
    assert capfd.readouterr().err.count("reusing the model") == 2


@pytest.mark.parametrize("change", ["text", "weight", "damage"])
def test_a_model_is_not_reused_unless_it_fits_the_corpus(moses, capfd, change):
    moses.align("en-es")
    corpus, model = moses.files()[2], moses / "es-en.joint-model"
    if change == "text":
        Moses(moses.folder, moses.pairs[::-1])
    elif change == "weight":
        corpus.write_bytes(b"2" + corpus.read_bytes()[1:])
    else:
        model.write_bytes(model.read_bytes()[:-9])
    moses.align("es-en")
    assert "reusing" not in capfd.readouterr().err
    assert len(records(moses / "es-en.A3.final")) == len(moses.pairs)


@pytest.mark.parametrize("model", EXTENSIONS)
def test_each_final_model_with_both_programs(moses, capfd, model):
    flags, extension = final_model(model), EXTENSIONS[model]
    moses.align(**flags)
    assert ("joint model" if model == "4" else "classic models") in capfd.readouterr().err
    assert [record[:2] for record in records(moses / f"es-en.{extension}")] == moses.pairs
    moses.align(program="mgiza", ncpus=3, o=moses / "m", **flags)
    parts = sorted(moses.folder.glob(f"m.{extension}*"))
    ends = {"1": [".part0", ".part001", ".part002"], "2": [""]}.get(model, [".part000", ".part001", ".part002"])
    assert [part.name for part in parts] == [f"m.{extension}{end}" for end in ends]
    capfd.readouterr()
    call("merge_alignment.py", *parts[::-1])
    assert capfd.readouterr().out == (moses / f"es-en.{extension}").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"m3": 1, "nsmooth": 8}, "Moses's defaults: -m3, -nsmooth"), ({"nodumps": 0}, "-nodumps 0 asks")],
)
def test_the_classic_models_make_what_was_skipped(tmp_path, capfd, changes, reason):
    results = []
    for engine in "joint", "classic":
        moses = Moses(tmp_path / engine, sample())
        for name in "en", "es":
            call("mkcls", *moses.mkcls_arguments(name), engine=engine)
        call("snt2cooc", moses / "cooc", *moses.files(), engine=engine)
        sizes = [(moses / name).stat().st_size for name in ("cooc", "en.vcb.classes", "es.vcb.classes")]
        assert all(sizes) if engine == "classic" else not any(sizes)
        moses.align(engine=engine, CoocurrenceFile=moses / "cooc", **changes)
        results.append([(moses / name).read_bytes() for name in ("es-en.A3.final", "en.vcb.classes")])
    assert results[0] == results[1]
    assert reason in capfd.readouterr().err


@pytest.mark.parametrize("engine", ["joint", "classic"])
def test_awkward_pairs_keep_their_places(tmp_path, capfd, engine):
    en, es = ([word for sentence in side for word in sentence] for side in zip(*sample(200), strict=True))
    whole = [(en[:399], es[:120]), (en[:1], es[:40]), (["UNK", "({", "NULL"], ["})", "UNK", "1"])]
    unfit = [([], es[:2]), ([], []), (en[:400], es[:3]), (en[:2], ["x" * 9999]), (en[:2], [])]
    moses, none = Moses(tmp_path, sample(20) + whole + unfit), ["<none>"]
    shown = [(none, es[:2]), (none, none), (none, es[:3]), (en[:2], none), (en[:2], none)]
    for name, order in ("es-en", 1), ("en-es", -1):
        moses.align(name, engine=engine)
        found = records(moses / f"{name}.A3.final")
        assert [record[:2][::order] for record in found] == sample(20) + whole + shown
        assert found[20][2] and not any(record[2] for record in found[-5:])
        message = capfd.readouterr().err
        assert "stands for 5 pairs" in message and "3 with an empty side (lines 24, 25, 28)" in message


@pytest.mark.parametrize("engine", ["joint", "classic"])
def test_the_test_corpus_is_aligned_but_not_trained_on(moses, engine):
    lines = moses.files()[2].read_text().splitlines()
    train, test = moses.write("train", lines[:120]), moses.write("test", lines[90:])
    moses.align(engine=engine, c=train, o=moses / "alone")
    moses.align(engine=engine, c=train, tc=test)
    assert (moses / "es-en.A3.final").read_bytes() == (moses / "alone.A3.final").read_bytes()
    tested = records(moses / "es-en.tst.A3.final")
    assert tested[:10] == records(moses / "alone.A3.final")[30:] and len(tested) == 30


def test_the_compact_format(moses):
    moses.align(m4=0)
    moses.align(m4=0, compactalignmentformat="yes", o=moses / "compact")
    by_target = (sorted(pair, key=lambda link: link[1]) for pair in links(moses / "es-en.A3.final"))
    expected = ["".join(f"{i} {j} " for i, j in pair) for pair in by_target]
    assert (moses / "compact.A3.final").read_text().splitlines() == expected


def test_inputs_may_be_compressed_or_come_from_windows(moses):
    moses.align(m4=0, o=moses / "plain")
    for path in moses.files():
        path.write_bytes(gzip.compress(path.read_text("utf-8").replace("\n", "\r\n").encode("utf-16")))
    moses.align(m4=0)
    assert (moses / "es-en.A3.final").read_bytes() == (moses / "plain.A3.final").read_bytes()


def test_a_late_failure_leaves_no_dump(moses):
    shutil.copy(DATA / "sample.en", moses / "es.vcb.classes")
    with pytest.raises(InputError, match="classes, line 1: expected a word and its class"):
        moses.align(nodumps=0)
    assert moses.names() == {"gizacfg"} and not list(moses.folder.glob(".*"))


def test_nothing_to_train_on(tmp_path):
    with pytest.raises(InputError, match="nothing to train on"):
        Moses(tmp_path, [(["a"], []), ([], ["b"])]).align()


def test_the_joint_engine_takes_a_dictionary_in_both_directions(tmp_path, capfd):
    moses = Moses(tmp_path, [*sample(), (["qqq", "www"], ["hhh", "kkk"])])
    en, es = (dict(line.split()[1::-1] for line in path.read_text("utf-8").splitlines()) for path in moses.files()[:2])
    entries = [(es["kkk"], en["qqq"]), (es["hhh"], en["www"])]
    moses.align("es-en")
    assert links(moses / "es-en.A3.final")[-1] == {(0, 0), (1, 1)}
    capfd.readouterr()
    moses.align("en-es", d=moses.write("en-es.dictionary", [*(f"{e} {f}" for f, e in entries[::-1]), "2 99999"]))
    first = capfd.readouterr().err
    assert "joint model" in first and "reusing" not in first and "1 of 3 entries have an id" in first
    moses.align("es-en", d=moses.write("es-en.dictionary", map(" ".join, entries)))
    assert "reusing the model" in capfd.readouterr().err
    assert links(moses / "es-en.A3.final")[-1] == links(moses / "en-es.A3.final")[-1] == {(0, 1), (1, 0)}
    moses.align("es-en", d=moses.write("empty", []))
    assert links(moses / "es-en.A3.final")[-1] == {(0, 0), (1, 1)}


def test_bitextors_rules_for_a_dictionary(moses):
    en, es = moses / "text.en", moses / "text.es"
    call("plain2snt", en, es)
    files = [f"{en}.vcb", f"{es}.vcb", f"{en}_text.es.snt"]
    call("snt2cooc.pl", moses / "cooc", *files)
    flags = "-m1 5 -m2 0 -m3 3 -m4 3 -mh 5 -m5 0 -model1dumpfrequency 1 -emprobforempty 0.0 -probsmooth 1e-7"
    named = [part for pair in zip(("-s", "-t", "-c"), files, strict=True) for part in pair]
    call("mgiza", *named, "-CoocurrenceFile", moses / "cooc", "-o", moses / "out", "-ncpus", 2, *flags.split())
    source, target = (
        dict(line.split()[:2] for line in Path(path).read_text("utf-8").splitlines()) for path in files[:2]
    )
    table = [line.split() for line in (moses / "out.t3.final").read_text().splitlines()]
    assert max((float(p), target[f]) for e, f, p in table if source.get(e) == "and")[1] == "y"
    call("snt2plain", *files, moses / "back")
    assert (moses / "back1.txt").read_text("utf-8").split() == en.read_text("utf-8").split()
