from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from offers import storing, uploading
from offers.comparison import compare
from offers.demo import sii
from offers.models import OfferVersion, Result
from offers.parameters.calendar import reference_day
from portal.jobs.models import Job
from portal.jobs.services import queue_daily_jobs
from tests.support import offers
from tests.support.offers import DOUBTFUL_PLACET, as_file, publish_parameters, upload, xml
from tests.support.pages import downloaded, field_value, open_workbook, rows_of, text_of
from tests.support.world import run_jobs


@pytest.fixture(autouse=True)
def _in_june_2026(monkeypatch):
    monkeypatch.setattr(timezone, "localdate", lambda *_: date(2026, 6, 15))


@pytest.fixture
def seller(world, as_user):
    publish_parameters(world)
    return as_user(world.seller)


def outcomes(job):
    return [line.outcome for line in job.offer_lines.all()]


def current(**filters):
    return Result.objects.filter(is_current=True, **filters)


def test_the_report_gives_each_offers_outcome_and_reason(world, seller):
    offers = [
        xml("Buona"),
        xml("Altrui", vat="00000049999"),
        xml("Rotta", price="x"),
        xml("Piatta", pricing="03"),
        xml("Buona", price=0.2),
    ]
    files = [
        SimpleUploadedFile("<a>.xml", sii.listing(offers).encode()),
        SimpleUploadedFile("b.pdf", b"%PDF-1"),
    ]
    waiting = seller.post(
        "/offers/uploads/", {"files": files, "company": world.seller_company.pk}, follow=True
    )
    assert "Waiting for a worker" in text_of(waiting)
    run_jobs()
    page = text_of(seller.get(waiting.wsgi_request.path))
    for expected in (
        "<a>.xml New Computed ICF 120.00 €/year · IC 0.1669 €/kWh",
        "Refused It is under partita IVA 00000049999, not your 09999990014.",
        "Broken record PREZZO: “x” is not a number.",
        "Not computable The rules give no indicators for a flat offer.",
        "another offer with the same code",
        "b.pdf Unreadable file This is a PDF",
    ):
        assert expected in page
    assert OfferVersion.objects.count() == 2


def test_a_seller_cannot_upload_for_another_company(world, seller):
    seller.post(
        "/offers/uploads/",
        {"files": SimpleUploadedFile("a.xml", b"<a/>"), "company": world.rival_company.pk},
    )
    assert not Job.objects.filter(kind=uploading.READ).exists()


def test_the_same_file_makes_no_duplicates_and_a_change_makes_a_version(world, seller):
    upload(world, {"a.xml": sii.listing([xml("A"), xml("B")])})
    assert outcomes(
        upload(world, {"a.xml": sii.listing([xml("A", price="0.1500"), xml("B", price=0.16)])})
    ) == ["unchanged", "changed"]
    assert sorted(current().values_list("version__name", "version__number", "ic")) == [
        ("A", 1, Decimal("0.1669")),
        ("B", 2, Decimal("0.1769")),
    ]
    first = OfferVersion.objects.get(name="B", number=1)
    assert "This is an earlier result" in text_of(seller.get(f"/offers/{first.pk}/"))


def test_a_job_that_stopped_halfway_goes_on_without_repeating(world, seller, monkeypatch):
    monkeypatch.setattr(uploading, "BATCH", 2)
    store, calls = storing.store, []

    def crash_once(batch, company):
        calls.append(len(batch))
        if len(calls) == 2:
            raise RuntimeError
        store(batch, company)

    monkeypatch.setattr(storing, "store", crash_once)
    job = upload(world, {"a.xml": sii.listing([xml(name) for name in "ABCA"])})
    assert (job.attempts, outcomes(job), OfferVersion.objects.count()) == (
        2,
        ["new", "new", "new", "unchanged"],
        3,
    )


def test_storing_takes_a_fixed_number_of_queries_a_batch(
    world, seller, django_assert_max_num_queries
):
    uploading.receive(
        [("a.xml", as_file(sii.listing([xml(f"N{number}X") for number in range(50)])))],
        world.seller_company,
        world.seller,
    )
    with django_assert_max_num_queries(60):
        run_jobs()
    with django_assert_max_num_queries(10):
        assert "N49X" in text_of(seller.get("/offers/"))


def test_an_offers_page_explains_it_and_keeps_its_text_as_text(world, seller):
    offer = xml("<i>Casa</i>", price=0.04, pricing="02", index="12").replace(
        "</offerta>", sii.discount("Web", 5, sii.ONCE, kind="01", condition="01") + "</offerta>"
    )
    upload(world, {"a.xml": offer.replace("https://example.com/offerta", "javascript:alert(1)")})
    response = seller.get(f"/offers/{OfferVersion.objects.get().pk}/")
    for expected in (
        "120.00 €/year",
        "PUN × 1,102 + 0,0569 €/kWh",
        "= 0.04 + 0.0169",
        "Regole 2.0, 6.2",
        "Web : It depends on a condition.",
        "javascript:alert(1)",
    ):
        assert expected in text_of(response)
    assert 'href="javascript' not in response.content.decode()
    assert "<i>" not in response.content.decode()
    assert "/sections/dispatching/#cdispd" in response.content.decode()


