"""For the Cassa's staff."""

from collections import Counter
from collections.abc import Iterator

from django.urls import reverse
from django.utils import timezone

from equalization.agenda import payments
from equalization.agenda.years import collections, year_being_declared
from equalization.deadlines.models import Calendar
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.tariffs.selectors import TariffBook
from portal.access import links
from portal.agenda import Task
from portal.companies.models import Company, Role, User
from portal.jobs.models import Job
from portal.notices.services import analysts
from portal.text import Text


def for_an_administrator() -> Iterator[Task]:
    companies, enrol = Company.objects.distributors(), reverse("register:enrol")
    yield Task(
        Text("Add the companies and their users."),
        enrol,
        Text("Import them"),
        is_done=companies.exists(),
    )
    yield Task(
        Text("Add an analyst, who then enters the tariffs and opens the collection."),
        f"{reverse('admin:companies_user_add')}?role={Role.ANALYST}",
        Text("Add an analyst"),
        is_done=analysts().exists(),
    )
    signed_for = companies.filter(memberships__may_submit=True, memberships__user__is_active=True)
    if count := Company.objects.active_in(year_being_declared()).exclude(pk__in=signed_for).count():
        yield Task(
            Text("Companies for which nobody may submit: {count}.", count=count),
            enrol,
            Text("Import users"),
        )
    if count := links.invited(Role.DISTRIBUTOR).count():
        yield Task(
            Text("People who have yet to choose a password: {count}.", count=count),
            f"{enrol}#invited",
        )


def for_an_analyst(analyst: User) -> Iterator[Task]:
    calendars = collections()
    yield from _setting_up(year_being_declared())
    yield from _reviews(analyst, calendars)
    for calendar in calendars.values():
        yield from _missing(calendar)
    yield from payments.for_an_analyst(analyst)
    if count := Job.objects.filter(state=Job.State.FAILED, keeps_files=True).count():
        yield Task(
            Text("Jobs that have failed: {count}.", count=count),
            reverse("jobs:list"),
            Text("See why"),
        )


def _setting_up(year: int) -> Iterator[Task]:
    """Until a declaration is approved. Advances are not needed by all, so one company's will do."""
    if submissions_of(year).approved().exists():
        return
    companies, book = list(Company.objects.active_in(year)), TariffBook([year])
    published = sum(book.of(each.pk, year).own is not None for each in companies)
    yield Task(
        Text(
            "The administrator adds the companies. Those of {year}: {count}.",
            year=year,
            count=len(companies),
        ),
        reverse("register:list"),
        is_done=bool(companies),
    )
    yield Task(
        Text("Publish the national tariffs of {year}.", year=year),
        reverse("tariffs:open"),
        Text("Enter them"),
        sends={"year": year},
        is_done=bool(book.of(None, year).publications),
    )
    yield Task(
        Text(
            "Publish the companies' reference tariffs: {count} of {all} so far.",
            count=published,
            all=len(companies),
        ),
        reverse("register:tariffs", args=[year]),
        Text("Enter them for all"),
        is_done=bool(companies) and published == len(companies),
    )
    yield Task(
        Text("Record the advances already paid for {year}, if there were any.", year=year),
        reverse("register:paid", args=[year]),
        Text("Import them"),
        is_done=Entry.objects.filter(year=year, kind=Entry.Kind.ADVANCE).exists(),
    )
    yield Task(
        Text("Set the dates of the collection of {year}.", year=year),
        reverse("campaign:calendar", args=[year]),
        Text("Set the dates"),
        is_done=Calendar.objects.filter(year=year).exists(),
    )


def _reviews(analyst: User, calendars: dict[int, Calendar]) -> Iterator[Task]:
    waiting = Counter[tuple[str, int, bool]]()
    undecided = Submission.objects.undecided()
    for kind, year, published_by in undecided.values_list(
        "version__dossier__kind", "version__dossier__year", "preliminary_by"
    ):
        has_four_eyes = year in calendars and calendars[year].four_eyes
        waiting[kind, year, has_four_eyes and published_by == analyst.pk] += 1
    for (kind, year, needs_a_colleague), count in sorted(waiting.items()):
        what = Text("{title} {year}", title=kinds()[kind].title, year=year)
        url, due = f"{reverse('review:queue')}?year={year}", None
        if kind == DECLARATION:
            url, due = (
                f"{reverse('campaign:year', args=[year])}?show=undecided#companies",
                calendars[year].final_on if year in calendars else None,
            )
        if needs_a_colleague:
            yield Task(
                Text(
                    "{what}. Waiting for another analyst's approval: {count}.",
                    what=what,
                    count=count,
                ),
                url,
                due=due,
            )
        else:
            yield Task(
                Text("{what}. Declarations to decide on: {count}.", what=what, count=count),
                url,
                Text("Review them"),
                due,
            )


def _missing(calendar: Calendar) -> Iterator[Task]:
    year, today = calendar.year, timezone.localdate()
    declared = (
        submissions_of(year)
        .exclude(state=Submission.State.RETURNED)
        .values("version__dossier__company")
    )
    count = Company.objects.active_in(year).exclude(pk__in=declared).count()
    dashboard = reverse("campaign:year", args=[year])
    if not count or today < calendar.opens:
        return
    text = Text("Companies that have yet to declare {year}: {count}.", year=year, count=count)
    if today > calendar.data_due:
        yield Task(text, f"{dashboard}?show=late#companies", Text("Remind them"), calendar.data_due)
    else:
        yield Task(text, dashboard, due=calendar.data_due)
