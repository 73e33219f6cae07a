"""A year of hourly load flows, against a pandapower loop and against the bare power-grid-model batch."""

import logging

from power_grid_model import PowerGridModel

from equalization.rules.grids import examples, model
from equalization.rules.grids.demand import Demand
from equalization.rules.grids.reading import read_network
from equalization.rules.grids.solving import solve
from tests.benchmarks.measuring import best_of, python

SAMPLE = range(0, 8760, 146)


def network_of(nodes, single_phase=False):
    return examples.low_voltage("Rete", nodes - 2, hourly=True, single_phase=single_phase)


def run(directory):
    # First, since a child's peak memory starts from its parent's.
    def peak(network):
        (directory / "case.json").write_bytes(network.to_bytes())
        return python(
            "manage.py", "load_flow", directory / "case.json", "--json", directory=directory
        )

    small = peak(network_of(100))
    for single_phase in (False, True):
        large = peak(network_of(1000, single_phase))
        print(
            f"Memory for 1,000 nodes, {'unbalanced' if single_phase else 'balanced'}: {large / small:.1f} times that for 100, {large:.0f} MB against {small:.0f}"
        )

    network = network_of(100)
    content, demand, data = network.to_bytes(), Demand(network), model.input_data(network)
    kw = demand.kw(range(8760))
    update = {
        "sym_load": {
            "p_specified": (kw * 1e3).copy("C"),
            "q_specified": (kw * 1e3 * demand.tan_phi).copy("C"),
        }
    }
    loop, their_losses = pandapower_loop(network, kw, demand.tan_phi)
    ours, bare, sampled = best_of(
        3,
        lambda: solve(read_network(content)),
        lambda: PowerGridModel(data).calculate_power_flow(
            update_data=update, output_component_types=["node", "line", "transformer"]
        ),
        loop,
    )
    details = solve(network)[1]
    for point, theirs in their_losses.items():
        assert (
            abs((details.line_losses[point] + details.transformer_losses[point]) / theirs - 1)
            < 0.005
        )
    theirs = sampled * 8760 / len(SAMPLE)
    print(
        f"100 nodes: {ours:.2f} s; pandapower {theirs:.0f} s, {theirs / ours:.0f} times; bare batch {bare:.2f} s, {ours / bare:.2f} times"
    )


def pandapower_loop(network, kw, tan_phi):
    import pandapower

    logging.getLogger("pandapower").setLevel(logging.ERROR)
    net, losses = pandapower.create_empty_network(f_hz=50), {}
    bus = {node.id: pandapower.create_bus(net, node.kv) for node in network.nodes}
    pandapower.create_ext_grid(net, bus[network.source.node], network.source.voltage_pu)
    for line in network.lines:
        pandapower.create_line_from_parameters(
            net,
            bus[line.start],
            bus[line.end],
            line.km,
            line.r_ohm_km,
            line.x_ohm_km,
            line.c_nf_km,
            1,
        )
    for each in network.transformers:
        plate = (
            each.kva / 1e3,
            each.hv_kv,
            each.lv_kv,
            100 * each.load_loss_kw / each.kva,
            each.uk_percent,
        )
        pandapower.create_transformer_from_parameters(
            net, bus[each.hv], bus[each.lv], *plate, each.no_load_loss_kw, each.i0_percent
        )
    pandapower.create_loads(net, [bus[load.node] for load in network.loads], 0)

    def loop():
        for point in SAMPLE:
            net.load["p_mw"], net.load["q_mvar"] = kw[point] / 1e3, kw[point] * tan_phi / 1e3
            pandapower.runpp(net, numba=False, init="results" if losses else "auto")
            losses[point] = 1e3 * (net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum())

    return loop, losses
