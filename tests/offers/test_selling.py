"""A seller's way with one offer: its sheet, its forward, the form, the copy and the file."""

from datetime import date
from types import SimpleNamespace

import lxml.html
import pytest
from django.utils import timezone
from msgspec.structs import replace

from offers import storing
from offers.demo import sii
from offers.models import Forward, OfferVersion, Result
from offers.parameters.calendar import Calendar
from offers.sii.checks import objections
from offers.views.forms import ConsumerForm
from tests.offers import test_sii_checks as kinds
from tests.support.offers import (
    OCTOBER,
    PARAMETERS,
    WHOLE,
    energy,
    publish_parameters,
    records,
    sound,
    upload,
)
from tests.support.pages import downloaded, field_value, pdf_text, press, text_of

SAVE = "Save the offer"
FLEX = sound(sii.fee(121.11), energy(sii.row(0.0176, sii.KWH, "01")), pricing="02", index="12")


@pytest.fixture(autouse=True)
def _in_october_2026(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda *_: date(2026, 10, 15))


@pytest.fixture
def seller(world, as_user):
    publish_parameters(world, PARAMETERS | OCTOBER)
    return as_user(world.seller)


def latest():
    return OfferVersion.objects.latest("pk")


def page_of(world, xml):
    upload(world, {"offer": xml})
    return f"/offers/{latest().pk}/"


def headings(response):
    return [each.text_content() for each in lxml.html.fromstring(response.content).iter("h2")]


def test_a_household_offer_leads_with_its_charges_and_eight_customers(world, seller):
    url = page_of(world, sound(name="<b>Casa</b>"))
    page = seller.get(url)
    assert headings(page)[0] == "Charges and annual spend"
    assert "Yearly charge 120.00 €/year Charge for consumption 0.15 €/kWh CdispD" in text_of(page)
    document = lxml.html.fromstring(page.content)
    assert len(document.find_class("spends")[0].findall("tbody/tr")) == 8
    text = document.get_element_by_id("sheet-text").text
    pdf = pdf_text(seller.get(f"{url}sheet.pdf"))
    for printed in (text, pdf):
        assert "<b>Casa</b>" in printed
        assert "0,15 €/kWh" in printed
        assert printed.count(" kW,") == 8


@pytest.mark.parametrize(
    "xml", [sound(customer="02", dispatching=("01",)), kinds.GAS], ids=["business", "gas"]
)
def test_the_others_lead_with_their_indicators(world, seller, xml):
    url = page_of(world, xml)
    assert headings(seller.get(url))[0] == "Indicators for the scheda sintetica"
    assert "€/anno" in pdf_text(seller.get(f"{url}sheet.pdf"))


def test_a_household_offer_that_ended_before_april_2026_leads_with_its_indicators(world, seller):
    url = page_of(world, sound(dispatching=("01",)).replace("31/12/2027", "31/03/2026"))
    assert headings(seller.get(url))[0] == "Indicators for the scheda sintetica"


def test_a_variable_offer_has_no_sheet_until_its_seller_enters_a_forward(world, seller, as_user):
    url = page_of(world, FLEX)
    page = seller.get(url)
    assert "There is no annual spend." in text_of(page)
    assert seller.get(f"{url}sheet.pdf").status_code == 404

    slip = press(seller, page, "Save the forward", forward_pun_f0="152.12")
    assert "A forward is in €/kWh" in text_of(slip)
    assert not Forward.objects.exists()

    # With the forward that gives E.ON's sheet, as in the tests of the spend.
    assert "889.20" in text_of(press(seller, page, "Save the forward", forward_pun_f0="0.15212"))
    assert "F0 0,15212" in pdf_text(seller.get(f"{url}sheet.pdf"))
    assert "the seller's own forward" in text_of(as_user(world.analyst).get(url))
    assert as_user(world.rival).post(f"{url}forward/", {}).status_code == 404


def test_the_ranking_follows_the_chosen_customer(world, seller):
    def priced(name, fee, price, *more):
        return sound(sii.fee(fee), energy(sii.row(price, sii.KWH, "01")), *more, name=name)

    small = sii.tag("CaratteristicheOfferta", CONSUMO_MAX=1000)
    market = [priced("A", 60, 0.2), priced("B", 70, 0.2, small), priced("C", 300, 0.3)]
    upload(world, {"list.xml": sii.listing(market)}, as_market=True)
    url = page_of(world, sound())
    # At 500 kWh it costs 195 €, against 160, 170 and 450; at 5,000, 870 against 1,060 and 1,800.
    assert "Comparable offers: 3. Cheaper: 2." in text_of(
        seller.get(f"{url}?by=spend&kwh=500&kw=3")
    )
    assert "Comparable offers: 2. Cheaper: 0." in text_of(
        seller.get(f"{url}?by=spend&kwh=5000&kw=3")
    )


