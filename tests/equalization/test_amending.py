"""An approved year: reopening it, and putting an advance right. PD is 34,300.00, with an advance of 20,000."""

from datetime import date, timedelta
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.utils import timezone

from equalization.campaign.overview import Overview
from equalization.declarations.kinds import is_stale
from equalization.declarations.models import Reopening, Submission
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import Position, items
from equalization.review import amending
from equalization.review.services import return_to_company
from portal.errors import Refused
from portal.notices.models import Notice
from tests.support.pages import pdf_text, press, text_of
from tests.support.world import fill, run_jobs


@pytest.fixture
def analyst(world, as_user):
    return as_user(world.analyst)


@pytest.fixture
def approved(world):
    world.publish_tariffs()
    return world.approve(world.submit())


def cassa_owes():
    position = Position(items(Entry.objects.filter(mechanism="PD")))
    return position.cassa_owes - position.company_owes


def missed(world, approved, **changes):
    answers = {
        "mechanism": "PD",
        "amount": Decimal(5000),
        "paid_on": date(2024, 8, 31),
        "reason": "Found",
    }
    correction = amending.add_missed_advance(approved, world.analyst, **answers | changes)
    run_jobs()
    return Submission.objects.get(pk=correction.pk)


def test_a_missed_advance_is_booked_only_when_its_correction_is_approved(world, approved, analyst):
    before = world.charges()
    correction = missed(world, approved)
    assert (world.charges(), is_stale(approved), correction.to_book) == (before, False, -5000)
    screen = analyst.get(f"/review/{correction.pk}/")
    assert "Rete Uno pays the Cassa 5,000.00 €" in text_of(screen)
    preview = press(analyst, screen, "Approve")
    assert "Correction of PD 2024 · 5,000.00 € · The company pays the Cassa" in text_of(preview)
    press(analyst, preview, "Approve and book")
    assert world.charges() == [
        *before,
        ("advance", "PD", "5000.00"),
        ("correction", "PD", "-5000.00"),
    ]
    assert cassa_owes() == 34300 - 5000
    correction.refresh_from_db()
    assert not is_stale(correction)
    statement = f"/declarations/{correction.pk}/results/{correction.result_id}/statement.pdf"
    assert "which the Cassa paid on 31 Aug 2024" in pdf_text(analyst.get(statement))
    assert world.correct(correction, {"meters.in_2010": "800"}).to_book == -200
    call_command("verify", stdout=(said := StringIO()))
    assert said.getvalue().endswith("Everything agrees.\n")


def test_a_doubled_advance_is_reversed_and_the_balance_made_good(world, analyst):
    world.publish_tariffs()
    twin = ledger.enter_advance(
        world.company,
        2024,
        "PD",
        Decimal(20000),
        world.analyst,
        due=date(2024, 6, 30),
        note="Twice",
    )
    approved = world.approve(world.submit())
    assert f"/review/{approved.pk}/amend/" in analyst.get(f"/ledger/{world.company.pk}/").text
    answers = {"doubled": "", "doubled-entry": twin.pk, "doubled-reason": "A double click"}
    assert "This field is required" in text_of(
        analyst.post(f"/review/{approved.pk}/amend/", answers | {"doubled-reason": ""})
    )
    analyst.post(f"/review/{approved.pk}/amend/", answers)
    run_jobs()
    correction = world.approve(Submission.objects.undecided().get())
    assert world.charges()[-2:] == [
        ("advance", "PD", "-20000.00"),
        ("correction", "PD", "20000.00"),
    ]
    assert cassa_owes() == 34300
    assert analyst.get(f"/review/{approved.pk}/amend/").url == f"/review/{correction.pk}/amend/"


def test_an_advance_that_is_paid_meanwhile_is_not_cancelled(world, approved):
    advance = Entry.objects.get(kind="advance")
    correction = amending.cancel_doubled_advance(
        approved, world.analyst, entry=advance, reason="Twice"
    )
    run_jobs()
    ledger.pay(advance, Decimal(1), world.analyst, day=date(2024, 6, 30), seen_outstanding=20000)
    with pytest.raises(Refused, match="has since been paid"):
        world.approve(correction)


def test_a_fix_that_is_set_aside_leaves_no_trace_in_the_ledger(world, approved):
    before = world.charges()
    return_to_company(missed(world, approved), world.analyst, reason="It was another company's")
    assert (world.charges(), is_stale(approved)) == (before, False)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reason": " "}, "Say why"),
        ({"amount": Decimal(0)}, "cannot be zero"),
        ({"mechanism": "PM"}, "not booked yet"),
        ({"paid_on": date(2023, 12, 31)}, "between the start of that year and today"),
    ],
)
def test_a_missed_advance_must_make_sense(world, approved, changes, words):
    with pytest.raises(Refused, match=words):
        missed(world, approved, **changes)


def test_the_same_missed_advance_again_is_questioned(world, approved, analyst):
    question = "An advance of the same amount is already in the ledger."
    first = missed(world, approved)
    preview = press(analyst, analyst.get(f"/review/{first.pk}/"), "Approve")
    assert question not in text_of(preview)
    press(analyst, preview, "Approve and book")
    second = missed(world, Submission.objects.get(pk=first.pk))
    assert question in text_of(press(analyst, analyst.get(f"/review/{second.pk}/"), "Approve"))


def test_a_reopened_year_gives_the_company_a_draft_a_reason_and_a_date(
    world, approved, analyst, as_user, time_machine
):
    due = timezone.localdate() + timedelta(10)
    typed = {"reopen-reason": "The meters of 2010 are <800>", "reopen-due": due.isoformat()}
    press(analyst, analyst.get(f"/review/{approved.pk}/amend/"), "Reopen the year", **typed)
    draft, company = approved.version.dossier.versions.drafts().get(), as_user(world.signer)
    assert draft.stored_values == approved.version.stored_values
    notice = Notice.objects.filter(user=world.clerk).latest("pk")
    assert f"by {due.day} {due:%b %Y}" in str(notice.summary)
    assert "The meters of 2010 are <800>" in text_of(company.get(notice.path))
    assert "Reopened: due by" in text_of(company.get("/declarations/"))
    assert "The Cassa asked for this" in text_of(
        company.post(f"/declarations/{draft.pk}/discard/", follow=True)
    )

    def is_late():
        return next(line.is_late for line in Overview(2024).lines if line.company == world.company)

    assert not is_late()
    time_machine.move_to(timezone.now() + timedelta(12))
    assert is_late()
    correction = world.submit(
        fill(draft, {"meters.in_2010": "800"}, world.signer), reason="As asked"
    )
    assert not is_late()
    world.approve(correction)
    assert world.charges()[-1] == ("correction", "PD", "-200.00")
    assert not Reopening.objects.open().exists()


def test_a_reopening_can_be_withdrawn_but_not_doubled_or_backdated(
    world, approved, analyst, as_user
):
    today = timezone.localdate()
    with pytest.raises(Refused, match="from today"):
        amending.reopen(approved, world.analyst, reason="Why", due=today - timedelta(1))
    amending.reopen(approved, world.analyst, reason="Why", due=today)
    with pytest.raises(Refused, match="already reopened"):
        amending.reopen(approved, world.analyst, reason="Why", due=today)
    press(analyst, analyst.get(f"/review/{approved.pk}/amend/"), "Withdraw the request")
    drafts = approved.version.dossier.versions.drafts()
    as_user(world.signer).post(f"/declarations/{drafts.get().pk}/discard/")
    assert not drafts.exists()
