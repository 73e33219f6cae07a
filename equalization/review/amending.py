"""What the Cassa can do about an approved year, other than follow new tariffs."""

from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from equalization.declarations import selectors
from equalization.declarations.models import AdvanceFix, Reopening, Submission
from equalization.declarations.services import start_correction, subject
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.review.services import lock_in_force, open_correction
from portal.companies.models import User
from portal.errors import Refused
from portal.notices.services import notify_staff
from portal.tables import services as tables
from portal.text import Text

LONGEST_TERM = timedelta(365)


@transaction.atomic
def reopen(approved: Submission, analyst: User, *, reason: str, due: date) -> Reopening:
    """The company gets a draft. The approved result stands until its correction is approved."""
    dossier, today = approved.version.dossier, timezone.localdate()
    lock_in_force(approved, reason)
    if selectors.reopening_of(dossier):
        raise Refused(Text("This year is already reopened."))
    if not today <= due <= today + LONGEST_TERM:
        raise Refused(Text("Give the company a day from today to a year from now."))
    draft = start_correction(dossier, analyst)
    reopening = Reopening.objects.create(dossier=dossier, reason=reason, due=due, author=analyst)
    summary = Text(
        "The Cassa asks for a correction by {day}: {subject}",
        day=f"{due:%d/%m/%Y}",
        subject=subject(draft),
    )
    tables.record(dossier, analyst, "declaration.reopened", summary, reason)
    url = reverse("declarations:overview", args=[draft.pk])
    notify_staff(approved.company, summary, url, detail=reason)
    return reopening


@transaction.atomic
def withdraw(approved: Submission, analyst: User) -> None:
    """The company keeps its draft, and may now discard it."""
    dossier = approved.version.dossier
    dossier.lock()
    if not dossier.reopenings.open().update(closed_at=timezone.now()):
        raise Refused(Text("This year is not reopened."))
    summary = Text(
        "The Cassa no longer asks for a correction of {subject}", subject=subject(approved.version)
    )
    tables.record(dossier, analyst, "declaration.reopening_withdrawn", summary)
    notify_staff(approved.company, summary, reverse("declarations:result", args=[approved.pk]))


def settled_mechanisms(approved: Submission) -> list[str]:
    """Those that have advances, and whose balance was booked net of them."""
    closed = ledger.closed_mechanisms(approved.company, approved.year)
    figures = approved.result.figures if approved.result else {}
    return sorted(code for code in closed if f"{code}_balance" in figures)


def unpaid_advances(approved: Submission) -> list[Entry]:
    """One that was paid is money that moved, so the balance rightly counted it."""
    entries = Entry.objects.filter(
        company=approved.company, year=approved.year, mechanism__in=settled_mechanisms(approved)
    )
    return [
        item.charge
        for item in items(entries)
        if item.charge.kind == Entry.Kind.ADVANCE and not (item.is_reversed or item.paid)
    ]


@transaction.atomic
def add_missed_advance(
    approved: Submission,
    analyst: User,
    *,
    mechanism: str,
    amount: Decimal,
    paid_on: date,
    reason: str,
) -> Submission:
    lock_in_force(approved, reason)
    if mechanism not in settled_mechanisms(approved):
        raise Refused(Text("Its balance is not booked yet: enter the advance in the ledger."))
    if not amount:
        raise Refused(Text("The amount cannot be zero."))
    if not date(approved.year, 1, 1) <= paid_on <= timezone.localdate():
        raise Refused(
            Text(
                "An advance of {year} was paid between the start of that year and today.",
                year=approved.year,
            )
        )
    fix = AdvanceFix(mechanism=mechanism, amount=amount, day=paid_on)
    return _open(approved, analyst, reason, fix)


@transaction.atomic
def cancel_doubled_advance(
    approved: Submission, analyst: User, *, entry: Entry, reason: str
) -> Submission:
    lock_in_force(approved, reason)
    if entry not in unpaid_advances(approved):
        raise Refused(Text("This item changed after you opened the page. Check it again."))
    fix = AdvanceFix(mechanism=entry.mechanism, amount=-entry.amount, day=entry.day, reverses=entry)
    return _open(approved, analyst, reason, fix)


def _open(approved: Submission, analyst: User, reason: str, fix: AdvanceFix) -> Submission:
    fix.submission = open_correction(approved, analyst, reason)
    fix.save()
    return fix.submission
