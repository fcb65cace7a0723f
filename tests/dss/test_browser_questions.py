"""From the example workbook to a decision, by all four questions."""

import pytest

from dss.problems.examples import YEAR
from tests.dss.support import downloaded, pdf_text
from tests.dss.test_browser_answers import signed_up

expect = pytest.importorskip("playwright.sync_api").expect


def test_all_four_questions(page, service):
    keys = signed_up(page, service)
    page.goto(f"{service.url}/problems/upload/")
    page.get_by_label("Model file").set_input_files(YEAR)
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("button", name="Solve", exact=True).click()

    def ask(question, button, fill):
        page.get_by_role("link", name=question).click()
        fill()
        keys.fits()
        page.get_by_role("button", name=button).click()
        found = page.get_by_role("region", name=question)
        expect(found.get_by_role("button", name="Remove")).to_be_visible()
        keys.fits()
        return found

    def hours():
        page.get_by_label("Input", exact=True).select_option("Data!B5")
        page.get_by_label("From").fill("1000")
        page.get_by_label("To", exact=True).fill("3600")
        page.get_by_label("Also draw").select_option("Plan!B5")

    sweep = ask("How does it change with an input?", "Draw the curve", hours)
    expect(sweep).to_contain_text(
        "Above 3,000.87, raising Regular hours per month is worth nothing"
    )
    expect(sweep.get_by_role("figure")).to_have_count(2)
    other = ask(
        "Is another plan just as good?",
        "Look for other plans",
        lambda: page.get_by_label("Decisions to test").select_option(label="Overtime hours"),
    )
    expect(other).to_contain_text("with Profit within 1% of its best")
    tradeoff = ask(
        "What does a second goal cost?",
        "Draw the trade-off",
        lambda: page.get_by_label("Second goal").fill("Emissions (t CO2)"),
    )
    expect(tradeoff).to_contain_text("Lowering Emissions (t CO2) from")
    sweep.get_by_text("The ends and the corners").click()
    sweep.get_by_role("button", name="Make it a scenario").first.click()
    repair = ask(
        "What is the least that I must give up?",
        "Find the least repair",
        lambda: page.get_by_label("Promised to dealers").check(),
    )
    expect(repair).to_contain_text("It cannot mend the model alone")
    answer = page.url
    assert "The least that has to give" in pdf_text(downloaded(page, "Download PDF"))
    page.goto(answer.partition("#")[0])
    repair.get_by_role("button", name="See the best plan with this repair").click()
    keys.sees("The maximum would be 24,154.4")
