from dataclasses import fields

import pytest

from aligner.compat.giza.flags import MOSES_DEFAULTS, FlagParser, Flags, format_config
from aligner.errors import UsageError
from tests.compat.giza.moses import Moses, sample
from tests.formats.reading import Warnings
from tests.support import SHARED, needs_shared, written


def parsed(arguments, is_mgiza=False):
    warnings = Warnings()
    parser = FlagParser(is_mgiza, warnings)
    parser.read(arguments.split() if isinstance(arguments, str) else list(map(str, arguments)))
    parser.check()
    return parser.flags, warnings.messages


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("-Model1_Iterations 2 -noiterationsmodel3 1", Flags(m1=2, m3=1)),
        ("-m1 2 -model1iterations 3", Flags(m1=3)),
        ("-Coocurrence x -t y -hmmit 1", Flags(coocurrencefile="x", t="y", mh=1)),
        ("--nodumps -onlyaldumps Yes -v f", Flags(nodumps=1, onlyaldumps=1)),
        ("-p0 0.9 -p0 -1 -t345 2", Flags(t3=2)),
        ("-pegging 1 -p 0 -countcutoff 0.000001 -ml 200", Flags(ml=200)),
    ],
)
def test_spellings(arguments, expected):
    assert parsed(arguments) == (expected, [])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("-model 3", "-model, which is ambiguous"), ("-ncpus 2", "-ncpus, which is not a flag"), ("-x -1", "-x, which")],
)
def test_unknown_names_only_warn(arguments, message):
    flags, (warning,) = parsed(f"{arguments} -m1 2")
    assert flags == Flags(m1=2) and message in warning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-m1", "-m1 needs a value"),
        ("-m1=3", "found '-m1=3'"),
        ("--m1 3", "found '3'"),
        ("-m1 2.5", "-m1 takes a whole number"),
        ("-p0 nan", "-p0 takes a number"),
        ("-emprobforempty -1", "-emprobforempty -1 is not supported"),
        ("-maxfertility 500", "-maxfertility 500 is not supported"),
        ("-maxsentencelength 50", "cannot honour -maxsentencelength 50"),
        ("-oldAlPrbs a -oldTrPrbs t -step_k 1", "cannot honour -oldTrPrbs t, -oldAlPrbs a, -step_k 1"),
        *((f"-{flag.name} 7", f"cannot honour -{flag.name} 7") for flag in fields(Flags) if "fixed" in flag.metadata),
    ],
)
def test_refusals_name_the_flag(arguments, message):
    with pytest.raises(UsageError, match=message):
        parsed(arguments, is_mgiza=True)


def test_config_files(tmp_path):
    config = written(
        tmp_path / "config",
        "// notes\nsource vocabulary file : a b.vcb\nNO. ITERATIONS MODEL 1: 2\n\nm3\t1 // why\nm4 1\nc x://y\nd \n",
    )
    flags = Flags(s="a b.vcb", m1=2, m3=1, m4=2, c="x://y")
    assert parsed([config, "-m4", 2]) == (flags, [])
    flags.restart, flags.p0 = 3, 0.123456789
    assert parsed([written(config, format_config(flags, True))], is_mgiza=True) == (flags, [])


@needs_shared
def test_gizacfg_is_the_originals():
    config = SHARED / "moses/reference/tables/es-en.gizacfg"
    flags, warnings = parsed([config])
    assert not warnings and not flags.unlike(MOSES_DEFAULTS)
    assert format_config(flags, False) == config.read_bytes()


BASE = {"m1": 2, "m2": 2, "mh": 2, "m3": 2, "m4": 2, "m5": 2, "p0": 0.9}
CHANGES = dict.fromkeys(BASE, 1) | {
    "p0": 0.8, "m5p0": 0.8, "emprobforempty": 0.1, "emalsmooth": 0.5, "maxfertility": 2, "model23smoothfactor": 0.5,
    "model4smoothfactor": 0.1, "model5smoothfactor": 0.5, "nsmooth": 9, "nsmoothgeneral": 9, "probsmooth": 0.01,
    "probcutoff": 0.1,
}  # fmt: skip


def test_every_model_flag_has_an_effect(tmp_path):
    assert {flag.name for flag in fields(Flags) if "model" in flag.metadata} - set(CHANGES) == {"restart", "m6"}
    moses, results = Moses(tmp_path, sample(20)), {}
    for name in "en", "es":
        moses.write(f"{name}.vcb.classes", ["the 1", "la 2"])
    for change in [{}, *({name: value} for name, value in CHANGES.items())]:
        moses.align(**BASE | change)
        assert results.setdefault((moses / "es-en.A3.final").read_bytes(), change) == change


def test_a_refused_run_removes_the_last_ones_alignments(moses):
    stale, other = (written(moses / f"es-en.{name}", "old") for name in ("Ahmm.5", "A3.final"))
    with pytest.raises(UsageError):
        moses.align(m3=0, m4=0, emalsmooth="much")
    assert not stale.exists() and other.exists()
