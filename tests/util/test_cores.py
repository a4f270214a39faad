import os

import pytest

from aligner import UsageError
from aligner.util import cores
from aligner.util.cores import usable_cores
from tests.support import written

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


def v1_quota(folder, quota):
    return {f"{folder}cpu.cfs_quota_us": f"{quota}\n", f"{folder}cpu.cfs_period_us": "100000\n"}


@pytest.fixture(autouse=True)
def machine_of_64_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr(cores, "_PROCESS", tmp_path)
    for name in "ALIGNER_THREADS", "SLURM_CPUS_PER_TASK":
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("own", "root", "system", "files", "expected"),
    [
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, 64),
        ("0::/", "/", V2, {"cpu.max": "250000 100000"}, 3),
        ("0::/", "/", V2, {"cpu.max": "1000 100000"}, 1),
        ("0::/", "/", V2, {"cpu.max": "9900000 100000"}, 64),
        ("0::/job/step", "/", V2, {"job/cpu.max": "400000 100000", "job/step/cpu.max": "max 100000"}, 4),
        ("0::/job/step", "/", V2, {"job/cpu.max": "400000 100000", "job/step/cpu.max": "200000 100000"}, 2),
        ("0::/job", "/", V2, {"other/cpu.max": "100000 100000"}, 64),
        ("3:cpuset:/x\n2:cpu,cpuacct:/job\n0::/", "/", V1, v1_quota("", -1) | v1_quota("job/", 500000), 5),
        ("2:cpu,cpuacct:/docker/abc", "/docker/abc", V1, v1_quota("", 200000), 2),
        ("2:cpu,cpuacct:/", "/docker/abc", V1, v1_quota("", 200000), 2),
        ("2:cpu,cpuacct:/", "/", V1, v1_quota("", -1), 64),
        ("nonsense", "/", V2, {}, 64),
    ],
)
def test_the_tightest_quota_of_the_cgroups_holds(tmp_path, own, root, system, files, expected):
    written(tmp_path / "cgroup", f"{own}\n")
    written(tmp_path / "mountinfo", f"1 0 8:1 / / rw - ext4 sda rw\n2 1 0:9 {root} {tmp_path} rw shared:4 - {system}\n")
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        written(tmp_path / name, content)
    assert usable_cores() == expected


@pytest.mark.parametrize(
    ("slurm", "ours", "expected"), [("", "", 64), ("6", "", 6), ("200", "", 64), ("many", "", 64), ("6", "9", 9)]
)
def test_the_environment(monkeypatch, slurm, ours, expected):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    monkeypatch.setenv("ALIGNER_THREADS", ours)
    assert usable_cores() == expected


@pytest.mark.parametrize("value", ["0", "-1", "all", "2.5", "5000"])
def test_a_wrong_thread_count_is_refused(monkeypatch, value):
    monkeypatch.setenv("ALIGNER_THREADS", value)
    with pytest.raises(UsageError, match="ALIGNER_THREADS must be a number from 1 to 1024"):
        usable_cores()
