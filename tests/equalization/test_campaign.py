from decimal import Decimal

import pytest
from django.core import mail
from django.db import connection
from django.db.models.signals import post_init
from django.test.utils import CaptureQueriesContext

from equalization.campaign.overview import Overview
from equalization.deadlines.models import Calendar
from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.review import peers
from equalization.rules.cross_checks import national_sums, oddities
from equalization.settlement.models import Result
from portal.companies.models import AuditEvent
from portal.jobs.models import Job
from portal.jobs.services import queue_daily_jobs
from tests.support import cases
from tests.support.pages import text_of
from tests.support.world import run_jobs


@pytest.fixture
def analyst(world, as_user):
    return as_user(world.analyst)


def declared(world, company, changes=None):
    world.publish_tariffs(company=company)
    return world.draft({**world.case.values, **(changes or {})}, company=company)


def both_submitted(world):
    drafts = [
        declared(world, world.company),
        declared(world, world.other_company, {"meters.in_2010": 990}),
    ]
    return [world.submit(draft) for draft in drafts]


def batch(analyst, action, chosen=None, note=""):
    chosen = chosen or [line.choice for line in Overview(2024).lines]
    url = analyst.post(
        "/campaign/2024/jobs/", {"action": f"campaign.{action}", "chosen": chosen, "note": note}
    ).url
    run_jobs()
    return text_of(analyst.get(url))


def test_the_dashboard_counts_stages_and_totals(world, analyst, time_machine):
    time_machine.move_to("2025-07-31 12:00")
    world.add_company(1)
    first, _ = both_submitted(world)
    world.approve(first)
    assert "0 Late" in text_of(analyst.get("/campaign/2024/"))
    time_machine.move_to("2025-08-01 12:00")
    analyst.force_login(world.analyst)
    page = text_of(analyst.get("/campaign/2024/"))
    assert (
        "1 Not started 0 Being filled in 0 Returned 1 Awaiting review 0 Preliminary result 1 Approved 1 Late"
        in page
    )
    assert "Already approved 35,270.04 € 0.00 € 35,270.04 €" in page
    assert "Not yet approved 35,450.04 €" in page


def test_the_queue_starts_with_the_most_at_stake(world, analyst):
    both_submitted(world)
    page = text_of(analyst.get("/review/"))
    assert page.index("Rete Due") < page.index("Rete Uno")


def test_a_batch_goes_on_past_failures_and_lists_them(world, analyst):
    both_submitted(world)
    world.add_company(1)
    world.publish({"reference.q1": 12010}, world.other_company)
    page = batch(analyst, "approve")
    assert "1 carried out 2 not carried out" in page
    assert "Rete 1 : It has no declaration that awaits a decision." in page
    assert "Rete Due : Tariffs, advances or an earlier year have changed" in page

    seen_before = [line.choice for line in Overview(2024).lines]
    assert "1 carried out 2 not carried out" in batch(analyst, "recompute")
    assert "recomputed after you opened" in batch(analyst, "approve", seen_before)
    assert "1 carried out" in batch(analyst, "preliminary")
    assert "1 carried out" in batch(analyst, "approve")
    assert world.charges(company=world.other_company)[1] == ("balance", "PD", "14580.00")


def test_a_national_tariff_is_revised_for_everyone(world, analyst):
    for submission in both_submitted(world):
        world.approve(submission)
    world.publish({"ctr.power": 301})  # One cent on 6,500 kW.
    assert text_of(analyst.get("/campaign/2024/")).count("To be corrected") == 2
    assert "2 carried out" in batch(analyst, "revise", note="Errata")
    assert "2 carried out" in batch(analyst, "approve")
    assert (
        list(Entry.objects.filter(kind="correction").values_list("mechanism", "amount", "note"))
        == [("RT", 65, "Errata")] * 2
    )


