"""Reminders to declare and to pay."""

from datetime import date, timedelta

from django.urls import reverse

from equalization.campaign.overview import Overview
from equalization.deadlines.models import Calendar
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.ledger.selectors import open_items
from equalization.rules.periods import YEARS
from portal.companies.models import Company
from portal.notices.services import analysts, notify, notify_staff, staff_of
from portal.text import Text

# How long before a deadline its reminder goes out, and how long a missed one is still worth sending.
WEEK = timedelta(7)


def remind(
    company: Company, calendar: Calendar, today: date, *, detail: str = "", key: str = ""
) -> None:
    day = f"{calendar.data_due:%d/%m/%Y}"
    summary = Text("The declaration for {year} is due by {day}", year=calendar.year, day=day)
    if today > calendar.data_due:
        summary = Text(
            "The declaration for {year} was due by {day}, and has not arrived",
            year=calendar.year,
            day=day,
        )
        if submissions_of(calendar.year).filter(version__dossier__company=company).exists():
            summary = Text(
                "The declaration for {year} was returned, and has not been submitted again",
                year=calendar.year,
            )
    notify_staff(
        company,
        summary,
        reverse("declarations:list"),
        detail=detail,
        key=key,
    )


def remind_to_declare(today: date) -> None:
    """When the collection opens, a week before the deadline, and the day after it."""
    for calendar in map(Calendar.of, YEARS):
        occasions = (calendar.opens, calendar.data_due - WEEK, calendar.data_due + timedelta(1))
        if reached := [day for day in occasions if day <= today < day + WEEK]:
            for line in Overview(calendar.year).lines:
                if line.current is None:
                    remind(
                        line.company,
                        calendar,
                        today,
                        key=f"declare/{line.company.pk}/{calendar.year}/{max(reached)}",
                    )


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
