from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone

from equalization.deadlines.models import Calendar
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import item_of
from portal.errors import Refused
from tests.support import cases
from tests.support.pages import downloaded, field_value, open_workbook, rows_of, text_of


@pytest.fixture
def balance(world):
    """PD's 34,300.00, less an advance of 20,000."""
    world.publish_tariffs()
    world.approve(world.submit())
    return Entry.objects.get(kind="balance", mechanism="PD")


def pay(world, charge, amount, **options):
    options = {
        "day": timezone.localdate(),
        "seen_outstanding": item_of(charge).outstanding,
    } | options
    return ledger.pay(charge, Decimal(amount), world.analyst, **options)


def test_approval_books_the_amount_less_the_advances(world, balance):
    assert world.charges() == [
        ("advance", "PD", "20000.00"),
        ("balance", "PD", "14300.00"),
        ("balance", "RT", "970.04"),
    ]


def test_an_advance_entered_later_makes_the_result_stale(world):
    world.publish_tariffs()
    submission = world.submit()
    ledger.enter_advance(
        world.company, 2024, "RT", Decimal(-30), world.analyst, due=date(2024, 2, 29), note="Late"
    )
    with pytest.raises(Refused, match="Recompute it first"):
        world.approve(submission)


def test_partial_payments_and_their_reversal(world, balance):
    first = pay(world, balance, "4300")
    assert (item_of(balance).outstanding, str(item_of(balance).state_for(world.analyst))) == (
        10000,
        "Partly paid",
    )
    with pytest.raises(Refused, match=r"at most the 10,000\.00 €"):
        pay(world, balance, "10000.01")
    with pytest.raises(Refused, match="changed after"):
        pay(world, balance, "4300", seen_outstanding=Decimal(14300))
    with pytest.raises(Refused, match="future"):
        pay(world, balance, "1", day=date(2999, 1, 1))
    pay(world, balance, "10000")
    assert str(item_of(balance).state_for(world.analyst)) == "Paid"
    ledger.reverse(first, world.analyst, reason="The transfer bounced")
    assert item_of(balance).outstanding == 4300
    with pytest.raises(Refused, match="already been reversed"):
        ledger.reverse(first, world.analyst, reason="Again")


def test_a_payment_goes_the_way_of_its_charge(world):
    owed = ledger.enter_advance(
        world.company, 2024, "RT", Decimal(-30), world.analyst, due=date(2024, 2, 29), note="x"
    )
    payment = pay(world, owed, "10")
    assert (payment.amount, item_of(owed).outstanding) == (-10, -20)
    with pytest.raises(Refused, match="payments first"):
        ledger.reverse(owed, world.analyst, reason="Wrong")
    ledger.reverse(payment, world.analyst, reason="Wrong")
    ledger.reverse(owed, world.analyst, reason="Wrong")
    assert (item_of(owed).outstanding, item_of(owed).is_overdue) == (0, False)


def test_after_the_balance_neither_it_nor_the_advances_change(world, balance):
    with pytest.raises(Refused, match="only through a correction"):
        ledger.reverse(balance, world.analyst, reason="No")
    with pytest.raises(Refused, match="can no longer change"):
        ledger.reverse(Entry.objects.get(kind="advance"), world.analyst, reason="No")
    with pytest.raises(Refused, match="can no longer change"):
        ledger.enter_advance(
            world.company, 2024, "PD", Decimal(1), world.analyst, due=date(2024, 6, 30), note="x"
        )


def test_entries_cannot_be_edited(balance):
    for edit in (
        balance.save,
        balance.delete,
        Entry.objects.all().delete,
        lambda: Entry.objects.update(amount=0),
    ):
        with pytest.raises(TypeError, match="never edited"):
            edit()


@pytest.mark.parametrize(
    ("year", "mechanism", "amount", "due"),
    [
        (2022, "PD", -1, date(2023, 12, 15)),
        (2022, "PM", 1, date(2023, 12, 31)),
        (2024, "PD", -1, date(2025, 5, 30)),
        (2024, "RT", -1, date(2025, 12, 31)),
    ],
)
def test_a_balance_falls_due_as_the_rules_say(year, mechanism, amount, due):
    assert Calendar.usual(year).balance_due(mechanism, Decimal(amount), date(2025, 3, 31)) == due


def test_the_pages_record_a_payment_and_show_what_is_overdue(world, as_user, balance):
    analyst, url = as_user(world.analyst), f"/ledger/items/{balance.pk}/"
    form = {
        "pay": "",
        "outstanding": field_value(analyst.get(url), "outstanding"),
        "amount": "1,300.50",
        "day": timezone.localdate(),
        "note": "=CRO 1",
    }
    assert "12,999.50" in text_of(analyst.post(url, form, follow=True))
    assert "changed after you opened" in text_of(analyst.post(url, form))

    clerk = as_user(world.clerk)
    page = text_of(clerk.get("/ledger/", follow=True))
    assert (
        "33,969.54 € You are to receive of which 20,000.00 € overdue 0.00 € You have to pay" in page
    )
    workbook = open_workbook(downloaded(clerk.get(f"/ledger/{world.company.pk}/schedule.xlsx")))
    assert ["Total", 35270.04, 1300.5, 33969.54] in rows_of(workbook["Payment schedule"])
    assert (workbook["Payments"]["F4"].value, workbook["Payments"]["F4"].data_type) == (
        "=CRO 1",
        "s",
    )
    assert "Rete Uno" not in str(
        rows_of(
            open_workbook(downloaded(as_user(world.outsider).get("/ledger/schedule.xlsx"))).active
        )
    )


def declare(world, year, revenue):
    case = cases.load("2024-one-class")
    world.publish_tariffs(type(case)(year, case.parameters, case.values))
    return world.submit(world.draft({**case.values, "other_use.net_revenue": revenue}, year))


def test_the_deduction_goes_on_by_itself_once_it_has_started(world):
    # The threshold is 0.5% of 100,000.
    assert world.approve(declare(world, 2024, 500)).result.figures["RF_deduction"] == "0.00"
    started = world.approve(declare(world, 2025, 502))
    later = declare(world, 2027, 10)
    assert later.result.figures["RF_deduction"] == "5.00"
    assert started.result in later.result.drew_on.all()


def test_the_threshold_takes_the_approved_revenue_of_two_years_before(world, as_user):
    earlier = cases.load("2022-ordinary", {"other_use.net_revenue": "0"})
    world.publish_tariffs(earlier)
    world.approve(world.submit(world.draft(earlier.values, 2022)))
    world.publish_tariffs(without=["company.allowed_revenue_t2"])
    result = world.approve(world.submit()).result
    assert (
        str(result.case.parameters["company.allowed_revenue_t2"])
        == cases.expected("2022-ordinary")["RA"]
    )

    world.publish_tariffs(
        type(earlier)(2026, world.case.parameters, {}), without=["company.allowed_revenue_t2"]
    )
    waiting = world.submit(world.draft(year=2026))
    assert "approved for 2024 was 121,800.00 €, with metering" in text_of(
        as_user(world.analyst).get(f"/review/{waiting.pk}/")
    )