def test_a_batch_that_is_run_again_skips_what_it_did(world, analyst):
    both_submitted(world)
    batch(analyst, "recompute")
    Job.objects.filter(kind="campaign.recompute").update(state="queued")
    run_jobs()
    assert Result.objects.count() == 4


def test_the_calendar_is_edited_checked_and_logged(world, analyst):
    usual = Calendar.usual(2024)
    form = {field.name: getattr(usual, field.name) for field in Calendar._meta.fields} | {
        "four_eyes": "on"
    }
    assert "cannot come before" in text_of(
        analyst.post("/campaign/2024/calendar/", form | {"data_due": "2025-06-01"})
    )
    analyst.post("/campaign/2024/calendar/", form | {"first_rt_advance": "2024-01-30"})
    calendar = Calendar.of(2024)
    assert (calendar.four_eyes, str(calendar.instalment_due("RT", 2))) == (True, "2024-03-30")
    assert "four_eyes: False → True" in AuditEvent.objects.get(action="calendar.changed").reason


def test_each_reminder_goes_out_once_to_those_who_have_not_declared(world, time_machine):
    time_machine.move_to("2025-06-30 12:00")
    world.submit(declared(world, world.other_company))
    for day in ("06-30", "07-01", "07-02", "07-24", "07-25", "08-01", "08-02"):
        time_machine.move_to(f"2025-{day} 12:00")
        queue_daily_jobs()
        run_jobs()
    assert [str(notice.summary) for notice in world.clerk.notices.reverse()] == [
        "Rete Uno: The declaration for 2024 is due by 31 Jul 2025",
        "Rete Uno: The declaration for 2024 is due by 31 Jul 2025",
        "Rete Uno: The declaration for 2024 was due by 31 Jul 2025, and has not arrived",
    ]
    assert not world.outsider.notices.exclude(key="").exists()
    assert [str(notice.summary) for notice in world.analyst.notices.exclude(key="")] == [
        "Rete Due: Advance on PD 2024 was due by 30 Jun 2024"
    ]


def test_state_changes_are_mailed_only_where_mail_is_set_up(world, as_user, settings):
    world.clerk.email = "clerk@example.com"
    world.clerk.save()
    world.company.name = "Rete\nBcc: x@example.com"
    world.company.save()
    submission = world.submit(declared(world, world.company))
    assert mail.outbox == []
    settings.SENDS_MAIL = True
    world.approve(submission)
    run_jobs()
    (message,) = mail.outbox
    assert message.message()["Bcc"] is None
    assert message.to == ["clerk@example.com"]
    assert "Approved declaration 2024, version 1" in message.body
    assert f"{settings.SITE_URL}/declarations/{submission.pk}/result/" in message.body
    assert world.clerk.unread_notices == 2
    assert "Also sent by e-mail" in text_of(as_user(world.clerk).get("/notices/"))
    assert (world.clerk.unread_notices, world.outsider.notices.count()) == (0, 0)


def test_what_if_moves_the_amounts_and_stores_nothing(world, analyst):
    world.approve(both_submitted(world)[0])
    before = Result.objects.count(), Entry.objects.count(), AuditEvent.objects.count()
    query = {
        "form-TOTAL_FORMS": 3,
        "form-INITIAL_FORMS": 0,
        "form-0-rate": "ctr.power",
        "form-0-value": "310",
        "form-1-rate": "reference.q1",
        "form-1-value": "-1%",
    }
    page = text_of(analyst.get("/campaign/2024/what-if/", query))
    assert "Rete Uno Approved 35,270.04 € 34,720.04 € −550.00 € PD −1,200.00 € RT 650.00 €" in page
    assert "pay less, or receive more 1,100.00 €" in page
    assert (Result.objects.count(), Entry.objects.count(), AuditEvent.objects.count()) == before
    assert "cannot be negative" in text_of(
        analyst.get("/campaign/2024/what-if/", query | {"form-0-value": "-3"})
    )


