import shutil

import pytest
from django.contrib.auth.models import User
from django.core.cache import cache

from dss.problems import services
from dss.problems.examples import EXAMPLES
from tests.dss.support import PASSWORD, Service


@pytest.fixture(autouse=True)
def empty_cache():
    """A test may change the catalogue or the settings from which a part of a page was made."""
    cache.clear()


@pytest.fixture
def user(transactional_db):
    """Committed for real, since a worker's lease is kept by a thread with its own connection."""
    return User.objects.create_user("ada", "ada@example.org", PASSWORD)


@pytest.fixture
def stranger(transactional_db):
    return User.objects.create_user("bob", password=PASSWORD)


@pytest.fixture
def signed_in(client, user):
    client.force_login(user)
    return client


@pytest.fixture
def problem(user):
    return services.create_from_text(user, EXAMPLES["production"].text, "Workshop")


@pytest.fixture
def service(tmp_path):
    """`pivotlab serve` with its workers, on a free port and an empty data folder."""
    with Service(tmp_path) as running:
        yield running


@pytest.fixture
def page():
    """A browser tab that fails the test on a script error or a blocked resource."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=chromium).new_page()
        tab.set_default_timeout(60_000)
        playwright.expect.set_options(timeout=60_000)
        faults = []
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        yield tab
    assert faults == []
