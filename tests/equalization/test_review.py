from dataclasses import replace

import pytest

from equalization.declarations.models import Submission
from equalization.review import services
from portal.companies import audit
from portal.errors import Refused
from tests.support.pages import downloaded, field_value, open_workbook, rows_of, text_of
from tests.support.threads import at_once
from tests.support.world import fill, run_jobs

RETURN = {"return": ""}


@pytest.fixture
def submission(world):
    world.publish_tariffs()
    return world.submit()


@pytest.fixture
def analyst(world, as_user):
    return as_user(world.analyst)


def decide(client, submission, **form):
    response = client.post(f"/review/{submission.pk}/", form, follow=True)
    submission.refresh_from_db()
    return response


def test_approval_is_recorded_with_who_and_why(world, analyst, submission):
    decide(analyst, submission, approve="", result=submission.result_id, note="All in order")
    event = audit.history(submission.version.dossier).first()
    assert (submission.state, submission.decided_by) == ("approved", world.analyst)
    assert (event.action, event.actor, event.reason) == (
        "declaration.approved",
        world.analyst,
        "All in order",
    )


def test_returning_needs_a_reason_and_opens_a_new_version(world, as_user, analyst, submission):
    decide(analyst, submission, reason=" ", **RETURN)
    assert submission.awaits_review
    decide(analyst, submission, reason="Check the meters", **RETURN)
    first, second = submission.version.dossier.versions.all()
    assert (submission.state, second.is_draft, second.values) == ("returned", True, first.values)
    assert "The Cassa returned version 1: Check the meters" in text_of(
        as_user(world.clerk).get(f"/declarations/{second.pk}/")
    )

    world.submit(fill(second, {"meters.in_2010": "950"}, world.clerk))
    screen = text_of(analyst.get(f"/review/{second.pk}/"))
    assert (
        "Changes from version 1 Cell Before After Unit Low-voltage meters: Metered points in 2010 900 950"
        in screen
    )
    assert "34,400.00 €" in screen


def test_a_result_on_changed_tariffs_must_be_recomputed_first(world, analyst, submission):
    old_result = submission.result
    world.publish({"reference.q1": "12100"}, world.company)
    assert "To be recomputed" in text_of(analyst.get("/review/"))
    assert "Recompute it first." in text_of(
        decide(analyst, submission, approve="", result=old_result.pk)
    )

    analyst.post(f"/review/{submission.pk}/recompute/")
    assert "still running" in text_of(decide(analyst, submission, approve="", result=old_result.pk))
    run_jobs()
    refused = decide(analyst, submission, approve="", result=old_result.pk, note="Kept")
    assert "recomputed after you opened this page" in text_of(refused)
    assert "Kept" in text_of(refused)
    decide(analyst, submission, approve="", result=field_value(refused, "result"))
    assert (submission.state, str(submission.result.balance)) == ("approved", "16270.04")
    earlier = text_of(analyst.get(f"/declarations/{submission.pk}/results/{old_result.pk}/"))
    assert "A later calculation has replaced this one." in earlier
    assert "15,270.04 €" in earlier


def test_another_companys_tariffs_leave_a_result_fresh(world, submission):
    world.publish({"reference.q1": "12100"}, world.other_company)
    assert world.approve(submission).is_approved


def test_a_partial_result_cannot_be_approved(world):
    world.publish_tariffs(without=["reference.q1"])
    with pytest.raises(Refused, match="waiting for tariffs"):
        world.approve(world.submit())


def test_an_approved_result_never_changes(world, submission):
    result = world.approve(submission).result
    world.publish({"reference.q1": "12100"}, world.company)
    with pytest.raises(Refused, match="already decided"):
        services.recompute(submission, world.analyst)
    with pytest.raises(Refused, match="already decided"):
        services.return_to_company(submission, world.analyst, reason="Too late")
    assert submission.result == result


@pytest.mark.django_db(transaction=True)
def test_of_two_decisions_at_once_one_is_refused(world, submission):
    outcomes = at_once(
        lambda: world.approve(Submission.objects.get()),
        lambda: services.return_to_company(Submission.objects.get(), world.analyst, reason="No"),
    )
    assert sorted(isinstance(outcome, Refused) for outcome in outcomes) == [False, True]


def test_the_screen_compares_with_the_year_before(world, analyst, submission):
    world.approve(submission)
    world.publish_tariffs(replace(world.case, year=2025))
    later = world.submit(fill(world.draft(year=2025), {"meters.in_2010": "950"}, world.clerk))
    screen = text_of(analyst.get(f"/review/{later.pk}/"))
    assert "34,300.00 € The Cassa pays the company 34,400.00 €" in screen
    assert "950 ⋯ 2024: 900" in screen


@pytest.mark.parametrize(
    ("filters", "listed"),
    [
        ({}, True),
        ({"state": "approved"}, False),
        ({"state": "", "company": "uno"}, True),
        ({"company": "00000029991"}, False),
        ({"year": 2023}, False),
        ({"sort": "-balance"}, True),
    ],
)
def test_the_queue_filters(analyst, submission, filters, listed):
    assert ("Rete Uno 2024" in text_of(analyst.get("/review/", filters))) is listed


def test_the_year_workbook_lists_every_company_and_totals_the_approved(world, analyst, submission):
    world.other_company.name = "=HYPERLINK(1)"
    world.other_company.save()
    world.approve(submission)
    sheet = open_workbook(
        downloaded(analyst.get("/review/years/2024/workbook.xlsx")), data_only=True
    ).active
    rows = rows_of(sheet)
    assert ["=HYPERLINK(1)", "00000029991", "Not submitted"] in rows
    assert [
        "Rete Uno",
        "00000019992",
        "Approved",
        34300,
        970.04,
        20000,
        15270.04,
        "The Cassa pays the company",
    ] in rows
    assert ["Total of the approved", 34300, 970.04, 20000, 15270.04] in rows
