import pytest

from tests.dss.support import CASES, PASSWORD, pdf_text

expect = pytest.importorskip("playwright.sync_api").expect


def test_from_sign_up_to_the_pdf(page, service):
    page.goto(service.url)
    page.get_by_role("link", name="Create an account").click()
    page.get_by_label("Username").fill("ada")
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    page.keyboard.press("Enter")

    page.get_by_role("link", name="Upload a file").click()
    page.get_by_label("Model file").set_input_files(CASES / "sense-only-in-comment.mps")
    page.get_by_role("button", name="Upload").click()
    expect(page.locator("output")).to_be_hidden()
    page.get_by_role("heading", name="Compare methods").click()
    expect(page.locator("output")).to_have_text("800 combinations")

    page.get_by_role("button", name="None", exact=True).click()
    page.get_by_role("button", name="Algorithm: tick all").click()
    for name in ("equilibration", "pfi", "lu", "bland", "dantzig"):
        page.locator(f"input[value={name}]").check()
    expect(page.locator("output")).to_have_text("10 combinations")
    page.get_by_role("button", name="Solve with every ticked").click()

    expect(page.locator(".eyebrow", has_text="Fastest combination")).to_be_visible()
    expect(page.get_by_role("heading", name="The maximum is 54")).to_be_visible()
    rows = page.locator("#trials tbody tr")
    expect(rows).to_have_count(10)
    page.get_by_label("Algorithm").select_option("dual")
    expect(rows).to_have_count(2)
    page.get_by_role("link", name="Basis update").press("Enter")
    expect(page.locator("th[aria-sort]")).to_have_text("Basis update")
    expect(rows).to_contain_text(["LU decomposition", "Product form"])

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    with page.expect_download() as download:
        page.get_by_role("button", name="Download PDF").click()
    text = pdf_text(download.value.path().read_bytes())
    assert "The maximum is 54" in text
    assert text.count("Equilibration") > 10
    assert "Traceback" not in service.log.read_text()
