"""Whatever is done in whatever order, the ledger equals the approved amounts.

The expected amounts come from a model of the case `2024-one-class`, worked out by hand.
"""

from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.utils import timezone
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from equalization.declarations.kinds import is_stale
from equalization.declarations.models import Submission
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.review import services as review
from portal.errors import Refused
from tests.support.world import World, run_jobs

EURO = st.decimals(-50_000, 50_000, places=2).filter(bool)


@pytest.mark.slow
def test_the_ledger_always_equals_the_approved_amounts(db):
    world = World()
    world.publish_tariffs()
    done = Counter()

    class Year(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            self.q1, self.meters = 12000, 900
            self.pending = self.approved = None
            self.owed = {"PD": Decimal(20000), "RT": Decimal(0)}
            self.paid = Decimal(0)

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        @precondition(lambda self: not self.pending)
        @rule(meters=st.integers(700, 990))
        def submit_or_correct(self, meters):
            if not self.approved:
                self.pending = world.submit(
                    world.draft({**world.case.values, "meters.in_2010": meters})
                )
            elif meters != self.meters:
                self.pending = world.correct(self.approved, {"meters.in_2010": meters})

        @precondition(lambda self: self.pending)
        @rule()
        def approve(self):
            self.pending.refresh_from_db()
            if is_stale(self.pending):
                review.recompute(self.pending, world.analyst)
                run_jobs()
            self.approved, self.pending = world.approve(self.pending), None
            self.meters = self.approved.version.values["meters.in_2010"]
            self.owed = {"PD": self.q1 * 10 + self.meters * 2 - 87500, "RT": Decimal("970.04")}
            done[
                "revision"
                if self.approved.opened_by_cassa
                else "correction"
                if self.approved.corrects
                else "approval"
            ] += 1

        @precondition(lambda self: self.pending)
        @rule()
        def send_back(self):
            review.return_to_company(self.pending, world.analyst, reason="Check")
            self.pending = None

        @rule(q1=st.integers(8000, 14000))
        def revise_the_tariff(self, q1):
            world.publish({"reference.q1": q1}, world.company)
            self.q1 = q1
            if self.approved and not self.pending:
                self.pending = review.revise(self.approved, world.analyst, reason="Tariff")
                run_jobs()

        @rule(code=st.sampled_from(["PD", "RT"]), amount=EURO)
        def advance(self, code, amount):
            with suppress(Refused):
                ledger.enter_advance(
                    world.company,
                    2024,
                    code,
                    amount,
                    world.analyst,
                    due=date(2024, 6, 30),
                    note="x",
                )
                assert not self.approved
                self.owed[code] += amount

        @rule(which=st.integers(0, 20), amount=EURO)
        def pay(self, which, amount):
            if unpaid := [item for item in items(Entry.objects.all()) if item.outstanding]:
                item = unpaid[which % len(unpaid)]
                amount = min(abs(amount), abs(item.outstanding))
                ledger.pay(
                    item.charge,
                    amount,
                    world.analyst,
                    day=timezone.localdate(),
                    seen_outstanding=item.outstanding,
                )
                self.paid += amount if item.amount > 0 else -amount
                done["payment"] += 1

        @rule(which=st.integers(0, 20))
        def reverse(self, which):
            entry = Entry.objects.all()[which % Entry.objects.count()]
            with suppress(Refused):
                ledger.reverse(entry, world.analyst, reason="Wrong")
                if entry.kind == "payment":
                    self.paid -= entry.amount
                else:
                    assert not self.approved
                    self.owed[entry.mechanism] -= entry.amount

        @invariant()
        def the_ledger_adds_up(self):
            found = items(Entry.objects.all())
            assert {
                code: sum(item.amount for item in found if item.charge.mechanism == code)
                for code in self.owed
            } == self.owed
            assert sum(item.outstanding for item in found) == sum(self.owed.values()) - self.paid
            assert [each.result.amounts for each in Submission.objects.approved()] == (
                [self.owed] if self.approved else []
            )

    run_state_machine_as_test(Year, settings=settings(max_examples=20, stateful_step_count=20))
    assert done.keys() == {"approval", "correction", "revision", "payment"}
