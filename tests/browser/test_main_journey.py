import re
from datetime import date

import openpyxl
import pytest
from django.utils import timezone
from playwright.sync_api import expect

from tests.browser.conftest import start_declaration
from tests.support import cases, curves
from tests.support.pages import rows_of

COMPANY = "Cooperativa Luce di Roccaminuta"


def type_sections(page, schema, values):
    """From the first section to the closing step, as "Save and continue" leads."""
    for section in schema.sections:
        expect(page.get_by_role("heading", name=str(section.tables[0].title))).to_be_visible()
        for address in section.cells.keys() & values.keys():
            field = page.locator(f'[name="{address}"]')
            (field.select_option if section.cells[address].column.is_flag else field.fill)(
                str(values[address])
            )
        page.get_by_role("button", name="Save and continue").click()


def publish(page, row, schema, values):
    page.goto("/tariffs/years/2027/")
    page.get_by_role("row", name=row).get_by_role("button", name="Enter").click()
    type_sections(page, schema, values)
    page.get_by_label("Legal source").fill("Delibera di prova")
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("In force")).to_be_visible()


def submit(page):
    page.get_by_text("have nothing to declare").click()
    page.get_by_text("I declare that these figures").click()
    page.get_by_role("button", name="Submit to the Cassa").click()


def approve(page):
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_text("nothing is booked yet")).to_be_visible()
    for question in page.get_by_text("I have checked: no advance").all():
        question.click()
    page.get_by_role("button", name="Approve").click()


def open_for_review(page, company=COMPANY):
    page.goto("/review/?year=2027")
    page.get_by_role("link", name=company).click()


def test_fill_in_submit_return_resubmit_approve_download(visit, tmp_path):
    case = cases.load("2024-one-class")
    analyst, distributor = visit("analyst"), visit("distributor12")
    publish(analyst, "National tariffs", case.period.national_tariffs, case.parameters)
    publish(analyst, COMPANY, case.period.company_tariffs, case.parameters)

    start_declaration(distributor, "Revenues and costs", "2027")
    distributor.get_by_role("link", name="Fill in").click()
    type_sections(distributor, case.period.declaration, {**case.values, "meters.in_2010": 800})
    submit(distributor)
    # 100 meters fewer than the case, at 2 € each.
    expect(
        distributor.get_by_role("heading", name=f"The Cassa pays {COMPANY} 35,070.04 €")
    ).to_be_visible()

    open_for_review(analyst)
    analyst.get_by_label("What must the company correct?").fill("There were 900 meters in 2010.")
    analyst.get_by_role("button", name="Return to the company").click()
    expect(analyst.get_by_text("has gone back to the company")).to_be_visible()

    distributor.goto("/")
    distributor.get_by_role("row", name="2027").get_by_role("link", name="Continue").click()
    expect(distributor.get_by_text("There were 900 meters in 2010.").first).to_be_visible()
    distributor.get_by_role("link", name="Metering").first.click()
    distributor.get_by_role("textbox", name="Metered points in 2010").fill("900")
    distributor.get_by_role("button", name="Save and continue").click()
    submit(distributor)
    expect(distributor.get_by_role("heading", name="35,270.04 €")).to_be_visible()

    open_for_review(analyst)
    approve(analyst)
    expect(analyst.get_by_text("The declaration is approved")).to_be_visible()

    distributor.reload()
    distributor.get_by_text("Allowed revenue").last.click()
    distributor.get_by_text("Residual value of replaced meters").click()
    with distributor.expect_download() as download:
        distributor.get_by_role("link", name="Excel workbook").click()
    download.value.save_as(tmp_path / "result.xlsx")
    summary = rows_of(openpyxl.load_workbook(tmp_path / "result.xlsx", data_only=True)["Summary"])
    assert ["Total", 35270.04, 0, 35270.04, "The Cassa pays the company", 35270.04, "OK"] in summary
    assert ["State", "Approved"] in summary
    distributor.get_by_role("link", name="Metered points in 2010").click()
    expect(distributor.locator(":target")).to_contain_text("900")


