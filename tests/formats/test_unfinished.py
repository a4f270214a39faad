import os
import signal
import subprocess
import sys

import pytest

from aligner import UsageError
from aligner.formats import output, unfinished
from aligner.formats.output import Outputs
from tests.support import written

KILLED = """
import os, sys
from aligner.formats.output import Outputs
Outputs().open(sys.argv[1]).write(bytes(100_000))
os.kill(os.getpid(), 9)
"""


@pytest.fixture
def with_names(monkeypatch):
    """As on a Mac, or on NFS."""
    monkeypatch.setattr(unfinished, "_open_nameless", lambda folder: None)


def write(path, data=b"0-0\n"):
    with Outputs() as outputs:
        outputs.open(str(path)).write(data)


def test_a_killed_run_leaves_nothing(tmp_path):
    if (file := unfinished._open_nameless(str(tmp_path))) is None:
        pytest.skip("this file system has no files without a name")
    file.close()
    assert subprocess.call([sys.executable, "-c", KILLED, tmp_path / "links"]) == -signal.SIGKILL
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["links", "a+b (1)", "x" * 200])
def test_a_run_removes_what_dead_runs_left_of_its_output_and_nothing_else(tmp_path, with_names, name):
    unfinished.UnfinishedFile(str(tmp_path / f"{name}2")).finish()
    written(tmp_path / f".{name}.notes.tmp", "")
    kept = os.listdir(tmp_path)
    unfinished.UnfinishedFile(str(tmp_path / name)).finish()
    assert len(os.listdir(tmp_path)) == 3
    write(tmp_path / name)
    assert sorted(os.listdir(tmp_path)) == sorted([*kept, name])


def test_the_file_of_a_living_run_stays(tmp_path, with_names):
    with Outputs() as outputs:
        outputs.open(str(tmp_path / "links")).write(b"slow\n")
        write(tmp_path / "links", b"quick\n")
    assert (os.listdir(tmp_path), (tmp_path / "links").read_text()) == (["links"], "slow\n")


def test_a_new_file_has_the_usual_mode(tmp_path):
    write(tmp_path / "links")
    assert (tmp_path / "links").stat().st_mode == written(tmp_path / "other", "").stat().st_mode


def test_whether_a_folder_ignores_case(tmp_path):
    written(tmp_path / "name", "")
    assert unfinished.ignores_case(str(tmp_path)) == (tmp_path / "NAME").exists()
    assert os.listdir(tmp_path) == ["name"]


def test_outputs_that_differ_in_case_clash_only_where_it_is_ignored(tmp_path, monkeypatch):
    lower, upper = str(tmp_path / "links"), str(tmp_path / "Links")
    with Outputs() as outputs:
        outputs.open(lower)
        monkeypatch.setattr(output, "ignores_case", lambda folder: False)
        assert outputs.clash_of(upper) is None
        monkeypatch.setattr(output, "ignores_case", lambda folder: True)
        with pytest.raises(UsageError, match=r"Links is also .*links, since that folder ignores case"):
            outputs.open(upper)
