"""The list of open items, marking them as paid, and offsetting."""

from datetime import date, timedelta
from decimal import Decimal

import lxml.html
import pytest
from django.urls import reverse
from django.utils import timezone

from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import item_of, items, open_items
from equalization.payments import settling
from portal.errors import Refused
from portal.notices.models import Notice
from tests.support.bank import charge, outstanding, seen
from tests.support.pages import press, text_of
from tests.support.world import run_jobs

OPEN = reverse("payments:open")


def boxes(response):
    return lxml.html.fromstring(response.content).xpath("//input[@name='chosen']/@value")


def with_all(client, button, query=""):
    listed = client.get(OPEN + query)
    return press(client, listed, button, chosen=boxes(listed))


def test_the_list_has_every_companys_open_items_by_day_with_totals(world, as_user):
    soon = timezone.localdate() + timedelta(5)
    later, debt = charge(world, 30, due=soon), charge(world, -20, world.other_company)
    first, paid = charge(world, 100, due=date(2025, 1, 31)), charge(world, 7)
    settling.mark_paid(seen(paid), world.analyst, day=date(2025, 7, 1))
    analyst = as_user(world.analyst)

    def listed(query):
        return [int(each.split(":")[0]) for each in boxes(analyst.get(OPEN + query))]

    text = text_of(analyst.get(OPEN))
    assert "Already due 2 100.00 € 20.00 €" in text
    assert "Total 3 130.00 € 20.00 €" in text
    assert listed("") == [first.pk, debt.pk, later.pk]
    assert listed("?side=cassa") == [first.pk, later.pk]
    assert listed("?due_by=2025-06-30&year=2025") == [first.pk, debt.pk]
    assert listed(f"?company={world.other_company.pk}") == [debt.pk]
    assert listed("?due_by=soon") == listed("?year=2024") == []


def test_many_are_marked_as_paid_after_a_preview(world, as_user):
    charges = [charge(world, 100), charge(world, -20), charge(world, 5, world.other_company)]
    preview = with_all(analyst := as_user(world.analyst), "Mark as paid")
    assert outstanding(*charges) == [100, -20, 5]
    refused = press(analyst, preview, "Record the payments", day="2024-12-31")
    assert "Rete Uno: A payment on 2025 cannot be dated before that year" in text_of(refused)
    done = press(analyst, refused, "Record the payments", day="2025-07-01")
    assert "Payments recorded: 3" in text_of(done)
    assert "Nothing is outstanding" in text_of(done)
    assert {each.day for each in Entry.objects.filter(kind="payment")} == {date(2025, 7, 1)}


def test_one_item_paid_meanwhile_stops_them_all(world, as_user):
    first, second = charge(world, 100), charge(world, 50, world.other_company)
    preview = with_all(analyst := as_user(world.analyst), "Mark as paid")
    ledger.pay(second, Decimal(10), world.analyst, day=date(2025, 7, 1), seen_outstanding=50)
    assert "changed after you opened" in text_of(press(analyst, preview, "Record the payments"))
    assert outstanding(first, second) == [100, 40]


def test_what_is_far_from_due_is_left_unticked(world, as_user):
    early = charge(world, 100, due=timezone.localdate() + timedelta(46))
    due = charge(world, 50, world.other_company)
    preview = with_all(analyst := as_user(world.analyst), "Mark as paid")
    assert "Items that are not due until" in text_of(preview)
    press(analyst, preview, "Record the payments")
    assert outstanding(early, due) == [100, 0]


@pytest.mark.parametrize("button", ["Mark as paid", "Offset", "Order the payments"])
def test_nothing_ticked_is_said(world, as_user, button):
    charge(world, 1)
    analyst = as_user(world.analyst)
    assert "Tick at least one item." in text_of(press(analyst, analyst.get(OPEN), button))


