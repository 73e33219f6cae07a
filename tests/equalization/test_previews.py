"""Nothing is booked before an analyst has seen who pays how much, and what speaks against it."""

from datetime import date
from decimal import Decimal

import pytest

from equalization.campaign.overview import Overview
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from tests.support import cases, losses
from tests.support.pages import form_of, press, text_of
from tests.support.world import run_jobs


@pytest.fixture
def analyst(world, as_user):
    return as_user(world.analyst)


def with_advance_on_rt(world, company):
    world.publish_tariffs(company=company)
    ledger.enter_advance(
        company, 2024, "RT", Decimal(1000), world.analyst, due=date(2024, 6, 30), note="Paid"
    )


def balances():
    return Entry.objects.filter(kind="balance").count()


def test_approving_shows_each_way_and_the_warnings_first(world, analyst):
    with_advance_on_rt(world, world.company)
    submission = world.submit(world.draft(world.case.values | {"meters.electronic": "2000"}))
    preview = press(analyst, analyst.get(f"/review/{submission.pk}/"), "Approve", note="Grazie <b>")
    for words in (
        "Rete Uno 14,300.00 € 29.96 €",
        "Balance of RT 2024 · 29.96 € · The company pays the Cassa",
        "more electronic meters than the 1,000 low-voltage points declared. Checked",
        "ARERA published the reference tariff is not entered",
    ):
        assert words in text_of(preview)
    assert balances() == 0
    assert "booked in the ledger" in text_of(press(analyst, preview, "Approve and book"))
    submission.refresh_from_db()
    assert (balances(), submission.decision_note) == (2, "Grazie <b>")


def test_approval_asks_when_advances_are_expected_and_none_is_recorded(world, analyst):
    world.publish_tariffs()
    preview = press(analyst, analyst.get(f"/review/{world.submit().pk}/"), "Approve")
    assert "Advances on RT are to be expected" in text_of(preview)
    assert "Advances on PD are to be expected" not in text_of(preview)
    unanswered = press(analyst, preview, "Approve and book")
    assert ("Confirm this" in text_of(unanswered), balances()) == (True, 0)
    press(analyst, unanswered, "Approve and book", no_advances_RT="on")
    assert balances() == 2


def test_what_is_approved_is_the_result_that_the_preview_showed(world, analyst):
    with_advance_on_rt(world, world.company)
    submission = world.submit()
    preview = press(analyst, analyst.get(f"/review/{submission.pk}/"), "Approve")
    world.publish({"reference.q1": "13000"}, world.company)
    analyst.post(f"/review/{submission.pk}/recompute/")
    run_jobs()
    assert "was recomputed after" in text_of(press(analyst, preview, "Approve and book"))
    assert balances() == 0


def test_a_batch_leaves_flagged_companies_unticked(world, analyst):
    clean, slipped, without, idle = (
        world.company,
        world.other_company,
        world.add_company(1),
        world.add_company(2),
    )
    for company in (clean, slipped):
        with_advance_on_rt(world, company)
    world.publish_tariffs(company=without)
    world.submit(world.draft(company=slipped, year=2023))
    world.submit(world.draft(world.case.values | {"volumes.TD.energy": "1000000"}, company=slipped))
    for company in (clean, without):
        world.submit(world.draft(company=company))

    dashboard = analyst.get("/campaign/2024/")
    for page in (dashboard, analyst.get("/review/?year=2024")):
        # A million kWh at one cent.
        assert "One warning One cross-check flag The dearest: 10,000.00 €" in text_of(page)
    everyone = [line.choice for line in Overview(2024).lines]
    preview = press(analyst, dashboard, "Go ahead", action="campaign.approve", chosen=everyone)
    assert [each.split(":")[0] for each in form_of(preview, "Approve and book")[1]["chosen"]] == [
        str(clean.pk)
    ]
    assert f"{idle} — — It has no declaration that awaits" in text_of(preview)
    assert balances() == 0
    press(analyst, preview, "Approve and book")
    run_jobs()
    assert set(Entry.objects.filter(kind="balance").values_list("company", flat=True)) == {clean.pk}


def test_an_entered_advance_is_shown_beside_those_in_the_ledger(world, analyst):
    world.publish_tariffs()
    typed = {
        "year": 2024,
        "mechanism": "PD",
        "amount": "20,000",
        "due": "2024-06-30",
        "note": "Again",
    }
    preview = press(
        analyst, analyst.get(f"/ledger/{world.company.pk}/"), "Enter in the ledger", **typed
    )
    assert "An advance of the same amount is already in the ledger" in text_of(preview)
    assert len(world.charges()) == 1
    assert b'value="20,000"' in analyst.get(preview.context["back_url"]).content
    press(analyst, preview, "Book the advance")
    assert world.charges() == [("advance", "PD", "20000.00")] * 2


def test_a_batch_of_advances_is_previewed(world, analyst):
    world.publish_advance_data(cases.load("2022-advances"))
    page = analyst.get("/advances/2022/")
    preview = press(analyst, page, "Book the ticked advances", chosen=f"{world.company.pk}:")
    assert "Advance 6 on PD 2022" in text_of(preview)
    assert world.charges(2022) == []
    press(analyst, preview, "Book the advances")
    run_jobs()
    expected = cases.expected("2022-advances")
    assert [amount for *_, amount in world.charges(2022)] == expected["PD_instalments"] + expected[
        "RT_instalments"
    ]


def test_a_national_run_is_previewed(world, analyst):
    losses.publish_parameters(world, {"price.01.F1": 50})
    for company in (world.company, world.other_company):
        losses.declare(world, company, losses.UC3_CASE)
    losses.run(world)
    preview = press(analyst, analyst.get("/losses/2016/"), "Book the amounts")
    assert "Balance of PP 2016" in text_of(preview)
    assert balances() == 0
    press(analyst, preview, "Book the amounts")
    assert balances() == 2