def test_the_list_filters_and_exports_only_the_sellers_own(world, as_user, seller):
    upload(world, {"a.xml": sii.listing([xml("=Casa"), xml("Refuso", price=0.001)])})
    upload(world, {"m.xml": xml("Pubblica")}, as_market=True)
    assert "Pubblica" not in text_of(seller.get("/offers/", {"source": "market"}))
    assert "Casa" not in text_of(seller.get("/offers/", {"status": "implausible"}))
    assert "No offers match" in text_of(as_user(world.rival).get("/offers/"))
    assert "Pubblica" in text_of(as_user(world.analyst).get("/offers/", {"source": "market"}))
    sheet = open_workbook(downloaded(seller.get("/offers/workbook.xlsx", {"words": "casa"}))).active
    assert rows_of(sheet)[3][2:11] == [
        "=Casa",
        "Electricity",
        "Domestic",
        "Fixed price",
        1,
        "Computed",
        120,
        0.1669,
        0,
    ]
    assert (sheet.max_row, sheet["C4"].data_type) == (4, "s")


def test_an_analyst_imports_the_parameter_file_by_the_date_in_its_name(world, as_user):
    upload(world, {"a.xml": xml("A")})
    assert str(current().get().indicators.reason) == "Parameters are missing: cdispd."
    analyst = as_user(world.analyst)
    file = SimpleUploadedFile(
        "PO_Parametri_E_20260601.csv",
        b"nome_parametro,valore,descrizione\ncdispd,0.02,x\nsigma1,22.8,y\n",
    )
    preview = analyst.post("/offer-parameters/", {"file": file}, follow=True)
    assert "Indicator parameters from 1 Jun 2026" in text_of(preview)
    closing = analyst.post(
        preview.wsgi_request.path, {"revision": field_value(preview, "revision")}, follow=True
    )
    analyst.post(
        closing.wsgi_request.path,
        {"revision": field_value(closing, "revision"), "legal_source": "Portale Offerte"},
    )
    run_jobs()
    assert current().get().ic == Decimal("0.17")
    assert (
        "ppe"
        in text_of(analyst.get("/offer-parameters/")).partition("No value holds today for:")[2]
    )


def test_publishing_recomputes_only_the_affected_offers_and_keeps_their_results(world, seller):
    upload(
        world,
        {"a.xml": sii.listing([xml("Aperta"), xml("Scaduta").replace("31/12/2027", "30/04/2026")])},
    )
    publish_parameters(world, {"cdispd": "0.02"}, date(2026, 5, 1), invented=True)
    publish_parameters(world, {"cdispd": "0.03"}, date(2026, 7, 1))
    run_jobs()
    results = Result.objects.order_by("pk").values_list(
        "version__name", "ic", "is_current", "basis__invented"
    )
    assert list(results) == [
        ("Aperta", Decimal("0.1669"), False, False),
        ("Scaduta", Decimal("0.1669"), True, False),
        ("Aperta", Decimal("0.17"), True, True),
    ]
    assert "Invented parameters" in text_of(seller.get("/offers/"))


def test_a_set_published_ahead_takes_effect_when_its_day_comes(world, seller, monkeypatch):
    publish_parameters(world, {"cdispd": "0.03"}, date(2026, 7, 1))
    upload(world, {"a.xml": xml("A")})
    monkeypatch.setattr(timezone, "localdate", lambda *_: date(2026, 7, 1))
    Job.objects.update(created_at=timezone.now() - timedelta(days=2))
    queue_daily_jobs()
    run_jobs()
    assert current().get().ic == Decimal("0.18")


def test_the_reference_day_stays_within_the_offers_validity():
    first, last = date(2026, 3, 1), date(2026, 3, 31)
    assert [reference_day(first, last, date(2026, month, 9)) for month in (2, 3, 4)] == [
        first,
        date(2026, 3, 9),
        last,
    ]


def test_an_offer_is_compared_with_the_public_list_alone(world, seller):
    public = [
        xml("P1", 0.14, 100),
        xml("P2", 0.14, 130),
        xml("P3", 0.16, 130),
        xml("Mia"),
        xml("Refuso", 0.001),
        xml("Impresa", customer="02"),
    ]
    upload(world, {"m.xml": sii.listing(public)}, as_market=True)
    upload(world, {"a.xml": sii.listing([xml("Mia"), xml("Riservata", 0.1, 50)])})
    own = current(version__name="Mia", version__company=world.seller_company).get()
    comparison = compare(own)
    assert (
        len(comparison.others),
        comparison.lower_icf,
        comparison.lower_ic,
        comparison.lower_both,
    ) == (3, 1, 2, 1)
    assert seller.get(f"/offers/{own.version_id}/").content.decode().count("<circle") == 4


