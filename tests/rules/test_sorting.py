import os

import pytest

from aligner import OutputError
from aligner.rules.sorting import Resources, sorters
from tests.support import written

# On a full disk, a message gets through only if it is not written to a file.
FULL_DISK = "#!/bin/sh\n[ -p /dev/stderr ] && echo 'sort: write failed: sortA1: No space left on device' >&2\nexit 2\n"


@pytest.mark.parametrize("lines", [1, 100_000])
def test_a_full_disk_is_named(tmp_path, monkeypatch, lines):
    written(tmp_path / "sort", FULL_DISK).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(OutputError) as caught, sorters(1, Resources(temp_dir=str(tmp_path))) as (sorter,):
        sorter.add(b"a ||| b\n" * lines)
        list(sorter.blocks())
    cause = "cannot write temporary data: No space left on device; choose a folder with --temp-dir"
    assert (str(caught.value), os.listdir(tmp_path)) == (f"{tmp_path}: {cause}", ["sort"])