def test_an_offset_leaves_only_the_difference_and_can_be_reversed(world, as_user):
    debt, credit = charge(world, -534_644), charge(world, 512_173)
    others = charge(world, 9, world.other_company)
    preview = with_all(analyst := as_user(world.analyst), "Offset")
    assert "the company then pays 22,471.00 €" in text_of(preview)
    press(analyst, preview, "Book the offsets")
    assert outstanding(debt, credit, others) == [-22_471, 0, 9]
    assert "offset 512,173" in str(Notice.objects.filter(user=world.clerk).first().summary)
    page = reverse("ledger:item", args=[credit.pk])
    text = text_of(as_user(world.clerk).get(page))
    assert "Fully offset" in text
    assert "Offset against: Advance on PD 2025" in text

    (half,) = item_of(credit).payments
    press(analyst, analyst.get(page), "Reverse it", entry=half.pk, reason="They object")
    assert outstanding(debt, credit) == [-534_644, 512_173]


def test_items_of_two_companies_or_one_direction_are_not_offset(world, as_user):
    charges = [charge(world, 5), charge(world, 6), charge(world, -5, world.other_company)]
    with pytest.raises(Refused, match="of the same company"):
        settling.offset(seen(*charges), world.analyst)
    assert "in each direction" in text_of(with_all(as_user(world.analyst), "Offset"))


def test_an_offset_against_the_far_future_is_questioned(world, as_user):
    charge(world, -5)
    charge(world, 5, due=timezone.localdate() + timedelta(121))
    assert "due much later" in text_of(with_all(as_user(world.analyst), "Offset"))


def test_an_offset_takes_the_oldest_first(world):
    late, early = charge(world, 50), charge(world, 50, due=date(2025, 2, 28))
    debt = charge(world, -70, due=date(2025, 12, 31))
    settling.offset(seen(late, early, debt), world.analyst)
    assert outstanding(early, late, debt) == [0, 30, 0]


@pytest.fixture
def correction(world):
    """PD's balance of 14,300 is unpaid, and 100 fewer meters at 2 € take 200 off it."""
    world.publish_tariffs()
    return world.correct(world.approve(world.submit()), {"meters.in_2010": 800})


def of_pd():
    return [
        (each.charge.kind, each.outstanding) for each in items(Entry.objects.filter(mechanism="PD"))
    ]


@pytest.mark.parametrize(("offset", "left"), [("on", [14_100, 0]), ([], [14_300, -200])])
def test_a_correction_offers_to_cancel_the_unpaid_part(world, as_user, correction, offset, left):
    analyst = as_user(world.analyst)
    sent = {"approve": "", "preview": "", "result": correction.result_id}
    preview = analyst.post(reverse("review:screen", args=[correction.pk]), sent)
    assert "Correction of PD 2024 against Balance of PD 2024, for 200.00 €" in text_of(preview)
    press(analyst, preview, "Approve and book", offset=offset)
    assert dict(of_pd()) == {"advance": 20_000, "balance": left[0], "correction": left[1]}


def test_a_batch_offsets_its_corrections_too(world, as_user, correction):
    analyst, chosen = as_user(world.analyst), f"{world.company.pk}:{correction.result_id}"
    sent = {"action": "campaign.approve", "chosen": chosen, "preview": ""}
    preview = analyst.post(reverse("campaign:start", args=[2024]), sent)
    press(analyst, preview, "Approve and book", chosen=chosen)
    run_jobs()
    assert dict(of_pd())["correction"] == 0


def test_a_correction_that_was_not_offset_stays_on_the_agenda(world, as_user, correction):
    world.approve(correction)
    analyst = as_user(world.analyst)
    assert "can be offset against what it corrects: 1" in text_of(analyst.get("/", follow=True))
    press(analyst, with_all(analyst, "Offset", "?corrected=on"), "Book the offsets")
    assert dict(of_pd()) == {"advance": 20_000, "balance": 14_100, "correction": 0}
    assert len(open_items(Entry.objects.all())) == 3
