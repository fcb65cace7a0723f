"""Options that choose among the tests. docs/contributing.md says how to run each kind."""

import pytest
from django.db import connection


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a test would be skipped")
    parser.addoption("--database-only", action="store_true", help="only tests of the database")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-only"):
        items[:] = [item for item in items if _uses_database(item)]
    other, reason = {
        "sqlite": ("postgres", "needs PostgreSQL: set PIVOTLAB_TEST_POSTGRES=1"),
        "postgresql": ("sqlite", "applies to SQLite only"),
    }[connection.vendor]
    for item in items:
        if item.get_closest_marker(other):
            item.add_marker(pytest.mark.skip(reason=reason))


def _uses_database(item):
    return item.get_closest_marker("django_db") or {"db", "transactional_db"} & {*item.fixturenames}


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which --no-skips forbids.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
