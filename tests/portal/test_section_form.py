from decimal import Decimal

import pytest

from equalization.rules.periods import PERIODS
from portal.errors import Refused
from portal.tables import services
from portal.tables.models import Version
from tests.support.pages import field_value, section_form, text_of
from tests.support.threads import at_once
from tests.support.world import fill

POINTS, POWER, ENERGY = (f"volumes.TD.{column}" for column in ("points", "power", "energy"))


@pytest.fixture
def draft(world):
    return world.draft()


@pytest.fixture
def url(draft):
    return f"/declarations/{draft.pk}/sections/volumes/"


def stored(draft, *addresses):
    draft.refresh_from_db()
    return [draft.stored_values.get(address) for address in addresses]


def test_a_section_shows_symbols_help_source_totals_and_last_year(world, as_user):
    world.submit(world.draft({"volumes.TD.points": "987.5"}, year=2023))
    draft = fill(world.draft(), {"volumes.BTA1.points": "20"}, world.clerk)
    page = text_of(as_user(world.clerk).get(f"/declarations/{draft.pk}/sections/volumes/"))
    for expected in (
        "Withdrawal points N · points",
        "weighted by the days billed",
        "TIT art. 36",
        "2023: 987.5",
        "Total 1,020",
        "Warnings 4/48",
    ):
        assert expected in page


def test_blank_and_zero_are_saved_apart(world, as_user, draft, url):
    client = as_user(world.clerk)
    response = client.post(
        url, section_form(client.get(url), {POWER: "", ENERGY: "0", "continue": ""})
    )
    assert stored(draft, POINTS, POWER, ENERGY) == ["1000", None, "0"]
    assert response.url.endswith("/sections/reactive/")


def test_blanks_can_be_set_to_zero_in_one_go(world, as_user, draft, url):
    client = as_user(world.clerk)
    client.post(url, section_form(client.get(url), {"zero_blanks": ""}))
    assert stored(draft, POINTS, "volumes.AAT2.energy", "own_use.TD.points") == ["1000", "0", None]


def test_a_number_is_read_in_the_language_of_the_page_it_was_typed_in(world, as_user, draft, url):
    client = as_user(world.clerk)
    italian_page = client.get(url, headers={"accept-language": "it"})
    client.post(
        url, section_form(italian_page, {POINTS: "1.234"}), headers={"accept-language": "en"}
    )
    assert stored(draft, POINTS, POWER) == ["1234", "3000"]


def test_a_wrong_value_gets_its_message_and_nothing_typed_is_lost(world, as_user, draft, url):
    client = as_user(world.clerk)
    response = client.post(
        url, section_form(client.get(url), {POINTS: '<b>"1.2.3', POWER: "-1", ENERGY: "5"})
    )
    assert field_value(response, POINTS) == '<b>"1.2.3'
    assert f'id="{POWER}:message">This figure cannot be negative.' in response.content.decode()
    assert "<b>" not in response.content.decode()
    assert stored(draft, POINTS, POWER, ENERGY) == ["1000", "3000", "5"]


def test_a_stale_page_leaves_a_colleagues_other_cells_alone(world, as_user, draft, url):
    client = as_user(world.clerk)
    stale = client.get(url)
    fill(draft, {POWER: "3333"}, world.signer)
    assert client.post(url, section_form(stale, {POINTS: "1001"})).status_code == 302
    assert stored(draft, POINTS, POWER) == ["1001", "3333"]


def test_a_stale_page_overwrites_a_colleagues_cell_only_after_saying_so(world, as_user, draft, url):
    client = as_user(world.clerk)
    stale = client.get(url)
    fill(draft, {POWER: "3333"}, world.signer)
    warned = client.post(url, section_form(stale, {POWER: "4444"}))
    assert "Signer set this cell to 3,333" in text_of(warned)
    assert stored(draft, POWER) == ["3333"]
    client.post(url, section_form(warned, {}))
    assert stored(draft, POWER) == ["4444"]


def test_a_page_sent_after_submission_changes_nothing_and_shows_what_was_typed(
    world, as_user, draft, url
):
    client = as_user(world.clerk)
    stale = client.get(url)
    world.submit(draft)
    response = client.post(url, section_form(stale, {POWER: "4444"}))
    assert "Signer has closed this version" in text_of(response)
    assert "4444 Not saved." in text_of(response)
    assert stored(draft, POWER) == ["3000"]


def test_a_frozen_version_refuses_every_change(world, draft):
    world.submit(draft)
    with pytest.raises(Refused, match="closed"):
        services.save_cells(draft, {POWER: services.Edit(Decimal(1), Decimal(3000))}, world.signer)
    with pytest.raises(Refused, match="closed"):
        services.justify(draft, {"any": "thing"})


@pytest.mark.django_db(transaction=True)
def test_of_two_editors_at_once_only_one_wins_a_cell(world, draft):
    def save(number):
        edits = {
            POWER: services.Edit(Decimal(number), Decimal(3000)),
            f"volumes.BTA{number}.points": services.Edit(Decimal(number), None),
        }
        return lambda: services.save_cells(Version.objects.get(pk=draft.pk), edits, world.clerk)

    assert sorted(map(len, at_once(save(1), save(2)))) == [0, 1]
    assert stored(draft, "volumes.BTA1.points", "volumes.BTA2.points") == ["1", "2"]


def test_the_largest_section_fits_in_one_plain_form(settings):
    schemas = [
        schema
        for period in PERIODS
        for schema in (period.declaration, period.national_tariffs, period.company_tariffs)
    ]
    largest = max(len(section.cells) for schema in schemas for section in schema.sections)
    assert largest + 10 < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