def test_a_new_list_replaces_the_old_one_of_its_commodity_unless_it_is_damaged(world, seller):
    gas = sii.offer("00000049999", "Gas", sii.fee(90), market="02")
    upload(world, {"m.xml": sii.listing([xml("A"), xml("B"), xml("C"), gas])}, as_market=True)
    upload(world, {"m.xml": sii.listing([xml("A"), xml("B")])[:-300]}, as_market=True)
    assert current().count() == 4
    upload(world, {"m.xml": sii.listing([xml("A"), xml("B", price="x")])}, as_market=True)
    assert sorted(current().values_list("version__name", flat=True)) == ["A", "B", "Gas"]


def typed(world, **fields):
    form = {
        "company": world.seller_company.pk,
        "page_language": "it",
        "name": "A mano",
        "code": "MANO",
        "structure": "free",
        "market": "01",
        "customer": "01",
        "pricing": "01",
        "band_scheme": "91",
        "dispatching": "14",
    }
    form |= {
        "prices-TOTAL_FORMS": 4,
        "prices-INITIAL_FORMS": 0,
        "discounts-TOTAL_FORMS": 1,
        "discounts-INITIAL_FORMS": 0,
    }
    for number, (name, value, unit, band) in enumerate(
        [("Energia", "0,2", "", "01"), ("Energia", "0,1", "", "91"), ("Quota", "1.200", "01", "")]
    ):
        form |= {
            f"prices-{number}-name": name,
            f"prices-{number}-value": value,
            f"prices-{number}-unit": unit,
            f"prices-{number}-band": band,
        }
    return (
        form
        | {
            "discounts-0-name": "Avvio",
            "discounts-0-value": "10",
            "discounts-0-unit": "06",
            "discounts-0-period": "6",
        }
        | fields
    )


def test_a_typed_offer_is_previewed_saved_and_edited(world, seller):
    # (0.33 × 0.2 + 0.67 × 0.1) × 0.95 + 0.0169
    preview = seller.post("/offers/new/", typed(world, code=""), headers={"HX-Target": "preview"})
    assert "1,200.00 €/year Cost by consumption (IC) 0.14325" in text_of(preview)
    assert not OfferVersion.objects.exists()

    seller.post("/offers/new/", typed(world, save=""))
    first = OfferVersion.objects.get()
    assert field_value(seller.get(f"/offers/{first.pk}/edit/"), "prices-2-value") == "1200"
    assert "already have an offer with this code" in text_of(
        seller.post("/offers/new/", typed(world, save="", name="Altra"))
    )
    seller.post(f"/offers/{first.pk}/edit/", typed(world, save="", **{"prices-2-value": "96"}))
    assert list(current().values_list("version__number", "icf")) == [(2, 96)]


def test_a_typed_placet_offer_needs_exactly_its_own_prices(world, seller):
    form = typed(world, structure="placet", market="02", fee="132", save="")
    assert "Single rate This field is required." in text_of(
        seller.post("/offers/new/", form)
    ).replace("* ", "")
    seller.post("/offers/new/", form | {"single": "0,72"})
    assert list(current().values_list("icf", "ic")) == [(132, Decimal("0.72"))]


def test_a_wrong_field_is_named_and_nothing_typed_is_lost(world, seller):
    response = seller.post(
        "/offers/new/",
        typed(world, save="", **{"prices-0-value": "zero", "discounts-0-period": "estate"}),
    )
    assert "“zero” is not a number" in text_of(response)
    assert field_value(response, "discounts-0-period") == "estate"
    assert (
        "prices-4-name" in seller.post("/offers/new/", typed(world, add="prices")).content.decode()
    )


def test_band_prices_on_a_single_rate_are_not_added_up(world, seller):
    page = text_of(seller.post("/offers/new/", typed(world, band_scheme="01", save="")))
    assert "The offer has a single rate." in page
    assert not OfferVersion.objects.exists()


def test_an_emptied_row_is_gone_and_a_hidden_field_is_ignored(world, seller):
    seller.post(
        "/offers/new/",
        typed(world, f23="abc", save="", **{"prices-2-name": "", "prices-2-value": ""}),
    )
    assert current().get().icf == 0


def test_agreeing_to_replace_one_offer_replaces_no_other(world, seller):
    for code in ("A", "B"):
        seller.post("/offers/new/", typed(world, code=code, save=""))
    assert "already have an offer" in text_of(
        seller.post("/offers/new/", typed(world, code="B", name="Altra", replace="A", save=""))
    )
    assert OfferVersion.objects.count() == 2


def test_a_few_offers_do_not_retire_a_long_list(world, seller):
    def market(numbers):
        return offers.upload(
            world,
            {f"{number}.xml": offers.xml(f"N{number}X") for number in numbers},
            as_market=True,
        )

    market(range(14))
    assert market([0]).offer_lines.filter(outcome="kept").count() == 1
    assert current().count() == 14
    assert market(range(12)).offer_lines.filter(outcome="retired").count() == 2
    assert current().count() == 12


def test_the_report_says_where_a_price_could_be_read_in_two_ways(world, as_user):
    job = upload(world, {"placet.csv": DOUBTFUL_PLACET}, as_market=True)
    page = text_of(as_user(world.analyst).get(reverse("offers:report", args=[job.pk])))
    assert "line 2, column 5: “1.200” is read as 1200" in page
