from decimal import Decimal

import pytest

from equalization.deadlines.models import Calendar
from equalization.declarations import services as declarations
from equalization.declarations.kinds import is_stale
from equalization.declarations.models import Submission
from equalization.review import services as review
from equalization.settlement.models import Result
from portal.companies.models import Role
from portal.errors import Refused
from tests.support.pages import pdf_text, text_of
from tests.support.threads import at_once
from tests.support.world import World, fill, run_jobs

FEWER_METERS = {"meters.in_2010": 800}  # 100 fewer at 2 € each.


@pytest.fixture
def approved(world):
    world.publish_tariffs()
    return world.approve(world.submit())


def revise(world, approved):
    correction = review.revise(approved, world.analyst, reason="New tariff")
    run_jobs()
    correction.refresh_from_db()
    return correction


def test_only_the_difference_is_booked_and_the_earlier_result_stays(world, as_user, approved):
    before = Result.objects.filter(pk=approved.result_id).values().get()
    correction = world.correct(approved, FEWER_METERS)
    page = text_of(as_user(world.analyst).get(f"/review/{correction.pk}/"))
    assert "Rete Uno pays the Cassa 200.00 €" in page
    assert "An invoice came late" in page
    assert "900 800" in page
    assert len(world.charges()) == 3
    world.approve(correction)
    assert world.charges()[3:] == [("correction", "PD", "-200.00")]
    assert Result.objects.filter(pk=approved.result_id).values().get() == before
    assert list(Submission.objects.approved()) == [correction]
    assert "later corrected" in text_of(
        as_user(world.clerk).get(f"/declarations/{approved.pk}/result/")
    )


def test_a_correction_needs_a_reason_and_a_change(world, approved):
    with pytest.raises(Refused, match="No figure differs"):
        world.correct(approved, {})
    with pytest.raises(Refused, match="Say why"):
        world.correct(approved, FEWER_METERS, reason=" ")


def test_a_returned_correction_can_be_given_up(world, approved):
    draft = review.return_to_company(
        world.correct(approved, FEWER_METERS), world.analyst, reason="No"
    )
    assert declarations.drop_correction(draft, world.clerk) == approved
    assert (
        declarations.start_correction(approved.version.dossier, world.clerk).values
        == approved.version.values
    )


def test_a_revised_tariff_is_booked_as_a_correction_even_while_a_draft_is_open(world, approved):
    with pytest.raises(Refused, match="Nothing that this result used has changed"):
        revise(world, approved)
    draft = fill(
        declarations.start_correction(approved.version.dossier, world.clerk),
        FEWER_METERS,
        world.clerk,
    )
    world.publish({"reference.q1": 12010}, world.company)  # 10 cents on 1,000 points.
    correction = revise(world, approved)
    draft.refresh_from_db()
    with pytest.raises(Refused, match="reviewing another version"):
        world.submit(draft, reason="Meters")
    world.approve(correction)
    world.approve(world.submit(draft, reason="Meters"))
    assert world.charges()[3:] == [("correction", "PD", "100.00"), ("correction", "PD", "-200.00")]
    assert (correction.version.number, draft.number) == (2, 3)


def test_it_says_which_later_years_drew_on_it(world, as_user, approved):
    world.publish_tariffs(type(world.case)(2025, world.case.parameters, {}))
    later = world.approve(world.submit(world.draft(year=2025)))
    harmless = world.approve(world.correct(approved, FEWER_METERS))
    assert not is_stale(later)
    correction = world.correct(harmless, {"other_use.net_revenue": 600})
    assert "drew on this one Declaration 2025" in text_of(
        as_user(world.analyst).get(f"/review/{correction.pk}/")
    )
    world.approve(correction)
    world.approve(revise(world, later))
    assert world.charges(2025)[-1] == ("correction", "PD", "-250.00")


def test_rt_is_booked_while_pd_waits_for_its_tariff(world):
    world.publish_tariffs(without=["reference.q1"])
    submission = world.submit()
    review.approve(submission, world.analyst, result_id=submission.result_id, in_part=True)
    assert world.charges()[1:] == [("balance", "RT", "970.04")]
    world.publish({"reference.q1": 12000}, world.company)
    correction = world.approve(revise(world, submission))
    assert (world.charges()[2:], correction.to_book) == (
        [("balance", "PD", "14300.00")],
        Decimal(14300),
    )


def test_four_eyes(world):
    calendar = Calendar.usual(2024)
    calendar.four_eyes = True
    calendar.save()
    world.publish_tariffs()
    submission, second = world.submit(), world.user("second", Role.ANALYST)
    with pytest.raises(Refused, match="one analyst publishes"):
        world.approve(submission)
    review.publish_preliminary(submission, world.analyst, result_id=submission.result_id)
    with pytest.raises(Refused, match="another analyst must approve"):
        world.approve(submission)

    world.publish({"reference.q1": 12010}, world.company)
    review.recompute(submission, second)
    run_jobs()
    with pytest.raises(
        Refused, match="one analyst publishes"
    ):  # The first pair of eyes saw other amounts.
        world.approve(submission, second)
    review.publish_preliminary(submission, world.analyst, result_id=submission.result_id)
    assert world.approve(submission, second).is_approved


def test_two_analysts_at_once_book_once(transactional_db):
    world = World()
    world.publish_tariffs()
    correction = world.correct(world.approve(world.submit()), FEWER_METERS)

    def approve_as(analyst):
        return lambda: world.approve(Submission.objects.get(pk=correction.pk), analyst)

    outcomes = at_once(approve_as(world.analyst), approve_as(world.user("second", Role.ANALYST)))
    assert sum(isinstance(outcome, Refused) for outcome in outcomes) == 1
    assert world.charges()[3:] == [("correction", "PD", "-200.00")]


def test_the_receipt_and_the_statement(world, as_user, approved):
    world.company.name = "Rete **Uno** {nb} <b>è</b>"
    world.company.save()
    clerk = as_user(world.clerk)
    receipt = pdf_text(clerk.get(f"/declarations/{approved.pk}/receipt.pdf"))
    assert all(
        part in receipt for part in (approved.version.sha256, world.company.name, "2,100,050")
    )
    statement = pdf_text(
        clerk.get(f"/declarations/{approved.pk}/results/{approved.result_id}/statement.pdf")
    )
    assert all(
        part in statement
        for part in (
            "The Cassa pays the company: 15,270.04 €",
            approved.result.case_sha256,
            "Balance of PD 2024",
        )
    )
    assert "not approved" not in statement
    correction = world.correct(approved, FEWER_METERS)
    statement = pdf_text(
        clerk.get(f"/declarations/{correction.pk}/results/{correction.result_id}/statement.pdf")
    )
    assert all(
        part in statement for part in ("The company pays the Cassa: 200.00 €", "not approved")
    )
