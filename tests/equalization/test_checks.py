from decimal import Decimal

import pytest

from equalization.rules.declaration_checks import Declared, check_declaration
from equalization.rules.periods import period_of
from equalization.rules.tariff_checks import check_tariffs
from tests.support import cases
from tests.support.cases import decimals

SOUND = {"volumes.TD.points": "1000", "volumes.TD.power": "3000", "volumes.TD.energy": "2000000"}


def findings(changes, year=2023, last_year=None, parameters=None):
    declared = Declared(
        year, decimals(SOUND | changes), decimals(last_year or {}), decimals(parameters or {})
    )
    return check_declaration(declared)


def found(*arguments, **options):
    return [(finding.code, finding.cells[0]) for finding in findings(*arguments, **options)]


@pytest.mark.parametrize(
    ("changes", "code", "cell"),
    [
        ({"volumes.BTA1.energy": "5"}, "quantity_without_points", "volumes.BTA1.points"),
        ({"volumes.TD.energy": "26280001"}, "energy_above_capacity", "volumes.TD.energy"),
        (
            {"volumes.BTA1.points": "10", "volumes.BTA1.power": "16"},
            "power_outside_class",
            "volumes.BTA1.power",
        ),
        (
            {"volumes.MTA3.points": "2", "volumes.MTA3.power": "900"},
            "power_outside_class",
            "volumes.MTA3.power",
        ),
        ({"own_use.TD.points": "1001"}, "own_use_above_total", "own_use.TD.points"),
        ({"metered.TD.points": "1001"}, "metered_above_total", "metered.TD.points"),
        ({"meters.electronic": "1021"}, "meters_above_points", "meters.electronic"),
        (
            {"rtn.energy": "10", "exchange.MT.energy_out": "11"},
            "energy_out_above_in",
            "exchange.MT.energy_out",
        ),
        ({"rtn.energy": "2100"}, "energy_unaccounted", "rtn.energy"),
        ({"interconnection.05.cost": "-1"}, "negative_invoices", "interconnection.05.cost"),
        ({"previous.a.points": "900"}, "points_moved_without_perimeter", "perimeter.changed"),
        (
            {"previous.a.points": "990", "perimeter.changed": "1"},
            "perimeter_without_moved_points",
            "perimeter.changed",
        ),
    ],
)
def test_each_mistake_is_found_at_its_cell(changes, code, cell):
    assert found(changes) == [(code, cell)]


@pytest.mark.parametrize(
    ("changes", "year"),
    [
        ({"volumes.TD.energy": "26280000"}, 2023),
        ({"volumes.TD.energy": "26352000"}, 2024),
        ({"volumes.BTA2.points": "10", "volumes.BTA2.power": "30"}, 2023),
        ({"meters.electronic": "1020"}, 2023),
        ({"previous.a.points": "900", "perimeter.changed": "1"}, 2023),
    ],
)
def test_figures_at_the_limit_raise_nothing(changes, year):
    assert found(changes, year) == []


def test_only_the_impossible_is_an_error():
    severities = [
        finding.severity
        for finding in findings({"volumes.BTA1.energy": "5", "own_use.TD.points": "1001"})
    ]
    assert severities == ["error", "warning"]
    assert not findings({"volumes.BTA1.points": "0", "volumes.BTA1.energy": "5"})[0].is_error


@pytest.mark.parametrize(
    ("connected", "expected"),
    [("0", [("rtn_without_connection", "rtn.power")]), ("1", []), (None, [])],
)
def test_rtn_quantities_are_questioned_only_against_a_published_fact(connected, expected):
    parameters = {"company.connected_to_rtn": connected} if connected else {}
    assert found({"rtn.power": "5"}, parameters=parameters) == expected


@pytest.mark.parametrize(
    ("last_year", "code", "words"),
    [
        ({"volumes.TD.points": "600"}, "jump", "A change of 67% against last year's 600 points."),
        ({"volumes.TD.energy": "1990000000"}, "thousandfold", "MWh for kWh"),
        (
            {"volumes.TD.points": "600", "volumes.TD.power": "3.1"},
            "thousandfold",
            "About 1,000 times last year's 3.1 kW",
        ),
    ],
)
def test_a_jump_against_last_year_is_one_warning_a_line(last_year, code, words):
    (finding,) = findings({}, last_year=last_year)
    assert finding.code == code
    assert words in str(finding.message)


def test_small_figures_and_cells_not_yet_filled_do_not_jump():
    assert (
        found(
            {"volumes.BTA1.points": "4"},
            last_year={"volumes.BTA1.points": "1", "volumes.BTA2.points": "500"},
        )
        == []
    )


def test_the_year_before_is_compared_with_its_own_declaration():
    assert found({"previous.a.points": "1000"}, last_year={"volumes.TD.points": "950"}) == [
        ("previous_differs", "previous.a.points")
    ]


@pytest.mark.parametrize("name", ["2022-ordinary", "2024-national-size"])
@pytest.mark.parametrize(
    ("factor", "hint"), [("0.01", "in euro instead of cents"), ("100", "into cents twice")]
)
def test_every_rate_that_is_100_times_off_is_found(name, factor, hint):
    case = cases.load(name)
    for schema in (case.period.national_tariffs, case.period.company_tariffs):
        rates = {
            address: case.parameters[address]
            for address, cell in schema.cells.items()
            if cell.column.unit.startswith("cents")
        }
        assert check_tariffs(schema, rates, {}) == []
        slipped = check_tariffs(
            schema, {address: rate * Decimal(factor) for address, rate in rates.items()}, rates
        )
        assert {cell for finding in slipped for cell in finding.cells} == {
            address for address, rate in rates.items() if rate
        }
        assert all(hint in str(finding.message) for finding in slipped)


def test_real_rates_pass_in_cents_and_are_caught_in_euro():
    # Low-voltage rates of 2026, from Portale Offerte's open data.
    cents = decimals(
        {
            "tariff.TD.dis_fixed": "2304",
            "tariff.TD.dis_power": "2352",
            "tariff.TD.tras_energy": "1.190",
            "tariff.BTA1.dis_fixed": "534.71",
            "tariff.BTA1.dis_energy": "0.068",
            "tariff.BTA1.mis_fixed": "2184.69",
        }
    )
    schema = period_of(2026).national_tariffs
    assert check_tariffs(schema, cents, {}) == []
    slipped = check_tariffs(schema, {address: rate / 100 for address, rate in cents.items()}, {})
    assert {cell for finding in slipped for cell in finding.cells} == set(cents)
