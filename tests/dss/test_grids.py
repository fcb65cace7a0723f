"""The plan as a grid, the editor of scenarios, and a workbook's next edition."""

import html
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from dss.problems import services as problems
from dss.problems.examples import YEAR
from dss.solves import downloads, reading, services
from dss.solves.models import Solve
from tests.dss.support import pdf_text, text_of, work_until_idle
from tests.dss.test_browser_answers import PHONE, signed_up
from tests.solver.models.test_planning import FOLDER
from tests.workbooks import workbook


def answer_to(user, content, name="plan.xlsx"):
    solve = services.start(user, problems.create_from_file(user, SimpleUploadedFile(name, content)))
    work_until_idle()
    solve.refresh_from_db()
    return solve


@pytest.fixture
def year(user):
    return answer_to(user, YEAR.read_bytes())


class Editor:
    """Posts what the page's own fields hold, as a browser would."""

    def __init__(self, client, solve):
        self.client, self.path = client, f"/plans/{solve.pk}/edit/"
        self.page = client.get(self.path)

    @property
    def fields(self):
        tags = (tag for tag in re.findall(r"<input[^>]*>", self.page.text) if "checkbox" not in tag)
        found = (re.search(r'name="([^"]*)" value="([^"]*)"', tag) for tag in tags)
        return {html.unescape(one[1]): html.unescape(one[2]) for one in found}

    def press(self, cells=None, **fields):
        typed = {f"cell:{name}": text for name, text in (cells or {}).items()}
        self.page = self.client.post(self.path, self.fields | typed | fields)
        return text_of(self.page)

    def solved(self, cells=None, **fields):
        assert self.press(cells, solve="", **fields) == ""
        work_until_idle()
        return Solve.objects.latest("pk")


def test_grids_have_the_workbooks_labels_formats_and_limits(signed_in, year):
    page = text_of(signed_in.get(year.get_absolute_url()))
    assert "Make Jan Feb Mar" in page
    assert "Some of these values have fractions" in page
    assert "Emissions (t CO2) 1,225.0" in page
    assert all(words in page for words in ("Profit €830,588", "Sell ≤ Demand", "Closing stock ≥ 0"))
    page = text_of(signed_in.get(year.get_absolute_url(), {"grid": 3, "draw": 0}))
    assert re.search(r"Assembly hours used .* 2,900 ≤ 2,900 at its limit", page)
    assert signed_in.get(year.get_absolute_url(), {"grid": "²", "rows": "x"}).status_code == 200
    downloads.pdf.task.work(year.pk, lambda: False)
    text = pdf_text(downloads.pdf.stored(year).get().open().read())
    assert all(words in text for words in ("Emissions (t CO2): 1,225.0", "≤ 2,900", "Cargo bike"))


def test_a_large_block_is_paged_and_labels_stay_text(signed_in, user):
    cells = {f"A{row}": f"<i>Item {row}" for row in range(2, 52)} | {"A1": "=SUM(B2:AE51)"}
    solve = answer_to(user, workbook(cells, [("B2:AE51", 3, 2)], adj="B2:AE51", opt="A1"))
    page = text_of(signed_in.get(solve.get_absolute_url(), {"rows": 2, "columns": 2}))
    assert "Z AA AB AC AD AE <i>Item 42 2 at its limit" in page
    assert "41 to 50 of 50" in page


def test_followed_cells_are_picked_and_checked(signed_in, year):
    path = f"/plans/{year.pk}/follow/"
    signed_in.post(path, {"cell": "Plan!N44", "other": "=Plan!B4/2"})
    page = text_of(signed_in.get(year.get_absolute_url()))
    assert re.search(r"Revenue, Year €[\d,]+ ?=Plan!B4/2 415,294", page)
    assert "is the text" in text_of(signed_in.post(path, {"other": "Plan!A1"}))
    year.problem.refresh_from_db()
    assert year.problem.followed == ["Plan!N44", "=Plan!B4/2"]


