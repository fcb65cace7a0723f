"""The cores at hand, and BLAS on one of them: for timings that compare, and for small work."""

import inspect
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from threading import RLock, get_ident

import scipy.linalg  # noqa: F401  (its BLAS has to be loaded before the controller looks)
from threadpoolctl import LibController, ThreadpoolController

_libraries = ThreadpoolController().select(user_api="blas").lib_controllers
# MKL and OpenMP can have a setting for each thread. Any other belongs to the whole process, so it
# is restored only when its last user is done.
_per_thread = [
    library
    for library in _libraries
    if library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp"
]
_shared = [library for library in _libraries if library not in _per_thread]
_shared_before: list[tuple[LibController, int]] = []
_users: list[int] = []  # a thread's identifier for each use
_lock = RLock()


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
    user, own_before = get_ident(), _limit(_per_thread)
    with _lock:
        if not _users:
            _shared_before[:] = _limit(_shared)
        _users.append(user)
    try:
        yield
    finally:
        with _lock:
            _users.remove(user)
            if not _users:
                _restore(_shared_before)
        _restore(own_before)


def _limit(libraries: list[LibController]) -> list[tuple[LibController, int]]:
    """threadpoolctl's own `limit` takes as long as a small solve from a basis."""
    before = [(one, count) for one in libraries if (count := one.get_num_threads() or 1) > 1]
    for library, _ in before:
        _set_threads(library, 1)
    return before


def _restore(before: list[tuple[LibController, int]]) -> None:
    for library, count in before:
        if library.get_num_threads() == 1:  # or the user has chosen another number meanwhile
            _set_threads(library, count)


def _set_threads(library: LibController, count: int) -> None:
    """Since threadpoolctl 3.8, OpenBLAS's usual setter obeys only the first thread that calls it.

    That would lock the user's threads out, and ours too.
    """
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


def _after_fork() -> None:
    """The other threads do not exist in the child, so their solves will never end."""
    if _users:
        _users[:] = [user for user in _users if user == get_ident()]
        if not _users:
            _restore(_shared_before)
    _lock.release()
    if sys.version_info < (3, 12):
        _unlock_cached_properties()


def _unlock_cached_properties() -> None:
    """Python 3.11 gives each one a lock for all instances, which a lost thread may have held."""
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("solver", "recommender"):
            for owner in filter(inspect.isclass, getattr(module, "__dict__", {}).values()):
                for member in vars(owner).values():
                    if type(member) is cached_property:
                        vars(member)["lock"] = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_after_fork
    )
