"""The server's side of the grid's script."""

import re
from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from portal.tables import services
from portal.tables.models import Version
from tests.support.threads import at_once

POINTS, POWER, ENERGY = (f"volumes.BTA2.{column}" for column in ("points", "power", "energy"))


@pytest.fixture
def draft(world):
    return world.draft()


@pytest.fixture
def save(world, as_user, draft):
    def post(entries, client=None):
        url = f"/declarations/{draft.pk}/sections/volumes/live/?language=it"
        return (client or as_user(world.clerk)).post(url, entries, content_type="application/json")

    return post


def entry(text, **more):
    return {"text": text, "seen": "", **more}


def test_a_cell_is_saved_and_says_how_a_doubtful_number_was_read(save):
    answer = save({POINTS: entry("1.234"), POWER: entry("1,234"), ENERGY: entry("x")}).json()
    assert answer["cells"][POINTS] == {
        "state": "saved",
        "seen": "1234",
        "text": "1.234",
        "message": "1.234 è stato letto come 1234.",
    }
    assert answer["cells"][POWER]["message"] == "1,234 è stato letto con tre decimali."
    assert (answer["cells"][ENERGY]["state"], answer["cells"][ENERGY]["typed"]) == ("wrong", "x")
    assert answer["totals"]["volumes.points"] == "2.234"


def test_a_pasted_block_is_read_by_its_own_numbers(save):
    cells = save(
        {
            POINTS: entry("1,234", pasted=True),
            POWER: entry("3,702.5", pasted=True),
            ENERGY: entry("1,234"),
        }
    ).json()["cells"]
    assert [cells[address]["seen"] for address in (POINTS, POWER, ENERGY)] == [
        "1234",
        "3702.5",
        "1.234",
    ]


def test_sending_a_save_twice_is_harmless(save, draft):
    assert [save({POINTS: entry("5")}).json()["cells"][POINTS]["state"] for _ in range(2)] == [
        "saved",
        "saved",
    ]
    assert draft.changes.filter(address=POINTS).count() == 1


def test_the_script_is_told_of_an_expired_login_and_of_a_closed_version(world, save, draft):
    assert save({POINTS: entry("5")}, Client()).status_code == 401
    world.submit(draft)
    assert "Signer ha chiuso questa versione" in save({POINTS: entry("5")}).json()["closed"]


@pytest.mark.parametrize(
    "entries",
    [
        [],
        {"rtn.power": entry("1")},
        {POINTS: "1"},
        {POINTS: entry(1)},
        {POINTS: entry("1", seen="NaN")},
    ],
)
def test_a_malformed_save_is_a_bad_request(save, entries):
    assert save(entries).status_code == 400


def test_checks_progress_and_the_estimate_follow_the_saves(world, as_user, save, draft):
    world.publish_tariffs()
    save({"volumes.TD.power": entry("100", seen="3000")})
    answer = (
        as_user(world.clerk)
        .get(f"/declarations/{draft.pk}/sections/volumes/live/?language=en")
        .json()
    )
    assert answer["findings"]["volumes.TD.energy"] == "warning"
    assert "878,400 kWh" in answer["remarks"]["volumes.TD.points"]  # 100 kW for a leap year
    assert "3/48" in answer["progress"]
    assert "79,070.04" in answer["aside"]  # 15,270.04 + 2,900 kW × 22


def test_retyping_the_old_value_over_a_colleagues_change_is_a_conflict(save):
    save({"volumes.TD.points": entry("7", seen="1000")})
    assert (
        save({"volumes.TD.points": entry("1000", seen="1000")}).json()["cells"][
            "volumes.TD.points"
        ]["state"]
        == "conflict"
    )


@pytest.mark.django_db(transaction=True)
def test_many_editors_of_one_draft_neither_deadlock_nor_lose_a_save(world):
    draft, addresses = world.draft({}), [f"volumes.BTA{number}.points" for number in range(1, 5)]

    def editor(address):
        def keep_saving():
            for value in range(1, 41):
                edit = services.Edit(Decimal(value), Decimal(value - 1) if value > 1 else None)
                assert not services.save_cells(
                    Version.objects.get(pk=draft.pk), {address: edit}, world.clerk
                )

        return keep_saving

    at_once(*map(editor, addresses))
    draft.refresh_from_db()
    assert (draft.stored_values, draft.changes.count()) == (dict.fromkeys(addresses, "40"), 160)


def test_a_save_takes_five_queries_and_adds_nothing_to_the_chain(world, as_user, save):
    client = as_user(world.clerk)
    save({POINTS: entry("1")}, client)  # The first request also writes the session.
    with CaptureQueriesContext(connection) as queries:
        save({POWER: entry("2")}, client)
    statements = [each["sql"] for each in queries if "SAVEPOINT" not in each["sql"]]
    assert [re.search(r'(?:FROM|UPDATE|INTO) "(\w+)', each)[1] for each in statements] == [
        "django_session",
        "companies_user",
        "tables_version",
        "tables_version",
        "tables_cellchange",
    ]


def test_the_checks_come_with_the_number_of_drafts_being_typed_in(world, as_user, draft):
    world.draft(company=world.add_company(1))
    url = f"/declarations/{draft.pk}/sections/volumes/live/"
    assert as_user(world.clerk).get(url).json()["editors"] == 2
    Version.objects.drafts().exclude(pk=draft.pk).update(
        saved_at=draft.saved_at - timedelta(minutes=1)
    )
    assert as_user(world.clerk).get(url).json()["editors"] == 1
