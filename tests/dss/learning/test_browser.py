import re

import pytest

from tests.dss.learning.support import as_csv, lines
from tests.dss.support import PASSWORD, Service

expect = pytest.importorskip("playwright.sync_api").expect


@pytest.fixture
def administrator(page, service):
    page.goto(service.printed(r"Create the administrator, once, at (\S+)"))
    page.get_by_label("Username").fill("ada")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Admin", exact=True)).to_be_visible()
    yield page
    assert "Traceback" not in service.log.read_text()


@pytest.fixture
def first_start(monkeypatch):
    monkeypatch.setattr(Service, "borrows_model", False)


def test_the_button_on_an_empty_database(first_start, administrator, service):
    assert list(service.home.glob("cache/starter-*")), "the model is fitted before any press"
    page = administrator
    page.goto(f"{service.url}/problems/")
    page.locator("form[action$='/diet/'] button").click()
    button = page.get_by_role("button", name="Recommend best combination")
    button.click()
    picks = page.get_by_role("list", name="Best combinations").get_by_role("listitem")
    expect(picks).to_have_count(3)
    expect(picks.first).to_contain_text(re.compile(r"About [\d.]+\sms\s+Likely"))
    expect(page.get_by_role("heading", name="Similar problems")).to_be_visible()

    page.get_by_label("Those ticked under").check()
    page.get_by_role("heading", name="Compare methods").click()
    page.locator("input[value=revised]").uncheck()
    button.click()
    expect(page.get_by_text("Chosen from 400 combinations")).to_be_visible()
    expect(picks).to_contain_text(["Exterior"] * 3)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    page.get_by_role("button", name="Race the top ten").click()
    expect(page.locator("#prediction")).to_contain_text("of 10 trials")


def test_import_exclude_and_retrain(administrator, service):
    page = administrator

    def send(rows):
        file = {"name": "trials.csv", "mimeType": "text/csv", "buffer": as_csv(rows).encode()}
        page.get_by_label("CSV file").set_input_files(file)
        page.get_by_role("button", name="Import").click()

    def go_to(name):
        page.get_by_role("link", name="Home").click()
        page.get_by_role("link", name=name, exact=True).click()

    page.get_by_role("link", name="Admin", exact=True).click()
    page.get_by_role("link", name="Trials", exact=True).click()
    page.get_by_role("link", name="Import CSV").click()
    send(lines() + lines(status="won")[:1])
    expect(page.get_by_text("Line 5: unknown status 'won'")).to_be_visible()
    send(lines())
    expect(page.get_by_text("Imported 3 trials.")).to_be_visible()

    go_to("Model versions")
    page.get_by_role("button", name="Retrain now").click()
    expect(page.locator("#result_list .field-site_trials")).to_have_text(["3", "0"])

    go_to("Trials")
    page.locator("#result_list .action-select").first.check()
    page.locator("select[name=action]").select_option(label="Exclude from training")
    page.get_by_role("button", name="Go").click()
    expect(page.get_by_text("Excluded 1 trial. The model is being retrained.")).to_be_visible()
    expect(page.locator(".field-training")).to_have_text(["Excluded", "Included", "Included"])
