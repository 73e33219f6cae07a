"""Matching movements to items, and booking none twice."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from equalization.ledger import services as ledger
from equalization.ledger.models import Entry, Order
from equalization.ledger.selectors import item_of
from equalization.payments import movements, orders, settling
from equalization.payments.models import Movement
from portal.errors import Refused
from tests.equalization.payments.test_open_items import with_all
from tests.support import bank
from tests.support.bank import apply, camt, charge, detail, entry, outstanding, seen, table
from tests.support.pages import downloaded, form_of, press, text_of


def doubts():
    return [str(found.doubt) for _, found in movements.waiting()]


def upload(client, content, name="a.xml"):
    sent = {"statements": SimpleUploadedFile(name, content)}
    return client.post(reverse("payments:statements"), sent, follow=True)


def test_a_preview_books_all_sure_matches_in_one_step(cassa, as_user):
    owed, debt = charge(cassa, 100), charge(cassa, -40, cassa.other_company)
    order, day = bank.order(cassa, owed), timezone.localdate() - timedelta(1)
    file = camt(
        *bank.executed(order.file),
        entry(40, debt.reference.lower(), day=day),
        entry(-2, "<b>Canone"),
    )
    preview = upload(analyst := as_user(cassa.analyst), file)
    assert "the Cassa paid 100.00 € and received 40.00 €" in text_of(preview)
    assert outstanding(owed, debt) == [100, -40]
    assert not Movement.objects.exists()
    left = press(analyst, preview, "Book the sure matches")
    assert "Movements booked: 2" in text_of(left)
    assert b"&lt;b&gt;Canone" in left.content
    assert outstanding(owed, debt) == [0, 0]
    assert not Order.objects.live()
    assert item_of(debt).payments[0].day == day
    assert "already been applied" in text_of(
        press(as_user(cassa.second), preview, "Book the sure matches", csrfmiddlewaretoken="")
    )
    assert "The file changes nothing" in text_of(upload(analyst, file))
    kept = reverse("payments:statement-file", args=[Movement.objects.first().statement_id])
    assert downloaded(analyst.get(kept)) == file


def test_a_preview_that_the_ledger_has_overtaken_is_shown_again(cassa, as_user):
    debt = charge(cassa, -40)
    preview = upload(analyst := as_user(cassa.analyst), camt(entry(40, debt.reference)))
    settling.mark_paid(seen(debt), cassa.second, day=timezone.localdate())
    again = press(analyst, preview, "Book the sure matches")
    assert "changed after you opened" in text_of(again)
    assert "Already recorded by hand" in text_of(again)
    press(analyst, again, "Book the sure matches")
    assert len(item_of(debt).payments) == 1
    assert doubts() == []


def test_a_bad_file_is_explained_and_a_tables_columns_can_be_chosen(cassa, as_user):
    debt, analyst = charge(cassa, -40), as_user(cassa.analyst)
    assert "not well-formed" in text_of(upload(analyst, b"<Document>"))
    content = f"Data;Testo;A;B\n05/03/2026;{debt.reference};1,50;40,00".encode()
    asked = upload(analyst, content, "a.csv")
    assert "which column" in text_of(asked)
    url = f"{asked.request['PATH_INFO']}?amount=B"
    analyst.post(url, form_of(analyst.get(url), "Book the sure matches")[1])
    assert outstanding(debt) == [0]
    assert "The file changes nothing" in text_of(upload(analyst, content, "a.csv"))


@pytest.mark.parametrize(
    ("amount", "left"),
    [(150, [0, 0]), (60, [-40, -50]), (120, [0, -30]), (170, [0, 20])],
    ids=["both", "part of the older", "part of the newer", "too much"],
)
def test_one_transfer_for_several_items_pays_the_oldest_first(cassa, amount, left):
    newer, older = charge(cassa, -50), charge(cassa, -100, due=date(2025, 2, 28))
    apply(cassa, camt(entry(amount, f"{newer.reference} {older.reference}")))
    assert outstanding(older, newer) == left


def test_a_company_may_deduct_a_credit_that_it_names(cassa):
    debt, credit = charge(cassa, -100), charge(cassa, 30)
    apply(cassa, camt(entry(70, f"{debt.reference} meno {credit.reference}")))
    assert outstanding(debt, credit) == [0, 0]


def test_an_overpayment_is_refunded_by_an_order(cassa, as_user):
    debt = charge(cassa, -100)
    apply(cassa, camt(entry(120, debt.reference)))
    page = text_of(as_user(cassa.clerk).get(reverse("ledger:item", args=[debt.pk])))
    assert "Overpaid, to be refunded" in page
    assert "20.00 € · In your favour" in page
    assert not item_of(debt).is_overdue
    apply(cassa, camt(*bank.executed(bank.order(cassa, debt).file)))
    assert outstanding(debt) == [0]


def test_a_transfer_or_a_whole_order_is_known_by_its_id(cassa):
    first, second, third = (
        charge(cassa, 100),
        charge(cassa, 100),
        charge(cassa, 7, cassa.other_company),
    )
    order = bank.order(cassa, first, second, third)
    apply(cassa, camt(entry(-100, end_to_end=f"{order}-T0003")))
    assert outstanding(first, second, third) == [100, 0, 7]
    fourth, fifth = charge(cassa, 1), charge(cassa, 2, cassa.other_company)
    apply(cassa, table((-3, f"DISTINTA {bank.order(cassa, fourth, fifth)}".replace("-", " "))))
    assert outstanding(fourth, fifth) == [0, 0]


@pytest.mark.parametrize("together", [True, False])
@pytest.mark.parametrize("marked", [True, False])
def test_a_returned_transfer_reopens_its_item(cassa, together, marked):
    order = bank.order(cassa, owed := charge(cassa, 100))
    sent, back = (
        bank.executed(order.file)[0],
        entry(100, end_to_end=f"{order}-T0001", reversal=marked),
    )
    for file in [camt(back, sent)] if together else [camt(sent), camt(back)]:
        apply(cassa, file)
    assert outstanding(owed) == [100]
    assert doubts() == []
    apply(cassa, camt(sent, back))
    apply(cassa, camt(*bank.executed(bank.order(cassa, owed).file)))
    assert outstanding(owed) == [0]
    assert Movement.objects.count() == 3


def test_a_return_that_comes_before_its_transfer_becomes_sure_later(cassa, as_user):
    order = bank.order(cassa, owed := charge(cassa, 100))
    apply(cassa, camt(entry(100, owed.reference, reversal=True)))
    apply(cassa, camt(*bank.executed(order.file)))
    analyst = as_user(cassa.analyst)
    press(analyst, analyst.get(reverse("payments:movements")), "Book the sure matches")
    assert outstanding(owed) == [100]
    assert doubts() == []


def test_a_movement_is_booked_once_whatever_formats_bring_it(cassa):
    debt = charge(cassa, -500)
    paid = entry(100, debt.reference, bank_id="A1")
    apply(cassa, camt(paid, number=54))
    apply(cassa, camt(paid.replace("A1", "B7")), camt(paid, number=54))
    apply(cassa, table((100, f"BONIFICO DA RETE UNO {debt.reference}")))
    assert outstanding(debt) == [-400]
    assert Movement.objects.count() == 1


@pytest.mark.parametrize("ids", [("A1", "A2"), ("", "")])
def test_two_equal_payments_on_a_day_are_two(cassa, ids):
    debt = charge(cassa, -500)
    first, second = (entry(100, debt.reference, bank_id=each) for each in ids)
    for file in (camt(first), camt(first, second), camt(second, first, number=54)):
        apply(cassa, file)
    assert outstanding(debt) == [-300]


def test_equal_payments_in_separate_notifications_are_told_apart_by_the_banks_id(cassa):
    debt = charge(cassa, -500)
    apply(cassa, *(camt(entry(100, debt.reference, bank_id=each), number=54) for each in "AB"))
    assert outstanding(debt) == [-300]


def test_the_same_amount_and_reference_a_day_apart_in_another_format_is_left_to_an_analyst(cassa):
    debt = charge(cassa, -500)
    apply(cassa, camt(entry(100, debt.reference)))
    apply(cassa, table((100, debt.reference, timezone.localdate() - timedelta(1))))
    assert outstanding(debt) == [-400]
    assert "may be the same one" in doubts()[0]


@pytest.mark.parametrize("step", [1, -1])
def test_a_batch_and_its_parts_are_booked_once(cassa, step):
    first, second = charge(cassa, -60), charge(cassa, -40, cassa.other_company)
    parts = [detail(first.reference, 60), detail(second.reference, 40)]
    files = [
        camt(entry(100, bank_id="L1")),
        camt(entry(100, bank_id="L1", details=parts), number=54),
    ]
    for file in files[::step]:
        apply(cassa, file)
    assert outstanding(first, second) == [0, 0]
    assert doubts() == []


@pytest.mark.parametrize(
    ("make", "doubt"),
    [
        (
            lambda ref: camt(entry(100, "Saldo", payer="Rete Uno", payers_iban=bank.iban(1))),
            "no reference",
        ),
        (lambda ref: camt(entry(100, ref, currency="CHF")), "It is in CHF"),
        (lambda ref: camt(entry(100, ref), account=bank.iban(9)), "not the Cassa's account"),
        (lambda ref: camt(entry(100, ref, payers_iban=bank.iban(2))), "the IBAN another's"),
        (lambda ref: camt(entry(-100, ref)), "Nothing is outstanding in this direction"),
        (lambda ref: camt(entry(100, ref, reversal=True)), "It is a return"),
        (lambda ref: camt(entry(100, ref, day=date(2024, 12, 31))), "before that year"),
        (lambda ref: camt(entry(100, ref, day=date(2099, 1, 1))), "in the future"),
        (lambda ref: camt(entry(130, ref)), "the company has others open"),
    ],
)
def test_what_is_not_sure_is_not_booked(cassa, make, doubt):
    debt, _ = charge(cassa, -100), charge(cassa, -30)
    apply(cassa, make(debt.reference))
    assert not Entry.objects.filter(kind="payment").exists()
    assert doubt in doubts()[0]


def test_a_banks_charge_that_repeats_the_reference_is_not_a_payment(cassa):
    owed = charge(cassa, 100)
    apply(cassa, table(("-1.50", f"IMPOSTA DI BOLLO {owed.reference}"), (-100, owed.reference)))
    assert outstanding(owed) == [0]
    assert len(doubts()) == 1


def test_a_cancelled_transfer_that_left_anyway_is_a_warning(cassa):
    first = bank.order(cassa, owed := charge(cassa, 100))
    orders.cancel(first, cassa.analyst, reason="Thought it was not sent")
    bank.order(cassa, owed)
    apply(cassa, camt(*bank.executed(first.file)))
    assert "not paid twice" in doubts()[0]


def test_a_whole_order_that_left_with_a_cancelled_transfer_pays_that_too(cassa):
    order = bank.order(cassa, kept := charge(cassa, 100), cancelled := charge(cassa, 50))
    orders.cancel(order, cassa.analyst, reason="Too late", positions=[2])
    apply(cassa, table((-150, f"TOTALE DISTINTA {order}")))
    assert outstanding(kept, cancelled) == [0, 0]


def test_a_second_instalment_in_another_file_is_neither_dropped_nor_booked(cassa, as_user):
    debt = charge(cassa, -500)
    for which in ("PRIMA RATA", "SECONDA RATA"):
        apply(cassa, table((100, f"{debt.reference} {which}")))
    assert outstanding(debt) == [-400]
    analyst = as_user(cassa.analyst)
    page = analyst.get(page_of(Movement.objects.last()))
    assert "PRIMA RATA" in text_of(page)
    assert "No movement waits" in text_of(press(analyst, page, "It is the same movement"))


def test_a_movement_matched_by_hand_is_not_booked_again_when_its_reference_arrives(cassa, as_user):
    debt = charge(cassa, -500)
    apply(cassa, table((100, "Rete Uno RF88PQ25", timezone.localdate() - timedelta(1))))
    analyst = as_user(cassa.analyst)
    press(analyst, analyst.get(page_of(Movement.objects.get())), "Book this match")
    apply(cassa, camt(entry(100, debt.reference)))
    assert outstanding(debt) == [-400]
    assert "may be the same one" in doubts()[0]


def test_a_transfer_that_comes_back_less_a_charge_reopens_its_whole_item(cassa, as_user):
    apply(cassa, camt(*bank.executed(bank.order(cassa, owed := charge(cassa, 100)).file)))
    apply(cassa, table((95, f"STORNO {owed.reference} CONTO ESTINTO")))
    analyst = as_user(cassa.analyst)
    done = press(analyst, analyst.get(page_of(Movement.objects.last())), "Book this match")
    assert outstanding(owed) == [100]
    assert "Not yet matched 5.00 €" in text_of(done)
    assert "to this account came back" in text_of(with_all(analyst, "Order the payments"))


def page_of(movement, company=None):
    return reverse("payments:movement", args=[movement.pk]) + (
        f"?company={company.pk}" if company else ""
    )


def test_a_likeness_is_suggested_and_booked_by_an_analyst(cassa, as_user):
    alike, debt = charge(cassa, -100, cassa.other_company), charge(cassa, -100)
    apply(cassa, table((100, "BONIFICO DA RETE UNO SPA")))
    analyst, url = as_user(cassa.analyst), page_of(Movement.objects.get())
    offered = analyst.get(url).context["suggestions"]
    assert [(each.match.steps[0].item.charge, str(each.reason)) for each in offered] == [
        (debt, "It gives this company's name. The amount is the same."),
        (alike, "Only the amount is the same."),
    ]
    for each in offered:
        done = analyst.post(url, {"suggestion": each.match.key}, follow=True)
    assert "changed after you opened" in text_of(done)
    assert outstanding(debt, alike) == [0, -100]


def by_hand(client, url, **typed):
    seen = client.get(url).context["match_form"].initial["seen"]
    return client.post(url, {"seen": seen, **typed}, follow=True)


def test_a_movement_is_shared_out_by_hand(cassa, as_user):
    debt, credit, others = (
        charge(cassa, -100),
        charge(cassa, 30),
        charge(cassa, -20, cassa.other_company),
    )
    apply(cassa, table((91, "Varie")))
    analyst, movement = as_user(cassa.analyst), Movement.objects.get()
    url = page_of(movement, cassa.company)
    assert "at most the 91.00 €" in text_of(by_hand(analyst, url, **{f"pay-{debt.pk}": "100"}))
    assert "changed after you opened" in text_of(
        by_hand(analyst, url, seen="0", **{f"pay-{debt.pk}": "1"})
    )
    rest = by_hand(analyst, url, **{f"pay-{debt.pk}": "100", f"pay-{credit.pk}": "30"})
    assert "Not yet matched 21.00 €" in text_of(rest)
    rest = by_hand(analyst, page_of(movement, cassa.other_company), **{f"pay-{others.pk}": "20"})
    assert "No movement waits" in text_of(
        press(analyst, rest, "Set the movement aside", reason="Interest")
    )
    assert outstanding(debt, credit, others) == [0, 0, 0]


def test_a_payment_recorded_by_hand_and_its_return_are_matched_by_hand(cassa, as_user):
    owed = charge(cassa, 100)
    paid = ledger.pay(
        owed, Decimal(100), cassa.analyst, day=timezone.localdate(), seen_outstanding=100
    )
    apply(cassa, table((-100, "Bonifico"), (100, "Storno")))
    analyst, (sent, back) = as_user(cassa.analyst), Movement.objects.all()
    by_hand(analyst, page_of(sent, cassa.company), **{f"confirm-{paid.pk}": "on"})
    assert item_of(owed).payments == [paid]
    by_hand(analyst, page_of(back, cassa.company), **{f"return-{paid.pk}": "on"})
    assert outstanding(owed) == [100]
    assert doubts() == []


def test_what_is_set_aside_stays_so_until_it_is_reopened(cassa, as_user):
    apply(cassa, file := table((-2, "Canone"), (-3, "Bollo")))
    analyst, found = as_user(cassa.analyst), list(Movement.objects.all())
    assert "wait to be matched: 2" in text_of(analyst.get("/", follow=True))
    listed, button = analyst.get(reverse("payments:movements")), "Set the ticked movements aside"
    assert "Say why" in text_of(press(analyst, listed, button, chosen=found[0].pk))
    press(analyst, listed, button, chosen=[each.pk for each in found], reason="Bank charges")
    apply(cassa, file)
    assert doubts() == []
    press(analyst, analyst.get(page_of(found[0])), "Reopen the movement", reason="Not so")
    assert len(doubts()) == 1


@pytest.mark.parametrize("from_the_item", [True, False])
def test_a_match_that_an_analyst_undid_does_not_come_back(cassa, from_the_item):
    debt = charge(cassa, -100)
    apply(cassa, file := camt(entry(100, debt.reference)))
    if from_the_item:
        ledger.reverse(item_of(debt).payments[0], cassa.analyst, reason="Wrong reference")
    else:
        movements.reopen(Movement.objects.get(), cassa.analyst, reason="Wrong reference")
    apply(cassa, file)
    assert outstanding(debt) == [-100]
    assert doubts() == ["An analyst has matched it before."]


def test_a_return_is_reopened_before_its_transfer(cassa):
    owed = charge(cassa, 100)
    apply(cassa, camt(entry(-100, owed.reference), entry(100, owed.reference, reversal=True)))
    sent, back = Movement.objects.all()
    with pytest.raises(Refused, match="Reopen that one first"):
        movements.reopen(sent, cassa.analyst, reason="Wrong")
    movements.reopen(back, cassa.analyst, reason="Another's")
    assert outstanding(owed) == [0]
    assert [each for each, _ in movements.waiting()] == [back]
