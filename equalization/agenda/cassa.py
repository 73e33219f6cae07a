"""For the Cassa's staff."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.urls import reverse
from django.utils import timezone

from equalization.agenda import payments
from equalization.agenda.years import campaigns, year_being_declared
from equalization.campaign.campaigns import Campaign
from equalization.deadlines.models import Calendar, Timetable
from equalization.declarations.models import Submission
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.losses import national
from equalization.rules.losses.flows import LOSSES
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
    yield from _setting_up(year_being_declared())
    yield from _reviews(analyst)
    for campaign, calendar in campaigns().items():
        yield from _missing(campaign, calendar)
        if campaign.key == LOSSES:
            yield from _national_run(campaign.year, calendar.final_on, analyst)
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


def _reviews(analyst: User) -> Iterator[Task]:
    waiting: defaultdict[tuple[str, int], list[int | None]] = defaultdict(list)
    for kind, year, published_by in Submission.objects.undecided().values_list(
        "version__dossier__kind", "version__dossier__year", "preliminary_by"
    ):
        waiting[kind, year].append(published_by)
    for (kind, year), publishers in sorted(waiting.items()):
        campaign = Campaign(year, kind)
        what, calendar = campaign.title, campaign.calendar
        url = f"{campaign.url()}?show=undecided#companies"
        due = calendar.final_on if calendar.is_set or year == year_being_declared() else None
        own = publishers.count(analyst.pk) if calendar.four_eyes else 0
        if count := len(publishers) - own:
            text = Text("{what}. Declarations to decide on: {count}.", what=what, count=count)
            yield Task(text, url, Text("Review them"), due)
        if own:
            text = Text(
                "{what}. Waiting for another analyst's approval: {count}.", what=what, count=own
            )
            yield Task(text, url, due=due)


def _missing(campaign: Campaign, calendar: Timetable) -> Iterator[Task]:
    today, dashboard = timezone.localdate(), campaign.url()
    declared = (
        submissions_of(campaign.year, campaign.key)
        .exclude(state=Submission.State.RETURNED)
        .values("version__dossier__company")
    )
    count = Company.objects.active_in(campaign.year).exclude(pk__in=declared).count()
    if not count or today < calendar.opens:
        return
    text = Text(
        "{what}. Companies that have yet to declare: {count}.", what=campaign.title, count=count
    )
    if today > calendar.data_due:
        yield Task(text, f"{dashboard}?show=late#companies", Text("Remind them"), calendar.data_due)
    else:
        yield Task(text, dashboard, due=calendar.data_due)


def _national_run(year: int, due: date, analyst: User) -> Iterator[Task]:
    """Once there is enough for a final run, and until that is booked."""
    inputs, run = national.Inputs(year), national.latest_finished(year)
    if not inputs.submissions or inputs.provisional:
        return
    url, what = reverse("losses:year", args=[year]), Campaign(year, LOSSES).title
    if run is None or national.why_outdated(run, inputs):
        yield Task(
            Text("{what}. The national run is to be made.", what=what), url, Text("Go on"), due
        )
    elif not run.booked_at:
        button = (
            None if run.complete and national.obstacle_to_booking(run, analyst) else Text("Go on")
        )
        yield Task(Text("{what}. The national run is to be booked.", what=what), url, button, due)
