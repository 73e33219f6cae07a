import pytest
from playwright.sync_api import expect

from tests.support.wheeling import curve

pytestmark = pytest.mark.slow


def test_the_example_network_is_downloaded_uploaded_and_solved(visit, tmp_path):
    page = visit("distributor5")
    page.get_by_role("link", name="Load flow").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Filled example").click()
    download.value.save_as(tmp_path / "rete.xlsx")
    page.set_input_files("[name=networks]", tmp_path / "rete.xlsx")
    page.get_by_role("button", name="Run the year").click()
    expect(page.get_by_role("heading", name="Losses of the year")).to_be_visible()


def test_a_contract_is_recorded_and_its_first_month_billed(visit, tmp_path):
    page = visit("distributor5")
    page.get_by_role("link", name="Wheeling").click()
    for label, text in {
        "Contract's name": "VT-9",
        "Applicant": "Cliente",
        "First day": "2025-01-01",
    }.items():
        page.get_by_label(label).fill(text)
    page.get_by_role("button", name="Record the contract").click()
    page.get_by_role("link", name="Redelivery point").click()
    page.get_by_label("Code").fill("R")
    page.get_by_role("button", name="Save").click()
    page.get_by_label("Committed power (kW)").fill("0.0001")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="2025").click()
    page.get_by_role("link", name="Hourly readings").click()
    (tmp_path / "R.csv").write_text(curve(0, months=1).replace("/2001", "/2025"))
    page.set_input_files("[name=curves]", tmp_path / "R.csv")
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("New hours: 744")).to_be_visible()
    page.get_by_role("button", name="Store the readings").click()
    expect(page.get_by_role("heading", name="What the files gave")).to_be_visible()
    page.get_by_role("link", name="Statements and reconciliations").last.click()
    page.get_by_role("button", name="Compute the year").click()
    page.get_by_role("link", name="January", exact=True).click()
    expect(
        page.get_by_role("heading", name="The applicant pays the operator 60.00")
    ).to_be_visible()