def test_edits_are_kept_across_grids_and_errors(signed_in, year):
    editor = Editor(signed_in, year)
    assert "Nothing is changed yet" in editor.press(solve="")
    page = editor.press({"Data!B5": "2,800", "Data!B6": "lots", "Data!B11": "80"}, show="grid=2")
    assert "Most overtime per month: 'lots' is not a number" in page
    assert "with its % sign" in page
    assert (editor.fields["cell:Data!B5"], editor.fields["cell:Data!B6"]) == ("2800", "lots")
    editor.press({"Data!B6": "500", "Data!B11": "80%"}, show="grid=2")
    page = editor.press(way="lower", amount="10%", column=[5, 6], apply="1")
    assert "Demand (Jun, Jul) down by 10%" in page
    assert editor.fields["cell:Data!G25"] == "310.5"
    scenario = editor.solved(name="Wet")
    changes = reading.model_of(scenario).changes
    assert (len(changes), changes["Data!B5"], changes["Data!B11"]) == (14, 2800, 0.8)

    again = Editor(signed_in, scenario)
    again.press(undo="2")
    assert reading.model_of(again.solved({"Data!B5": "2400"})).changes == {"Data!B11": 0.8}
    assert year.what_ifs.get().scenario == "Wet"
    assert "Another scenario" in Editor(signed_in, year).press({"Data!B5": 1}, name="Wet", solve="")


def test_a_change_that_the_model_refuses_is_kept(signed_in, user):
    cells = {"A1": "Shifts", "B1": 2, "B2": "=B3/B1"}
    editor = Editor(signed_in, answer_to(user, workbook(cells, adj="B3", opt="B2")))
    assert "#DIV/0!" in editor.press({"Model!B1": "0"}, name="None", solve="")
    assert (editor.fields["cell:Model!B1"], editor.fields["name"]) == ("0", "None")
    assert "damaged" in editor.press(changes="{")


def test_a_typed_model_is_edited_as_it_was_written(signed_in, user):
    editor = Editor(signed_in, answer_to(user, b"maximize 3 x\nstock: x + 20 <= 100", "a.txt"))
    assert editor.fields["cell:rhs[stock]"] == "100"
    editor.press(way="raise", amount="20", show="grid=1")
    assert editor.solved({"cost[x]": "4"}).objective == 400


def test_the_next_edition_becomes_a_scenario(signed_in, user):
    base = answer_to(user, (FOLDER / "year.xlsx").read_bytes())
    file = SimpleUploadedFile("next.xlsx", (FOLDER / "year-next-edition.xlsx").read_bytes())
    offer = signed_in.post("/problems/upload/", {"file": file}, follow=True)
    assert "It differs in 16 inputs" in text_of(offer)
    assert "Oak chair, May 13 21" in text_of(offer)
    signed_in.post(offer.request["PATH_INFO"] + "scenario/", {"base": base.pk, "name": "Next"})
    work_until_idle()
    assert base.what_ifs.get(scenario="Next").objective == pytest.approx(377384)


def test_grids_by_keyboard_on_a_phone(page, service):
    expect = pytest.importorskip("playwright.sync_api").expect
    signed_up(page, service)
    page.get_by_role("button", name="Try the yearly plan").click()
    page.get_by_role("button", name="Solve", exact=True).click()
    page.get_by_role("link", name="Sell ≤ Demand").press("Enter")
    expect(page.get_by_role("region", name="Sell ≤ Demand")).to_contain_text("≤ 115")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    page.get_by_role("link", name="What if…").click()
    page.get_by_label("Regular hours per month", exact=True).last.focus()
    page.keyboard.press("ArrowDown")
    page.keyboard.type("600")
    page.get_by_role("button", name="Products").press("Enter")
    paste = """(field, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    page.get_by_label("Space (m²), City bike").evaluate(paste, "1\t96")
    expect(page.get_by_role("status")).to_contain_text("not neighbours")
    page.get_by_role("button", name="Demand", exact=True).press("Enter")
    page.get_by_label("Demand, City bike, Dec").evaluate(paste, "1\t2\r\n")
    expect(page.get_by_role("status")).to_contain_text("Nothing was pasted")
    page.get_by_label("Demand, City bike, Jan").evaluate(paste, "120\t145\r\n80\t100\r\n")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.get_by_label("Name of the scenario").fill("Early spring")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="The maximum would be")).to_be_visible()
    for words in ("Most overtime per month is 600", "Trekking bike, Feb is 100"):
        expect(page.get_by_label("The answer")).to_contain_text(words)
