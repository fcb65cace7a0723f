"""A busy machine, for the tests of disturbed timings. All other tests trust their timings."""

import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from solver.racing.timing import TRUST_TIMINGS

SPIN = """
import os
parent = os.getppid()
print(flush=True)
while os.getppid() == parent:
    pass
"""


@contextmanager
def busy_neighbour():
    """Another process spins on the one core to which this one is pinned meanwhile."""
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("needs to pin processes to a core")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        with (
            pytest.MonkeyPatch.context() as patch,
            subprocess.Popen([sys.executable, "-c", SPIN], stdout=subprocess.PIPE) as neighbour,
        ):
            patch.delenv(TRUST_TIMINGS)
            try:
                neighbour.stdout.readline()
                yield
            finally:
                neighbour.kill()
    finally:
        os.sched_setaffinity(0, cores)
