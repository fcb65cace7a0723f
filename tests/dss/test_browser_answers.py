"""The pages beyond the report, at phone width and without a mouse."""

import io

import openpyxl
import pytest

from dss.problems.examples import EXAMPLES
from solver import formats
from solver.result import Proof
from tests.dss.support import AWKWARD_NAMES, INFEASIBLE, PASSWORD, UNBOUNDED, awkward_problem

expect = pytest.importorskip("playwright.sync_api").expect

PHONE = {"width": 360, "height": 740}
NAME = "=1+1 <b> Ωμέγα"


class Keyboard:
    def __init__(self, page):
        self.page = page

    def reach(self, target):
        """Press Tab until it has the focus. Every page that is passed must fit the phone."""
        expect(target).to_be_visible()
        self.fits()
        for _ in range(150):
            if target.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {target}")

    def press(self, role, name, key="Enter"):
        self.reach(self.page.get_by_role(role, name=name, exact=True).first)
        self.page.keyboard.press(key)

    def write(self, label, text):
        self.reach(self.page.get_by_label(label, exact=True))
        self.page.keyboard.press("Control+A")
        self.page.keyboard.insert_text(text)

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text)
        self.fits()

    def fits(self):
        self.page.wait_for_load_state()
        assert self.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    def solve(self, site, text):
        self.page.goto(f"{site}/problems/write/")
        self.write("Model", text)
        self.page.get_by_label("Name").press("Enter")
        self.press("button", "Solve")
        expect(self.page.get_by_role("link", name="Share")).to_be_visible()


def signed_up(page, service):
    page.set_viewport_size(PHONE)
    page.goto(f"{service.url}/accounts/signup/")
    keys = Keyboard(page)
    keys.write("Username", "ada")
    keys.write("Password", PASSWORD)
    keys.write("Password confirmation", PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url("**/problems/")
    return keys


def test_from_an_answer_to_a_decision(page, service):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    keys = signed_up(page, service)

    keys.solve(service.url, INFEASIBLE)
    keys.sees("The constraint demand must be at least 10.")
    keys.solve(service.url, UNBOUNDED)
    keys.sees("sold can grow without limit.")
    keys.solve(service.url, formats.to_text(awkward_problem(), "lp"))
    answer = page.url

    read_the_answer(page, keys)
    tidy_and_compare(page, keys)
    page.goto(answer)
    share_and_revoke(page, keys)
    use_a_token(page, keys)
    assert [url for url in requested if not url.startswith((service.url, "data:"))] == []
    assert "Traceback" not in service.log.read_text()


def read_the_answer(page, keys):
    names = page.locator("#rows tbody th")
    expect(names).to_have_text(AWKWARD_NAMES)
    with page.expect_download() as download:
        keys.press("link", "Tables for Excel")
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert [cell.value for cell in book["Variables"]["A"][1:]] == AWKWARD_NAMES
    keys.press("link", "Constraints 4")
    keys.sees("Binding constraints come first")
    keys.write("Search by name", "<B>")
    expect(names).to_have_text(["<b>"])
    keys.press("link", "What if <b> changes")
    keys.write("New value", "7")
    page.keyboard.press("Enter")
    keys.sees("The right-hand side of <b> is 7 instead of 5.")
    keys.sees("The maximum would be 56")


def tidy_and_compare(page, keys):
    keys.reach(page.locator(".crumbs a").nth(1))
    page.keyboard.press("Enter")
    keys.press("link", "Rename or tag")
    keys.write("Name", NAME)
    keys.write("Tags", "<b>")
    page.keyboard.press("Enter")
    keys.press("link", "See the matrix")
    keys.sees("Equilibration")
    assert page.locator(".matrix").evaluate("image => image.naturalWidth") == 4
    page.go_back()
    # A Solve is left out of comparisons, so the problem needs a run that is timed alone.
    keys.press("button", "Recommend best combination")
    keys.press("button", "Solve with the recommendation")
    expect(page.get_by_role("link", name="Share")).to_be_visible()
    keys.press("link", "Problems")
    keys.write("Search names and tags", "ωμέγα")
    page.keyboard.press("Enter")
    expect(page.locator("tbody th")).to_have_text([f"{NAME} <b>"])
    keys.press("checkbox", f"Compare {NAME}", "Space")
    keys.press("button", "Compare the ticked problems")
    keys.sees("Performance profile over 1 problem")
    keys.solve(page.url.partition("/compare")[0], EXAMPLES["diet"].text)
    keys.reach(page.locator(".crumbs a").nth(1))
    page.keyboard.press("Enter")
    keys.press("button", "Recommend best combination")
    keys.press("button", "Solve with the recommendation")
    expect(page.get_by_role("img", name="Objective against iteration")).to_be_visible()
    keys.press("link", "Runs")
    keys.press("checkbox", "Compare run 1", "Space")
    keys.press("checkbox", "Compare run 2", "Space")
    keys.press("button", "See two side by side")
    expect(page.locator(".differs").first).to_contain_text(NAME)
    keys.fits()


def share_and_revoke(page, keys):
    keys.press("link", "Share")
    keys.press("button", "Make a link")
    link = page.get_by_label("Read-only link").input_value()
    guest = page.context.browser.new_page(viewport=PHONE)
    guest.goto(link)
    Keyboard(guest).sees(f"Answer to {NAME}")
    keys.press("button", "Revoke the link")
    keys.sees("This answer is not shared.")
    guest.reload()
    Keyboard(guest).sees("This link does not work")


def use_a_token(page, keys):
    keys.press("link", "Account")
    keys.write("What the token is for", "Nightly")
    page.keyboard.press("Enter")
    assert page.get_by_label("Token", exact=True).input_value().startswith("pvl_")
    keys.press("link", "Back to your account")
    keys.press("button", "Revoke Nightly")
    keys.sees("is revoked")
    keys.press("link", "HTTP API")
    keys.sees("/api/runs")


def test_confirming_exactly(page, service):
    keys = signed_up(page, service)
    keys.solve(service.url, "Minimize\n x\nSubject To\n need: 0.3 x >= 0.1\nEnd")
    keys.sees(Proof.FLOATING.description)
    keys.press("link", "How it was solved")
    keys.press("button", "Confirm exactly")
    keys.sees("The optimum is exactly 1/3.")
    expect(page.get_by_role("button", name="Confirm exactly")).to_have_count(0)
