"""The folder of `aligner stand-ins`, used by other processes with no environment of ours."""

import subprocess
import sys
import venv
from contextlib import ExitStack

import pytest

from aligner.compat.programs import PROGRAMS
from tests.compat.callers import agreement, joined, links_in, sample
from tests.support import run, written


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bin") / "it's $new é"
    run("moses-bin", folder)
    run("stand-ins", folder)
    return folder


def test_the_scripts_name_only_the_entry_point(tools):
    assert {path.name for path in tools.iterdir()} - {"__pycache__"} == {*PROGRAMS, "eflomal.py"}
    assert all("from aligner.compat.entry import main; main()" in (tools / name).read_text() for name in PROGRAMS)


def test_force_align_gets_each_answer_before_it_asks_again(tools, program, tmp_path):
    method = "grow-diag-final-and"
    corpus, commands, trained = joined(tmp_path / "corpus", *sample()), [], []
    for name, flags in ("forward", []), ("reverse", ["-r"]):
        done = program("fast_align", "-i", corpus, "-d", "-v", "-o", "-p", tmp_path / name, *flags)
        trained.append(written(tmp_path / f"{name}.links", done.out))
        ratio, tension = (line.split()[-1] for line in done.err.splitlines() if "tension" in line or "length" in line)
        commands.append(["fast_align", "-i", "-", "-d", "-T", tension, "-m", ratio, "-f", tmp_path / name, *flags])
    commands.append(["atools", "-i", "-", "-j", "-", "-c", method])
    expected = program("atools", "-i", trained[0], "-j", trained[1], "-c", method).out.splitlines()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0, "env": {}}
    with ExitStack() as stack:
        *directions, atools = (stack.enter_context(subprocess.Popen([tools / c[0], *c[1:]], **pipes)) for c in commands)
        lines = corpus.read_bytes().splitlines(keepends=True)
        for line, links in [(b"a |||\n", ""), *zip(lines[:5], expected, strict=False), (b"\n", "")]:
            for direction in directions:
                direction.stdin.write(line)
                atools.stdin.write(direction.stdout.readline().split(b"|||")[2].strip() + b"\n")
            assert atools.stdout.readline().decode() == f"{links}\n"
    assert [process.returncode for process in (*directions, atools)] == [0, 0, 0]


# The steps of mozilla/translations: priors from a sample, then the parts in forked processes.
PIPELINE = """
import multiprocessing
import eflomal

def align(name, priors=None):
    with open("source", encoding="utf-8") as source, open("target", encoding="utf-8") as target:
        eflomal.Aligner().align(
            source, target, links_filename_fwd=name + ".fwd", links_filename_rev=name + ".rev",
            priors_input=priors and open(priors, encoding="utf-8"), quiet=False, use_gdb=False,
        )

align("sample")
files = [open(name, encoding="utf-8") for name in ("source", "target", "sample.rev", "sample.fwd")]
with open("priors", "w", encoding="utf-8") as priors:
    eflomal.write_priors(priors, *eflomal.calculate_priors(*files))
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.apply(align, ("part", "priors"))
"""


def test_a_python_without_aligner_imports_eflomal_from_the_folder(tools, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    for name, side in zip(("source", "target"), sample(), strict=True):
        written(tmp_path / name, "\n".join(side).replace(" ", " ▁ "))
    command = [tmp_path / "bare" / "bin" / "python", "-c", PIPELINE]
    done = subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": tools}, capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("60 pairs, 0 skipped") == 2, done.stderr
    assert agreement(*(links_in((tmp_path / f"{name}.fwd").read_text()) for name in ("sample", "part"))) > 0.8


def test_another_version_of_python_is_told_what_to_do(tools, tmp_path):
    code = "import sys; sys.implementation.cache_tag = 'other'; import eflomal"
    done = subprocess.run(
        [sys.executable, "-BS", "-c", code], cwd=tmp_path, env={"PYTHONPATH": tools}, capture_output=True
    )
    assert b"ImportError: this eflomal is aligner's stand-in; use Python 3." in done.stderr
