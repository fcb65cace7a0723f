"""The real web server, with clients that are slow, silent or unusual."""

import io
import json
import os
import signal
import subprocess
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from dss.api.models import Token
from dss.jobs import blobs
from dss.problems.models import Original
from tests.dss.person import Person, multipart, stall, stalled_requests
from tests.dss.support import PIVOTLAB, WORKSHOP, Service, same_database, solved, wait_for

# Ample on a loaded machine. A server whose threads wait for clients never answers at all.
PATIENCE = 30


def connect(site):
    address = urlsplit(site.url)
    return HTTPConnection(address.hostname, address.port, timeout=PATIENCE)


def ask(site, method, path, body=None, headers=()):
    with closing(connect(site)) as connection:
        connection.request(method, path, body, dict(headers))
        reply = connection.getresponse()
        return reply.status, reply.read()


def test_the_server_copes_with_real_clients(user, problem, tmp_path):
    """One test, since starting the server takes longer than all the rest."""
    token, run = Token.issue(user), solved(problem)
    with blobs.stored(io.BytesIO(bytes(80_000_000))) as large:
        Original.objects.update(**large)
    bearer = {"Authorization": f"Bearer {token}"}
    with Service(tmp_path, **same_database(), PIVOTLAB_MAX_UPLOAD_MB="1") as site:
        assert Person(site.url).get("/").status == 200

        with ExitStack() as stack:
            for sent in stalled_requests(token) * 50:
                stall(site.url, stack, sent)
            download = f"GET /api/problems/{problem.pk}/original HTTP/1.1\r\nHost: localhost\r\n"
            for _ in range(9):  # more than there are threads on two cores
                reader = stall(site.url, stack, f"{download}Authorization: Bearer {token}\r\n\r\n")
                assert reader.recv(12) == b"HTTP/1.1 200"
            assert [ask(site, "GET", "/accounts/login/")[0] for _ in range(10)] == [200] * 10

        content_type, body = multipart({"file": WORKSHOP.encode()})
        form = bearer | {"Content-Type": content_type}
        status, reply = ask(site, "POST", "/api/problems", iter([body[:99], body[99:]]), form)
        assert (status, json.loads(reply)["rows"]) == (201, 3)

        for too_large in (bytes(20_000_000), iter([bytes(1_000_000)] * 20)):
            status, reply = ask(site, "POST", "/api/problems", too_large, form)
            assert (status, "limit of 1 MB" in json.loads(reply)["detail"]) == (400, True)

        many = "&".join([f"run={run.pk}"] * 10_000)
        status, reply = ask(site, "GET", f"/api/comparison?{many}", headers=bearer)
        assert (status, json.loads(reply)["problems"]) == (200, 1)

        with closing(connect(site)) as kept_alive:
            for method in ("HEAD", "GET"):
                kept_alive.request(method, "/help/")
                reply = kept_alive.getresponse()
                assert (reply.status, bool(reply.read())) == (200, method == "GET")

        assert " ERROR " not in site.log.read_text()


def command_of(process):
    return subprocess.check_output(["ps", "-ww", "-o", "args=", "-p", str(process)], text=True)


def test_pages_come_first_even_when_the_server_is_full_or_loses_processes(tmp_path):
    few_files = ["sh", "-c", 'ulimit -n 120 && exec "$@"', "sh", *PIVOTLAB]
    with (
        Service(tmp_path, program=few_files, PIVOTLAB_PAGES_FIRST="true") as site,
        ExitStack() as stack,
    ):
        assert Person(site.url).get("/").status == 200
        web = next(group for group in site.groups() if " web " in command_of(group))
        [cluster] = site.groups() - {web}
        wait_for(lambda: os.getpriority(os.PRIO_PROCESS, cluster) > os.nice(0))
        assert os.getpriority(os.PRIO_PROCESS, web) == os.nice(0)
        processes = [one.id for one in site.members() if one.parent == web]
        for _ in range(35 * len(processes)):
            stall(site.url, stack, "")
        assert ask(site, "GET", "/")[0] == 200
        assert "connection limit" in site.log.read_text()

        for process in processes:
            os.kill(process, signal.SIGKILL)
        assert ask(site, "GET", "/")[0] == 200
        wait_for(lambda: sum(one.parent == web for one in site.members()) == len(processes))