def household(kwh):
    return cases.decimals({"volumes.TD.points": 100, "volumes.TD.energy": kwh * 100})


def test_a_company_stands_out_from_its_peers_or_its_past():
    now = dict(enumerate(map(household, [2000, 2000, 2100, 1900, 3100])))
    found = oddities(
        now, {0: household(1500), 1: household(1900)}, {"tariff.TD.tras_energy": Decimal(1)}
    )
    assert [(each.company, each.at_stake) for each in found] == [(4, 1100), (0, 500)]
    assert "median of 2,000" in str(found[0].message)


def test_a_blank_is_zero_in_the_cross_checks_too():
    rates = {"tariff.TD.tras_energy": Decimal(1), "tariff.TD.dis_fixed": Decimal(200)}
    now = {0: {}, 1: cases.decimals({"volumes.TD.points": 100})}
    found = oddities(now, {0: household(2000), 1: household(2000)}, rates)
    assert [(each.company, each.at_stake) for each in found] == [(0, 2200), (1, 2000)]


def test_a_cross_check_says_what_it_compared_with(world, analyst):
    def page(submission):
        return text_of(analyst.get(f"/review/{submission.pk}/"))

    first = world.submit()
    assert "Not compared with its past" in page(first)
    assert "Not compared with other companies" in page(first)
    assert "Nothing to compare" in text_of(analyst.get("/campaign/2024/cross-checks/"))
    world.submit(world.draft(year=2023))
    for number in range(4):
        world.submit(world.draft(company=world.add_company(number)))
    assert "Compared with its own declaration of last year." in page(first)
    assert "the median of the 5 companies that have declared: 1." in page(first)


def test_national_sums_agree_only_if_both_sides_declare():
    one = cases.decimals({"interconnection.01.cost": 100, "exchange.MT.energy_in": 50})
    other = cases.decimals({"interconnection.02.revenue": 98, "exchange.AT.energy_out": 40})
    assert [(each.gap, each.agrees) for each in national_sums({1: one, 2: other})] == [
        (2, True),
        (10, False),
    ]


QUERIES = {
    "/campaign/2024/": 21,
    "/campaign/2024/cross-checks/": 20,
    "/review/?state=": 17,
    "/advances/2024/": 12,
    "/companies/": 5,
    "/ledger/": 5,
    "/notices/": 6,
    "/tariffs/years/2024/": 6,
}


def test_lists_take_a_fixed_number_of_queries(world, analyst):
    def counts():
        found = {}
        for url in QUERIES:
            peers._peers.cache_clear()
            with CaptureQueriesContext(connection) as queries:
                assert analyst.get(url).status_code == 200
            found[url] = len(queries)
        return found

    def add(numbers):
        for number in numbers:
            company = world.add_company(number)
            world.publish_advance_data(cases.load("2024-advances-from-old-declaration"), company)
            world.book_advances(2024, company)
            submission = world.submit(declared(world, company))
            if number % 2:
                world.correct(world.approve(submission), {"meters.in_2010": 800})

    analyst.get("/notices/")  # The first request also writes the session.
    add([1, 2])
    assert counts() == QUERIES
    add([3, 4, 5])
    assert counts() == QUERIES


def test_the_review_of_one_company_loads_no_other_companys_figures(world, analyst):
    first, *_ = (world.submit(declared(world, world.add_company(number))) for number in range(6))
    analyst.get(f"/review/{first.pk}/")  # The medians are kept until someone else submits.
    loaded = []

    def note(instance, **_):
        loaded.append(instance.pk)

    post_init.connect(note, Submission)
    page = analyst.get(f"/review/{first.pk}/")
    post_init.disconnect(note, Submission)
    assert set(loaded) == {first.pk}
    assert "median of the 6 companies" in page.content.decode()
    world.submit(declared(world, world.add_company(7)))
    assert "median of the 7 companies" in analyst.get(f"/review/{first.pk}/").content.decode()
