"""What the launcher's children run: `web DESCRIPTOR` or `cluster`."""

import gc
import os
import signal
import sys
import threading
import warnings
from importlib import import_module
from typing import Any

import django
from gunicorn.app.base import BaseApplication

from dss.commands.site import use_site_settings
from solver.racing import machine


class WebServer(BaseApplication):
    def __init__(self, descriptor: str) -> None:
        self.descriptor = descriptor
        super().__init__()

    def load_config(self) -> None:
        options = {
            "bind": f"fd://{self.descriptor}",
            "workers": min(max(2, machine.cores()), 8),
            "worker_class": "gthread",
            "threads": 4,
            "preload_app": True,
            "timeout": 120,
            "graceful_timeout": 1,
            "loglevel": "warning",
            "control_socket_disable": True,
        }
        for name, value in options.items():
            if name in self.cfg.settings:  # older versions have no control socket
                self.cfg.set(name, value)

    def load(self) -> Any:
        django.setup()
        from dss.advice.services import warm_up
        from dss.wsgi import application

        import_module("dss.urls")  # once before the fork, not in each worker's first request
        warm_up()
        gc.freeze()  # or a page now and then waits for a walk through all the libraries' objects
        return application


def run_cluster() -> None:
    django.setup()
    from django_q.cluster import Cluster

    import_module("dss.runs.worker")
    cluster = Cluster()
    cluster.start()
    cluster.sentinel.join()
    # Workers outlive their guard, and would go on unwatched for as long as Python takes to exit.
    _end_group()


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
        WebServer(sys.argv[2]).run()
    else:
        run_cluster()
