"""What the launcher's children run: `web DESCRIPTOR`, `cluster` or `yielding-cluster`."""

import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import django

from dss.commands.site import use_site_settings

NICENESS = 10  # a tenth of the usual weight; less could starve trials on a busy machine


def run_web_server(descriptor: int) -> None:
    django.setup()
    from dss.operations.web import serve

    serve(descriptor)


def run_cluster(is_yielding: bool) -> None:
    django.setup()
    from django_q.cluster import Cluster

    import_module("dss.runs.worker")
    if is_yielding:  # only now, or a slow start could be taken for a stall
        _yield_to_pages()
    cluster = Cluster()
    cluster.start()
    cluster.sentinel.join()
    # Workers outlive their guard, and would go on unwatched for as long as Python takes to exit.
    _end_group()


def _yield_to_pages() -> None:
    """Or with a trial on every core, a page would get half a core and take twice as long."""
    os.nice(NICENESS)
    # Linux may first share the cores among sessions, and this process leads one.
    with suppress(OSError):
        Path("/proc/self/autogroup").write_bytes(b"%d" % NICENESS)


def _end_with_launcher() -> None:
    # The launcher holds the other end of standard input, which closes even if it is killed.
    os.read(sys.stdin.fileno(), 1)
    _end_group()


def _end_group() -> None:
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    use_site_settings()
    # The one other thread holds no lock, so forking is safe.
    warnings.filterwarnings("ignore", ".*multi-threaded, use of fork", DeprecationWarning)
    threading.Thread(target=_end_with_launcher, daemon=True).start()
    if sys.argv[1] == "web":
        run_web_server(int(sys.argv[2]))
    else:
        run_cluster(is_yielding=sys.argv[1] == "yielding-cluster")
