from decimal import Decimal

import pytest

from equalization.rules.declaration_checks import Declared, check_declaration, energy_above_capacity
from equalization.rules.periods import period_of
from equalization.rules.tariff_checks import check_tariffs
from tests.support import cases, slips
from tests.support.cases import decimals

# With the rates of `2024-one-class`, its allowed revenue is 121,800 €.
SOUND = {
    "volumes.TD.points": "1000",
    "volumes.TD.power": "3000",
    "volumes.TD.energy": "2000000",
    "rtn.power": "6500",
    "rtn.energy": "2100000",
    "meters.electronic": "990",
    "meters.in_2010": "900",
}
TO_2023 = {
    "previous.a.points": "1000",
    "previous.a.energy": "2000000",
    "metered.TD.points": "1000",
    "metered.TD.energy": "2000000",
}
RATES = cases.load("2024-one-class").parameters


def findings(changes, year=2023, last_year=None, parameters=None, earlier=None):
    """None blanks a cell. `last_year` has what differed from the sound figures."""
    sound = SOUND | (TO_2023 if year < 2024 else {})
    values = {address: text for address, text in (sound | changes).items() if text is not None}
    past = {} if last_year is None else sound | last_year
    return check_declaration(
        Declared(year, decimals(values), decimals(past), decimals(parameters or {}), earlier or {})
    )


def found(*arguments, **options):
    return [(finding.code, finding.cells[0]) for finding in findings(*arguments, **options)]


def blank(prefix, values=SOUND | TO_2023):
    return {address: None for address in values if address.startswith(prefix)}


@pytest.mark.parametrize(
    ("changes", "code", "cell"),
    [
        ({"volumes.BTA1.energy": "5"}, "quantity_without_points", "volumes.BTA1.points"),
        ({"volumes.TD.energy": "26280001"}, "energy_above_capacity", "volumes.TD.energy"),
        ({"volumes.TD.power": "30000"}, "unusual_for_the_class", "volumes.TD.power"),
        ({"volumes.TD.energy": "200000"}, "unusual_for_the_class", "volumes.TD.energy"),
        ({"volumes.TD.energy": "2900000"}, "volumes_against_metered", "volumes.TD.energy"),
        ({"own_use.TD.points": "1001"}, "own_use_above_total", "own_use.TD.points"),
        (
            {"own_use.TD.points": "5", "own_use.TD.power": "900"},
            "own_use_large",
            "own_use.TD.power",
        ),
        ({"metered.TD.points": "1001"}, "metered_above_total", "metered.TD.points"),
        ({"metered.TD.points": "100"}, "metered_against_volumes", "metered.TD.points"),
        ({"previous.a.points": "100"}, "previous_against_volumes", "previous.a.points"),
        ({"meters.electronic": "1021"}, "meters_above_points", "meters.electronic"),
        ({"meters.in_2010": "90"}, "few_meters", "meters.in_2010"),
        ({"exchange.MT.energy_out": "2100001"}, "energy_out_above_in", "exchange.MT.energy_out"),
        ({"rtn.energy": "900000", "rtn.power": "300"}, "energy_unaccounted", "rtn.energy"),
        ({"rtn.energy": "2900000"}, "energy_lost", "rtn.energy"),
        ({"rtn.power": "65000"}, "power_against_energy", "rtn.power"),
        ({"reactive.d.F1.33_75": "900000"}, "reactive_against_active", "reactive.d.F1.33_75"),
        ({"interconnection.05.cost": "-1"}, "negative_invoices", "interconnection.05.cost"),
        ({"other_use.net_revenue": "50000"}, "large_against_revenue", "other_use.net_revenue"),
        ({"previous.a.points": "950"}, "points_moved_without_perimeter", "perimeter.changed"),
        (
            {"previous.a.points": "990", "perimeter.changed": "1"},
            "perimeter_without_moved_points",
            "perimeter.changed",
        ),
        (blank("previous"), "table_empty", "previous.a.points"),
        (blank("metered"), "table_empty", "metered.TD.points"),
        (blank("rtn"), "table_empty", "rtn.power"),
        (blank("meters"), "table_empty", "meters.electronic"),
    ],
)
def test_each_mistake_is_found_at_its_cell(changes, code, cell):
    assert found(changes) == [(code, cell)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"meters.electronic": "1020"},
        {"previous.a.points": "900", "perimeter.changed": "1"},
    ],
)
def test_figures_at_the_limit_raise_nothing(changes):
    assert found(changes) == []


