"""What the Cassa itself leaves blank, or has to say."""

import json
from datetime import date
from decimal import Decimal

import pytest

from equalization.declarations import records
from equalization.declarations.kinds import is_stale
from equalization.demonstration.clock import on
from equalization.ledger.models import Entry
from equalization.rules.blanks import CONNECTED
from equalization.rules.case import Case
from equalization.rules.settlement import settle
from equalization.settlement.verification import result_differences
from equalization.tariffs import services as tariffs
from portal.errors import BadInput
from tests.support import cases
from tests.support.pages import downloaded, text_of
from tests.support.world import fill


def test_pd_waits_for_a_blank_connection_and_the_case_replays_so(world, as_user):
    world.publish_tariffs(without=[CONNECTED])
    submission = world.submit()
    result, client = submission.result, as_user(world.signer)
    assert result.amounts == {"RT": Decimal("970.04")}
    assert list(result_differences(result)) == []
    assert "Connected to the RTN" in text_of(client.get(f"/declarations/{submission.pk}/result/"))
    files = f"/declarations/{submission.pk}/results/{result.pk}"
    case = Case.from_bytes(downloaded(client.get(f"{files}/case.json")))
    assert [each.missing for each in settle(case).waiting] == [[CONNECTED]]
    assert downloaded(client.get(f"{files}/workbook.xlsx"))


def test_a_case_file_still_takes_an_absent_flag_as_no():
    own_use = {"own_use.TD.points": "1", "own_use.TD.power": "3"}
    case = cases.load("2024-one-class", own_use | {CONNECTED: None})
    assert settle(case).figures()["up"] == "68.00"  # 2 € a point and 22 € a kW.
    assert b"unknown" not in case.to_bytes()
    for unknown in ("all", ["reference.q1"], ["nothing"], [[]]):
        with pytest.raises(BadInput, match="unknown: It must be a list"):
            Case.from_bytes(json.dumps(case.to_json() | {"unknown": unknown}).encode())


def test_a_result_that_took_the_blank_as_no_stays_and_is_offered_for_recomputing(
    world, as_user, monkeypatch
):
    world.publish_tariffs(without=[CONNECTED])
    with monkeypatch.context() as as_released:
        as_released.setattr(records, "unknown_facts", lambda held: ())
        submission = world.submit()
    assert submission.result.amounts["PD"] == 34300
    assert list(result_differences(submission.result)) == []
    assert is_stale(submission)
    page = text_of(as_user(world.analyst).get(f"/review/{submission.pk}/"))
    assert "took a blank “Connected to the RTN” as No" in page
    assert "Recompute" in page


@pytest.mark.parametrize(
    ("year", "is_national", "blank", "held"),
    [
        (2024, False, CONNECTED, ["PD"]),
        (2024, False, "company.deduction_started", []),
        (2024, True, "ctr.power", ["RT"]),
        (2023, True, "tariff.TD.tras_energy", ["PD", "RT"]),
        (2023, False, "reference_mis.a.ins_opex_points", ["PM"]),
    ],
)
def test_publishing_says_which_blanks_hold_which_mechanism(
    world, as_user, year, is_national, blank, held
):
    workspace = tariffs.open_draft(year, None if is_national else world.company, world.analyst)
    fill(
        workspace.version,
        dict.fromkeys(workspace.schema.cells.keys() - {blank}, "1"),
        world.analyst,
    )
    page = text_of(as_user(world.analyst).get(workspace.url("close")))
    assert [
        code for code in ("PD", "RT", "PM") if f"{code} will wait for one blank" in page
    ] == held
    assert (str(workspace.schema.cells[blank].full_label) in page) == bool(held)


@pytest.mark.parametrize(
    ("issued_on", "due"), [("2026-03-02", date(2026, 5, 1)), ("", date(2026, 5, 9))]
)
def test_the_sixty_days_run_from_areras_day_and_no_edit_moves_them(world, as_user, issued_on, due):
    with on(date(2026, 3, 10)):
        world.publish_tariffs()
        draft = tariffs.open_draft(2024, world.company, world.analyst)
        client = as_user(world.analyst)
        answers = {"revision": 0, "legal_source": "Delibera", "reason": "The day"}
        refused = client.post(draft.url("close"), answers | {"issued_on": "2026-03-11"})
        assert "from the start of 2024 to today" in text_of(refused)
        assert (
            client.post(draft.url("close"), answers | {"issued_on": issued_on}).status_code == 302
        )
    with on(date(2026, 4, 20)):
        world.publish({"company.allowed_revenue_t2": "110000"}, world.company)
        world.approve(world.submit())
    assert Entry.objects.get(kind="balance", mechanism="PD").day == due
