"""Reminders to declare and to pay."""

from datetime import date, timedelta

from django.urls import reverse

from equalization.campaign.campaigns import Campaign
from equalization.campaign.overview import Overview
from equalization.deadlines.models import Timetable
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.ledger.selectors import open_items
from portal.companies.models import Company
from portal.notices.services import analysts, notify, notify_staff, staff_of
from portal.text import Text

# How long before a deadline its reminder goes out, and how long a missed one is still worth sending.
WEEK = timedelta(7)


def remind(
    company: Company,
    calendar: Timetable,
    today: date,
    *,
    detail: str = "",
    key: str = "",
    kind: str = DECLARATION,
) -> None:
    what, day = kinds()[kind].declaration_for(calendar.year), f"{calendar.data_due:%d/%m/%Y}"
    summary = Text("{what} is due by {day}", what=what, day=day)
    if today > calendar.data_due:
        summary = Text("{what} was due by {day}, and has not arrived", what=what, day=day)
        if submissions_of(calendar.year, kind).filter(version__dossier__company=company).exists():
            summary = Text("{what} was returned, and has not been submitted again", what=what)
    notify_staff(company, summary, reverse("declarations:list"), detail=detail, key=key)


def remind_to_declare(today: date) -> None:
    """When a collection opens, a week before its deadline, and the day after it."""
    for kind in kinds().values():
        for year in kind.years:
            _remind_those_missing(Campaign(year, kind.key), today)


def _remind_those_missing(campaign: Campaign, today: date) -> None:
    calendar = campaign.calendar
    occasions = (calendar.opens, calendar.data_due - WEEK, calendar.data_due + timedelta(1))
    reached = [day for day in occasions if day <= today < day + WEEK]
    if not (reached and calendar.is_collected):
        return
    occasion = "/".join([str(campaign.year), str(max(reached)), *campaign.named_kind.values()])
    for line in Overview(campaign.year, campaign.key).lines:
        if line.current is None:
            key = f"declare/{line.company.pk}/{occasion}"
            remind(line.company, calendar, today, key=key, kind=campaign.key)


def remind_to_pay() -> None:
    """Once for each overdue item, to the side that has to pay it."""
    for item in open_items(Entry.objects.all()):
        if item.is_overdue:
            charge = item.charge
            summary = Text(
                "{company}: {title} was due by {day}",
                company=charge.company.name,
                title=charge.title,
                day=f"{charge.day:%d/%m/%Y}",
            )
            payers = analysts() if item.outstanding > 0 else staff_of(charge.company)
            notify(
                payers, summary, reverse("ledger:item", args=[charge.pk]), key=f"pay/{charge.pk}"
            )
