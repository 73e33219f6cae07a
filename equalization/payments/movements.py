"""Booking movements, setting them aside, and taking either back."""

import hashlib
from collections.abc import Collection, Sequence

from django.db import transaction

from equalization.banking.movements import EURO
from equalization.ledger import selectors
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.payments import accounts
from equalization.payments.books import Act, Books, Step
from equalization.payments.matching import Match, match_all
from equalization.payments.models import Allocation, Movement
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.text import Text
from portal.units import unsigned_euro

CHANGED = Text("The ledger changed after you opened this page. Check it again.")
Matches = Sequence[tuple[Movement, Match]]


def fingerprint(matches: Matches) -> str:
    shown = [(each.day, each.amount, found.key, bool(found.doubt)) for each, found in matches]
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def waiting() -> list[tuple[Movement, Match]]:
    """One can become sure later, as a return does once its transfer is booked."""
    return match_all(list(Movement.objects.open().select_related("twin")))


def book(matches: Matches, analyst: User) -> None:
    """With all companies locked."""
    books = Books([movement for movement, _ in matches])
    for movement, found in matches:
        for step in found.steps:
            books.book(movement, step, analyst)


@transaction.atomic
def book_sure(analyst: User, *, seen: str) -> None:
    accounts.lock_all()
    if fingerprint(matches := waiting()) != seen:
        raise Refused(CHANGED)
    book([pair for pair in matches if not pair[1].doubt], analyst)


@transaction.atomic
def match_by_hand(movement: Movement, steps: Sequence[Step], analyst: User) -> None:
    """`movement` and the steps' items are as the analyst saw them. A part may stay unmatched."""
    accounts.lock_all()
    now = Movement.objects.open().filter(pk=movement.pk).first()
    books = Books([movement], [each.item.charge.pk for each in steps])
    if (
        now is None
        or now.rest != movement.rest
        or any(books.items[each.item.charge.pk].entries != each.item.entries for each in steps)
    ):
        raise Refused(CHANGED)
    if now.line.currency != EURO:
        raise Refused(Text("It is in {currency}.", currency=now.line.currency))
    share = sum(each.amount for each in steps) / now.rest
    # A transfer may come back less the bank's charge, which is then what is left of the movement.
    if share <= 0 or (share > 1 and any(each.act is not Act.RETURN for each in steps)):
        raise Refused(
            Text(
                "Together the amounts must be above zero, and at most the {amount} of the movement.",
                amount=unsigned_euro(now.rest),
            )
        )
    for step in steps:
        books.book(now, step, analyst)
    _record(now, analyst, "matched", Text("Matched by hand"))


@transaction.atomic
def set_aside(ids: Collection[int], analyst: User, *, reason: str) -> None:
    if not ids:
        raise Refused(Text("Tick at least one movement."))
    if not reason.strip():
        raise Refused(Text("Say why it is set aside."))
    accounts.lock_all()
    if len(chosen := list(Movement.objects.open().filter(pk__in=ids))) != len(set(ids)):
        raise Refused(CHANGED)
    Movement.objects.filter(pk__in=ids).update(aside_reason=reason)
    for movement in chosen:
        _record(movement, analyst, "set_aside", Text("Put aside"), reason)


@transaction.atomic
def reopen(movement: Movement, analyst: User, *, reason: str) -> None:
    """One that was set aside comes back as it was. Otherwise all that it booked is undone."""
    if not reason.strip():
        raise Refused(Text("Say why it is reopened."))
    accounts.lock_all()
    movement.refresh_from_db()
    if not movement.aside_reason:
        if not (standing := list(movement.allocations.standing().order_by("-pk"))):
            raise Refused(CHANGED)
        for allocation in standing:
            _undo(allocation, analyst, reason)
    Movement.objects.filter(pk=movement.pk).update(aside_reason="", by_hand_only=True)
    _record(movement, analyst, "reopened", Text("Reopened"), reason)


def _undo(allocation: Allocation, analyst: User, reason: str) -> None:
    entry = allocation.entry
    if Entry.objects.filter(reverses=entry).exists():
        raise Refused(Text("A later movement returned this payment. Reopen that one first."))
    allocation.delete()
    if allocation.was_recorded:
        return
    if not (returned := entry.reverses):
        ledger.reverse(entry, analyst, reason=reason)
        return
    # A reversal is never reversed, so the payment is entered anew.
    assert entry.settles is not None
    if (item := selectors.item_of(entry.settles)).order:
        raise Refused(ledger.held_by_order(item))
    again = ledger.settle(item, returned.amount, analyst, day=returned.day, note=reason)
    Allocation.objects.filter(entry=returned).update(entry=again)


def _record(movement: Movement, analyst: User, action: str, what: Text, reason: str = "") -> None:
    summary = Text(
        "{what}: the bank's movement of {day}, {amount} {currency}",
        what=what,
        day=f"{movement.day:%d/%m/%Y}",
        amount=movement.amount,
        currency=movement.line.currency,
    )
    audit.record(analyst, f"movement.{action}", movement, summary, company=None, reason=reason)
