import math
import os

import pytest

from solver.core import threads

SECOND, FIRST = "0::/jobs/mine\n", "4:memory:/x\n3:cpu,cpuacct:/docker/abc\n2:cpuset:/\n0::/\n"


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 2.5),
        (SECOND, {"jobs/mine/cpu.max": "max 100000\n", "jobs/cpu.max": "50000 100000\n"}, 0.5),
        (SECOND, {"jobs/mine/cpu.max": "max 100000\n"}, math.inf),
        # A container sees its own group as the root, though it is told the host's name for it.
        (
            FIRST,
            {"cpu,cpuacct/cpu.cfs_quota_us": "300\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n"},
            3,
        ),
        (
            FIRST,
            {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/cpu.cfs_period_us": "100\n"},
            math.inf,
        ),
        (None, {}, math.inf),
    ],
)
def test_the_quota_is_the_tightest_of_the_control_groups(tmp_path, groups, files, cores):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert threads.cpu_quota(tmp_path) == cores


@pytest.mark.parametrize(("quota", "cores"), [(0.5, 1), (2.5, 2), (math.inf, 16)])
def test_only_whole_cores_count(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    assert threads.available_cores() == cores
