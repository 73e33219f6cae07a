"""Whatever is done in whatever order, a company's position is its approved amounts less its payments.

The model is a bank account, and the case `2024-one-class` worked out by hand. It learns of no
payment from the ledger: money moves at the bank, and the portal has to find it in the statements.
"""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from equalization.ledger import services as ledger
from equalization.ledger.models import Entry, Order, Transfer
from equalization.ledger.selectors import items, open_items
from equalization.payments import movements, orders, settling
from equalization.payments.models import Movement
from equalization.review import services as review
from portal.errors import Refused
from tests.support import bank

WHICH = st.integers(0, 50)
EURO = st.sampled_from(["-9000", "-250.50", "-100", "100", "250.50", "9000"]).map(Decimal)


def pick(options, which):
    options = list(options)
    return options[which % len(options)] if options else None


@pytest.mark.slow
def test_every_position_equals_the_approved_amounts_less_the_payments(cassa):
    companies, done = (cassa.company, cassa.other_company), Counter()
    for company in companies:
        cassa.publish_tariffs(company=company)
    company_strategy = st.sampled_from(companies)

    class Year(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            self.owed = dict.fromkeys(companies, Decimal(20000))
            self.approved = {}
            # What the bank did: by its id, the company, the amount in, and the entry of a statement.
            self.account, self.shown = {}, set()
            self.sent = {}

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        def move(self, company, amount, text, **more):
            bank_id = f"B{len(self.account)}"
            self.account[bank_id] = (
                company,
                amount,
                bank.entry(amount, text, bank_id=bank_id, **more),
            )

        @initialize(amount=EURO)
        def begin_with_something_of_each_kind(self, amount):
            for company in companies:
                self.advance(company, -abs(amount))
            self.advance(companies[0], Decimal(20))
            self.order(0, executed=True)
            self.a_transfer_comes_back(0)
            self.order(1, executed=True)
            self.upload_a_statement(0, 53)
            self.offset()

        @rule(company=company_strategy, amount=EURO)
        def advance(self, company, amount):
            if company not in self.approved:
                due = date(2024, 6, 30)
                ledger.enter_advance(company, 2024, "PD", amount, cassa.analyst, due=due, note="x")
                self.owed[company] += amount

        @rule(
            company=company_strategy, meters=st.sampled_from([700, 800, 900]), offset=st.booleans()
        )
        def approve_or_correct(self, company, meters, offset):
            figures, before = {"meters.in_2010": meters}, self.approved.get(company)
            if not before:
                submission = cassa.submit(cassa.draft(cassa.case.values | figures, company=company))
            elif meters != before.version.values["meters.in_2010"]:
                submission = cassa.correct(before, figures)
            else:
                return
            review.approve(submission, cassa.analyst, result_id=submission.result_id, offset=offset)
            self.approved[company] = submission
            self.owed[company] = 12000 * 10 + meters * 2 - 87500 + Decimal("970.04")
            done["correction" if before else "approval"] += 1

        @rule()
        def offset(self):
            with suppress(Refused):
                everything = [each.charge for each in open_items(Entry.objects.all())]
                settling.offset(bank.seen(*everything), cassa.analyst)
                done["offset"] += 1

        @rule(which=WHICH, executed=st.booleans())
        def order(self, which, executed):
            owed = [each.charge for each in open_items(Entry.objects.all()) if each.outstanding > 0]
            with suppress(Refused):
                order = bank.order(cassa, *owed[which % 2 :: 2])
                done["order"] += 1
                for transfer_id, iban, amount, text in bank.transfers_in(order.file) * executed:
                    company = companies[iban == bank.iban(2)]
                    self.move(company, -Decimal(amount), text, end_to_end=transfer_id)
                    self.sent[transfer_id] = company, Decimal(amount)

        @rule(which=WHICH)
        def cancel(self, which):
            if order := pick(Order.objects.live(), which):
                orders.cancel(order, cassa.analyst, reason="No")
                done["cancellation"] += 1

        @rule(which=WHICH)
        def a_transfer_comes_back(self, which):
            if transfer_id := pick(self.sent, which):
                self.move(*self.sent.pop(transfer_id), "", end_to_end=transfer_id, reversal=True)

        @rule(which=WHICH, amount=st.none() | EURO)
        def a_company_pays(self, which, amount):
            debts = (each for each in open_items(Entry.objects.all()) if each.outstanding < 0)
            if item := pick(debts, which):
                self.move(
                    item.charge.company, abs(amount or item.outstanding), item.charge.reference
                )

        @rule(skipped=st.integers(0, 2), number=st.sampled_from([53, 54]))
        def upload_a_statement(self, skipped, number):
            """It overlaps the earlier ones, and may lack the first movements."""
            ids = list(self.account)[skipped:]
            applied = bank.apply(
                cassa, bank.camt(*(self.account[each][2] for each in ids), number=number)
            )
            self.shown.update(ids)
            done.update(str(step.act) for _, found in applied.sure for step in found.steps)
            done["overlap"] += applied.known

        @rule(which=WHICH)
        def undo_a_match(self, which):
            with suppress(Refused):
                if movement := pick(Movement.objects.all(), which):
                    movements.reopen(movement, cassa.analyst, reason="Wrong")
                    done["reopening"] += 1

        @rule(which=WHICH, kind=st.sampled_from(["advance", "payment", "offset"]))
        def reverse(self, which, kind):
            with suppress(Refused):
                standing = Entry.objects.filter(reverses=None, reversal=None)
                of_its_kind = (
                    each
                    for each in standing
                    if ("offset" if each.against_id else each.kind) == kind
                )
                if entry := pick(of_its_kind, which):
                    ledger.reverse(entry, cassa.analyst, reason="Wrong")
                    if kind == "advance":
                        self.owed[entry.company] -= entry.amount
                    done[f"reversed {kind}"] += 1

        @invariant()
        def positions_add_up(self):
            stored = {each.line.bank_ids[0]: each for each in Movement.objects.with_booked()}
            assert Movement.objects.count() == len(self.shown)
            position = dict(self.owed)
            for bank_id in self.shown:
                company, amount, _ = self.account[bank_id]
                # A movement is in the ledger whole, or waits in plain view for an analyst.
                assert stored[bank_id].rest in (0, -amount)
                position[company] += 0 if stored[bank_id].is_open else amount
            found = items(Entry.objects.all())
            assert position == {
                company: sum(each.outstanding for each in found if each.charge.company == company)
                for company in companies
            }
            assert [each.charge for each in found if each.outstanding] == [
                each.charge for each in open_items(Entry.objects.all())
            ]
            left = {each.charge.pk: each.outstanding for each in found}
            live = list(Transfer.objects.filter(is_live=True))
            assert [each.amount for each in live] == [left.pop(each.charge_id) for each in live]

    run_state_machine_as_test(Year, settings=settings(max_examples=12, stateful_step_count=25))
    assert set(+done) >= {"approval", "correction", "offset", "order", "pay", "return", "overlap"}
    assert done["reversed payment"] + done["reversed offset"] + done["reopening"]
