"""The national run: Ω, then every company in a job of its own, then the totals. Then it can be booked.

The steps are job rows, and the last company to finish queues the totals. So the workflow outlives
a dead worker or an emptied broker, and needs no result backend.
"""

import hashlib
from collections.abc import Iterator
from decimal import Decimal

from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils import timezone

from equalization.deadlines.models import LossCalendar
from equalization.declarations.models import Submission
from equalization.declarations.selectors import submissions_of
from equalization.declarations.services import queue_calculation
from equalization.ledger import offsets
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import paid_in, paid_out, totals
from equalization.losses.calculating import calculate, with_omega
from equalization.losses.models import NationalRun, Share
from equalization.rules.losses.flows import LOSSES
from equalization.rules.losses.formulas import CODE
from equalization.rules.losses.omega import omega_of
from equalization.rules.losses.parameters import OMEGA, unpublished
from equalization.settlement.calculation import store
from equalization.settlement.models import BULKY_FIELDS
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.selectors import TariffBook, Tariffs
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.exact import exact_text
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.notices.services import notify_staff
from portal.tables.definitions import Values
from portal.tables.models import Publication, Version
from portal.tables.services import dossier_for
from portal.text import Text

FIND_OMEGA, COMPUTE_SHARE, ADD_UP = "losses.omega", "losses.share", "losses.totals"
_HEARTBEAT_EVERY = 100
_CHANGED = Text("Declarations or parameters have changed since this run. Run it again.")


class Inputs:
    """What a run started now would take."""

    def __init__(self, year: int) -> None:
        self._book = TariffBook([year], kinds=LOSS_PARAMETERS)
        self.year, self.national = year, self._book.of(None, year)
        self.submissions = list(
            submissions_of(year, LOSSES).approved().for_listing().order_by("pk")
        )
        declared = {each.company.pk for each in self.submissions}
        self.missing = [
            company for company in Company.objects.active_in(year) if company.pk not in declared
        ]

    def grant(self, company: Company) -> Publication | None:
        return self._book.of(company.pk, self.year).own

    @property
    def obstacle(self) -> Text | None:
        if not self.national.publications:
            return Text("Publish the year's prices and factors first.")
        return None if self.submissions else Text("No declaration of losses is approved yet.")

    @property
    def provisional(self) -> bool:
        return bool(self.missing) and OMEGA not in self.national.values

    @property
    def sha256(self) -> str:
        used = [
            (each.pk, grant.pk if (grant := self.grant(each.company)) else None)
            for each in self.submissions
        ]
        return hashlib.sha256(
            repr(
                ([each.pk for each in self.national.publications], used, self.provisional)
            ).encode()
        ).hexdigest()


def why_outdated(run: NationalRun, inputs: Inputs) -> Text | None:
    if run.inputs_sha256 != inputs.sha256:
        return _CHANGED
    shares = run.shares.exclude(result=None).select_related("result__version__dossier")
    share = shares.defer(*(f"result__{name}" for name in BULKY_FIELDS)).first()
    if share and share.result and share.result.converges_too_long:
        return Text(
            "This run lowered the commercial factor after 2021, a rule since corrected. Run it again."
        )
    return None


def _hold(year: int) -> None:
    """Runs of a year end and are booked one at a time, and not while parameters are published."""
    dossier_for(LOSS_PARAMETERS.national, year, None).lock()


@transaction.atomic
def start(year: int, analyst: User) -> NationalRun:
    _hold(year)
    inputs, latest = Inputs(year), latest_finished(year)
    if inputs.obstacle:
        raise Refused(inputs.obstacle)
    if latest and not why_outdated(latest, inputs):
        raise Refused(Text("Nothing has changed since the last run."))
    last = NationalRun.objects.filter(year=year).select_related("job").last()
    if (
        last
        and not last.finished_at
        and not last.job.has_failed
        and last.inputs_sha256 in ("", inputs.sha256)
    ):
        return last  # A double click.
    run = NationalRun.objects.create(
        year=year, author=analyst, job=enqueue(FIND_OMEGA, user=analyst, company=None)
    )
    audit.record(
        analyst,
        "losses.run",
        run,
        Text("Started the national run of losses {year}", year=year),
        company=None,
    )
    return run


def find_omega(attempt: Run) -> None:
    run = NationalRun.objects.get(job=attempt.job)
    inputs = Inputs(run.year)

    def declarations() -> Iterator[Values]:
        for done, submission in enumerate(inputs.submissions):
            if done % _HEARTBEAT_EVERY == 0:
                attempt.report(done, len(inputs.submissions))
            yield Version.objects.only("stored_values").get(pk=submission.pk).values

    published = inputs.national.values
    omega = omega_of(run.year, published, declarations(), unpublished(run.year, published))
    run.stored_omega = exact_text(omega)
    run.parameters, run.inputs_sha256 = inputs.national.publications[0], inputs.sha256
    run.provisional, run.shares_left = inputs.provisional, len(inputs.submissions)
    with attempt.finishing():
        run.save()
        run.missing.set(inputs.missing)
        Share.objects.bulk_create(
            Share(
                run=run,
                submission=each,
                grant=inputs.grant(each.company),
                job=enqueue(COMPUTE_SHARE, user=run.author, company=None),
            )
            for each in inputs.submissions
        )


