"""The cores at hand, and BLAS on one of them: for timings that compare, and for small work."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from threading import Lock

import scipy.linalg  # noqa: F401  (its BLAS has to be loaded before the controller looks)
from threadpoolctl import ThreadpoolController

# The setting belongs to the whole process, so it is restored only when its last user is done.
_libraries = ThreadpoolController().select(user_api="blas").lib_controllers
_threads_before: list[int] = []
_lock = Lock()
_users = 0


def available_cores() -> int:
    """Those that this process may run on, or as many as its container's quota can keep busy."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    return max(1, int(min(len(os.sched_getaffinity(0)), cpu_quota())))


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The tightest limit, in cores, of this process's Linux control groups and those above them."""
    quotas = [math.inf]
    for line in _words(root / "proc/self/cgroup", "\n"):
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 2 names no controllers, and has both numbers in one file.
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = Path(group.lstrip("/"))
        for each in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / controllers / each
            numbers = [word for file in files for word in _words(folder / file, " ")]
            if len(numbers) == 2 and all(word.isdecimal() for word in numbers):
                quotas.append(int(numbers[0]) / int(numbers[1]))
    return min(quotas)


def _words(file: Path, separator: str) -> list[str]:
    try:
        return [word for word in file.read_text().strip().split(separator) if word]
    except (OSError, ValueError):
        return []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _users
    with _lock:
        if _users == 0:
            _threads_before[:] = [library.get_num_threads() or 1 for library in _libraries]
            _set_threads(to_one=True)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _set_threads(to_one=False)


def _set_threads(to_one: bool) -> None:
    """threadpoolctl's own `limit` takes as long as a small solve from a basis."""
    for library, before in zip(_libraries, _threads_before, strict=True):
        if before > 1:
            library.set_num_threads(1 if to_one else before)
