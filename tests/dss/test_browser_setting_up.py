import pytest

from tests.dss.test_browser_answers import signed_up
from tests.dss.test_setting_up import CELLS, OPTIMUM, optimum
from tests.workbooks import values_of, workbook

expect = pytest.importorskip("playwright.sync_api").expect


def test_from_a_workbook_without_settings_to_its_plan_by_keyboard(page, service):
    keys = signed_up(page, service)
    page.goto(f"{service.url}/problems/upload/")
    file = {"name": "shop.xlsx", "mimeType": "application/zip", "buffer": workbook(CELLS)}
    page.get_by_label("Model file").set_input_files(file)
    keys.press("button", "Upload")

    keys.write("Objective cell", "d3")
    expect(page.locator("#opt-remark")).to_have_text("Profit")
    keys.press("button", "Pick variable cells")
    for key in ("ArrowDown", "ArrowRight", "Shift+ArrowRight", "Enter"):
        page.keyboard.press(key)
    for key in ("Enter", "ArrowDown", "Escape"):  # a second try, which is given up
        page.keyboard.press(key)
    expect(page.get_by_label("Variable cells", exact=True)).to_have_value("B2:C2")
    expect(page.locator("td.adj")).to_have_count(2)
    for number, (left, right) in enumerate([("B2", "0"), ("D4:D5", "F3:F5"), ("B2:C2", "")], 1):
        keys.write(f"Cells of constraint {number}", left)
        keys.write(f"Limit of constraint {number}", right)
        keys.press("button", "Add a constraint")
    keys.press("combobox", "Relation of constraint 3", "w")
    keys.press("button", "Remove constraint 1")
    page.wait_for_url(lambda url: url.count("lhs=") == 3 and "lhs=B2&" not in url)
    page.reload()

    keys.press("button", "Save the model")
    keys.sees("Constraint 1 compares 2 cells")
    expect(page.get_by_label("Limit of constraint 1", exact=True)).to_be_focused()
    keys.write("Limit of constraint 1", "F4:F5")
    page.keyboard.press("Enter")
    keys.press("button", "Solve")
    keys.sees(f"{OPTIMUM:,}")
    with page.expect_download() as download:
        keys.reach(page.locator("a[href*=filled]"))
        page.keyboard.press("Enter")
    filled = download.value.path().read_bytes()
    assert values_of(filled)["Model"]["D3"].value == optimum(filled) == OPTIMUM
    assert "Traceback" not in service.log.read_text()
