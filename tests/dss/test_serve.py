import signal
from urllib.request import urlopen

import pytest
from django.core.management import call_command

from tests.dss.support import pivotlab, processes, wait_for


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_serve_answers_and_leaves_no_process_behind(service, how):
    with urlopen(f"{service.url}/static/admin/css/base.css") as response:
        assert response.headers.get_content_type() == "text/css"
    assert (service.home / "secret-key").stat().st_mode & 0o077 == 0
    groups = service.groups()
    assert len(groups) == 2
    service.process.send_signal(how)
    assert service.process.wait(30) == (0 if how == signal.SIGINT else -how)
    wait_for(lambda: not groups & {process.group for process in processes()})


def test_a_port_in_use_is_refused_in_one_line(service):
    done = pivotlab(service.home, "serve", "--port", service.url.rpartition(":")[2])
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "--port" in done.stderr


@pytest.mark.django_db
def test_the_migrations_are_current(capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes" in capsys.readouterr().out
