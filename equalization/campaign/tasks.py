"""The jobs that act on many companies, and the daily reminders."""

from collections.abc import Callable, Sequence

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from equalization.advances import services as advances
from equalization.campaign import reminders, statements
from equalization.campaign.proposals import NOTHING_WAITS
from equalization.campaign.services import Action
from equalization.deadlines.models import calendar_of
from equalization.declarations.calculating import calculate, keep
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.selectors import standing_submission, submissions_of
from equalization.review import services as review
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.jobs import batches
from portal.jobs.lanes import LONG
from portal.jobs.models import BatchLine
from portal.jobs.running import Run, handles
from portal.notices.services import staff_of
from portal.text import Text

# For each company's id, what the analyst saw.
Seen = Sequence[tuple[int, str]]
_COMPANIES_A_TRANSACTION = 10


@handles(Action.RECOMPUTE, lane=LONG)
def recompute(run: Run, year: int, seen: Seen, note: str, of_kind: str = DECLARATION) -> None:
    companies = list(batches.remaining(run, dict(seen)))
    waiting = {
        each.company.pk: each
        for each in submissions_of(year, of_kind)
        .undecided()
        .select_related("version__dossier__company")
    }
    records = kinds()[of_kind].calculator([year])
    for start in range(0, len(companies), _COMPANIES_A_TRANSACTION):
        chunk = companies[start : start + _COMPANIES_A_TRANSACTION]
        calculations, failures = [], {}
        for company in filter(waiting.__contains__, chunk):
            try:
                calculations.append(calculate(waiting[company], records))
            except Refused as refusal:
                failures[company] = refusal.reason
        with transaction.atomic():
            run.report(len(seen) - len(companies) + start + len(chunk), len(seen))
            kept = {each.pk for each in keep(calculations)}
            done = {company for company, submission in waiting.items() if submission.pk in kept}
            BatchLine.objects.bulk_create(
                batches.line(
                    run, company, None if company in done else failures.get(company, NOTHING_WAITS)
                )
                for company in chunk
            )
    with run.finishing():
        pass


def _for_each(run: Run, seen: Seen, act: Callable[[Company, str, User], object]) -> None:
    companies, analyst = (
        Company.objects.in_bulk([company for company, _ in seen]),
        run.job.requested_by,
    )
    assert analyst is not None
    batches.work_through(
        run, {pk: (companies[pk], shown) for pk, shown in seen}, lambda item: act(*item, analyst)
    )


def _undecided(company: Company, year: int, of_kind: str) -> Submission:
    if (
        submission := submissions_of(year, of_kind)
        .undecided()
        .filter(version__dossier__company=company)
        .last()
    ):
        return submission
    raise Refused(NOTHING_WAITS)


def _result_id(shown: str) -> int:
    return int(shown) if shown.isdecimal() else 0


@handles(Action.PRELIMINARY)
def publish_preliminary(
    run: Run, year: int, seen: Seen, note: str, of_kind: str = DECLARATION
) -> None:
    def act(company: Company, shown: str, analyst: User) -> None:
        review.publish_preliminary(
            _undecided(company, year, of_kind), analyst, result_id=_result_id(shown), note=note
        )

    _for_each(run, seen, act)


@handles(Action.APPROVE)
def approve(
    run: Run, year: int, seen: Seen, note: str, offset: bool = False, of_kind: str = DECLARATION
) -> None:
    def act(company: Company, shown: str, analyst: User) -> None:
        review.approve(
            _undecided(company, year, of_kind),
            analyst,
            result_id=_result_id(shown),
            note=note,
            offset=offset,
        )

    _for_each(run, seen, act)


@handles(Action.REVISE)
def revise(run: Run, year: int, seen: Seen, note: str, of_kind: str = DECLARATION) -> None:
    def act(company: Company, shown: str, analyst: User) -> None:
        submission = standing_submission(company, year, of_kind)
        if submission is None or not submission.is_approved:
            raise Refused(Text("Only an approved declaration can be corrected."))
        review.revise(submission, analyst, reason=note)

    _for_each(run, seen, act)


@handles(Action.REMIND)
def remind(run: Run, year: int, seen: Seen, note: str, of_kind: str = DECLARATION) -> None:
    def act(company: Company, shown: str, analyst: User) -> None:
        if obstacle := company.outside_its_years(year):
            raise Refused(obstacle)
        if standing_submission(company, year, of_kind):
            raise Refused(Text("It has already declared."))
        if not staff_of(company).exists():
            raise Refused(Text("It has no active users."))
        reminders.remind(
            company, calendar_of(year, of_kind), timezone.localdate(), detail=note, kind=of_kind
        )

    _for_each(run, seen, act)


@handles(Action.BOOK_ADVANCES)
def book_advances(run: Run, year: int, seen: Seen, note: str) -> None:
    _for_each(
        run,
        seen,
        lambda company, shown, analyst: advances.book(company, year, analyst, case_sha256=shown),
    )


handles(statements.PACK_STATEMENTS, lane=LONG, needless=Q())(statements.pack)


@handles("campaign.reminders", daily=True)
def send_reminders(run: Run) -> None:
    with run.finishing():
        reminders.remind_to_declare(timezone.localdate())
        reminders.remind_to_pay()
