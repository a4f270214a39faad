import os
import pickle
import resource
import signal
import subprocess
import time
from dataclasses import replace
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest

from aligner.corpus.links import Links
from aligner.em.checkpoint import checkpointer
from aligner.em.checkpoint import folder as _folder
from aligner.em.checkpoint.files import Journal, read_snapshot, write_snapshot
from aligner.em.checkpoint.fingerprint import Fingerprint
from aligner.em.checkpoint.folder import checkpoint_in
from aligner.em.runner import Runner
from aligner.em.supervision import Annotation, Supervision
from aligner.errors import InputError, OutputError
from aligner.training.train import Settings
from aligner.util.reporting import SILENT
from tests.support import ALIGNER, SAMPLE, error_of, run
from tests.training.small_runs import RUNS, outcome, parsed_sample, plain_outcome, settings_of


class Killed(Exception):
    pass


def with_checkpoint(folder, settings, threads=1, **options):
    with checkpoint_in(str(folder), SILENT) as checkpoint:
        return outcome(settings, Runner(threads), checkpoint, **options)


def despite_kills(folder, settings, monkeypatch, every):
    """Run again and again, with a save after each chunk, and die just after every so many saves."""
    saves = []

    def dying(save, *arguments):
        save(*arguments)
        saves.append(arguments[0])
        if len(saves) % every == 0:
            raise Killed

    monkeypatch.setattr(checkpointer, "_LEAST_SECONDS", 0)
    monkeypatch.setattr(checkpointer, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for module in checkpointer, _folder:
        monkeypatch.setattr(module, "write_snapshot", partial(dying, write_snapshot))
    monkeypatch.setattr(Journal, "append", lambda self, value: dying(self.__setitem__, len(self), value))
    for attempt in range(200):
        try:
            return with_checkpoint(folder, settings, threads=1 + attempt % 2), saves
        except Killed:
            pass
    pytest.fail("the runs make no progress")


@pytest.mark.parametrize("model", RUNS)
def test_killed_runs_end_with_the_bytes_of_a_whole_one(model, tmp_path, monkeypatch):
    result, _ = despite_kills(tmp_path, settings_of(model), monkeypatch, every=7)
    assert result == plain_outcome(model)
    assert {path.suffix for path in tmp_path.iterdir()} == {".json", ".lock", ".state"}


def test_a_kill_at_any_save_repeats_no_work(tmp_path, monkeypatch):
    _, whole = despite_kills(tmp_path / "whole", Settings(), monkeypatch, every=10**6)
    result, killed = despite_kills(tmp_path / "killed", Settings(), monkeypatch, every=1)
    assert result == plain_outcome("joint")
    assert len(killed) == len(whole)
    assert any(getattr(path, "suffix", None) == ".counts" for path in killed)


def test_early_stopping_goes_the_same_way(tmp_path, monkeypatch):
    # Wrong links, which a model finds less of the more it learns.
    supervision = dev_gold("dev", (0, 3), (1, 4), (2, 0), (3, 1), (4, 2))
    settings, reporter = Settings("ibm2", {"schedule": "1:9,2:2"}, supervision=supervision), Mock(wraps=SILENT)
    expected = outcome(settings, reporter=reporter)
    assert "stopped early" in str(reporter.note.call_args_list)
    assert despite_kills(tmp_path, settings, monkeypatch, every=1)[0] == expected


def dev_gold(name, *links):
    return Supervision(dev_gold=Annotation(name, Links.of([links])))


@pytest.mark.parametrize(
    ("change", "option"),
    [
        ({"model": "ibm2", "options": {}}, "--model"),
        ({"options": {"schedule": "1:3"}}, "--schedule"),
        ({"fold_case": True}, "--fold-case"),
        ({"max_length": 9}, "--max-length"),
        ({"max_vocabulary": 9}, "--max-vocabulary"),
        ({"train_sample": 9}, "--train-sample"),
        ({"supervision": dev_gold("dev", (0, 1))}, "--dev-gold"),
        ({"method": "union"}, "--symmetrize"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, option):
    settings = replace(settings_of("ibm1"), supervision=dev_gold("dev", (0, 0)))
    expected = with_checkpoint(tmp_path, settings)
    with pytest.raises(InputError, match=f"other settings .{option}"):
        with_checkpoint(tmp_path, replace(settings, **change))
    assert (
        with_checkpoint(tmp_path, replace(settings, fold_case=False, supervision=dev_gold("moved", (0, 0)))) == expected
    )


def test_other_input_is_refused(tmp_path):
    with_checkpoint(tmp_path, settings_of("ibm1"))
    text = parsed_sample()
    ids = text.target.words.ids.copy()
    ids[-2:] = ids[-1], ids[-2]
    reordered = replace(text, target=replace(text.target, words=replace(text.target.words, ids=ids)))
    for other in reordered, text.swapped(), text.part(0, len(text) - 1):
        with pytest.raises(InputError, match="other input"):
            with_checkpoint(tmp_path, settings_of("ibm1"), text=other)


def test_another_version_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as older:
        older.setattr(_folder, "VERSION", "0.0")
        with_checkpoint(tmp_path, settings_of("ibm1"))
    with pytest.raises(InputError, match=r"version 0\.0"):
        with_checkpoint(tmp_path, settings_of("ibm1"))


def test_results_of_another_task_are_not_replayed(tmp_path):
    with checkpoint_in(str(tmp_path), SILENT) as checkpoint:
        assert next(checkpoint.results("first", lambda done: iter("abc"[done:]))) == "a"
        assert list(checkpoint.results("second", lambda done: iter("xyz"[done:]))) == list("xyz")


def test_two_runs_cannot_share_a_folder(tmp_path):
    with checkpoint_in(str(tmp_path), SILENT), pytest.raises(OutputError, match="another run"):
        with_checkpoint(tmp_path, Settings())


def test_a_journal_cut_or_changed_anywhere_keeps_the_entries_before(tmp_path):
    path, values = tmp_path / "journal", [b"one", b"two", b"three"]
    journal, ends = Journal(path, None), []
    for value in values:
        journal.append(value)
        ends.append(journal.size)
    data = path.read_bytes()
    for at in range(len(data)):
        for broken in data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]:
            path.write_bytes(broken)
            with pytest.raises(InputError, match="damaged"):
                Journal(path, len(data))
            reopened = Journal(path, None)
            reopened.append(b"next")
            assert list(Journal(path, None)) == [*values[: sum(end <= at for end in ends)], b"next"]


def test_a_snapshot_cut_or_changed_anywhere_is_refused(tmp_path):
    path = tmp_path / "snapshot"
    write_snapshot(path, np.arange(3))
    assert read_snapshot(path).tolist() == [0, 1, 2]
    data = path.read_bytes()
    for at in range(len(data)):
        for broken in data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]:
            path.write_bytes(broken)
            with pytest.raises(InputError, match="damaged"):
                read_snapshot(path)


@pytest.mark.parametrize("callable_", [os.getcwd, np.load, write_snapshot, Journal, pickle.loads])
def test_only_data_is_loaded(tmp_path, callable_):
    write_snapshot(tmp_path / "snapshot", callable_)
    Journal(tmp_path / "journal", None).append(callable_)
    for load in lambda: read_snapshot(tmp_path / "snapshot"), lambda: Journal(tmp_path / "journal", None):
        with pytest.raises(InputError, match="damaged"):
            load()


def test_fingerprints_tell_values_apart_but_not_their_order_in_sets():
    values = [
        1,
        1.0,
        "1",
        b"1",
        (1,),
        [1],
        ((1,),),
        ("a", "b"),
        ("ab",),
        {1: 2},
        {2: 1},
        None,
        np.zeros(2),
        np.zeros(3),
    ]
    assert len({str(Fingerprint(value)) for value in values}) == len(values)
    assert str(Fingerprint({0, 8}, {"a": 1, "b": 2})) == str(Fingerprint({8, 0}, {"b": 2, "a": 1}))


def test_the_command_goes_on_after_kill_9(tmp_path):
    folder, command = tmp_path / "checkpoint", ["align", *SAMPLE, "--model", "ibm1", "--schedule", "1:25"]
    process = subprocess.Popen([*ALIGNER, *command, "--checkpoint", folder, "-o", tmp_path / "first", "--threads", "2"])
    while process.poll() is None and not any(folder.glob("*.state")):
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    resumed = run(*command, "--checkpoint", folder, "--threads", 1)
    assert "resuming" in resumed.stderr
    assert resumed.stdout == run(*command).stdout


def test_a_full_disk_names_the_folder(tmp_path):
    done = subprocess.run(
        [*ALIGNER, "align", *SAMPLE, "--checkpoint", tmp_path],
        capture_output=True,
        text=True,
        preexec_fn=partial(resource.setrlimit, resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"aligner: error: {tmp_path}: cannot write the checkpoint")
    assert not any(tmp_path.glob("*.unfinished"))


def test_a_loaded_model_has_no_checkpoint(tmp_path):
    assert "--checkpoint" in error_of("align", *SAMPLE, "--load", "model", "--checkpoint", tmp_path / "new", status=2)
    assert not any(tmp_path.iterdir())