def compute_share(attempt: Run) -> None:
    share = Share.objects.select_related(
        "run__parameters__version__dossier", "submission__version__dossier__company"
    ).get(job=attempt.job)
    run = share.run
    calculation = calculate(
        share.submission.version,
        with_omega(Tariffs.of(filter(None, [run.parameters, share.grant])), run.omega),
    )
    result, runs = calculation.result, NationalRun.objects.filter(pk=run.pk)
    with attempt.finishing():
        store([calculation])
        Share.objects.filter(pk=share.pk).update(result=result)
        runs.update(
            shares_left=F("shares_left") - 1
        )  # It locks the row, so exactly one share is the last.
        if runs.filter(shares_left=0).exists():
            runs.update(job=enqueue(ADD_UP, user=attempt.job.requested_by, company=None))


def shares_of(run: NationalRun) -> list[Share]:
    shares = run.shares.select_related(
        "result__version__dossier__company", "submission__version__dossier__company", "job"
    )
    bulky = [
        *(f"result__{name}" for name in BULKY_FIELDS),
        "result__version__stored_values",
        "submission__version__stored_values",
    ]
    return list(shares.defer(*bulky).order_by("submission__version__dossier__company"))


def add_up(attempt: Run) -> None:
    run = NationalRun.objects.get(job=attempt.job)
    shares = shares_of(run)
    results = [share.result for share in shares if share.result]
    run.complete = all(result.complete and "uc3" in result.figures for result in results)
    run.paid_by_cassa = paid_out(result.balance for result in results)
    run.paid_by_companies = paid_in(result.balance for result in results)
    run.uc3 = sum(Decimal(result.figures.get("uc3", 0)) for result in results)
    with attempt.finishing():
        _hold(run.year)
        run.finished_at = timezone.now()
        run.save()
        if run == latest_finished(run.year):  # Companies see a run only when all of it is there.
            for result, difference in zip(results, to_book(run, shares), strict=True):
                Submission.objects.filter(pk=result.version_id).update(
                    result=result, job=None, to_book=difference
                )
            _estimate_those_that_waited(run)
        audit.record(
            None,
            "losses.computed",
            run,
            Text("Finished the national run of losses {year}", year=run.year),
            company=None,
        )


def _estimate_those_that_waited(run: NationalRun) -> None:
    """A declaration that came before the year's first run had no Ω."""
    waiting = submissions_of(run.year, LOSSES).filter(
        state=Submission.State.SUBMITTED, result__complete=False
    )
    for submission in waiting:
        waiting.filter(pk=submission.pk).update(
            job=queue_calculation(submission.version, run.author)
        )


def to_book(run: NationalRun, shares: list[Share]) -> list[Decimal]:
    """For each company, what booking the run would add to the ledger."""
    booked = totals(Entry.objects.charges().filter(year=run.year, mechanism=CODE), "company")
    return [
        share.result.balance - booked[share.submission.company.pk,]
        for share in shares
        if share.result
    ]


def latest_finished(year: int) -> NationalRun | None:
    return NationalRun.objects.filter(year=year).exclude(finished_at=None).last()


def obstacle_to_booking(run: NationalRun, analyst: User) -> Text | None:
    if run.booked_at:
        return Text("{name} has already booked this run.", name=str(run.booked_by))
    if run != latest_finished(run.year):
        return _CHANGED
    if outdated := why_outdated(run, Inputs(run.year)):
        return outdated
    if run.provisional:
        return Text(
            "A provisional run cannot be booked. Wait for the missing companies, or enter a published Ω."
        )
    if not run.complete:
        return Text("A price or a factor is missing. Publish it, and run again.")
    if LossCalendar.of(run.year).four_eyes and run.author_id == analyst.pk:
        return Text("Four eyes: you started this run, so another analyst must book it.")
    return None


@transaction.atomic
def book(run: NationalRun, analyst: User, *, offset: bool = False) -> None:
    """For each company, the amount less what earlier runs booked.

    With `offset`, a correction cancels what is unpaid.
    """
    _hold(run.year)
    run.refresh_from_db()
    if obstacle := obstacle_to_booking(run, analyst):
        raise Refused(obstacle)
    summary = Text("Booked the losses of {year}", year=run.year)
    shares = shares_of(run)
    ledger.lock_all(share.submission.company.pk for share in shares)
    for share in shares:
        assert share.result is not None
        if entries := ledger.book_result(share.result, analyst):
            if offset:
                offsets.book(offsets.of_corrections(entries), analyst)
            company = share.submission.company
            notify_staff(
                company,
                summary,
                reverse("declarations:result", args=[share.submission_id]),
            )
    run.booked_by, run.booked_at = analyst, timezone.now()
    run.save(update_fields=["booked_by", "booked_at"])
    audit.record(analyst, "losses.booked", run, summary, company=None)
