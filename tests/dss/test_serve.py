import signal
import subprocess
from urllib.request import urlopen

import pytest
from django.core.management import call_command

from dss.core import launcher
from dss.runs.services import start_run
from tests.dss.support import FOUR, pivotlab, wait_for


def processes():
    listing = subprocess.check_output(["ps", "-Ao", "ppid=,pgid=,stat="], text=True)
    rows = [line.split() for line in listing.splitlines()]
    return [(int(parent), int(group)) for parent, group, state in rows if state[0] != "Z"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_serve_answers_and_leaves_no_process_behind(service, how):
    with urlopen(f"{service.url}/static/admin/css/base.css") as response:
        assert response.headers.get_content_type() == "text/css"
    assert (service.home / "secret-key").stat().st_mode & 0o077 == 0
    groups = {group for parent, group in processes() if parent == service.process.pid}
    assert len(groups) == 2
    service.process.send_signal(how)
    assert service.process.wait(30) == (0 if how == signal.SIGINT else -how)
    wait_for(lambda: not groups & {group for _, group in processes()})


def test_a_cluster_that_leaves_work_waiting_is_replaced(user, problem):
    cluster = launcher.Cluster()
    try:
        stalled = cluster.process
        stalled.send_signal(signal.SIGSTOP)
        for _ in range(launcher.STALLED_TICKS):
            cluster.revive()
        assert cluster.process is stalled
        start_run(user, problem, FOUR)
        for _ in range(launcher.STALLED_TICKS):
            cluster.revive()
        assert (stalled.poll(), cluster.process.poll()) == (-signal.SIGKILL, None)
    finally:
        cluster.stop()


def test_a_port_in_use_is_refused_in_one_line(service):
    done = pivotlab(service.home, "serve", "--port", service.url.rpartition(":")[2])
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "--port" in done.stderr


@pytest.mark.django_db
def test_the_migrations_are_current(capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes" in capsys.readouterr().out
