import json
from io import StringIO
from math import sqrt

import msgspec
import numpy as np
import pytest
from django.core.management import CommandError, call_command

from equalization.grids.presentation import Report
from equalization.rules.grids import examples
from equalization.rules.grids.demand import Demand
from equalization.rules.grids.outcome import factors
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.solving import solve
from equalization.rules.grids.standards import NetworkClass
from portal.errors import BadInput, Refused
from tests.support.grids import as_bytes, line, load, two_nodes
from tests.support.programs import ROOT

LOW_VOLTAGE = {"level": "BT", "nodes": [{"id": "a", "kv": 0.4}, {"id": "b", "kv": 0.4}]}


def solved(**changes):
    return solve(read_network(as_bytes(two_nodes(**changes))))


def demand(**changes):
    return Demand(read_network(as_bytes(two_nodes(**changes))))


def squared_current(volts, watts, vars, r, x):
    """S² ÷ V² at the far end, from V⁴ + (2(PR + QX) − U²) V² + S² Z² = 0."""
    half = volts**2 / 2 - (watts * r + vars * x)
    power = watts**2 + vars**2
    return power / (half + sqrt(half**2 - power * (r**2 + x**2)))


def public_grids():
    folder = ROOT.parent / "shared" / "public-data" / "grids"
    if not folder.is_dir():
        pytest.skip("The public grids are not beside this checkout")
    return folder


@pytest.mark.parametrize(("buses", "published_kw"), [(33, 202.7), (69, 225.0)])
def test_the_feeders_of_baran_and_wu_lose_what_is_published(buses, published_kw):
    summary, _ = solve(read_network((public_grids() / f"baran-wu-{buses}.json").read_bytes()))
    assert round(summary.figures()["line_loss_kwh"] / 8760, 1) == published_kw


@pytest.mark.parametrize("name", ["mv-rural-72", "lv-rural-8760"])
def test_the_public_grids_are_within_half_a_percent(name):
    folder = public_grids()
    call_command("load_flow", folder / f"{name}.json", "--json", stdout=(printed := StringIO()))
    found, expected = (
        json.loads(printed.getvalue()),
        json.loads((folder / f"{name}.expected.json").read_text()),
    )
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.005)


def test_a_two_node_line_matches_its_closed_form():
    summary, details = solved(lines=[line(x_ohm_km=0.3, max_a=100)], loads=[load(cos_phi=0.8)])
    squared = squared_current(10e3, 1e6, 0.75e6, 1, 0.6)
    losses = summary.elements["mv_lines"]
    assert (losses.kwh, losses.kvarh) == pytest.approx(
        (8.76 * squared, 8.76 * squared * 0.6), rel=1e-6
    )
    assert (summary.supplied_kwh, summary.supplied_kvarh) == pytest.approx((8_760_000, 6_570_000))
    assert (details.branches[0].most_a, details.branches[0].loading_percent) == pytest.approx(
        [sqrt(squared / 3)] * 2, rel=1e-6
    )
    assert details.nodes[1].lowest_pu == pytest.approx(1.25e6 / sqrt(squared) / 10e3, rel=1e-6)


def test_points_weigh_by_their_hours():
    # 8,760 MWh over 760 hours at 3 and 8,000 at 0.81: k gives 3,000 and 810 kW.
    summary, details = solved(hours=[760, 8000], curves={"flat": [3, 0.81]})
    expected = sum(
        hours * squared_current(10e3, kw * 1e3, 0, 1, 0) / 1e3
        for hours, kw in [(760, 3000), (8000, 810)]
    )
    assert (details.supplied, summary.loss_kwh) == (
        pytest.approx([3000, 810]),
        pytest.approx(expected, rel=1e-6),
    )


def test_an_almost_idle_transformer_loses_its_iron_losses():
    plate = {
        "id": "t",
        "hv": "a",
        "lv": "b",
        "kva": 400,
        "hv_kv": 20,
        "lv_kv": 0.4,
        "uk_percent": 4,
    }
    plate |= {"load_loss_kw": 4, "no_load_loss_kw": 0.5, "i0_percent": 0}
    nodes = [{"id": "a", "kv": 20}, {"id": "b", "kv": 0.4}]
    summary, _ = solved(
        level="BT", nodes=nodes, lines=[], transformers=[plate], loads=[load(annual_kwh=1)]
    )
    assert summary.elements["mv_lv"].kwh == pytest.approx(0.5 * 8760, rel=1e-4)
    (factor,) = factors(summary, "medium", {})
    assert (factor.by_voltage, factor.by_size, factor.national, factor.correction) == (
        1.60,
        1.60,
        1.7,
        0.48,
    )


