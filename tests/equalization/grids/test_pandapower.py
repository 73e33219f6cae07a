from pathlib import Path

import pytest

from equalization.rules.grids.reading import read_network, read_with_notices
from equalization.rules.grids.solving import solve
from portal.errors import BadInput
from tests.support.grids import as_bytes, pandapower_line, pandapower_net

BUSES = [{"name": name, "vn_kv": 10.0} for name in "abc"]
LOAD = {"bus": 1, "p_mw": 1.0, "q_mvar": 0.0}
PLATE = {
    **{"hv_bus": 1, "lv_bus": 2, "sn_mva": 0.4, "vn_hv_kv": 10, "vn_lv_kv": 0.4},
    **{"vk_percent": 4, "vkr_percent": 1, "pfe_kw": 1, "i0_percent": 0.5},
    **{"tap_side": "hv", "tap_neutral": 0, "tap_pos": 2, "tap_step_percent": 2.5},
}


def read(**tables):
    network, notices = read_with_notices(as_bytes(pandapower_net(**tables)), None)
    return network, [str(each.text) for each in notices]


def test_a_file_from_pandapower_loses_what_pandapower_computes():
    """With a tap, parallel branches, switches, scaling and a generator. The figures are `runpp`'s."""
    content = (Path(__file__).parent / "pandapower-3.5.json").read_bytes()
    network, notices = read_with_notices(content, None)
    figures = solve(network)[0].figures()
    assert [figures["line_loss_kwh"], figures["transformer_loss_kwh"]] == pytest.approx(
        [38_796.5, 16_930.9], rel=1e-4
    )
    assert (network.name, network.level) == ("Cabina di prova", "BT")
    assert [each.id for each in network.nodes] == ["MT", "sbarra 1", "piazza", "scuola", "città"]
    assert [each.place for each in notices] == ["sgen 0 (FV)", "line 3 (L4)"]
    assert read_network(network.to_bytes()) == network


@pytest.mark.parametrize(
    ("tables", "notice"),
    [
        ({"bus": BUSES}, "bus 2 (c): Left out, since it has no path"),
        (
            {"load": [LOAD, *[LOAD | {"p_mw": -1}] * 2]},
            "load 1, 2: Left out, since it draws no active",
        ),
        ({"load": [LOAD | {"q_mvar": -0.2}]}, "load 0: It is capacitive"),
        ({"load": [LOAD | {"const_z_percent": 50}]}, "load 0: It is taken as a constant power"),
        ({"line": [pandapower_line(g_us_per_km=1)]}, "line 0: Its dielectric losses"),
        ({"sgen": [{"bus": 1}] * 10}, "sgen 0, 1, 2, 3, 4, 5, 6, 7 (+2): Left out"),
    ],
)
def test_what_is_left_out_or_changed_is_named(tables, notice):
    network, (found,) = read(**tables)
    assert found.startswith(notice)
    assert solve(network)[0].loss_percent == pytest.approx(1.0205, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "kv", "notices"),
    [
        ({}, 10.5, 0),
        ({"tap_changer_type": "Ratio"}, 10.5, 0),
        ({"tap_changer_type": None}, 10, 0),
        ({"tap_changer_type": "Ideal"}, 10, 1),
    ],
)
def test_a_tap_changes_the_rated_voltage_as_each_version_means_it(changes, kv, notices):
    network, found = read(bus=[*BUSES[:2], {"vn_kv": 0.4}], trafo=[PLATE | changes])
    assert (network.transformers[0].hv_kv, len(found), network.level) == (kv, notices, "MT")


def test_an_asymmetric_load_is_a_load_on_each_phase():
    network, _ = read(
        bus=[{"vn_kv": 0.4}] * 2,
        line=[pandapower_line(r0_ohm_per_km=2, x0_ohm_per_km=0)],
        load=[],
        asymmetric_load=[{"bus": 1, "p_a_mw": 0.001, "p_b_mw": 0, "p_c_mw": 0.002}],
    )
    assert [(each.id, each.phase, each.annual_kwh) for each in network.loads] == [
        ("0 A", "A", 8760),
        ("0 C", "C", 17_520),
    ]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"trafo3w": [{"name": "TR"}]}, r"trafo3w 0 \(TR\): This kind of element cannot"),
        ({"invented_later": [{"bus": 1}]}, "invented_later 0: This kind of element cannot"),
        ({"ext_grid": [{"bus": 0}, {"bus": 1}]}, "ext_grid 0, 1: A study has one source"),
        ({"ext_grid": []}, "this network has 0"),
        ({"load": [LOAD | {"bus": 7}]}, "load 0: bus: There is no node “7”"),
        ({"load": [{"bus": 1, "p_kw": 5}]}, "load 0: p_mw: It must be a number"),
        ({"line": [pandapower_line(length_km=900)]}, "line 0: length_km: Length"),
        ({"line": [pandapower_line(r_ohm_per_km=None)]}, "line 0: r_ohm_per_km: R"),
    ],
)
def test_what_would_make_the_figures_wrong_is_refused_at_its_place(tables, cause):
    with pytest.raises(BadInput, match=cause):
        read(**tables)


def test_an_element_out_of_service_is_no_obstacle():
    assert read(trafo3w=[{"in_service": False}])[1] == []


def test_a_damaged_table_is_named():
    net = pandapower_net()
    net["_object"]["line"]["_object"] = '{"columns": ["a"], "index": [0], "data": [['
    with pytest.raises(BadInput, match="line: This is not a table"):
        read_network(as_bytes(net))
