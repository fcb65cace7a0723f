import csv

import pytest

from tests.dss.support import PASSWORD, WORKSHOP, Service
from tests.dss.test_experiments import zipped

expect = pytest.importorskip("playwright.sync_api").expect


def tick(page, *rules):
    page.get_by_role("button", name="None", exact=True).click()
    for name in ("revised", "equilibration", "pfi", *rules):
        page.locator(f"input[value={name}]").check()


def curve_ends(page):
    """The height at which each curve of the profile ends, as a share."""
    curves = page.locator("#standings .frame polyline").all()
    return [1 - float(one.get_attribute("points").rpartition(",")[2]) / 100 for one in curves]


def test_an_archive_becomes_a_profile_in_which_what_is_untried_has_not_failed(page, tmp_path):
    models = {f"plans/week-{week}.lp": WORKSHOP.replace("80", f"8{week}") for week in range(4)}
    (tmp_path / "plans.zip").write_bytes(zipped(models | {"plans/notes.txt": "Dear reader"}))
    # The queue has room for three problems' trials, and one worker reads before it solves.
    limits = {"PIVOTLAB_USER_QUEUED_TRIALS": "7", "PIVOTLAB_WORKERS": "1"}
    with Service(tmp_path, **limits) as site:
        page.goto(f"{site.url}/accounts/signup/")
        page.get_by_label("Username").fill("ada")
        page.get_by_label("Password", exact=True).fill(PASSWORD)
        page.get_by_label("Password confirmation").fill(PASSWORD)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Experiments").click()
        expect(page.get_by_role("link", name="Admin")).to_have_count(0)
        page.get_by_role("link", name="New experiment").click()
        page.get_by_label("Model files").set_input_files(tmp_path / "plans.zip")
        tick(page, "bland", "dantzig")
        expect(page.locator("output")).to_have_text("2 combinations")
        page.get_by_role("button", name="Start the experiment").click()

        expect(page.get_by_role("heading", name="profile over 3 problems")).to_be_visible()
        expect(page.get_by_label("Left out")).to_contain_text("plans/notes.txt")
        expect(page.get_by_label("Missing trials")).to_contain_text("week-3")
        assert curve_ends(page) == [1, 1]
        failures = page.get_by_label("Standings", exact=True).locator("tbody td:nth-of-type(4)")
        expect(failures).to_have_text(["0", "0"])
        page.set_viewport_size({"width": 360, "height": 740})
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        page.get_by_role("button", name="Run the 2 missing trials").click()
        expect(page.get_by_role("heading", name="profile over 4 problems")).to_be_visible()
        assert curve_ends(page) == [1, 1]
        with page.expect_download() as download:
            page.get_by_role("link", name="Effects as CSV").click()
        [row] = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
        assert (row["method"], row["baseline"], row["problems"]) == ("bland", "dantzig", "4")

        # A third rule on one problem alone takes nothing from the others, and has not failed.
        page.get_by_role("link", name="week-0").click()
        page.get_by_role("heading", name="Compare methods").click()
        tick(page, "devex")
        page.get_by_role("button", name="Solve with every ticked").click()
        expect(page.get_by_text("Solved with")).to_be_visible()
        page.goto(f"{site.url}/compare/?by=pivoting")
        expect(page.get_by_role("button", name="Run the 3 missing trials")).to_be_visible()
        expect(page.get_by_role("row", name="Devex not ranked 0 0 1 of 4")).to_be_visible()
        assert curve_ends(page) == [1, 1]
    assert "Traceback" not in site.log.read_text()
