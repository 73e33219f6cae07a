"""Articles 11 and 12. Unless a test says otherwise, coefficients are 1, and prices 4, 9 and Ct 3."""

import json
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from equalization.rules.wheeling.parameters import BANDS
from equalization.rules.wheeling.reconciliation import add_up, reconcile
from equalization.rules.wheeling.year import Hour
from tests.support import wheeling
from tests.support.pages import named_cell, open_workbook
from tests.support.programs import recalculate

CASES = Path(__file__).parent / "cases"
NAMES = ["surplus", "deficit-with-outages", "mixed-plants"]


def command(*arguments):
    call_command("reconcile", *arguments, stdout=(printed := StringIO()))
    return printed.getvalue()


def hour(band, gap, month=1, table="10", **curtailed):
    """1,000 kWh are delivered, and `gap` of them are not withdrawn."""
    return Hour(
        wheeling.hours_of(month)[0],
        band,
        {table: Fraction(1000)},
        Fraction(1000 - gap),
        **curtailed,
    )


def reconciled(*hours, **coefficients):
    given = {
        f"exchange.{key[1:].replace('_', '.')}": Decimal(text) for key, text in coefficients.items()
    }
    return reconcile(add_up(hours), wheeling.PARAMETERS | given)


@pytest.mark.parametrize("name", NAMES)
def test_the_cases(name):
    assert json.loads(command(CASES / f"{name}.json", "--json")) == json.loads(
        (CASES / f"{name}.expected.json").read_text()
    )


@pytest.mark.parametrize(("deficit", "balance"), [(40, 50), (80, 0), (100, -20)])
def test_11_3_within_a_band(deficit, balance):
    # 100 × 0.8 covers 80: 100 − 40 ÷ 0.8, or −100 + 80.
    worked = reconciled(hour("F2", 100), hour("F2", -deficit), t10_F2_F2="0.8")
    assert worked.keyed["within.F2"].value == balance


def test_11_4_the_first_surplus_meets_the_first_deficit_until_one_sign_is_left():
    # F2's 100 × 0.5 take F1 from −80 to −30. F3 spends 30 ÷ 0.25 = 120 on that, and 10 ÷ 2 = 5 on F4.
    hours = [hour(band, gap) for band, gap in zip(BANDS, (-80, 100, 200, -10), strict=True)]
    worked = reconciled(*hours, t10_F2_F1="0.5", t10_F3_F1="0.25", t10_F3_F4="2")
    assert [(each.giver, each.taker, each.used.value, each.covered) for each in worked.offsets] == [
        ("F2", "F1", 100, 50),
        ("F3", "F1", 120, 30),
        ("F3", "F4", 5, 10),
    ]
    assert worked.keyed["final"].value == 75


def test_11_5_and_11_6_the_rest_is_valued_by_table_11_and_its_own_band_stays():
    table = {
        "t11_F1_F1": "0.9",
        "t11_F4_F4": "0.9",
        "t11_F3_F1": "0.5",
        "t11_F3_F4": "3",
        "t10_F3_F1": "7",
    }
    assert reconciled(hour("F1", 10), hour("F3", 100), **table).keyed["final"].value == 10 + 50
    assert reconciled(hour("F4", -10), hour("F3", -100), **table).keyed["final"].value == -10 - 300


def test_11_7_the_balance_is_spread_by_delivered_energy_and_priced_in_each_period():
    # A third of −300 at 9 cents, and two thirds at 12.
    hours = [hour("F4", -300), hour("F4", 0, month=3), hour("F4", 0, month=4)]
    figures = reconcile(
        add_up(hours), wheeling.PARAMETERS | {"price.2.deficit": Decimal(12)}
    ).figures()
    assert (figures["by_bimester_kwh"][:3], figures["amount"]) == (
        ["-100.000", "-200.000", "0.000"],
        "-33.00",
    )


def test_11_8_coefficients_are_weighted_by_type_of_plant():
    # (0.6 + 0.6 + 0.9) ÷ 3 = 0.7, and 100 × 0.7 − 100.
    hours = [hour("F1", 100), hour("F1", 0), hour("F1", -100, table="12")]
    assert reconciled(*hours, t10_F1_F1="0.6", t12_F1_F1="0.9").keyed["within.F1"].value == -30


