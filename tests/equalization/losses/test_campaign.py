"""Losses in the Cassa's year."""

import zipfile
from datetime import date
from io import BytesIO

import pytest
import time_machine

from equalization.campaign import reminders
from equalization.campaign.overview import Overview
from equalization.campaign.services import Action
from equalization.deadlines.models import Calendar, LossCalendar
from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.ledger.selectors import open_items
from equalization.losses import national
from equalization.payments.orders import needs_four_eyes
from portal.agenda import Agenda
from portal.companies.models import Role
from portal.notices.models import Notice
from tests.support.losses import UC3_CASE, declare, publish_parameters, run
from tests.support.pages import downloaded, text_of
from tests.support.world import run_jobs

URL = "/campaign/losses/2016/"


@pytest.fixture
def submitted(world):
    publish_parameters(world, {"price.01.F1": 50, "omega": 1})
    return [
        world.submit(world.draft(UC3_CASE, 2016, company, "losses"))
        for company in (world.company, world.other_company)
    ]


def batch(client, action, **more):
    chosen = [line.choice for line in Overview(2016, "losses").lines]
    response = client.post(f"{URL}jobs/", {"action": action, "chosen": chosen, **more})
    run_jobs()
    return text_of(client.get(response.url) if response.status_code == 302 else response)


def to_do(user):
    return [str(task.text) for task in Agenda.of(user).to_do]


def test_the_usual_dates_are_the_tivs_and_the_rest_follows_the_year(db):
    general = Calendar.usual(2021)
    general.four_eyes = True
    general.save()
    calendar = LossCalendar.of(2021)
    assert [f"{day:%d/%m/%Y}" for _, day in calendar.milestones] == [
        *("01/09/2022", "30/09/2022", "15/10/2022", "15/11/2022", "30/11/2022"),
        *("15/12/2022", "31/12/2022"),
    ]
    assert calendar.four_eyes


def test_saving_the_calendar_starts_the_reminders_and_the_tasks(world, as_user):
    client, week_before = as_user(world.analyst), date(2017, 9, 23)
    assert "once this calendar is saved" in text_of(client.get(URL))
    reminders.remind_to_declare(week_before)
    assert not Notice.objects.exists()

    form = client.get(f"{URL}calendar/").context["form"].initial
    wrong = client.post(f"{URL}calendar/", form | {"corrections_due": "2017-10-01"})
    assert "cannot come before" in text_of(wrong)
    assert client.post(f"{URL}calendar/", form).url == URL
    assert not Calendar.objects.exists()
    for _ in range(2):
        reminders.remind_to_declare(week_before)
    assert [str(each.summary) for each in Notice.objects.filter(user=world.clerk)] == [
        "Rete Uno: The declaration of losses for 2016 is due by 30 Sep 2017"
    ]
    assert "The declaration of losses for 2016 is not started." in to_do(world.clerk)
    assert "Network losses 2016. Companies that have yet to declare: 2." in to_do(world.analyst)
    assert Overview(2016, "losses").late == 2
    assert "2 carried out" in batch(client, Action.REMIND)
    assert "has not arrived" in str(Notice.objects.latest("pk").summary)


def test_a_batch_approves_the_figures_with_four_eyes_and_books_nothing(world, as_user, submitted):
    calendar = LossCalendar.usual(2016)
    calendar.four_eyes = True
    calendar.save()
    colleague = world.user("second", Role.ANALYST)
    first, second = as_user(world.analyst), as_user(colleague)
    assert "2 carried out" in batch(first, Action.RECOMPUTE)
    assert "2 carried out" in batch(first, Action.PRELIMINARY)
    assert "another analyst must approve" in batch(first, Action.APPROVE)
    preview = batch(second, Action.APPROVE, preview="")
    assert "Approve the figures" in preview
    assert "Estimate: 1,682.50 €. The company pays the Cassa." in preview
    assert "2 carried out" in batch(second, Action.APPROVE)
    assert (Submission.objects.approved().count(), Entry.objects.count()) == (2, 0)
    assert needs_four_eyes([2016])
    assert "Network losses 2016. The national run is to be made." in to_do(world.analyst)
    run(world)
    assert not any("national run" in each for each in to_do(world.analyst))
    assert "Network losses 2016. The national run is to be booked." in to_do(colleague)


def test_the_dashboard_adds_up_the_losses_and_packs_their_statements(world, as_user, submitted):
    client = as_user(world.analyst)
    # Each company: (171,500 − 78,000 − 63,000 × 0.95) × 0.05 = 1,682.50.
    assert "PP 0.00 € 3,365.00 €" in text_of(client.get(URL))
    batch(client, Action.APPROVE)
    url = client.post(f"{URL}statements/").url
    run_jobs()
    names = zipfile.ZipFile(BytesIO(downloaded(client.get(f"{url}?download")))).namelist()
    assert [name[:19] for name in names] == ["perequa-losses-2016"] * 2


def test_each_campaign_keeps_to_its_own(world, as_user):
    client, revenue = as_user(world.analyst), world.submit()
    chosen = [f"{world.company.pk}:{revenue.result_id}"]
    sent = client.post("/campaign/losses/2024/jobs/", {"action": Action.APPROVE, "chosen": chosen})
    run_jobs()
    assert "no declaration that awaits" in text_of(client.get(sent.url))
    assert client.get(sent.url.replace("losses/", "")).status_code == 404
    assert "Latest jobs" not in text_of(client.get("/campaign/2024/"))
    assert [client.get(url).status_code for url in ("/campaign/2016/", "/campaign/gas/2024/")] == [
        404,
        404,
    ]


@time_machine.travel("2017-11-30 12:00")
def test_the_amounts_fall_due_by_their_own_calendar_and_a_correction_can_cancel_them(world):
    calendar = LossCalendar.usual(2016)
    calendar.company_pays_by = date(2018, 1, 20)
    calendar.save()
    publish_parameters(world, {"price.01.F1": 50, "omega": 1})
    declare(world, world.company, UC3_CASE)
    national.book(run(world), world.analyst)
    assert Entry.objects.get().day == date(2018, 1, 20)
    publish_parameters(world, {"price.01.F1": 40})
    national.book(run(world), world.analyst, offset=True)
    # 33,650 kWh at 0.04 €.
    assert [str(each.outstanding) for each in open_items(Entry.objects.all())] == ["-1346.00"]
