"""Rete Due is taken over by Rete Uno. Each declares the case `2024-one-class`: 1,000 points, and PD 34,300.00."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from equalization.advances import services as advances
from equalization.advances.estimates import estimate, estimates
from equalization.campaign import reminders
from equalization.campaign.overview import Overview
from equalization.deadlines.models import Calendar
from equalization.declarations import selectors
from equalization.declarations.records import Records
from equalization.ledger import services as ledger
from equalization.losses.national import Inputs
from equalization.register import services as register
from equalization.register.past import PastWorkspace
from equalization.review.peers import cross_checks
from equalization.rules.case import Case
from portal.companies.lineage import Lineage
from portal.companies.models import AuditEvent, Company
from portal.errors import Refused
from portal.notices.models import Notice
from tests.support import cases, losses
from tests.support.pages import downloaded, open_workbook, pdf_text, press, rows_of, text_of
from tests.support.world import publish

DOUBLED = {address: value * 2 for address, value in cases.load("2024-one-class").values.items()}


def change(world, company, **fields):
    register.change(company, fields, world.analyst, reason="Merger")
    company.refresh_from_db()


def merge(world, last_year=2024):
    change(world, world.other_company, last_year=last_year, successor=world.company)


def approve_both(world):
    for company in (world.company, world.other_company):
        world.publish_tariffs(company=company)
    for company in (world.company, world.other_company):
        world.approve(world.submit(world.draft(company=company)))


def test_a_company_counts_only_in_its_years(world, as_user):
    change(world, world.other_company, first_year=2023, last_year=2024)
    analyst = as_user(world.analyst)
    for year, count in {2022: 1, 2023: 2, 2024: 2, 2025: 1}.items():
        assert len(Overview(year).lines) == len(estimates(year)) == count
        page = text_of(analyst.get(reverse("tariffs:year", args=[year])))
        assert ("Rete Due" in page) == (count == 2)
    reminders.remind_to_declare(Calendar.of(2025).opens)
    assert {each.user for each in Notice.objects.all()} == {world.signer, world.clerk}
    page = as_user(world.outsider).get(reverse("declarations:list"))
    assert page.context["shelves"][0][1][0].open_years == [2024, 2023]
    with pytest.raises(Refused, match="active in 2025"):
        world.draft(year=2025, company=world.other_company)
    with pytest.raises(Refused, match="active in 2025"):
        ledger.enter_advance(
            world.other_company,
            2025,
            "PD",
            Decimal(1),
            world.analyst,
            due=date(2025, 6, 30),
            note="",
        )


def test_a_draft_of_a_year_that_was_taken_away_cannot_be_submitted(world):
    draft = world.draft(year=2025, company=world.other_company)
    merge(world)
    draft.dossier.company.refresh_from_db()
    with pytest.raises(Refused, match="active in 2025"):
        world.submit(draft)


def test_an_absorbed_company_does_not_keep_the_loss_run_provisional(world):
    losses.publish_parameters(world, {"price.01.F1": 50})
    losses.declare(world, world.company, losses.UC3_CASE)
    assert Inputs(2016).provisional
    merge(world, 2015)
    assert not Inputs(2016).provisional


def test_a_company_that_the_administrator_adds_is_not_late_for_old_years(world, as_user):
    admin = as_user(world.admin)
    form = admin.get(reverse("admin:companies_company_add")).context["adminform"].form
    assert form["first_year"].value() == date.today().year - 1  # noqa: DTZ011


def test_what_would_leave_the_register_inconsistent_is_refused(world):
    uno, due = world.company, world.other_company
    world.submit(world.draft(company=due), compute=False)
    ledger.enter_advance(due, 2025, "PD", Decimal(1), world.analyst, due=date(2025, 6, 30), note="")
    for fields, cause in [
        ({"successor": uno}, "needs a last year"),
        ({"first_year": 2024, "last_year": 2023}, "before the first"),
        ({"last_year": 2023}, "a declaration for 2024"),
        ({"last_year": 2024}, "its advances for 2025"),
    ]:
        with pytest.raises(Refused, match=cause):
            change(world, due, **fields)
    with pytest.raises(Refused, match="Say why"):
        register.change(due, {"last_year": 2025}, world.analyst)
    merge(world, 2025)
    with pytest.raises(Refused, match="Rete Due takes over from Rete Uno in 2027"):
        change(world, uno, last_year=2026, successor=due)
    with pytest.raises(Refused, match="Rete Uno takes over from Rete Due in 2026"):
        change(world, uno, last_year=2025)


def test_a_line_of_mergers_is_followed_back(world):
    uno, due, new = world.company, world.other_company, world.add_company(1)
    merge(world, 2023)
    change(world, new, first_year=2025)
    change(world, uno, last_year=2024, successor=new)
    owners = Lineage().owners
    assert owners(new, 2025, 2023) == [uno, due]
    assert owners(new, 2025, 2024) == [uno]
    assert owners(new, 2026, 2025) == [new]
    assert owners(uno, 2023, 2022) == [uno]


def test_after_a_merger_the_past_is_the_companies_together(world, as_user):
    approve_both(world)
    draft = world.draft(DOUBLED, year=2025)
    assert "jump" in {each.code for each in selectors.findings(draft.dossier, draft.values)}
    merge(world)
    assert selectors.findings(draft.dossier, draft.values) == []
    grid = text_of(
        as_user(world.clerk).get(reverse("declarations:section", args=[draft.pk, "volumes"]))
    )
    assert "those of Rete Uno + Rete Due together" in grid
    assert "2024: 2,000 " in grid
    world.submit(draft)
    assert cross_checks(2025).last_year[world.company.pk] == DOUBLED
    assert selectors.year_before(draft.dossier).amounts["PD"] == Decimal("68600.00")
    assert as_user(world.analyst).get(reverse("review:screen", args=[draft.pk])).status_code == 200

    world.publish_advance_data(
        Case(
            2026,
            {
                "company.connected_to_rtn": Decimal(1),
                "ctr.power": Decimal(1),
                "terna.power": Decimal(1),
            },
            {},
        )
    )
    calculation = estimate(world.company, 2026).calculation
    assert calculation.case.values["t2.volumes.TD.points"] == 2000
    assert len(calculation.sources.drew_on) == 2
    # Each has 1,000 points at 120 €, and 900 residual meters at 2 €.
    later = world.draft(year=2026).dossier
    assert Records([2026], world.company).allowed_revenue(later)[0] == 2 * 121_800


def test_with_a_declaration_missing_there_is_no_sum_until_an_analyst_enters_one(world, as_user):
    world.submit(compute=False)
    merge(world)
    dossier, analyst = world.draft({}, year=2025).dossier, as_user(world.analyst)
    assert selectors.year_before(dossier).values == {}
    page = analyst.get(reverse("register:company", args=[world.company.pk]))
    assert "but there are none for Rete Due" in text_of(page)

    workspace = PastWorkspace.open_for(world.company, 2025, 2024, world.analyst)
    assert workspace.version.values == world.case.values
    closing = analyst.get(workspace.url("close"))
    assert closing.context["form"].fields["reason"].required
    publish(workspace, {"volumes.TD.points": 1700})
    past = selectors.year_before(dossier)
    assert past.values["volumes.TD.points"] == 1700
    assert "were entered by the Cassa" in str(past.note)
    assert not estimate(world.company, 2026).has_a_past
    publish(PastWorkspace.open_for(world.company, 2026, 2024, world.analyst), {})
    assert estimate(world.company, 2026).has_a_past


def test_outside_ross_it_is_settled_alike_says_so_and_has_only_entered_advances(world, as_user):
    change(world, world.company, outside_ross=True)
    world.publish_tariffs()
    submission, client = world.submit(), as_user(world.signer)
    assert submission.result.amounts["PD"] == Decimal("34300.00")
    of_result, note = [submission.pk, submission.result_id], "Its own annex is not at hand"
    assert note in text_of(client.get(reverse("declarations:result", args=[submission.pk])))
    assert note in pdf_text(client.get(reverse("declarations:statement", args=of_result)))
    workbook = open_workbook(
        downloaded(client.get(reverse("declarations:workbook", args=of_result)))
    )
    assert any(note in str(rows_of(sheet)) for sheet in workbook)
    assert "not computed here" in text_of(
        client.get(reverse("advances:company", args=[2024, world.company.pk]))
    )
    with pytest.raises(Refused, match="not under ROSS"):
        advances.choose(world.company, 2025, world.signer, takes_advances=True)
    with pytest.raises(Refused, match="not under ROSS"):
        advances.book(world.company, 2025, world.analyst, case_sha256="")
    assert not estimate(world.company, 2023).is_entered_only


def test_the_companys_page_shows_its_years_and_logs_each_change(world, as_user):
    approve_both(world)
    analyst = as_user(world.analyst)
    page = analyst.get(reverse("register:company", args=[world.other_company.pk]))
    assert "PD: 34,300.00 €" in text_of(page)
    merger = {"cassa_code": "0123", "last_year": 2024, "successor": world.company.pk}
    refused = press(analyst, page, "Save", **merger)
    assert "Say why" in text_of(refused)
    assert Company.objects.filter(successor=None).count() == Company.objects.count()
    page = press(analyst, refused, "Save", reason="Deed of merger")
    assert "Successor: — → Rete Uno" in text_of(page)
    assert AuditEvent.objects.filter(action="company.changed", reason="Deed of merger").count() == 3

    own = analyst.get(reverse("register:company", args=[world.company.pk]))
    assert "Another company has this code" in text_of(
        press(analyst, own, "Save", cassa_code="0123")
    )
    for query, names in {
        "search=0123": ["Rete Due"],
        "year=2025": ["Rete Uno"],
        "sort=-name": ["Rete Uno", "Rete Due"],
    }.items():
        table = analyst.get(f"{reverse('register:list')}?{query}").context["table"]
        assert [row.record.name for row in table.rows] == names