@pytest.mark.parametrize("phases", ["ABC", ["single"] * 3, ["B", "single", "single"]])
def test_an_evenly_loaded_unbalanced_run_equals_the_balanced_one(phases):
    balanced, unbalanced = (examples.low_voltage("Even", single_phase=False) for _ in range(2))
    unbalanced.loads = [
        msgspec.structs.replace(
            each, id=f"{each.id}/{number}", annual_kwh=each.annual_kwh / 3, phase=phase
        )
        for each in balanced.loads
        for number, phase in enumerate(phases)
    ]
    (expected, plain), (found, details) = solve(balanced), solve(unbalanced)
    assert (plain.is_unbalanced, details.is_unbalanced) == (False, True)
    assert [each.kwh for each in found.elements.values()] == pytest.approx(
        [each.kwh for each in expected.elements.values()], rel=1e-6
    )
    assert [each.most_a for each in details.branches] == pytest.approx(
        [each.most_a for each in plain.branches], rel=1e-6
    )


def test_a_single_phase_load_also_heats_the_neutral():
    # A neutral like the phase makes R₀ four times R: the loop has 2 × 0.1 Ω, at 400 ÷ √3 V.
    cable = line(km=0.2, r0_ohm_km=2, x0_ohm_km=0)
    summary, _ = solved(**LOW_VOLTAGE, lines=[cable], loads=[load(annual_kwh=87_600, phase="B")])
    assert summary.loss_kwh == pytest.approx(
        8.76 * 0.2 * squared_current(400 / sqrt(3), 10e3, 0, 0.2, 0), rel=1e-6
    )


def test_lone_customers_of_unknown_phase_do_not_all_land_on_one():
    network = examples.low_voltage("Spread", 5)
    for each in network.loads:
        each.phase = "single"
    assert sorted(Demand(network).phase_shares().sum(axis=0)) == [1, 2, 2]


def test_procedure_b_shares_a_groups_energy_by_contract_power_and_time_in_service():
    # 100 kW all year, and 500 kW for 73 days, which is a fifth of it.
    loads = [load(id="one", contract_kw=100, annual_kwh=None, group="g")]
    loads += [load(id="two", contract_kw=500, annual_kwh=None, group="g", last_day="2025-03-14")]
    assert demand(year=2025, loads=loads, groups=[{"id": "g", "annual_kwh": 87_600}]).kw(range(1))[
        0
    ] == pytest.approx([5, 5])


def test_on_hourly_curves_a_part_year_customer_draws_only_in_its_hours():
    customer = load(annual_kwh=480, first_day="2025-01-02", last_day="2025-01-03")
    kw = demand(year=2025, loads=[customer], hours=[1] * 8760, curves={"flat": [1] * 8760}).kw(
        range(8760)
    )[:, 0]
    assert (np.flatnonzero(kw).tolist(), kw.max()) == (list(range(24, 72)), pytest.approx(10))


# Past 25 MW the line has no solution.
COLLAPSING = {"hours": [8000, 10, 750], "curves": {"flat": [1, 100, 1]}}


def test_a_point_that_does_not_converge_is_named_and_is_no_zero(tmp_path):
    summary, details = solved(**COLLAPSING)
    assert (summary.failed_points, details.line_losses[1]) == ([1], None)
    assert summary.supplied_kwh == pytest.approx(8_760_000 * 8750 / 9750)
    (path := tmp_path / "case.json").write_bytes(as_bytes(two_nodes(**COLLAPSING)))
    with pytest.raises(CommandError, match=r"does not converge at point 2\. .* 10 hours"):
        call_command("load_flow", path, "--json", stdout=(printed := StringIO()))
    assert json.loads(printed.getvalue()).keys() == {"not_converged", "partial"}


def test_a_year_with_no_solution_is_refused():
    with pytest.raises(Refused, match="Check the units"):
        solved(loads=[load(annual_kwh=8.76e9)])