@pytest.mark.slow
def test_from_advances_to_a_booked_correction(visit, tmp_path):
    """The company has no approved declaration of 2025, so its figures come with the import."""
    case, company = cases.load("2024-one-class"), "Consorzio Elettrico Pratosole"
    analyst, distributor = visit("analyst"), visit("distributor11")
    analyst.goto("/tariffs/years/2027/")
    if (
        analyst.get_by_role("row", name="National tariffs")
        .get_by_role("button", name="Enter")
        .count()
    ):
        publish(analyst, "National tariffs", case.period.national_tariffs, case.parameters)
    publish(analyst, company, case.period.company_tariffs, case.parameters)

    distributor.get_by_role("link", name="Advances").click()
    distributor.get_by_role("link", name="2027").click()
    distributor.get_by_role("button", name="Take advances").click()
    vat = re.search(r"[0-9]{11}", distributor.locator(".eyebrow").inner_text())[0]

    data = {"provisional.revenue": 117_500, "terna.power": 6500, "t2.rtn.energy": 2_000_000}
    for quantity in ("points", "power", "energy"):
        data[f"forecast.TD.{quantity}"] = data[f"t2.volumes.TD.{quantity}"] = case.values[
            f"volumes.TD.{quantity}"
        ]
    (tmp_path / "all.csv").write_text(
        "Partita IVA;indirizzo;valore\n"
        + "".join(f"{vat};{address};{value}\n" for address, value in data.items())
    )
    analyst.goto("/advances/2027/")
    analyst.get_by_role("link", name="Import the data of all companies").click()
    analyst.set_input_files("[name=file]", tmp_path / "all.csv")
    analyst.get_by_role("button", name="Upload and preview").click()
    analyst.get_by_label("Legal source").fill("Delibera di prova")
    analyst.get_by_role("button", name="Publish").click()
    analyst.get_by_label("Tick all").check()
    analyst.get_by_role("button", name="Book the ticked advances").click()
    analyst.get_by_role("button", name="Book the advances").click()
    expect(analyst.get_by_role("listitem").filter(has_text=company)).to_be_visible()

    # PD: 90% of 117,500 - (2,000 + 66,000 + 20,000) = 26,550. RT: 80% of 19,500 + 1,400 - 20,000 = 720.
    distributor.reload()
    expect(distributor.get_by_role("heading", name="27,270.00 €")).to_be_visible()

    distributor.goto("/")
    start_declaration(distributor, "Revenues and costs", "2027")
    distributor.get_by_role("link", name="Fill in").click()
    type_sections(distributor, case.period.declaration, {**case.values, "meters.in_2010": 800})
    submit(distributor)
    expect(distributor.get_by_role("heading", name="7,800.04 €")).to_be_visible()
    open_for_review(analyst, company)
    analyst.get_by_role("button", name="Publish as preliminary").click()
    approve(analyst)
    analyst.get_by_role("link", name="Balance of PD 2027").click()
    analyst.get_by_label("Amount paid").fill("7,000")
    analyst.get_by_role("button", name="Record the payment").click()
    # The only year that the demonstration leaves free may not have begun.
    has_begun = timezone.localdate().year >= 2027
    answer = "Partly paid" if has_begun else "cannot be dated before that year"
    expect(analyst.get_by_text(answer).first).to_be_visible()

    distributor.reload()
    distributor.get_by_role("button", name="Correct the declaration").click()
    distributor.get_by_role("link", name="Metering").first.click()
    distributor.get_by_role("textbox", name="Metered points in 2010").fill("900")
    distributor.get_by_role("button", name="Save and continue").click()
    distributor.get_by_label("Why is the approved declaration corrected?").fill(
        "A hundred meters were left out."
    )
    submit(distributor)
    expect(
        distributor.get_by_role("heading", name=f"The Cassa pays {company} 200.00 €")
    ).to_be_visible()
    open_for_review(analyst, company)
    approve(analyst)
    expect(analyst.get_by_text("booked in the ledger")).to_be_visible()

    distributor.get_by_role("link", name="Ledger").click()
    expect(distributor.get_by_role("row", name="Correction of PD 2027")).to_contain_text("200.00 €")
    expect(distributor.get_by_role("row", name="Balance of PD 2027")).to_contain_text(
        "550.00 €" if has_begun else "7,550.00 €"
    )


