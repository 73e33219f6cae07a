from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from equalization.campaign.overview import Overview, Stage
from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.losses.models import NationalRun
from equalization.review.peers import cross_checks
from portal.companies.models import AuditEvent, Company, User
from portal.tables.models import Version


def load():
    call_command("demo", "--no-serve", stdout=StringIO())


@pytest.mark.slow
def test_the_demonstration_is_believable_and_loads_once(db):
    load()
    for company in Company.objects.all():
        company.full_clean()
    submissions = list(Submission.objects.filter(version__dossier__kind="declaration"))
    assert {submission.state for submission in submissions} == set(Submission.State)
    assert {submission.version.dossier.year for submission in submissions} == {
        2022,
        2023,
        2024,
        2025,
    }
    assert Version.objects.drafts().exists()
    assert all(submission.result.invented_tariffs for submission in submissions)
    with_warnings = [
        each.version.dossier.company.name for each in submissions if each.version.stored_findings
    ]
    assert with_warnings == ["Pianalunga Energia Reti S.p.A."]
    for submission in submissions:
        figures = {
            key: Decimal(text) for key, text in submission.result.settlement.figures().items()
        }
        for amount, revenue in (("PD", "RE"), ("RT", "R_tras"), ("PM", "RE_mis")):
            assert amount not in figures or abs(figures[amount]) < figures[revenue] * Decimal(
                "0.07"
            )

    assert {line.stage for line in Overview(2025).lines} == set(Stage)
    assert [
        line.company.name
        for year in range(2022, 2026)
        for line in Overview(year).lines
        if line.is_stale
    ] == ["Rivabruna Elettricità S.p.A."]
    assert [len(Overview(year).lines) for year in (2021, 2024, 2025)] == [12, 14, 13]
    assert [each.year for each in submissions if each.ex_officio] == [2025]
    assert all(each.agrees for each in cross_checks(2024).sums)
    assert sum(item.is_overdue for item in items(Entry.objects.all())) == 2

    assert [
        (run.year, run.provisional, bool(run.booked_at)) for run in NationalRun.objects.all()
    ] == [(2020, False, True), (2021, True, False)]

    events = AuditEvent.objects.count()
    load()
    assert AuditEvent.objects.count() == events


def test_a_database_in_use_gets_no_demonstration_accounts(world):
    load()
    assert not User.objects.filter(username="distributor").exists()
