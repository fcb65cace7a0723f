"""The web server: Waitress, in several processes that share one listening socket.

In each process one thread talks to all the clients. A request reaches the site's threads only when
it has arrived whole, and a reply is kept until its client has taken it, both on disk if they are
large. So a slow or silent client costs a connection, and never a thread.

Waitress has no settings for some of this, so the classes below extend its internal ones, and its
version is pinned. To move to another, run tests/dss/test_waitress.py and test_clients.py with it.
"""

import gc
import logging
import os
import resource
import signal
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from django.conf import settings
from django.template import Engine
from django.template.loader import get_template
from django.urls import reverse
from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.task import WSGITask

from solver.racing import machine

logger = logging.getLogger(__name__)

THREADS = 4  # in each process, and each has a connection to the database
MOST_CONNECTIONS = 1000  # to each process
FILES_EACH = 4  # that a connection may need: its socket and its buffers
# How long a client may be silent, and how long when others are waiting for a connection.
SILENT_SECONDS, CROWDED_SECONDS = 120, 5


class _Body(OverflowableBuffer):
    """Keeps nothing once it is too large. The client can send the rest, and then read why."""

    def append(self, data: bytes) -> None:
        if len(self) <= settings.PIVOTLAB_MAX_REQUEST_BYTES:
            super().append(data)


class _Parser(HTTPRequestParser):
    def parse_header(self, header: bytes) -> None:
        super().parse_header(header)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self.adj.inbuf_overflow)


class _Task(WSGITask):
    def write(self, data: bytes) -> None:
        """Django and Waitress each leave it to the other to drop the body of a reply to HEAD."""
        super().write(b"" if self.request.command == "HEAD" else data)


class _Channel(HTTPChannel):
    parser_class = _Parser
    task_class = _Task

    def _flush_outbufs_below_high_watermark(self) -> None:
        """Here Waitress would have a thread wait for a client that is slow to read."""


class _Server(TcpWSGIServer):
    channel_class = _Channel

    def maintenance(self, now: float) -> None:
        """Waitress itself closes a silent connection only once it can write to it."""
        patience = CROWDED_SECONDS if self.in_connection_overflow else SILENT_SECONDS
        for channel in self.active_channels.values():
            if not channel.requests and now - channel.last_activity > patience:
                with suppress(OSError):
                    channel.socket.shutdown(socket.SHUT_RDWR)


def serve(descriptor: int) -> None:
    """Keep the processes running until SIGTERM, and then let them finish their requests."""
    application, listener = _load(), socket.socket(fileno=descriptor)
    connections = _allow_connections()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    children: set[int] = set()
    try:
        while True:
            while len(children) < min(max(2, machine.cores()), 8):
                children.add(os.fork() or _answer(application, listener, connections))
            ended, status = os.wait()
            children.discard(ended)
            code = os.waitstatus_to_exitcode(status)
            logger.error("A web process ended with code %s; starting another", code)
            time.sleep(1)
    finally:
        for child in children:
            os.kill(child, signal.SIGTERM)
        for child in children:
            os.waitpid(child, 0)


def _load() -> Any:
    """All that can be loaded once before the fork, and not in each process's first request."""
    from dss.advice.services import warm_up
    from dss.wsgi import application

    reverse("home")  # which loads every view
    for folder in Engine.get_default().dirs:
        for template in Path(folder).rglob("*.html"):
            get_template(template.relative_to(folder).as_posix())
    warm_up()
    gc.freeze()  # or a page now and then waits for a walk through all the libraries' objects
    return application


def _allow_connections() -> int:
    """Raise the limit on open files as far as needed, and say how many connections it allows."""
    files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = FILES_EACH * MOST_CONNECTIONS
    if files != resource.RLIM_INFINITY and files < wanted:
        wanted = wanted if most == resource.RLIM_INFINITY else min(wanted, most)
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
    return wanted // FILES_EACH


def _answer(application: Any, listener: socket.socket, connections: int) -> NoReturn:
    try:
        _Server(
            application,
            _sock=listener,
            bind_socket=False,
            sockinfo=(listener.family, listener.type, listener.proto, listener.getsockname()),
            threads=THREADS,
            connection_limit=connections,
            asyncore_use_poll=True,  # `select` cannot watch so many
            cleanup_interval=1,
            recv_bytes=1 << 18,
            outbuf_high_watermark=64 << 20,  # the size of each of a reply's buffers
            max_request_body_size=sys.maxsize,  # see _Body
            clear_untrusted_proxy_headers=False,  # PIVOTLAB_BEHIND_PROXY decides
            log_socket_errors=False,
            ident="PivotLab",
        ).run()
    except Exception:
        logger.exception("The web server has failed")
        os._exit(1)
    finally:
        os._exit(0)  # and never into the parent's loop