@pytest.mark.slow
def test_from_load_curves_to_a_national_run(visit, tmp_path):
    distributor, analyst = visit("distributor11"), visit("analyst")
    start_declaration(distributor, "Network losses", "2018")
    distributor.get_by_role("link", name="Choose the flows").click()
    distributor.get_by_label("In from other networks · North, BT, metered elsewhere").check()
    distributor.get_by_label("Final customers · North, BT").check()
    distributor.get_by_role("button", name="Save and continue").click()

    (tmp_path / "meter.csv").write_text(
        curves.daily(date(2018, 1, 1), date(2018, 2, 1), lambda: "25,000")
    )
    distributor.get_by_role("link", name="Curves and profiles").click()
    distributor.get_by_label("Flow to fill").first.select_option("out.customers.north.BT")
    distributor.set_input_files("[name=curves]", tmp_path / "meter.csv")
    distributor.get_by_role("button", name="Upload and preview").click()
    distributor.get_by_role("button", name="Apply the changes").click()
    expect(distributor.locator('[name="01.F1.out.customers.north.BT"]')).to_have_value("24,200")

    distributor.get_by_role("link", name="Curves and profiles").click()
    distributor.get_by_label("Flow to fill").last.select_option("in.network.north.BT_other")
    distributor.get_by_label("Yearly total in kWh", exact=False).last.fill("80000")
    distributor.get_by_label("With the profile of").select_option("out.customers.north.BT")
    distributor.get_by_role("button", name="Spread the total").click()
    distributor.locator('[name="02.F1.in.network.north.BT_other"]').fill("1000")
    distributor.keyboard.press("Tab")
    expect(distributor.get_by_text("Gross: 1,065")).to_be_visible()
    distributor.locator('[name="02.F1.in.network.north.BT_other"]').fill("0")
    distributor.get_by_role("button", name="Save", exact=True).click()
    distributor.get_by_role("link", name="Check and submit").click()
    submit(distributor)
    expect(distributor.get_by_text("An estimate.")).to_be_visible()

    analyst.goto("/losses/2018/")
    analyst.get_by_role("link", name="Consorzio Elettrico Pratosole").click()
    approve(analyst)
    analyst.goto("/losses/2018/")
    analyst.get_by_role("button", name="Edit prices and factors").click()
    for address in ("price.01.F1", "price.01.F2", "price.01.F3"):
        analyst.locator(f'[name="{address}"]').fill("100")
    analyst.get_by_role("button", name="Save and continue").click()
    analyst.get_by_role("link", name="Check and publish").click()
    analyst.get_by_label("Legal source").fill("Prezzi di prova")
    analyst.get_by_role("button", name="Publish").click()
    expect(analyst.get_by_text("In force")).to_be_visible()
    analyst.goto("/losses/2018/")
    analyst.get_by_role("button", name="Start the national run").click()
    expect(analyst.get_by_text("A provisional run cannot be booked")).to_be_visible()

    # PE is 85,200 - 74,400. PS is 74,400 × (7.8 + 0.98³)%, and Ω = 10.4 / 8.8, so 7,685.89 is recognised.
    distributor.reload()
    expect(distributor.get_by_role("heading", name="pays the Cassa 311.41 €")).to_be_visible()
