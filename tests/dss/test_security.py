import secrets
import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest
from django.utils.safestring import SafeString
from PIL import Image

from dss.problems.examples import EXAMPLES
from dss.problems.services import create_from_text
from dss.reports.pdf import render_pdf
from dss.reports.services import report_of
from dss.runs.services import start_run
from solver.catalogue import GENERAL
from tests.dss.support import Service, pdf_text, pivotlab, work_until_idle


def test_the_deployment_check_is_clean_behind_a_proxy_and_only_there(tmp_path):
    check = ("check", "--deploy", "--fail-level", "WARNING")
    behind = pivotlab(tmp_path, *check, PIVOTLAB_BEHIND_PROXY="true")
    assert behind.stdout == "System check identified no issues (1 silenced).\n"
    assert pivotlab(tmp_path, *check).returncode == 1


def test_behind_a_proxy_only_https_is_served_except_to_a_monitor(tmp_path):
    def get(path, **headers):
        connection = HTTPConnection(site.url.removeprefix("http://"))
        with closing(connection):
            connection.request("GET", path, headers={"Host": "lp.example.org"} | headers)
            return connection.getresponse()

    hosts = "lp.example.org, other.example.org"
    with Service(tmp_path, PIVOTLAB_BEHIND_PROXY="true", PIVOTLAB_HOSTS=hosts) as site:
        assert get("/").getheader("Location") == "https://lp.example.org/"
        page = get("/accounts/login/", **{"X-Forwarded-Proto": "https"})
        assert "Secure" in page.getheader("Set-Cookie")
        assert page.getheader("Strict-Transport-Security") == "max-age=31536000; includeSubDomains"
        assert get("/", Host="other.example.org").status == 301
        assert get("/healthz").status == 200
        assert site.printed(r"once, at (\S+)").startswith("https://lp.example.org/accounts/setup/")


@pytest.mark.parametrize("escaped", [True, False])
def test_the_pdf_reads_no_address_or_file_that_a_user_names(user, tmp_path, monkeypatch, escaped):
    """Names are escaped; and if one ever were not, the PDF's own policy would still refuse."""
    monkeypatch.chdir(tmp_path)
    Image.frombytes("L", (77, 1), secrets.token_bytes(77)).save("private.png")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/a.png"
        name = f'<img src="{address}"><img src="private.png"><img src="{tmp_path}/private.png">'
        problem = create_from_text(user, EXAMPLES["diet"].text)
        run = start_run(user, problem, [GENERAL])
        work_until_idle()
        report = report_of(run)
        report.problem.name = name if escaped else SafeString(name)
        content = render_pdf(report)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert b"/Width 77" not in content
    assert ("<img" in pdf_text(content)) == escaped