def test_an_offer_that_the_sii_would_refuse_says_why_and_the_form_insists(world, seller):
    url = page_of(world, sound(dispatching=("01",)))
    assert "Error 583 · Dispacciamento/TIPO_DISPACCIAMENTO" in text_of(seller.get(url))
    form = seller.get(f"{url}edit/")
    assert "Not done yet" in text_of(press(seller, form, SAVE))
    assert "It passes every check" in text_of(press(seller, form, SAVE, dispatching="14"))
    assert (latest().number, latest().objections) == (2, 0)


KINDS = {
    name: getattr(kinds, name)
    for name in (
        "WHOLE",
        "HOME",
        "INDEXED",
        "MIXED",
        "GAS",
        "TUTELA",
        "BONUS",
        "DUAL",
        "UNPRICED",
        "PLACET",
        "GAS_PLACET",
    )
} | {
    # Without the fields that mean nothing in their kind, which the form drops.
    "INCLUSIVE": kinds.changed(kinds.INCLUSIVE, "-TIPO_PREZZO"),
    "ALLOWANCE": kinds.changed(kinds.ALLOWANCE, "-TIPO_PREZZO"),
    "FLAT": kinds.changed(kinds.FLAT, "-TipoPrezzo"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_form_holds_an_uploaded_offer_whole(world, seller, kind):
    url = page_of(world, KINDS[kind])
    before = latest().offer
    assert press(seller, seller.get(f"{url}edit/"), SAVE).redirect_chain
    assert latest().offer == before
    assert records(downloaded(seller.get(f"{url}sii-file"))) == [before]


def test_each_copy_is_for_next_month_under_a_code_of_its_own(world, seller):
    url = page_of(world, WHOLE)
    source = latest().offer
    for counter in ("01", "02"):
        press(seller, seller.get(f"{url}copy/"), SAVE)
        assert latest().offer == replace(
            source,
            code=f"099999ESVFL01XXIMPRESAPIU02611{counter}",
            valid_from=date(2026, 11, 1),
            valid_to=date(2026, 11, 30),
            details=replace(source.details, starts_at="00:00:00"),
        )
    assert OfferVersion.objects.filter(is_current=True).count() == 3


def test_a_copys_code_follows_its_name_and_month(world, seller):
    typed = {"name": "Altra", "valid_from": "2026-12-01", "valid_to": "2026-12-31"}
    press(seller, seller.get(f"{page_of(world, WHOLE)}copy/"), SAVE, **typed)
    assert latest().code == "099999ESVFL01XXALTRA000000261201"


@pytest.mark.parametrize(("kwh", "kw"), [("3000", "4.5"), ("3.000", "4,5"), ("3,000", "4.5")])
def test_a_customer_is_typed_with_either_mark(kwh, kw):
    form = ConsumerForm(SimpleNamespace(is_domestic=True), {"kwh": kwh, "kw": kw})
    assert form.consumer()[:2] == (3000, 4.5)


def test_the_sheet_says_that_a_fee_is_settled_on_consumption(world, seller):
    url = page_of(world, sound(OFFERTA_ONNICOMPRENSIVA="02", CONSUMO_CANONE=2400))
    assert "above or below the fee's 2,400 kWh" in text_of(seller.get(url))


def test_a_new_offer_needs_only_its_name_page_and_prices(world, seller):
    page_of(world, sound())
    typed = {"name": "Più luce", "description": "Nuova", "url": "example.com/nuova"}
    typed |= {"prices-0-name": "Energia", "prices-0-value": "0.14"}
    press(seller, seller.get("/offers/new/"), SAVE, **typed)
    assert (latest().code, objections(latest().offer)) == ("099999ESFML01XXPIULUCE0000261101", [])


def test_an_offer_stored_without_its_details_says_what_it_lacks_and_can_be_completed(world, seller):
    bonus = sii.discount("Bonus", 30, sii.ONCE, kind="01", condition="01")
    upload(world, {"list.xml": sii.listing([sound(sii.fee(120), bonus)])}, as_market=True)
    # The market's offers are still kept as every offer once was.
    prepared = storing.prepare(latest().offer, world.seller_company, world.seller, Calendar())
    storing.store([prepared], world.seller_company)
    url = f"/offers/{latest().pk}/"
    assert "It lacks its contacts, ways to pay" in text_of(seller.get(url))
    assert seller.get(f"{url}sii-file").status_code == 404

    form = seller.get(f"{url}edit/")
    assert field_value(form, "prices-0-value") == "120"
    typed = {"phone": "800000000", "site": "example.com", "clauses-0-description": "Libero"}
    typed["discounts-0-condition_text"] = "Bolletta web"
    assert "It passes every check" in text_of(press(seller, form, SAVE, **typed))
    assert Result.objects.get(version=latest()).icf == 120
    assert "(not in the spend before tax)" in text_of(seller.get(f"/offers/{latest().pk}/"))