@pytest.mark.parametrize(
    ("code", "points", "power", "is_found"),
    [
        ("BTA1", 10, 20, True),
        ("MTA3", 2, 900, True),
        ("BTA2", 10, 30, False),
        ("BTA1", 10, 16, False),  # 1 kW too many is worth 25 €.
    ],
)
def test_mean_power_is_held_to_the_range_of_its_class(code, points, power, is_found):
    row = {f"volumes.{code}.points": points, f"volumes.{code}.power": power}
    row[f"volumes.{code}.energy"] = power * (3000 if code == "MTA3" else 600)
    row["rtn.energy"] = 2_100_000 + row[f"volumes.{code}.energy"]
    assert found(row, 2024) == [("power_outside_class", f"volumes.{code}.power")] * is_found


@pytest.mark.parametrize(("year", "capacity"), [(2023, 26_280_000), (2024, 26_352_000)])
def test_capacity_counts_the_hours_of_the_year(year, capacity):
    for energy, count in ((capacity, 0), (capacity + 1, 1)):
        values = decimals(SOUND | {"volumes.TD.energy": energy})
        assert len(list(energy_above_capacity(Declared(year, values, {}, {})))) == count


def test_only_the_impossible_is_an_error():
    severities = {
        finding.code: finding.severity
        for finding in findings({"volumes.BTA1.energy": "5", "own_use.TD.points": "1001"})
    }
    assert severities == {"quantity_without_points": "error", "own_use_above_total": "warning"}
    assert not findings({"volumes.BTA1.points": "0", "volumes.BTA1.energy": "5"})[0].is_error


@pytest.mark.parametrize(
    ("connected", "expected"),
    [("0", [("rtn_without_connection", "rtn.power")]), ("1", []), (None, [])],
)
def test_rtn_quantities_are_questioned_only_against_a_published_fact(connected, expected):
    parameters = {"company.connected_to_rtn": connected} if connected else {}
    assert found({}, parameters=parameters) == expected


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
        ({"volumes.BTA2.points": "3"}, "class_empty", "Class BTA2 is empty, but had 3 points"),
        ({"other_use.net_revenue": "9000"}, "jump", "Nothing is declared, against last year's"),
    ],
)
def test_a_jump_against_last_year_is_one_warning_a_line(last_year, code, words):
    (finding,) = findings({}, 2024, last_year)
    assert finding.code == code
    assert words in str(finding.message)


def test_a_jump_that_is_worth_little_is_no_finding():
    assert found({"interconnection.01.cost": "90"}, 2024, {"interconnection.01.cost": "9"}) == []


def test_the_year_before_is_compared_with_its_own_declaration():
    assert found({"previous.a.points": "990"}, last_year={"volumes.TD.points": "1010"}) == [
        ("previous_differs", "previous.a.points")
    ]


def test_findings_carry_the_euro_at_stake_and_the_dearest_comes_first():
    slips = {"volumes.TD.power": "300", "rtn.power": "65000"}
    # 58,500 kW too many at 3 €, and 2,700 kW too few at 22 €.
    assert [(each.cells[0], str(each.at_stake)) for each in findings(slips, 2024, {}, RATES)] == [
        ("rtn.power", "175500.00"),
        ("volumes.TD.power", "59400.00"),
    ]


def test_the_latest_published_tariffs_stand_in_for_missing_ones():
    earlier = decimals({"tariff.TD.dis_power": "1000"})

    def at_stake(parameters):
        (finding,) = findings({"volumes.TD.power": "300"}, 2024, {}, parameters, earlier)
        return finding.at_stake

    assert (at_stake({}), at_stake({"tariff.TD.dis_power": "2000"})) == (27_000, 54_000)