def test_7_1_and_12_1_only_the_lesser_of_gap_and_curtailment_is_excused():
    sums = add_up(
        [
            hour("F1", -100, injection_curtailed=30),
            hour("F1", -20, injection_curtailed=500),
            hour("F1", 40, injection_curtailed=500),
        ]
    )
    assert [
        sums[f"band.F1.{name}"]
        for name in ("deficit", "excused_deficit", "surplus", "excused_surplus")
    ] == [70, 50, 40, 0]


def test_12_2_excused_energy_offsets_one_to_one_and_the_rest_costs_twice_ct():
    # F1: 60 of the 100 excused offset the surplus. F2: 25 excused offset a deficit of 30. So −40 × 6 − 5 × 9.
    hours = [
        hour("F1", 60),
        hour("F1", -100, injection_curtailed=100),
        hour("F2", -30),
        hour("F2", 25, withdrawal_curtailed=25),
    ]
    figures = reconciled(*hours, t10_F1_F1="0.5").figures()
    assert (figures["outage_kwh"], figures["final_kwh"], figures["amount"]) == (
        "-40.000",
        "-5.000",
        "-2.85",
    )


ENERGY = st.decimals(0, 10**6, places=3).map(Fraction)
HOURS = st.builds(
    Hour,
    st.sampled_from(wheeling.hours_of(1, 12)),
    st.sampled_from(BANDS),
    st.dictionaries(st.sampled_from(["10", "11", "12"]), ENERGY),
    ENERGY,
    st.just(0),
    st.just(0),
)


@given(st.lists(HOURS, max_size=12))
def test_with_coefficients_of_one_and_no_outage_the_balance_is_delivered_less_withdrawn(hours):
    hours = [*hours, hour("F1", 0)]
    expected = sum(sum(each.delivered.values()) - each.withdrawn for each in hours)
    assert reconciled(*hours).keyed["final"].value == expected


def edited(tmp_path, change):
    document = json.loads((CASES / "surplus.json").read_text())
    change(document)
    (tmp_path / "case.json").write_text(json.dumps(document))
    return tmp_path / "case.json"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda case: case.update(hours=[]), "No energy was delivered"),
        (lambda case: case["hours"].append(case["hours"][0]), "start: It is given more than once"),
        (
            lambda case: case["hours"][1].update(band="F5", withdrawn="-1"),
            r"hour 2: band: It must be F1 .*\nhour 2: withdrawn: .* negative",
        ),
        (
            lambda case: case["hours"][0].update(start="2002-01-01T00:00+01:00"),
            "hour 1: start: .* of 2001",
        ),
        (
            lambda case: case["hours"][0].update(injection_curtaled="5"),
            "injection_curtaled: There is no such field",
        ),
        (
            lambda case: case["parameters"].pop("price.3.surplus"),
            "price.3.surplus: This parameter is missing",
        ),
        (lambda case: case["parameters"].update({"exchange.10.F1.F1": "0"}), "must be above zero"),
        (lambda case: case.update(kind="wheeling-statement"), "unknown field"),
    ],
)
def test_a_wrong_case_is_refused_at_its_place(tmp_path, change, message):
    with pytest.raises(CommandError, match=message):
        command(edited(tmp_path, change))


def test_the_command_tells_each_offset_and_who_pays():
    printed = command(CASES / "surplus.json")
    assert "The operator pays the applicant: 123.42" in printed
    assert "cover 1,582.5\u00a0kWh of the deficit in F2" in printed


def test_libreoffice_recalculates_the_workbooks_to_the_same_cents(tmp_path):
    paths = [tmp_path / f"{name}.xlsx" for name in NAMES]
    for name, path in zip(NAMES, paths, strict=True):
        command(CASES / f"{name}.json", "--xlsx", path)
    books = [
        open_workbook(path.read_bytes(), data_only=True) for path in recalculate(paths, tmp_path)
    ]
    assert [named_cell(book, "amount").value for book in books] == [123.42, -2684.24, 20.45]
    assert {named_cell(book, "check").value for book in books} == {"OK"}
