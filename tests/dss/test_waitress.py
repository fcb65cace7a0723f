"""What the web server relies on inside Waitress. test_clients.py tries it with real clients."""

import inspect
import tomllib
from importlib.metadata import version

import pytest
from waitress.adjustments import Adjustments

from dss.operations import web
from tests.dss.support import ROOT

EXTENDED = [web._Body, web._Parser, web._Task, web._Channel, web._Server]


def test_only_the_version_that_is_tested_can_be_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"waitress=={version('waitress')}" in project["dependencies"]


@pytest.mark.parametrize("ours", EXTENDED, ids=lambda one: one.__name__)
def test_all_that_we_define_replaces_something_of_waitress(ours):
    defined = {name: one for name, one in vars(ours).items() if not name.startswith("__")}
    assert defined
    for name, one in defined.items():
        theirs = getattr(ours.__base__, name)
        if inspect.isclass(one):
            assert one.__base__ is theirs
        else:
            assert one.__code__.co_argcount == theirs.__code__.co_argcount


@pytest.mark.parametrize("is_chunked", [False, True])
def test_a_body_that_is_too_large_is_read_to_its_end_and_not_kept(settings, is_chunked):
    settings.PIVOTLAB_MAX_REQUEST_BYTES, piece = 250, bytes(100)
    header, pieces = b"Content-Length: 5000", [piece] * 50
    if is_chunked:
        header, pieces = b"Transfer-Encoding: chunked", [b"64\r\n%s\r\n" % piece] * 50
        pieces.append(b"0\r\n\r\n")
    parser = web._Parser(Adjustments())
    for data in (b"POST / HTTP/1.1\r\n%s\r\n\r\n" % header, *pieces):
        assert parser.received(data) == len(data)
    assert parser.completed and not parser.error
    assert len(parser.get_body_stream().read()) == 300
    assert int(parser.headers["CONTENT_LENGTH"]) > 250  # by which the site refuses it
