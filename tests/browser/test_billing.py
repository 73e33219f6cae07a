import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import start_declaration
from tests.browser.test_every_page import AXE
from tests.browser.test_main_journey import COMPANY

pytestmark = pytest.mark.slow


def test_from_an_extract_to_a_submitted_declaration_without_typing_a_volume(visit, tmp_path):
    page = visit("distributor12")
    start_declaration(page, "Revenues and costs", "2025")
    page.get_by_role("link", name="Upload the extract").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="An invented extract to try").click()
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    page.get_by_label("Files, one or many").set_input_files(path)
    page.get_by_role("button", name="Upload and preview").click()

    expect(page.get_by_label("D3")).to_have_value("TD")
    page.get_by_role("button", name="Save the classes").click()
    expect(page.get_by_role("heading", name="Each class, month by month")).to_be_visible()
    violations = Axe().run(page, options=AXE).response["violations"]
    assert [each["id"] for each in violations if each["impact"] in ("serious", "critical")] == []
    page.get_by_role("button", name="Apply the changes").click()
    expect(page.locator('[id="volumes.TD.points"]')).to_contain_text("From the extract")

    page.get_by_role("link", name="Check and submit").click()
    for reason in page.locator(".remark textarea").all():
        reason.fill("Only the volumes are declared.")
    page.get_by_text("have nothing to declare").click()
    page.get_by_text("I declare that these figures").click()
    page.get_by_role("button", name="Submit to the Cassa").click()
    expect(page.get_by_role("link", name="Receipt")).to_be_visible()

    analyst = visit("analyst")
    analyst.goto("/review/?year=2025")
    analyst.get_by_role("link", name=COMPANY).click()
    expect(analyst.get_by_text("The portal worked them out")).to_be_visible()