def test_a_cell_that_the_table_leaves_blank_gives_no_standard():
    assert NetworkClass("MT", "low", "<15", "").by_voltage("mv_lines") == 2.27
    assert NetworkClass("MT", "low", ">20", "").by_voltage("mv_lines") is None
    assert [
        NetworkClass("BT", density, "20", "50").by_size("lv_lines")
        for density in ("high", "low", "")
    ] == [None, 2.46, None]


def nodes(kv, *names):
    return [{"id": name, "kv": kv} for name in names]


def between(one, other, **changes):
    return line(id=one + other, **{"from": one, "to": other}, **changes)


def test_totals_by_feeder_and_by_level_of_customer():
    totals = solved(
        nodes=nodes(10, *"abcdef"),
        lines=[between(*ends) for ends in ("ab", "ac", "cd", "ae", "ef", "fa")],
        loads=[
            load(),
            load(id="cabin", node="d", level="BT", contract_kw=400, annual_kwh=876_000),
            load(id="ring", node="e", contract_kw=100, annual_kwh=1000),
        ],
    )[1].totals
    assert [
        (each.heads, each.three_phase.km, each.customers.contract_kw) for each in totals.feeders
    ] == [
        (["ab"], 2, 1500),
        (["ac"], 4, 400),
        (["ae", "fa"], 6, 100),
    ]
    assert [each.three_phase.kwh for each in totals.feeders[:2]] == pytest.approx(
        [8.76 * squared_current(1e4, watts, 0, r, 0) * r for watts, r in ((1e6, 1), (1e5, 2))]
    )
    assert {
        key: (each.contract_kw, round(each.supplied_kwh)) for key, each in totals.customers.items()
    } == {
        "MT": (1600, 8_761_000),
        "BT": (400, 876_000),
    }


def spur(*loads):
    """100 m of single-phase line beside 100 m of three-phase."""
    cable = {"km": 0.1, "r0_ohm_km": 2, "x0_ohm_km": 0}
    return {
        "level": "BT",
        "nodes": nodes(0.4, *"abc"),
        "lines": [between("a", "b", **cable), between("a", "c", phase="monofase", **cable)],
        "loads": [load(contract_kw=55, annual_kwh=87_600), *loads],
    }


def home(name, phase):
    return load(id=name, node="c", contract_kw=54.9, annual_kwh=8760, phase=phase)


def test_totals_either_side_of_55_kw_and_of_single_phase_lines():
    totals = solved(**spur(home("h", "B")))[1].totals
    assert {key: round(each.supplied_kwh) for key, each in totals.customers.items()} == {
        "BT_large": 87_600,
        "BT_small": 8760,
    }
    single, three = totals.single_phase["lv_lines"], totals.three_phase["lv_lines"]
    # Two wires of 0.05 Ω at 231 V; and three of them at 400 V.
    assert (single.km, single.kwh, three.km, three.kwh) == pytest.approx(
        (
            0.1,
            8.76 * squared_current(400 / sqrt(3), 1e3, 0, 0.1, 0) * 0.1,
            0.1,
            8.76 * squared_current(400, 1e4, 0, 0.05, 0) * 0.05,
        ),
        rel=1e-4,
    )


@pytest.mark.parametrize("phases", [[None], ["A", "B"], ["single", "single"]])
def test_a_single_phase_line_feeds_one_phase(phases):
    with pytest.raises(BadInput, match="must all be on the same phase"):
        solved(**spur(*(home(str(number), each) for number, each in enumerate(phases))))


def test_an_mt_study_can_raise_its_bt_loads_and_says_whether_it_did():
    loads = [load(), load(id="cabin", level="BT", annual_kwh=1_000_000)]
    plain, raised = (Report(*solved(loads=loads, lv_uplift_percent=each)) for each in (0, 2.6))
    assert [round(each.summary.supplied_kwh) for each in (plain, raised)] == [9_760_000, 9_786_000]
    assert "The BT loads are as given" in str(next(plain.notes))
    assert "raised by 2.6%" in str(next(raised.notes))
    with pytest.raises(BadInput, match="count twice"):
        solved(**LOW_VOLTAGE, lv_uplift_percent=2.6)


def test_an_mt_study_on_72_points_is_procedure_b_and_counts_its_transformers():
    report = Report(*solve(examples.medium_voltage("Rete")))
    assert str(report.method) == "Procedure B: 72 points, balanced"
    assert (report.details.totals.ratings, len(report.details.totals.feeders)) == (
        {"hv_mv": [25_000]},
        4,
    )
