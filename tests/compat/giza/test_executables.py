"""The written scripts, run as Moses runs them: by a shell, with no environment."""

import shlex
import subprocess
import sys

import pytest

from aligner.compat.programs import MOSES_PROGRAMS
from tests.compat.giza.moses import Moses, records, sample
from tests.support import error_of, run, written


@pytest.fixture(scope="module")
def tools(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bin") / "it's $new"
    run("moses-bin", folder)
    return folder


def shell(tools, program, arguments, after="", **options):
    line = shlex.join(map(str, [tools / program, *arguments])) + after
    return subprocess.Popen(line, shell=True, env={}, stderr=subprocess.PIPE, text=True, **options)


def finish(process, status=0):
    messages = process.communicate()[1]
    assert process.returncode == status and "Traceback" not in messages, messages
    return messages


def test_mgiza_in_parallel_trains_once(tools, tmp_path):
    moses, names = Moses(tmp_path, sample()), ("en-es", "es-en")
    written(tmp_path / "numpy.py", "raise SystemExit('a module of the working folder was imported')")
    for name in names:
        finish(shell(tools, "mkcls", moses.mkcls_arguments(name[:2])))
        finish(shell(tools, "snt2cooc", [moses / f"{name}.cooc", *moses.files(name)]))
    arguments = (moses.arguments(name, CoocurrenceFile=moses / f"{name}.cooc", ncpus=4) for name in names)
    messages = "".join(map(finish, [shell(tools, "mgiza", flags, cwd=tmp_path) for flags in arguments]))
    assert (messages.count("using aligner's joint model"), messages.count("reusing the model")) == (2, 1)
    assert not list(tmp_path.glob("*model"))
    for name in names:
        finish(shell(tools, "merge_alignment.py", [], f" {name}.A3.final.part*>{name}.A3.final", cwd=tmp_path))
    assert [record[:2] for record in records(moses / "es-en.A3.final")] == moses.pairs
    assert [record[1::-1] for record in records(moses / "en-es.A3.final")] == moses.pairs


def test_a_failed_run_leaves_nothing_for_moses_to_take(tools, moses):
    stale = [written(moses / f"es-en.A3.final{end}", "old") for end in ("", ".part000", ".part007")]
    moses.write("es-en-int-train.snt", ["1", "2", "99999"])
    message = finish(shell(tools, "mgiza", moses.arguments()), status=1)
    assert message.startswith("mgiza: error: ") and "snt, line 3: expected ids from" in message
    assert not any(path.exists() for path in stale)
    merge = shell(tools, "merge_alignment.py", [], " es-en.A3.final.part* > es-en.A3.final", cwd=moses.folder)
    assert "no such file" in finish(merge, status=1)
    assert moses.names() == {"gizacfg"}


def test_skipping_work_imports_no_kernel(tools, moses):
    for program, arguments in ("mkcls", moses.mkcls_arguments("en")), ("snt2cooc.out", moses.files()):
        done = subprocess.run([tools / program, *arguments], env={"PYTHONPROFILEIMPORTTIME": "1"}, capture_output=True)
        assert (done.returncode, done.stdout) == (0, b"")
        assert b"empty" in done.stderr and b"numpy" not in done.stderr


def test_python_can_run_the_merge_script(tools):
    done = subprocess.run([sys.executable, tools / "merge_alignment.py", "--help"], capture_output=True, check=True)
    assert done.stdout.startswith(b"usage: merge_alignment.py PART")


def test_other_programs_are_replaced_only_on_request(tmp_path):
    original, folder = written(tmp_path / "original", "the real one"), tmp_path / "bin"
    folder.mkdir()
    (folder / "mkcls").symlink_to(original)
    assert "mkcls is another program" in error_of("moses-bin", folder)
    run("moses-bin", folder, "--force")
    run("moses-bin", folder, "--engine", "classic")
    assert {path.name for path in folder.iterdir()} == set(MOSES_PROGRAMS) and len(MOSES_PROGRAMS) == 11
    assert original.read_text() == "the real one"
    assert b"classic engine" in subprocess.run([folder / "GIZA++", "--help"], capture_output=True).stdout
