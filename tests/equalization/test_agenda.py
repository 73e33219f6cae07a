"""It is 4 August 2025, so 2024 is being declared, and is four days late."""

from datetime import date

import pytest
import time_machine
from django.urls import reverse

from equalization.deadlines.models import Calendar
from portal.agenda import Agenda
from portal.notices.models import Notice
from tests.support.pages import press, section_form, text_of
from tests.support.world import fill


@pytest.fixture(autouse=True)
def _four_days_late():
    with time_machine.travel(date(2025, 8, 4)):
        yield


def agenda(user):
    found = Agenda.of(user)
    return [str(each.text) for each in found.to_do], [str(each.text) for each in found.waiting]


def test_from_not_started_through_the_signer_to_the_cassa(world, as_user):
    clerk, signer = as_user(world.clerk), as_user(world.signer)
    home = clerk.get("/", follow=True)
    assert "The declaration for 2024 is not started. 4 days late" in text_of(home)
    draft = fill(
        press(clerk, home, "Begin").context["workspace"].version, world.case.values, world.clerk
    )
    assert agenda(world.signer) == (
        ["Revenues and costs 2024 is a draft, and has not been submitted."],
        [],
    )

    closing = reverse("declarations:close", args=[draft.pk])
    press(clerk, clerk.get(closing), "Hand it over for signing")
    assert [(each.user, each.path) for each in Notice.objects.all()] == [(world.signer, closing)]
    assert agenda(world.clerk) == ([], ["Revenues and costs 2024 waits for whoever signs."])
    assert agenda(world.signer) == (["Revenues and costs 2024 is ready for your signature."], [])
    fill(draft, {"rtn.power": 6501}, world.clerk)
    assert "Figures have changed since" in text_of(signer.get(closing))
    assert agenda(world.clerk)[1] == []

    world.submit(draft)
    assert agenda(world.signer) == ([], ["Revenues and costs 2024 is with the Cassa for review."])
    assert agenda(world.analyst)[0] == [
        "Revenues and costs 2024. Companies that have yet to declare: 1.",
        "Revenues and costs 2024. Declarations to decide on: 1.",
    ]


def test_a_draft_with_an_unexplained_warning_is_not_handed_over(world, as_user):
    draft, clerk = (
        fill(world.draft(), {"volumes.TD.energy": 2000}, world.clerk),
        as_user(world.clerk),
    )
    page = press(
        clerk, clerk.get(reverse("declarations:close", args=[draft.pk])), "Hand it over for signing"
    )
    assert "Not done yet" in text_of(page)
    assert not Notice.objects.exists()


def test_each_side_reads_its_own_payments(world):
    world.enter_advances(world.case, world.company)
    assert "The Cassa's next payment to you: 20,000.00\xa0€." in agenda(world.signer)[1]
    assert "The next payments to companies: 20,000.00\xa0€." in agenda(world.analyst)[0]
    assert not any("20,000" in each for texts in agenda(world.outsider) for each in texts)


def test_the_checklist_goes_once_every_step_is_done(world):
    def steps():
        return [each.is_done for each in Agenda.of(world.analyst).steps]

    assert steps() == [True, False, False, False, False]
    world.publish_tariffs()
    assert steps() == [True, True, False, True, False]
    world.publish_tariffs(company=world.other_company)
    Calendar.usual(2024).save()
    assert steps() == []


def test_every_role_has_an_agenda_and_a_guide_in_italian(world, as_user):
    for user, title in {
        world.clerk: "imprese",
        world.seller: "venditori",
        world.analyst: "analisti",
        world.admin: "amministratore",
    }.items():
        client = as_user(user)
        assert "To do" in text_of(client.get("/", follow=True))
        assert title in text_of(client.get(reverse("guide"))).split("Guida per")[1][:30]
    assert agenda(world.seller)[0] == ["You have no offer that is still valid."]


def test_a_section_starts_from_last_year_and_is_done_until_it_changes(world, as_user):
    world.submit(world.draft(world.case.values | {"volumes.TD.points": "999.125"}), compute=False)
    draft, clerk = world.draft({"volumes.TD.power": 3100}, year=2025), as_user(world.clerk)
    url = reverse("declarations:section", args=[draft.pk, "volumes"])
    italian = {"page_language": "it", "volumes.TD.power": "3100", "from_last_year": ""}
    clerk.post(url, section_form(clerk.get(url), italian))
    draft.refresh_from_db()
    assert draft.stored_values == {
        "volumes.TD.points": "999.125",
        "volumes.TD.power": "3100",
        "volumes.TD.energy": "2000000",
    }

    assert "Volumes Complete" in text_of(
        clerk.post(url, section_form(clerk.get(url), {"done": ""}), follow=True)
    )
    fill(draft, {"volumes.TD.power": 3000}, world.clerk)
    page = text_of(clerk.get(reverse("declarations:close", args=[draft.pk])))
    assert "Volumes 3/48" in page
    assert "exactly last year's figures: Volumes of the year" in page
