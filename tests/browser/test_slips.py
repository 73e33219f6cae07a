"""A slip in the figures, and a finger that clicks twice."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.test_main_journey import submit

pytestmark = pytest.mark.slow

MILLIONS_AT_STAKE = re.compile(r"At stake: \d,\d{3},\d{3}\.\d\d\s€\s*Class MTA3 is empty")


def test_an_emptied_class_reaches_both_sides_with_its_euro(visit):
    distributor, analyst = visit("distributor"), visit("analyst")
    task = distributor.locator(".agenda li", has_text="Valdombra Reti S.p.A. · Revenues and costs")
    task.get_by_role("link", name="Go on").click()
    distributor.get_by_role("link", name="Fill in").click()
    for quantity in ("points", "power", "energy"):
        distributor.locator(f'[name="volumes.MTA3.{quantity}"]').fill("")
    distributor.keyboard.press("Tab")
    expect(distributor.get_by_text(MILLIONS_AT_STAKE)).to_be_visible()

    distributor.get_by_role("link", name="Check and submit").click()
    expect(distributor.locator(".remark").first).to_contain_text(MILLIONS_AT_STAKE)
    for field in distributor.get_by_label("Why are these figures right?").all():
        field.fill("The plants have closed.")
    distributor.get_by_text("Attach evidence").first.click()
    letter = {"name": "lettera.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.4"}
    distributor.get_by_label("Attach files").first.set_input_files(letter)
    submit(distributor)
    expect(distributor.get_by_text("above all for MTA3")).to_be_visible()

    analyst.goto("/review/?year=2025")
    row = analyst.get_by_role("row", name="Valdombra")
    expect(row).to_contain_text("One cross-check flag")
    row.get_by_role("link").click()
    expect(analyst.get_by_text(MILLIONS_AT_STAKE).first).to_be_visible()
    with analyst.expect_download() as download:
        analyst.get_by_role("link", name="lettera.pdf").click()
    assert download.value.suggested_filename == "lettera.pdf"

    analyst.goto("/campaign/2025/")
    analyst.get_by_label("Tick all").check()
    analyst.get_by_label("With the ticked companies").select_option(label="Approve")
    analyst.get_by_role("button", name="Go ahead").click()
    box, totals = analyst.get_by_label("Valdombra Reti"), analyst.locator("tfoot")
    expect(box).not_to_be_checked()
    for other in analyst.locator("[name=chosen]").all():
        other.uncheck()
    box.check()
    pays = analyst.get_by_role("row", name="Valdombra").get_by_role("cell").first.inner_text()
    expect(totals).to_contain_text(re.compile(rf"companies: 1\s*{re.escape(pays)}"))


def click_twice(page, name):
    """Both clicks reach the server, and the browser shows only the second answer."""
    sent = []

    def note(request):
        if request.method == "POST":
            sent.append(request)

    button = page.get_by_role("button", name=name)
    expect(button).to_be_visible()
    page.on("request", note)
    with page.expect_event("load"):
        button.evaluate("(button) => { button.click(); setTimeout(() => button.click(), 10); }")
    page.remove_listener("request", note)
    assert len(sent) == 2
    expect(page.locator(".notice.error")).to_have_count(0)


def test_a_double_click_books_once(visit):
    analyst = visit("analyst")
    # A slow line, or the first answer could come between the clicks.
    network = analyst.context.new_cdp_session(analyst)
    network.send("Network.enable")
    conditions = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}

    def twice(name):
        network.send("Network.emulateNetworkConditions", conditions | {"latency": 300})
        click_twice(analyst, name)
        network.send("Network.emulateNetworkConditions", conditions | {"latency": 0})

    def ledger_of(company):
        analyst.goto("/ledger/")
        analyst.get_by_role("link", name=company).click()

    def expect_once(title):
        expect(analyst.get_by_role("link", name=title, exact=True)).to_have_count(1)

    def enter_advance(company):
        ledger_of(company)
        analyst.get_by_text("Enter an advance that was not computed").click()
        analyst.get_by_label("Year").select_option("2021")
        analyst.get_by_label("Amount (€)").fill("1000")
        analyst.get_by_label("Due on").fill("2021-06-30")
        analyst.get_by_label("Where does it come from?").fill("Before the portal")
        analyst.get_by_role("button", name="Enter in the ledger").click()

    enter_advance("Boscofondo")
    twice("Book the advance")
    expect(analyst.get_by_text("The advance is in the ledger.")).to_have_count(1)
    expect_once("Advance on PD 2021")

    analyst.get_by_role("link", name="Advance on PD 2021").click()
    analyst.get_by_label("Amount paid").fill("400")
    twice("Record the payment")
    expect(analyst.locator(".facts")).to_contain_text("600.00 €")
    analyst.get_by_text("Reverse an entry").click()
    analyst.get_by_label("Why is it reversed?").fill("Another company's")
    twice("Reverse it")
    expect(analyst.locator(".timeline li")).to_have_count(3)

    analyst.goto("/advances/2026/")
    analyst.get_by_role("link", name="Roccaminuta").click()
    twice("Book the advances")
    expect(analyst.get_by_text("The advances are booked.")).to_be_visible()

    analyst.goto("/review/?year=2025")
    analyst.get_by_role("link", name="Tre Colli").click()
    analyst.get_by_role("button", name="Approve").click()
    twice("Approve and book")
    expect(analyst.get_by_text("booked in the ledger")).to_be_visible()
    expect_once("Balance of PD 2025")

    analyst.goto("/campaign/2025/")
    analyst.get_by_label("Grande Rete").check()
    analyst.get_by_label("With the ticked companies").select_option(label="Approve")
    analyst.get_by_role("button", name="Go ahead").click()
    twice("Approve and book")
    expect(analyst.get_by_role("listitem").filter(has_text="Grande Rete")).to_be_visible()
    analyst.get_by_role("link", name="Back to the companies").click()
    expect_once("Approve")

    # With a published Ω, a run need not wait for the missing companies.
    analyst.goto("/losses/2021/")
    analyst.get_by_role("button", name="Edit prices and factors").click()
    analyst.locator('[name="omega"]').fill("1")
    analyst.get_by_role("button", name="Save", exact=True).click()
    analyst.get_by_role("link", name="Check and publish").click()
    analyst.get_by_label("Reason for this version").fill("Ω is published")
    analyst.get_by_role("button", name="Publish").click()
    expect(analyst.get_by_text("In force")).to_be_visible()
    analyst.goto("/losses/2021/")
    analyst.get_by_role("button", name="Start the national run").click()
    analyst.get_by_role("button", name="Book the amounts").click()
    expect(analyst.get_by_text("nothing is booked yet")).to_be_visible()
    twice("Book the amounts")
    expect(analyst.get_by_text("The amounts are in the ledger.")).to_be_visible()
