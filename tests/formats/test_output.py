import os

import pytest

from aligner import InputError, OutputError, UsageError
from aligner.formats.input import read_bytes
from aligner.formats.output import Outputs
from tests.support import written


def write(path, data=b"0-0\n", inputs=()):
    with Outputs(map(str, inputs)) as outputs:
        outputs.open(str(path)).write(data)


@pytest.mark.parametrize(
    ("suffix", "signature"), [(".gz", b"\x1f\x8b"), (".bz2", b"BZh"), (".XZ", b"\xfd7zXZ"), (".zst", b"\x28\xb5")]
)
@pytest.mark.parametrize("data", [b"0-0\n", b""])
def test_the_name_chooses_the_compression(tmp_path, suffix, signature, data):
    first, second = tmp_path / f"first{suffix}", tmp_path / f"second{suffix}"
    write(first, data)
    write(second, data)
    assert first.read_bytes().startswith(signature)
    assert first.read_bytes() == second.read_bytes()
    assert b"".join(read_bytes(str(first))) == data


def test_a_failed_run_leaves_files_as_they_were(tmp_path):
    old = written(tmp_path / "old", "kept")
    with pytest.raises(InputError), Outputs() as outputs:
        for name in "old", "new.gz":
            outputs.open(str(tmp_path / name)).write(b"partial")
        raise InputError("bad data")
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "kept")


def test_replacing_keeps_a_symbolic_link_and_the_mode(tmp_path):
    real, link = written(tmp_path / "real", "old"), tmp_path / "link"
    real.chmod(0o640)
    link.symlink_to(real)
    write(link)
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "0-0\n", 0o640)


@pytest.mark.parametrize("alias", [os.symlink, os.link])
def test_an_input_is_not_overwritten_under_another_name(tmp_path, alias):
    text = written(tmp_path / "text", "kept")
    alias(text, tmp_path / "alias")
    with pytest.raises(UsageError, match="alias is also an input"):
        write(tmp_path / "alias", inputs=[text])
    assert text.read_text() == "kept"


def test_two_outputs_may_share_a_device_but_not_a_file(tmp_path):
    with pytest.raises(UsageError, match="links is also another output"), Outputs() as outputs:
        for path in os.devnull, os.devnull, f"{tmp_path}/links", f"{tmp_path}/./links":
            outputs.open(path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"), [("no/links", "the folder .*no does not exist"), ("no/", "does not exist"), (".", "a directory")]
)
def test_places_that_cannot_hold_a_file(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause):
        write(f"{tmp_path}/{name}")


def test_a_name_of_the_greatest_length(tmp_path):
    write(tmp_path / ("😀" * 63))
    assert (tmp_path / ("😀" * 63)).read_text() == "0-0\n"
