import pkgutil
import shutil
import subprocess

import click
import pytest

from aligner import __version__
from aligner.cli import commands
from aligner.cli.main import aligner
from tests.support import ALIGNER, run

COMMANDS = aligner.list_commands(click.Context(aligner))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("-o missing/links", 1, "the folder missing does not exist"),
        ("--save missing/model", 1, "the folder missing does not exist"),
        ("--output=", 2, "the file name is empty"),
        ("--forward -", 2, "standard output is also another output"),
        ("--load -", 2, "only one input can come from standard input"),
        ("-s text", 2, "give the corpus either as"),
        ("corpus.en corpus.fr", 2, "give the corpus either as"),
        ("--threshold nan", 2, "nan is not a number"),
        ("--symmetrize union --competitive", 2, "--competitive needs"),
        ("--parses trees", 2, "--parses needs"),
        ("--encoding klingon", 2, "unknown encoding"),
        ("--factor first", 2, "expected a factor's number"),
    ],
)
def test_mistakes_are_refused_before_the_corpus_is_read(tmp_path, arguments, status, message):
    done = run("align", "-i", "-", *arguments.split(), stdin=b"no separator\n", status=status, cwd=tmp_path)
    assert message in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", COMMANDS)
def test_no_range_lets_nan_through(name):
    parameters = aligner.get_command(click.Context(aligner), name).params
    assert [parameter.name for parameter in parameters if type(parameter.type) is click.FloatRange] == []


def test_every_command_module_is_listed():
    assert [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)] == COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_needs_no_heavy_imports(name):
    assert "numpy" not in run(name, "--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr


def test_help_lists_every_command_without_heavy_imports():
    done = run("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert all(f"\n  {name} " in done.stdout.decode() for name in COMMANDS)
    assert "click" in done.stderr
    assert not [name for name in ("numpy", "aligner.kernels", "tqdm", "xopen") if name in done.stderr]


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(name):
    text = aligner.get_command(click.Context(aligner), name).help
    assert f"aligner {name} " in text.partition("Example")[2]


def test_long_help_is_in_sections():
    text = run("align", "--help").stdout.decode()
    order = [
        "\nCorpus:",
        "--source",
        "\nOptions:",
        "--output",
        "\nTraining:",
        "--gold",
        "--encoder",
        "\nRunning:",
        "--threads",
    ]
    assert sorted(order, key=text.index) == order
    assert text.count("\n") < 65 and "--checkpoint" not in text and "--itg-beam" not in text


def test_rarer_options_are_shown_on_request():
    everything, of_model = (run("align", *more).stdout for more in (["--help-all"], ["--help", "--model", "ibm4"]))
    assert b"--checkpoint" in everything and b"--itg-beam" in everything
    assert b"1:5,hmm:5,3:3,4:3" in of_model and b"--itg-beam" not in of_model


def test_a_mistyped_command_gets_a_suggestion():
    assert "Did you mean 'symmetrize'?" in run("symmetrise", status=2).stderr


def test_version():
    assert run("--version").stdout.decode() == f"aligner {__version__}\n"


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_completion_in_bash(tmp_path):
    program = tmp_path / "aligner"
    program.write_text(f'#!/bin/sh\nexec "{ALIGNER[0]}" -m aligner "$@"\n')
    program.chmod(0o755)
    script = """
        PATH=$1:$PATH
        ((BASH_VERSINFO[0] >= 5)) || exit 77
        eval "$(_ALIGNER_COMPLETE=bash_source aligner)"
        try() { COMP_WORDS=(aligner "$@") COMP_CWORD=$# COMPREPLY=(); _aligner_completion aligner; echo $COMPREPLY; }
        try sym; try align --subw; try align --subwords s
    """
    done = subprocess.run(["bash", "-c", script, "bash", tmp_path], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this bash is too old for click's completion")
    assert done.stdout.split() == ["symmetrize", "--subwords", "sentencepiece"]


@pytest.mark.parametrize(("model", "is_idle"), [("ibm1", True), ("joint", False)])
def test_a_threshold_that_changes_nothing_is_reported(model, is_idle):
    done = run("align", "-i", "-", "--model", model, "--symmetrize", "grow", "--threshold", 0.2, stdin=b"a ||| b\n")
    assert ("--threshold has no effect" in done.stderr) == is_idle
