from datetime import timedelta
from decimal import Decimal

import pytest
import time_machine
from django.db import connection
from django.urls import reverse
from django.utils import timezone
from lxml import etree

from equalization.deadlines.models import Calendar
from equalization.ledger import services as ledger
from equalization.ledger.models import Order
from equalization.payments import accounts, orders, settling
from portal.errors import Refused
from tests.equalization.payments.test_open_items import with_all
from tests.support import bank
from tests.support.bank import charge, outstanding, seen
from tests.support.pages import downloaded, press, text_of
from tests.support.threads import at_once

ORDER = "Order the payments"


def four_eyes():
    calendar = Calendar.usual(2025)
    calendar.four_eyes = True
    calendar.save()


def change_account(cassa):
    new = accounts.propose(cassa.company, cassa.signer, iban=bank.iban(7), holder="Rete Uno")
    accounts.confirm([new.pk], cassa.second)


def test_an_order_has_what_the_cassa_owes_and_pays_nothing_by_itself(cassa, as_user):
    uno, due, debt = (
        charge(cassa, "100.10"),
        charge(cassa, 50, cassa.other_company),
        charge(cassa, -5, due=timezone.localdate()),
    )
    ledger.pay(
        uno, Decimal(30), cassa.analyst, day=timezone.localdate(), seen_outstanding=uno.amount
    )
    preview = with_all(analyst := as_user(cassa.analyst), ORDER)
    assert not Order.objects.exists()
    assert "120.10 €" in text_of(press(analyst, preview, "Make the order"))
    order = Order.objects.get()
    file = downloaded(analyst.get(reverse("payments:order-file", args=[order.pk])))
    assert bank.transfers_in(file) == [
        (f"{order}-T0001", bank.iban(2), "50.00", f"{due.reference} Advance on PD 2025"),
        (f"{order}-T0002", bank.iban(1), "70.10", f"{uno.reference} Advance on PD 2025"),
    ]
    assert outstanding(uno, due, debt) == [Decimal("70.10"), 50, -5]
    assert "In an order" in text_of(
        as_user(cassa.clerk).get(reverse("ledger:company", args=[cassa.company.pk]))
    )


def test_a_real_order_validates_against_cbis_schema(cassa):
    schema = etree.XMLSchema(file=str(bank.public("CBIPaymentRequest.00.04.01.xsd")))
    order = bank.order(cassa, charge(cassa, "999999999.99"), charge(cassa, "0.01"))
    assert schema.validate(etree.fromstring(order.file)), schema.error_log


def test_with_four_eyes_another_analyst_releases_it(cassa, as_user):
    four_eyes()
    order = bank.order(cassa, owed := charge(cassa, 100))
    page, file = (reverse(f"payments:{name}", args=[order.pk]) for name in ("order", "order-file"))
    analyst, second = as_user(cassa.analyst), as_user(cassa.second)
    assert analyst.get(file).url == page
    assert "another analyst must release it" in text_of(analyst.post(page, {"release": ""}))
    with pytest.raises(Refused, match="is in the order"):
        settling.mark_paid(seen(owed), cassa.analyst, day=timezone.localdate())
    assert f"The order {order} awaits release" in text_of(second.get("/", follow=True))
    press(second, second.get(page), "Release the order")
    assert len(bank.transfers_in(downloaded(analyst.get(file)))) == 1


def test_an_order_released_late_is_dated_today(cassa):
    four_eyes()
    order = bank.order(cassa, charge(cassa, 100))
    with time_machine.travel(timezone.now() + timedelta(3)):
        orders.release(order, cassa.second)
        assert f"<Dt>{timezone.localdate()}</Dt>" in order.file.decode()


def test_an_item_in_a_live_order_is_touched_in_no_other_way(cassa):
    owed, debt, today = charge(cassa, 100), charge(cassa, -40), timezone.localdate()
    order = bank.order(cassa, owed)
    for attempt in (
        lambda: bank.order(cassa, owed),
        lambda: settling.offset(seen(owed, debt), cassa.analyst),
        lambda: ledger.pay(owed, Decimal(1), cassa.analyst, day=today, seen_outstanding=100),
        lambda: ledger.reverse(owed, cassa.analyst, reason="Wrong"),
    ):
        with pytest.raises(Refused, match="order"):
            attempt()
    settling.mark_paid(seen(owed), cassa.analyst, day=today)
    assert (Order.objects.get(), Order.objects.live().count()) == (order, 0)


