"""Each load's power at each point: its curve, times its contract power, times k."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from equalization.rules.grids.network import PHASES, UNKNOWN_PHASE, Network

Floats = NDArray[np.float64]


class Demand:
    def __init__(self, network: Network) -> None:
        self.network, loads = network, network.loads
        self.hours = np.array(network.hours, float)
        names = {name: column for column, name in enumerate(network.curves)}
        self._curves = np.array(list(network.curves.values())).T
        self._columns = np.array([names[load.curve] for load in loads])
        services = [network.service_of(load) for load in loads]
        contract = np.array([load.contract_kw for load in loads], float)
        # A part-year customer: on hourly curves its own hours count, and else its power is cut in proportion.
        if network.is_hourly:
            self._first, self._end = np.array([(each.start, each.stop) for each in services]).T
        else:
            self._first, self._end = np.zeros(len(loads), int), np.full(len(loads), len(self.hours))
            contract *= np.array([len(each) for each in services]) / network.year_hours
        so_far = np.vstack(
            [np.zeros(len(names)), np.cumsum(self._curves * self.hours[:, None], axis=0)]
        )
        unscaled = contract * (
            so_far[self._end, self._columns] - so_far[self._first, self._columns]
        )
        uplift = 1 + network.lv_uplift_percent / 100
        k = self._factors(unscaled) * [
            uplift if network.level_of(each) == "BT" else 1 for each in loads
        ]
        self._scale, self.annual_kwh = contract * k, unscaled * k
        self.tan_phi = np.tan(np.arccos([load.cos_phi for load in loads]))

    def _factors(self, unscaled: Floats) -> Floats:
        """k is the yearly energy over what the curve would give: a load's own, or its group's."""
        loads, of_group = self.network.loads, defaultdict[str | None, float](float)
        for load, energy in zip(loads, unscaled, strict=True):
            of_group[load.group] += energy
        wanted = {group.id: group.annual_kwh for group in self.network.groups}
        pairs = [
            (wanted[load.group], of_group[load.group])
            if load.group
            else (load.annual_kwh or 0, own)
            for load, own in zip(loads, unscaled, strict=True)
        ]
        return np.array([energy / given if given else 0 for energy, given in pairs], float)

    def kw(self, points: range) -> Floats:
        """By point and load."""
        at = np.arange(points.start, points.stop)[:, None]
        power: Floats = self._curves[points.start : points.stop][:, self._columns] * self._scale
        power *= (self._first <= at) & (at < self._end)
        return power

    def phase_shares(self) -> Floats:
        """By load and phase. Loads of unknown phase go, the largest first, to their node's least loaded phase."""
        loads = self.network.loads
        shares, overall = np.zeros((len(loads), 3)), np.zeros(3)
        at_node = defaultdict[str, Floats](lambda: np.zeros(3))
        for position in sorted(
            range(len(loads)),
            key=lambda each: (loads[each].phase == UNKNOWN_PHASE, -self.annual_kwh[each]),
        ):
            load = loads[position]
            if load.phase is None:
                shares[position] = 1 / 3
                continue
            # On a tie the whole network decides, or every lone customer would be on the first phase.
            least = int(np.lexsort((overall, at_node[load.node]))[0])
            phase = least if load.phase == UNKNOWN_PHASE else PHASES.index(load.phase)
            shares[position, phase] = 1
            at_node[load.node][phase] += self.annual_kwh[position]
            overall[phase] += self.annual_kwh[position]
        return shares
