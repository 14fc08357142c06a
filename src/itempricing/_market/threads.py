"""How many threads to use."""

import operator
import os

_MAX_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """Check a caller's number of threads; by default, the cores that this process may run on."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not 1 <= operator.index(threads) <= _MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {_MAX_THREADS}, got {threads}")
    return int(threads)
