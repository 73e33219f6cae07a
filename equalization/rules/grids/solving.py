"""The year's load flows, in batches that are summed as they come, so that memory stays small."""

from collections.abc import Callable
from math import isnan, sqrt
from typing import Any

import numpy as np
from power_grid_model import CalculationMethod, ComponentType, PowerGridModel

from equalization.rules.grids import model, standards
from equalization.rules.grids.demand import Demand, Floats
from equalization.rules.grids.network import Network
from equalization.rules.grids.outcome import Branch, Details, Losses, Summary, Voltage
from equalization.rules.grids.totals import totals_of
from portal.errors import Refused
from portal.text import Text

_MOST_POINTS_A_BATCH, _MOST_VALUES_A_BATCH = 365, 200_000
_LOWEST_REAL_PU = 0.5
_BRANCHES = (ComponentType.line, ComponentType.transformer)
_FLOWS = ["p_from", "p_to", "q_from", "q_to", "i_from", "i_to"]


def solve(
    network: Network, progress: Callable[[int, int], None] = lambda done, points: None
) -> tuple[Summary, Details]:
    demand, data = Demand(network), model.input_data(network)
    grid, year = PowerGridModel(data, model.FREQUENCY), _Year(network, demand)
    branches = [each for each in _BRANCHES if each in data]
    shares = demand.phase_shares() if network.is_unbalanced else None
    count = len(network.hours)
    size = max(1, min(_MOST_POINTS_A_BATCH, _MOST_VALUES_A_BATCH // max(map(len, data.values()))))
    for start in range(0, count, size):
        progress(start, count)
        points = range(start, min(start + size, count))
        kw = demand.kw(points)
        active, reactive = kw * 1e3, kw * (1e3 * demand.tan_phi)
        if shares is not None:
            active, reactive = active[..., None] * shares, reactive[..., None] * shares
        loads = {
            "p_specified": np.ascontiguousarray(active),
            "q_specified": np.ascontiguousarray(reactive),
        }
        update: Any = {model.load_component(network): loads}
        wanted: Any = {ComponentType.node: ["u_pu"], **dict.fromkeys(branches, _FLOWS)}
        output = grid.calculate_power_flow(
            symmetric=shares is None,
            calculation_method=CalculationMethod.newton_raphson,
            update_data=update,
            output_component_types=wanted,
            continue_on_batch_error=True,
        )
        solved = np.ones(len(points), bool)
        if grid.batch_error is not None:
            solved[grid.batch_error.failed_scenarios] = False
        # Past the collapse of the voltage, Newton-Raphson can settle on a solution that no network has.
        solved &= (np.atleast_3d(output[ComponentType.node]["u_pu"]) > _LOWEST_REAL_PU).all(
            axis=(1, 2)
        )
        # By point, branch or node, and phase. A failed point's output is whatever was in memory.
        flows = {
            name: _by_phase(
                np.concatenate([output[each][name] for each in branches], axis=1), solved
            )
            for name in _FLOWS
        }
        year.add(points, solved, kw, flows, _by_phase(output[ComponentType.node]["u_pu"], solved))
    return year.summary(), year.details()


def _by_phase(values: Any, solved: Any) -> Floats:
    return np.atleast_3d(values if solved.all() else values[solved])


class _Peak:
    """Each column's highest value so far, and its point."""

    def __init__(self, count: int) -> None:
        self.value, self.at = np.full(count, -np.inf), np.zeros(count, int)

    def see(self, values: Floats, points: Any) -> None:
        rows = values.argmax(axis=0)
        best = values[rows, np.arange(len(rows))]
        self.at = np.where(best > self.value, points[rows], self.at)
        self.value = np.maximum(best, self.value)


class _Year:
    def __init__(self, network: Network, demand: Demand) -> None:
        self.network, self.demand, self.lines = network, demand, len(network.lines)
        branches, nodes, points = (
            self.lines + len(network.transformers),
            len(network.nodes),
            len(network.hours),
        )
        self.kwh, self.kvarh, self.load_kwh = (
            np.zeros(branches),
            np.zeros(branches),
            np.zeros(len(network.loads)),
        )
        self.current, self.sag, self.rise = _Peak(branches), _Peak(nodes), _Peak(nodes)
        self.supplied, self.losses = np.zeros(points), np.full((points, 2), np.nan)
        kv = {node.id: node.kv for node in network.nodes}
        self.elements = [
            *(standards.element_of_line(kv[line.start]) for line in network.lines),
            *map(standards.element_of_transformer, network.transformers),
        ]

    def add(
        self, points: range, solved: Any, kw: Floats, flows: dict[str, Floats], voltage: Floats
    ) -> None:
        self.supplied[points.start : points.stop] = kw.sum(axis=1)
        at = np.arange(points.start, points.stop)[solved]
        if not len(at):
            return
        hours = self.demand.hours[at]
        active, reactive = (
            (flows[f"{name}_from"] + flows[f"{name}_to"]).sum(axis=2) / 1e3 for name in "pq"
        )
        # Not `@`, which would start BLAS's threads on cores that other jobs have.
        self.kwh += np.einsum("p,pb->b", hours, active)
        self.kvarh += np.einsum("p,pb->b", hours, reactive)
        self.load_kwh += np.einsum("p,pb->b", hours, kw[solved])
        self.losses[at, 0], self.losses[at, 1] = (
            active[:, : self.lines].sum(axis=1),
            active[:, self.lines :].sum(axis=1),
        )
        self.current.see(np.maximum(flows["i_from"], flows["i_to"]).max(axis=2), at)
        self.sag.see(-voltage.min(axis=2), at)
        self.rise.see(voltage.max(axis=2), at)

    def summary(self) -> Summary:
        if not self.load_kwh.sum():
            raise Refused(
                Text(
                    "No loaded point of the year converges. Check the units: km, Ω/km, kV, kVA and kWh."
                )
            )
        of = np.array(self.elements)
        return Summary(
            self.network.level,
            standards.voltage_class(self.network),
            standards.size_class(self.network),
            float(self.load_kwh.sum()),
            float((self.load_kwh * self.demand.tan_phi).sum()),
            {
                each: Losses(float(self.kwh[of == each].sum()), float(self.kvarh[of == each].sum()))
                for each in dict.fromkeys(self.elements)
            },
            np.flatnonzero(np.isnan(self.losses[:, 0])).tolist(),
        )

    def _branches(self) -> list[Branch]:
        network = self.network
        plates: list[tuple[str, str, str, float | None, float | None]] = [
            (line.id, line.start, line.end, line.km, line.max_a) for line in network.lines
        ]
        plates += [
            (each.id, each.hv, each.lv, None, each.kva / sqrt(3) / each.lv_kv)
            for each in network.transformers
        ]
        sums = zip(
            self.elements,
            *(
                each.tolist()
                for each in (self.kwh, self.kvarh, self.current.value, self.current.at)
            ),
            strict=True,
        )
        return [
            Branch(
                code,
                element,
                start,
                end,
                km,
                kwh,
                kvarh,
                amps,
                at,
                100 * amps / rated if rated else None,
            )
            for (code, start, end, km, rated), (element, kwh, kvarh, amps, at) in zip(
                plates, sums, strict=True
            )
        ]

    def _nodes(self) -> list[Voltage]:
        nodes = self.network.nodes
        position = {node.id: number for number, node in enumerate(nodes)}
        homes = [position[load.node] for load in self.network.loads]
        energies = (
            np.bincount(homes, weights, len(nodes))
            for weights in (self.load_kwh, self.load_kwh * self.demand.tan_phi)
        )
        columns = (
            each.tolist() for each in (-self.sag.value, self.sag.at, self.rise.value, *energies)
        )
        return [
            Voltage(node.id, node.kv, *figures)
            for node, *figures in zip(nodes, *columns, strict=True)
        ]

    def details(self) -> Details:
        network, branches = self.network, self._branches()
        lines, transformers = (
            [None if isnan(each) else each for each in column]
            for column in self.losses.round(6).T.tolist()
        )
        return Details(
            network.year,
            network.procedure,
            network.is_unbalanced,
            len(network.loads),
            sum(load.contract_kw for load in network.loads),
            branches,
            self._nodes(),
            network.hours,
            self.supplied.round(6).tolist(),
            lines,
            transformers,
            totals_of(network, branches, self.load_kwh.tolist()),
            network.lv_uplift_percent,
            network.is_snapshot,
        )
