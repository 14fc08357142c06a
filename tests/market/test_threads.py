"""The default number of threads keeps to a container's quota, here on mock files of the kernel."""

import math
import os

import pytest

from itempricing._market import threads

V1 = "cgroup cgroup rw,cpu,cpuacct"
V2 = "cgroup2 cgroup2 rw"


def v1(group, quota):
    return {f"{group}/cpu.cfs_quota_us": f"{quota}\n", f"{group}/cpu.cfs_period_us": "100000\n"}


# The process's groups, the branch that is mounted, the kind of mount, its files, and the quota.
CASES = {
    "v2": ("0::/", "/", V2, {"cpu.max": "200000 100000\n"}, 2),
    "v2 unlimited": ("0::/", "/", V2, {"cpu.max": "max 100000\n"}, math.inf),
    "v2 fraction": ("0::/a", "/", V2, {"a/cpu.max": "25000 50000\n"}, 0.5),
    "v2 parent": ("0::/a/b/c", "/", V2, {"a/cpu.max": "3 2", "a/b/cpu.max": "4 1"}, 1.5),
    "v2 sibling": ("0::/a", "/", V2, {"b/cpu.max": "1 1"}, math.inf),
    "v2 outside the namespace": ("0::/../b", "/", V2, {"cpu.max": "1 1"}, math.inf),
    "v2 damaged": ("0::/a", "/", V2, {"cpu.max": "3 1", "a/cpu.max": "1 0 ?"}, 3),
    "v1": ("4:cpuset:/x\n3:cpu,cpuacct:/a:b\n0::/", "/", V1, v1("a:b", 250000), 2.5),
    "v1 unlimited": ("3:cpu:/", "/", V1, v1(".", -1), math.inf),
    "v1 parent": ("3:cpu:/a/b", "/", V1, v1("a", 50000) | v1("a/b", -1), 0.5),
    "v1 own branch": ("3:cpu:/docker/7/job", "/docker/7", V1, v1("job", 300000), 3),
    "v1 other branch": ("3:cpu:/docker/8", "/docker/7", V1, v1(".", 300000), math.inf),
    "no groups": ("nonsense", "/", V2, {"cpu.max": "1 1"}, math.inf),
}


@pytest.mark.skipif(os.name == "nt", reason="the mock files have POSIX names")
@pytest.mark.parametrize("name", CASES)
def test_the_quota_is_the_lowest_of_the_group_and_those_above(tmp_path, name):
    groups, branch, kind, files, expected = CASES[name]
    mount = tmp_path / "control groups"
    for path, text in files.items():
        (mount / path).parent.mkdir(parents=True, exist_ok=True)
        (mount / path).write_text(text)
    (tmp_path / "cgroup").write_text(groups + "\n")
    folder = str(mount).replace(" ", r"\040")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 root rw\n2 1 0:9 {branch} {folder} rw shared:4 - {kind}\n"
    )
    assert threads.cpu_quota(tmp_path) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert threads.cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "count"), [(0.1, 1), (1.5, 2), (3, 3), (64, 8), (math.inf, 8)])
def test_the_default_is_the_quota_rounded_up_within_the_affinity(monkeypatch, quota, count):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(threads, "cpu_quota", lambda: quota)
    assert threads.thread_count(None) == count
    assert threads.thread_count(16) == 16
