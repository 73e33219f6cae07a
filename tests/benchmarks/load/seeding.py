"""125 distributors that have declared one year, and are filling in the next. Then their history grows."""

from django.db import transaction

from equalization.campaign.services import Action, start_batch
from equalization.declarations import services as declarations
from equalization.declarations.models import Submission
from equalization.declarations.selectors import findings, submissions_of
from equalization.demonstration import figures
from equalization.demonstration.clock import run_jobs
from equalization.demonstration.filing import Filing, publish_tariffs
from equalization.review import services as review
from equalization.settlement.models import Result
from portal import demo_support
from portal.companies.models import AuditEvent, Company, User
from portal.tables import services as tables
from portal.tables.models import CellChange, Version
from tests.benchmarks.load.traffic import USERS
from tests.support.seeding import signed_in

DECLARED, OPEN = 2024, 2025


def _profile(number):
    return figures.Distributor(f"Rete {number}", int(25_000 * 1.058**number))


def _found():
    demo_support.create_cassa_accounts()
    for year in (DECLARED, OPEN):
        publish_tariffs(year, None, figures.national_tariffs(year))
    for number in range(USERS):
        company = demo_support.company(f"Rete {number}", "distributor")
        signer = demo_support.account(f"signer{number}", "Signer", "distributor")
        demo_support.employ(signer, company, may_submit=True)
        declared, opened = (
            Filing(_profile(number), company, signer, year) for year in (DECLARED, OPEN)
        )
        for filing in (declared, opened):
            filing.publish_tariffs(complete=True)
        declared.declare(justification="Invented")
        tables.fill(
            declarations.start(company, OPEN, signer),
            submissions_of(DECLARED).order_by("pk").last().version.values,
            signer,
        )
    User.objects.update(email="")  # Or production would refuse them.


@transaction.atomic
def _declare_again(submission):
    """One more version, with every cell changed, and its result, events and notices."""
    signer = submission.company.users.get()
    draft = review.return_to_company(submission, demo_support.analyst(), reason="Again")
    tables.fill(
        draft, {address: value + 1 for address, value in draft.values.items() if value > 1}, signer
    )
    tables.justify(
        draft, {finding.key: "Invented" for finding in findings(draft.dossier, draft.values)}
    )
    declarations.submit(draft, signer, revision=draft.revision)


def grow(times):
    if not Company.objects.exists():
        _found()
    while Submission.objects.count() < USERS * times:
        for submission in submissions_of(DECLARED).undecided():
            _declare_again(submission)
    run_jobs()
    drafts = Version.objects.drafts().filter(dossier__year=OPEN).order_by("pk")
    users = [
        {
            "version": draft.pk,
            "cookies": signed_in(draft.dossier.company.users.get()),
            "cells": {
                key: text
                for key, text in draft.stored_values.items()
                if key.startswith("volumes.") and key.endswith(".energy")
            },
        }
        for draft in drafts
    ]
    own, draft, analyst = users[0]["cookies"], drafts[0], signed_in(demo_support.analyst())
    submitted = (
        submissions_of(DECLARED).undecided().get(version__dossier__company=draft.dossier.company)
    )
    pages = {
        "declarations": (own, "/declarations/"),
        "grid": (own, f"/declarations/{draft.pk}/sections/volumes/"),
        "result": (own, f"/declarations/{submitted.pk}/result/"),
        "review queue": (analyst, "/review/"),
        "review screen": (analyst, f"/review/{submitted.pk}/"),
        "campaign": (analyst, f"/campaign/{DECLARED}/"),
        "audit log": (analyst, "/audit/"),
    }
    size = {
        model.__name__: model.objects.count()
        for model in (Submission, Result, CellChange, AuditEvent)
    }
    return {"users": users, "pages": pages, "size": size}


def queue_recalculations(count):
    everyone = dict.fromkeys(Company.objects.values_list("pk", flat=True), "")
    for _ in range(count):
        start_batch(Action.RECOMPUTE, DECLARED, everyone, demo_support.analyst())


@transaction.atomic
def queue_calculations(rounds):
    """A job of its own for each, as when the companies submit."""
    waiting = list(submissions_of(DECLARED).undecided().select_related("version__dossier__company"))
    for submission in waiting * rounds:
        declarations.queue_calculation(submission.version, None)
    return len(waiting) * rounds