def test_a_cancelled_transfer_frees_its_item_and_withdraws_the_file(cassa, as_user):
    kept, freed = charge(cassa, 50, cassa.other_company), charge(cassa, 100)
    order, analyst = bank.order(cassa, kept, freed), as_user(cassa.analyst)
    page, button = (
        analyst.get(reverse("payments:order", args=[order.pk])),
        "Cancel the ticked transfers",
    )
    assert "Tick at least one transfer" in text_of(press(analyst, page, button, reason="Dispute"))
    text = text_of(press(analyst, page, button, reason="Dispute", chosen=2))
    assert "no longer given out" in text
    assert "Dispute" in text
    assert analyst.get(reverse("payments:order-file", args=[order.pk])).status_code == 302
    assert bank.order(cassa, freed).message_id != order.message_id
    with pytest.raises(Refused, match="already in the order"):
        bank.order(cassa, kept)
    assert "Transfers not yet seen paid: 1" in text_of(analyst.get(reverse("payments:orders")))


def test_the_next_order_flags_a_changed_account_until_one_has_gone_to_it(cassa, as_user):
    analyst = as_user(cassa.analyst)
    bank.order(cassa, charge(cassa, 1))
    change_account(cassa)
    owed = charge(cassa, 100)
    assert "The account has changed" in text_of(preview := with_all(analyst, ORDER))
    assert "Tick at least one item" in text_of(press(analyst, preview, "Make the order"))
    orders.cancel(bank.order(cassa, owed), cassa.analyst, reason="Not sent")
    page = reverse("payments:order", args=[bank.order(cassa, owed).pk])
    assert "Changed account" in text_of(analyst.get(page))
    charge(cassa, 5)
    assert "The account has changed" not in text_of(with_all(analyst, ORDER))


def test_an_account_that_changes_after_the_preview_is_shown_before_it_is_paid(cassa, as_user):
    charge(cassa, 100)
    preview = with_all(analyst := as_user(cassa.analyst), ORDER)
    change_account(cassa)
    again = press(analyst, preview, "Make the order")
    assert "An account changed after you opened" in text_of(again)
    assert "The account has changed" in text_of(again)
    assert not Order.objects.exists()


def test_an_order_is_not_released_to_a_replaced_account(cassa):
    four_eyes()
    order = bank.order(cassa, charge(cassa, 100))
    change_account(cassa)
    with pytest.raises(Refused, match="Rete Uno: Its account has changed since"):
        orders.release(order, cassa.second)


def test_what_cannot_be_ordered_is_named_and_the_rest_goes(cassa, as_user):
    charge(cassa, 10, cassa.add_company(3))
    charge(cassa, 10**9)
    charge(cassa, 5)
    preview = with_all(analyst := as_user(cassa.analyst), ORDER)
    for cause in ("has no confirmed account", "more than one SEPA transfer can carry"):
        assert cause in text_of(preview)
    past = press(analyst, preview, "Make the order", execute_on="2020-01-01")
    assert "from today to 90 days" in text_of(past)
    press(analyst, past, "Make the order", execute_on=timezone.localdate())
    assert [each[2] for each in bank.transfers_in(Order.objects.get().file)] == ["5.00"]


def test_no_order_without_the_cassas_account(world, as_user):
    charge(world, 5)
    assert "own account is not entered" in text_of(with_all(as_user(world.analyst), ORDER))


@pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite has one writer at a time")
@pytest.mark.django_db(transaction=True)
def test_two_analysts_at_once_order_an_item_and_book_a_movement_once(cassa):
    owed, debt = charge(cassa, 100), charge(cassa, -500)
    at_once(*[lambda: bank.order(cassa, owed)] * 2)
    assert Order.objects.count() == 1
    at_once(*[lambda: bank.apply(cassa, bank.camt(bank.entry(100, debt.reference)))] * 2)
    assert outstanding(debt) == [-400]
