from datetime import date

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.conftest import start_declaration
from tests.browser.test_every_page import AXE
from tests.support import curves

pytestmark = pytest.mark.slow

FLOW = "out.customers.north.BT"


def test_a_wrong_guess_is_corrected_in_the_preview_and_remembered(visit, tmp_path):
    def upload(month):
        days = date(2019, month, 1), date(2019, month + 1, 1)
        text = curves.stamped(*days, value=lambda: "1;2").replace("kWh", "Prelevata;Immessa")
        (tmp_path / "impianto.csv").write_text(text)
        page.get_by_role("link", name="Curves and profiles").click()
        page.get_by_label("Flow to fill").first.select_option(FLOW)
        page.set_input_files("[name=curves]", tmp_path / "impianto.csv")
        page.get_by_role("button", name="Upload and preview").click()

    page = visit("distributor9")
    start_declaration(page, "Network losses", "2019")
    page.get_by_role("link", name="Choose the flows").click()
    page.get_by_label("Final customers · North, BT").check()
    page.get_by_role("button", name="Save and continue").click()
    upload(1)
    expect(page.get_by_text("“Prelevata” is added up, and “Immessa” is not.")).to_be_visible()
    expect(page.get_by_role("img", name="The mean day")).to_be_visible()
    violations = Axe().run(page, options=AXE).response["violations"]
    assert [each["id"] for each in violations if each["impact"] in ("serious", "critical")] == []
    page.get_by_label("Energy or power").select_option(label="“Immessa”")
    page.get_by_role("button", name="Read the file again").click()
    expect(page.get_by_role("columnheader", name="Immessa")).to_contain_text("your choice")
    page.get_by_role("button", name="Apply the changes").click()
    # 22 working days, of 11 hours in F1.
    expect(page.locator(f'[name="01.F1.{FLOW}"]')).to_have_value("484")

    upload(2)
    expect(page.get_by_role("columnheader", name="Immessa")).to_contain_text("as you chose before")
