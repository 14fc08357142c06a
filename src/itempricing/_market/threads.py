"""How many threads to use.

In a container the machine's number of cores says little: Linux's control groups may allow the
process only a part of their time, and more threads than that just wait for each other.
"""

import functools
import math
import operator
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path, PurePosixPath

_MAX_THREADS = 1024  # This limit of the interface catches a mistyped number.

_default_threads: ContextVar[int | None] = ContextVar("default_threads", default=None)


@contextmanager
def default_threads(threads: int | None) -> Iterator[None]:
    """Give a command's `threads` to all its stages, also those that take no such argument."""
    token = _default_threads.set(thread_count(threads))
    try:
        yield
    finally:
        _default_threads.reset(token)


def thread_count(threads: int | None) -> int:
    """Check a number of threads; by default the command's, or the cores the process may use."""
    if threads is None:
        threads = _default_threads.get()
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        # Rounded up: a quota of 1.5 cores is used in full only by two threads.
        return math.ceil(min(cores, cpu_quota()))
    if not 1 <= operator.index(threads) <= _MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {_MAX_THREADS}, got {threads}")
    return int(threads)


@functools.cache  # Reading the files takes longer than scoring a small market.
def cpu_quota(process: Path = Path("/proc/self")) -> float:
    """The cores' worth of time that Linux's control groups allow a process, or infinity."""
    try:
        return min(map(_quota_of, _groups(process)), default=math.inf)
    except (OSError, ValueError):  # Not Linux, or a sandbox with files of its own making.
        return math.inf


def _groups(process: Path) -> Iterator[Path]:
    """The folders of the process's group and of those above it, each of which may limit it."""
    paths = {}  # The process's group, by the type of the file system that shows it.
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, filesystem = line.partition(" - ")
        if (group := paths.get(filesystem.partition(" ")[0])) is None:
            continue
        # A container may have only its own branch of the tree mounted.
        branch, folder = map(_unescaped, mount.split(" ")[3:5])
        if not group.is_relative_to(branch):
            continue
        below = group.relative_to(branch)
        if ".." not in below.parts:
            yield from (Path(folder, level) for level in (below, *below.parents))


def _unescaped(path: str) -> str:
    """The table of mounts writes a space or a backslash as an octal escape."""
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _quota_of(group: Path) -> float:
    """The cores' worth of time that one group allows.

    Version 2 of control groups has one file, which says "max" for no limit. Version 1 has two
    files, and says -1.
    """
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        try:
            quota, period = map(int, " ".join((group / x).read_text() for x in names).split())
        except (OSError, ValueError):
            continue
        if quota > 0 and period > 0:
            return quota / period
    return math.inf
