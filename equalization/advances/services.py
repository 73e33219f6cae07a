"""Opting in to advances, and booking them."""

from django.db import transaction
from django.urls import reverse

from equalization.advances.estimates import ENTERED_ONLY, Estimate, estimate
from equalization.advances.models import Booking, OptIn
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.settlement.calculation import store
from equalization.settlement.models import Result
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.notices.services import about, analysts, notify, staff_of
from portal.text import Text


@transaction.atomic
def choose(company: Company, year: int, user: User, *, takes_advances: bool) -> None:
    """An analyst may record a choice that reached the Cassa in another way."""
    if not (user.is_analyst or user.may_submit_for(company)):
        raise Refused(Text("Only someone who may submit for the company can make this choice."))
    if year < FIRST_ROSS_YEAR:
        raise Refused(Text("Advances on PD are optional from 2024."))
    ledger.lock(company)
    current = estimate(company, year)
    if current.is_closed:
        raise Refused(Text("The balance is booked, so the advances can no longer change."))
    if current.is_entered_only:
        raise Refused(ENTERED_ONLY)
    if current.opted_in == takes_advances:
        return
    if current.in_ledger["PD"] and not user.is_analyst:
        raise Refused(
            Text("Advances on PD are already booked. Only the Cassa can change the choice now.")
        )
    choice, _ = OptIn.objects.update_or_create(
        company=company, year=year, defaults={"chosen": takes_advances}
    )
    summary = (
        Text("Chose to take advances on PD {year}", year=year)
        if takes_advances
        else Text("Chose not to take advances on PD {year}", year=year)
    )
    audit.record(user, "advances.chosen", choice, summary, company=company)
    _tell([*staff_of(company), *analysts()], company, year, summary)


def to_book(current: Estimate) -> list[Entry]:
    return ledger.instalment_entries(current.company, current.year, current.differences)


@transaction.atomic
def book(
    company: Company, year: int, analyst: User, *, case_sha256: str, despite_doubt: bool = False
) -> Result:
    """Bring the ledger in line with the case that the analyst was looking at."""
    ledger.lock(company)
    current = estimate(company, year)
    if current.obstacle:
        raise Refused(current.obstacle)
    calculation = current.calculation
    assert calculation is not None
    if calculation.case.sha256 != case_sha256:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    if current.doubt and not despite_doubt:
        raise Refused(current.doubt)
    entries = to_book(current)
    if not current.is_to_book:
        raise Refused(Text("These advances are already booked."))
    store([calculation])
    booking = Booking.objects.create(result=calculation.result, author=analyst)
    for entry in entries:
        entry.result, entry.author = calculation.result, analyst
        ledger.book_advance(entry)
    summary = Text("Booked the advances of {year}", year=year)
    audit.record(analyst, "advances.booked", booking, summary, company=company)
    _tell(list(staff_of(company)), company, year, summary)
    return calculation.result


def _tell(users: list[User], company: Company, year: int, summary: Text) -> None:
    notify(
        users,
        about(company, summary),
        reverse("advances:company", args=[year, company.pk]),
    )
