"""125 distributors that have declared one year, and are filling in the next. Then more companies join."""

from decimal import Decimal
from itertools import chain, count, pairwise
from time import process_time
from timeit import repeat

from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from equalization.campaign.services import Action, start_batch
from equalization.declarations import services as declarations
from equalization.declarations.selectors import submissions_of
from equalization.demonstration import figures
from equalization.demonstration.clock import run_jobs
from equalization.demonstration.filing import Filing, publish_tariffs
from equalization.settlement.models import Result
from portal import demo_support
from portal.companies.models import AuditEvent, Company, User
from portal.tables import services as tables
from portal.tables.models import CellChange, Version
from tests.benchmarks.load.traffic import USERS
from tests.support.production import HEADERS
from tests.support.seeding import signed_in

DECLARED, OPEN = 2024, 2025


def _profile(number):
    return figures.Distributor(f"Rete {number}", int(25_000 * 1.058 ** (number % USERS) + number))


@transaction.atomic
def _add(number):
    company = demo_support.company(f"Rete {number}", "distributor")
    signer = demo_support.account(f"signer{number}", "Signer", "distributor")
    demo_support.employ(signer, company, may_submit=True)
    declared = Filing(_profile(number), company, signer, DECLARED)
    declared.publish_tariffs(complete=True)
    submission = declared.declare(justification="Invented")
    if number < USERS:
        Filing(_profile(number), company, signer, OPEN).publish_tariffs(complete=True)
        tables.fill(declarations.start(company, OPEN, signer), submission.version.values, signer)


def grow(times):
    if not Company.objects.exists():
        demo_support.create_cassa_accounts()
        for year in (DECLARED, OPEN):
            publish_tariffs(year, None, figures.national_tariffs(year))
    for number in range(Company.objects.count(), USERS * times):
        _add(number)
    User.objects.update(email="")  # Or production would refuse them.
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
        "cross-checks": (analyst, f"/campaign/{DECLARED}/cross-checks/"),
        "home": (analyst, "/"),
        "ledger": (analyst, "/ledger/"),
        "companies": (analyst, "/companies/"),
        "audit log": (analyst, "/audit/"),
    }
    size = {
        model.__name__: model.objects.count() for model in (Company, Result, CellChange, AuditEvent)
    }
    return {"users": users, "pages": pages, "size": size}


def cost_of_a_save(user):
    """Its queries, and its processor time and the empty view's, in this process alone."""
    client, (address, seen) = Client(headers=HEADERS), user["cells"].popitem()
    client.cookies.load(user["cookies"])
    texts = pairwise(chain([seen], map(str, count(1))))

    def save():
        cell = dict(zip(("seen", "text"), next(texts), strict=True))
        path = f"/declarations/{user['version']}/sections/volumes/live/"
        answer = client.post(path, {address: cell}, "application/json", secure=True).json()
        assert answer["cells"][address]["state"] == "saved"

    def seconds(action):
        return min(repeat(action, timer=process_time, number=100)) / 100

    times = seconds(save), seconds(lambda: client.get("/empty/", secure=True))
    with CaptureQueriesContext(connection) as queries:
        save()
    found = sum(each["sql"] not in ("BEGIN", "COMMIT") for each in queries)
    tables.fill(
        Version.objects.get(pk=user["version"]), {address: Decimal(seen)}, User.objects.first()
    )
    return found, *times


def queue_recalculations(rounds):
    everyone = dict.fromkeys(Company.objects.values_list("pk", flat=True), "")
    for _ in range(rounds):
        start_batch(Action.RECOMPUTE, DECLARED, everyone, demo_support.analyst())


@transaction.atomic
def queue_calculations(jobs):
    """A job of its own for each, as when the companies submit."""
    waiting = list(submissions_of(DECLARED).undecided().select_related("version__dossier__company"))
    for submission in waiting[:jobs]:
        declarations.queue_calculation(submission.version, None)
    return len(waiting[:jobs])