def test_declared_power_is_held_against_ternas():
    (finding,) = findings({}, 2024, parameters=RATES | {"terna.power": "5600"})
    assert (finding.code, finding.at_stake) == ("rtn_against_terna", 900 * 3)
    # Terna's word counts for more than last year's.
    assert found({}, 2024, {"rtn.power": "4000"}, RATES | {"terna.power": "6450"}) == []


@pytest.mark.parametrize("energy", [None, "2100", "210000", "21000000"])
def test_the_balance_tells_that_the_rtns_energy_is_wrong_and_not_its_power(energy):
    changes = {"rtn.energy": energy, "rtn.power": "1000", "exchange.MT.energy_in": "100000"}
    rates = RATES | {"ctr.energy": "1"}
    (finding,) = findings(changes, 2024, parameters=rates)
    # 1,900,000 kWh would balance, at a cent each.
    assert (finding.cells[0], finding.at_stake) == (
        "rtn.energy",
        abs(1_900_000 - int(energy or 0)) // 100,
    )


def test_an_empty_rtn_table_is_named_while_the_connection_is_unknown():
    changes = blank("rtn") | {"exchange.MT.energy_in": "100000"}
    (finding,) = findings(changes, 2024)
    assert finding.cells == ("rtn.power", "rtn.energy", "exchange.MT.energy_in")


@pytest.mark.parametrize(
    ("code", "points", "year"), [("MTA2", 5000, 2024), ("ALTA", 300_000, 2023)]
)
def test_with_no_past_an_empty_class_is_told_by_its_neighbours_or_the_year_before(
    code, points, year
):
    company = slips.company(1, points, year)
    left = {key: value for key, value in company.values.items() if f"volumes.{code}." not in key}
    (finding,) = company.findings(left, with_past=False)
    assert (finding.code, finding.cells[0]) == ("class_empty", f"volumes.{code}.points")


def test_a_month_is_held_against_the_others():
    months = {f"interconnection.{month:02}.cost": "400" for month in range(1, 13)}
    for slip, at_stake in (("4000", 3600), (None, 400)):
        (finding,) = findings(months | {"interconnection.03.cost": slip}, 2024, parameters=RATES)
        assert (finding.cells, finding.at_stake) == (("interconnection.03.cost",), at_stake)
    by_quarter = {f"interconnection.{month:02}.cost": "1200" for month in (3, 6, 9, 12)}
    assert found(by_quarter, 2024, parameters=RATES) == []


def test_an_amount_that_is_large_against_revenue_needs_published_tariffs():
    (finding,) = findings({}, 2024, parameters=RATES | {"reference.q1": "20000"})
    # 200,000 + 1,800 allowed, against 87,500 billed.
    assert (finding.code, finding.at_stake) == ("large_PD", 114_300)
    assert found({}, 2024, parameters={"reference.q1": "90000"}) == []


@pytest.mark.parametrize("with_past", [True, False])
@pytest.mark.parametrize("prefix", ["volumes.MTA3", "volumes.BTA2", "previous", "metered", "rtn"])
def test_a_blank_and_a_zero_are_one_and_the_same_finding(prefix, with_past):
    company = slips.company(3, 90_000, 2023)
    emptied = blank(prefix, company.values)
    assert emptied
    rest = {address: value for address, value in company.values.items() if address not in emptied}
    blanks, zeros = (
        [
            (each.code, set(each.cells), each.at_stake)
            for each in company.findings(values, with_past=with_past)
        ]
        for values in (rest, rest | dict.fromkeys(emptied, Decimal(0)))
    )
    assert blanks == zeros
    assert [cells for _, cells, _ in blanks] == [set(emptied)]


def test_swapped_rows_and_a_column_in_mwh_are_one_finding_each():
    company = slips.company(3, 90_000, 2024)
    swapped = {
        address.replace(one, other): value
        for one, other in (("BTA2", "MTA2"), ("MTA2", "BTA2"))
        for address, value in company.values.items()
        if one in address
    }
    in_mwh = {
        address: value / 1000
        for address, value in company.values.items()
        if address.startswith("volumes") and address.endswith("energy")
    }
    for changes, code in ((swapped, "rows_swapped"), (in_mwh, "thousandfold")):
        (finding,) = company.findings(company.values | changes, with_past=True)
        assert finding.code == code
        assert set(finding.cells) >= set(changes)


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
