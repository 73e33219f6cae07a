from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from equalization.rules.periods import PERIODS
from equalization.rules.settlement import Settlement, settle
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, Input, walk
from tests.support import cases


def figures(name, changes=None):
    return settle(cases.load(name, changes)).figures()


@pytest.mark.parametrize("name", cases.SETTLEMENTS)
def test_a_case_matches_to_the_cent(name):
    assert cases.as_expected(name, figures(name)) == cases.expected(name)


@pytest.mark.parametrize(
    ("revenue", "started", "deduction"),
    [("500", "0", "0.00"), ("500.02", "0", "250.01"), ("100", "1", "50.00"), ("-100", "1", "0.00")],
)
def test_other_use_is_deducted_strictly_above_the_threshold_and_ever_after(
    revenue, started, deduction
):
    changes = {"other_use.net_revenue": revenue, "company.deduction_started": started}
    assert figures("2024-one-class", changes)["RF_deduction"] == deduction


@pytest.mark.parametrize(("connected", "up"), [("1", "10.00"), ("0", "96.00")])
def test_own_use_keeps_only_transmission_charges_for_a_company_on_the_rtn(connected, up):
    # Transmission: 1,000 kWh × 0.01. Distribution: 10 × 2 + 3 × 22.
    changes = {"own_use.TD.points": "10", "own_use.TD.power": "3", "own_use.TD.energy": "1000"}
    assert figures("2024-one-class", {**changes, "company.connected_to_rtn": connected})["up"] == up


@pytest.mark.parametrize(
    ("changes", "allowed"),
    [
        # Last year's volumes throughout: 1,000 × 70 + 2,000,000 × 0.0015.
        ({"perimeter.changed": "0"}, "73000.00"),
        ({"volumes.TD.points": "980"}, "73000.00"),
        # Just over 2%: 979.99 × 40 + 1,800 + 31,000.
        ({"volumes.TD.points": "979.99"}, "71999.60"),
        # A new company: 900 × 40 + 1,800, and no capital costs.
        ({"previous.a.points": None, "previous.a.energy": None}, "37800.00"),
    ],
)
def test_the_perimeter_clause_needs_the_flag_and_more_than_two_percent(changes, allowed):
    assert figures("2022-shrinking-perimeter", changes)["RA"] == allowed


@pytest.mark.parametrize(
    ("removed", "missing"),
    [
        (["reference.q1", "tariff.TD.dis_power"], {"PD": ["reference.q1", "tariff.TD.dis_power"]}),
        (["ctr.energy"], {"RT": ["ctr.energy"]}),
        (["company.allowed_revenue_t2"], {"PD": ["company.allowed_revenue_t2"]}),
        (["settled.PD", "settled.RT", "company.connected_to_rtn", "company.deduction_started"], {}),
    ],
)
def test_each_mechanism_fails_alone_and_names_what_it_lacks(removed, missing):
    settlement = settle(cases.load("2024-one-class", dict.fromkeys(removed)))
    assert {outcome.code: outcome.missing for outcome in settlement.waiting} == missing
    amounts = {"PD": Decimal("34300.00"), "RT": Decimal("970.04")}
    assert {each.code: each.amount for each in settlement.computed} == {
        code: amounts[code] for code in amounts.keys() - missing.keys()
    }


@pytest.mark.parametrize("name", ["2022-ordinary", "2024-national-size"])
def test_every_declared_cell_is_used_and_every_figure_cites_its_source(name):
    case = cases.load(name)
    terms = list(walk(outcome.final for outcome in settle(case).outcomes))
    assert case.period.declaration.cells.keys() <= {
        term.address for term in terms if isinstance(term, Input)
    }
    assert all(term.source for term in terms if isinstance(term, Figure))


@pytest.mark.parametrize("period", PERIODS, ids=lambda period: period.name)
def test_no_two_cells_share_an_address(period):
    schemas = (period.declaration, period.national_tariffs, period.company_tariffs)
    addresses = [
        cell.address
        for schema in schemas
        for section in schema.sections
        for table in section.tables
        for cell in table.cells
    ]
    assert len(addresses) == len(set(addresses))


@st.composite
def varied_cases(draw):
    case = cases.load(
        draw(st.sampled_from(["2022-ordinary", "2022-perimeter-change", "2024-national-size"]))
    )
    addresses = st.sampled_from(
        [address for address in case.period.declaration.cells if address != "perimeter.changed"]
    )
    values = draw(st.dictionaries(addresses, st.decimals(0, 10**10, places=3), max_size=8))
    advances = draw(st.decimals(-(10**9), 10**9, places=2))
    return replace(
        case,
        values={**case.values, **values},
        parameters={**case.parameters, "settled.PD": advances},
    )


def unrounded(case):
    return [outcome.amount_figure.formula.operands[0].value for outcome in settle(case).outcomes]


@given(varied_cases())
def test_advances_plus_balance_equal_the_amount_which_is_rounded_once(case):
    outcomes = settle(case).outcomes
    for outcome, exact in zip(outcomes, unrounded(case), strict=True):
        assert outcome.balance + case.parameters.get(f"settled.{outcome.code}", 0) == outcome.amount
        assert abs(Fraction(outcome.amount) - exact) <= Fraction(1, 200)


@given(varied_cases(), st.integers(2, 50))
def test_a_company_n_times_as_large_settles_n_times_as_much(case, times):
    values = {
        address: value * (1 if address == "perimeter.changed" else times)
        for address, value in case.values.items()
    }
    threshold = {
        "company.allowed_revenue_t2": case.parameters["company.allowed_revenue_t2"] * times
    }
    larger = replace(case, values=values, parameters={**case.parameters, **threshold})
    assert unrounded(larger) == [amount * times for amount in unrounded(case)]


@given(varied_cases(), st.decimals(0, 10**6, places=2))
def test_an_interconnection_cost_is_refunded_euro_for_euro(case, cost):
    address = "interconnection.03.cost"
    dearer = replace(case, values={**case.values, address: case.values[address] + cost})
    pd, *others = unrounded(case)
    assert unrounded(dearer) == [pd + Fraction(cost), *others]


@given(varied_cases())
def test_blanks_count_as_zero_and_storage_changes_nothing(case):
    zeros = replace(
        case, values={**dict.fromkeys(case.period.declaration.cells, Decimal(0)), **case.values}
    )
    assert Settlement(Tree.load(settle(zeros).tree.dump())).figures() == settle(case).figures()
