import pytest
from playwright.sync_api import expect

from offers.demo import sii
from tests.support.offers import public_data, xml

pytestmark = pytest.mark.slow


def test_a_seller_types_an_offer_and_watches_its_indicators(visit):
    page = visit("seller")
    page.get_by_role("link", name="Type an offer in").click()
    page.get_by_label("Commodity").select_option("Gas")
    expect(page.get_by_label("Time bands")).to_be_hidden()
    page.fill("[name=prices-0-name]", "Energia")
    page.fill("[name=prices-0-value]", "0.5")
    expect(page.locator("#preview")).to_contain_text("0.5 €/Smc")
    page.get_by_role("button", name="Add a discount").click()
    page.fill("[name=discounts-0-name]", "Avvio")
    page.fill("[name=discounts-0-value]", "10")
    page.select_option("[name=discounts-0-unit]", "%")
    expect(page.locator("#preview")).to_contain_text("0.45 €/Smc")
    page.fill("[name=name]", "Gas a mano")
    expect(page.locator("#preview")).to_contain_text("Error 582")
    page.fill("[name=description]", "Un'offerta di prova.")
    page.get_by_label("The offer's web page").fill("example.com/gas")
    expect(page.locator("#preview")).to_contain_text("It passes every check")
    page.get_by_role("button", name="Save the offer").click()
    expect(page.get_by_role("img", name="ICF against IC")).to_be_visible()

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy the text").click()
    assert "0,45 €/Smc" in page.evaluate("navigator.clipboard.readText()")
    page.get_by_role("link", name="Copy for next month").click()
    page.get_by_role("button", name="Save the offer").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="File for the SII").click()
    assert "_INSERIMENTO_GASAMANO" in download.value.suggested_filename


def test_a_seller_uploads_and_the_report_appears_by_itself(visit):
    page = visit("seller")
    page.get_by_role("link", name="Upload files").click()
    content = sii.listing([xml("Di un altro")]).encode()
    page.set_input_files(
        "[type=file]",
        [{"name": name, "mimeType": "text/xml", "buffer": content} for name in ("a.xml", "b.xml")],
    )
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_role("link", name="2 Refused")).to_be_visible()


def test_the_real_files_go_through_the_browser_as_the_market(visit):
    folder = public_data()
    page = visit("analyst")
    page.goto("/offers/uploads/")
    page.set_input_files(
        "[type=file]",
        [
            folder / "PO_Offerte_E_PLACET_20251113.csv",
            folder / "placet-gas-4-offers.csv",
            *folder.glob("*.xml"),
        ],
    )
    page.get_by_role("button", name="Upload").click()
    expect(page.locator(".tiles li")).to_have_text(
        [f"{953 + 4 + 18 + 9} New", "2 Earlier list kept", "1 Not computable"]
    )
    page.get_by_role("link", name="1 Not computable").click()
    expect(page.get_by_text("Fixed and variable prices overlap")).to_be_visible()
