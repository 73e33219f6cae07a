"""For a distributor's staff."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django.urls import reverse
from django.utils import timezone

from equalization.agenda import payments
from equalization.agenda.years import campaigns
from equalization.campaign.campaigns import Campaign
from equalization.deadlines.models import Timetable
from equalization.declarations.kinds import kind_of
from equalization.declarations.models import Handover
from equalization.declarations.selectors import Standing, standings, versions_visible_to
from equalization.ledger.models import Entry
from equalization.ledger.selectors import open_items
from equalization.payments.models import Account
from portal.agenda import Task
from portal.companies.models import Company, User
from portal.text import Text


def tasks(user: User) -> Iterator[Task]:
    memberships = user.memberships.filter(company__kind=user.role).select_related("company")
    calendars, today = campaigns(), timezone.localdate()
    filed, ledger = standings(versions_visible_to(user)), open_items(Entry.objects.visible_to(user))
    accounts = list(Account.objects.filter(company__memberships__user=user))
    handed = Handover.objects.filter(draft__in=[each.version for each in filed]).select_related(
        "draft"
    )
    ready = {each.pk for each in handed if each.is_current}
    for membership in memberships:
        company = membership.company
        own = [each for each in filed if each.version.dossier.company_id == company.pk]
        begun = {Campaign(each.version.dossier.year, each.version.dossier.kind) for each in own}
        found = [
            _not_begun(company, campaign, calendar)
            for campaign, calendar in calendars.items()
            if campaign not in begun
            and company.is_active_in(campaign.year)
            and calendar.opens <= today
        ]
        for each in own:
            dossier = each.version.dossier
            if company.is_active_in(dossier.year):
                calendar = calendars.get(Campaign(dossier.year, dossier.kind))
                found += _of(
                    each, calendar, is_ready=each.version.pk in ready, signs=membership.may_submit
                )
        found += payments.for_a_company(
            membership,
            [each for each in ledger if each.charge.company_id == company.pk],
            {each.state for each in accounts if each.company_id == company.pk},
        )
        for task in found:
            named = Text("{first} · {second}", first=company.name, second=task.text)
            yield replace(task, text=named) if len(memberships) > 1 else task


def _not_begun(company: Company, campaign: Campaign, calendar: Timetable) -> Task:
    return Task(
        Text("{what} is not started.", what=campaign.kind.declaration_for(campaign.year)),
        reverse("declarations:start", args=[company.pk]),
        Text("Begin"),
        calendar.data_due,
        {"year": calendar.year, "kind": campaign.key},
    )


def _of(
    standing: Standing, calendar: Timetable | None, *, is_ready: bool, signs: bool
) -> Iterator[Task]:
    version, current = standing.version, standing.current
    what = Text("{title} {year}", title=kind_of(version.dossier).title, year=version.dossier.year)
    due: date | None = calendar.data_due if calendar and not current else None
    due = standing.reopening.due if standing.reopening else due
    overview, closing = (
        reverse(f"declarations:{name}", args=[version.pk]) for name in ("overview", "close")
    )
    if undecided := standing.undecided:
        decided_by = None
        if calendar:
            decided_by = calendar.final_on if undecided.is_preliminary else calendar.preliminary_on
        text = Text("{what} is with the Cassa for review.", what=what)
        if undecided.ex_officio:
            text = Text(
                "{what} did not arrive, so the Cassa is computing it ex officio.", what=what
            )
        yield Task(text, reverse("declarations:result", args=[undecided.pk]), due=decided_by)
    elif is_ready and signs:
        yield Task(
            Text("{what} is ready for your signature.", what=what),
            closing,
            Text("Review and sign"),
            due,
        )
    elif is_ready:
        yield Task(Text("{what} waits for whoever signs.", what=what), closing, due=due)
    elif version.is_draft:
        text = Text("{what} is a draft, and has not been submitted.", what=what)
        if standing.reopening:
            text = Text("{what}: the Cassa asks for a correction.", what=what)
        elif (
            standing.submission
            and standing.submission.is_returned
            and not standing.submission.opened_by_cassa
        ):
            text = Text("{what} was returned, and must be submitted again.", what=what)
        yield Task(text, overview, Text("Go on"), due)
    elif current and current.ex_officio:
        text = Text(
            "{what} was computed ex officio. Send your own figures as a correction.", what=what
        )
        yield Task(
            text,
            reverse("declarations:correct", args=[current.pk]),
            Text("Begin"),
            sends={"correct": ""},
        )
