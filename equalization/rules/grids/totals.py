"""The appendix's aggregate results: by kind of customer, by kind of line, and by feeder."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from equalization.rules.grids.network import Line, Load, Network
from equalization.rules.grids.outcome import Branch, Customers, Feeder, Lines, Totals
from equalization.rules.grids.paths import parts_of
from equalization.rules.grids.standards import ELEMENTS, element_of_transformer
from portal.text import Text

LARGE_LV_KW = 55
CUSTOMERS = {
    "AT": Text("HV customers"),
    "MT": Text("MV customers"),
    "BT": Text("LV customers, through the secondary substations"),
    "BT_large": Text("LV customers of 55 kW or more"),
    "BT_small": Text("LV customers under 55 kW"),
}

# Each with its kWh supplied, and its result.
_Loads = list[tuple[Load, float]]
_Lines = list[tuple[Line, Branch]]


def totals_of(network: Network, branches: Sequence[Branch], load_kwh: Sequence[float]) -> Totals:
    """`branches` begins with the lines, in the network's order."""
    loads = list(zip(network.loads, load_kwh, strict=True))
    lines = list(zip(network.lines, branches, strict=False))
    by_kind, by_element, ratings = defaultdict(list), defaultdict(list), defaultdict(list)
    for load, kwh in loads:
        by_kind[_kind_of(load, network)].append((load, kwh))
    for line, branch in lines:
        by_element[branch.element, bool(line.phase)].append(branch)
    for each in network.transformers:
        ratings[element_of_transformer(each)].append(each.kva)
    three_phase, single_phase = (
        {key: _lines(by_element[key, single]) for key in ELEMENTS if (key, single) in by_element}
        for single in (False, True)
    )
    return Totals(
        {kind: _customers(by_kind[kind]) for kind in CUSTOMERS if kind in by_kind},
        three_phase,
        single_phase,
        dict(ratings),
        _feeders(network, lines, loads),
    )


def _kind_of(load: Load, network: Network) -> str:
    """In an MT study a BT load stands for a whole substation, so its size says nothing."""
    level = network.level_of(load)
    if level == "BT" == network.level:
        return "BT_large" if load.contract_kw >= LARGE_LV_KW else "BT_small"
    return level


def _customers(loads: _Loads) -> Customers:
    return Customers(
        len(loads), sum(load.contract_kw for load, _ in loads), sum(kwh for _, kwh in loads)
    )


def _lines(branches: Iterable[Branch]) -> Lines:
    found = Lines(0, 0, 0)
    for each in branches:
        found = Lines(found.km + (each.km or 0), found.kwh + each.kwh, found.kvarh + each.kvarh)
    return found


def _feeders(network: Network, lines: _Lines, loads: _Loads) -> list[Feeder]:
    """What hangs together once the busbars are taken away. Its lines are those of the study's level."""
    levels = network.levels
    fed_at = {network.source.node, *(each.lv for each in network.transformers)}
    busbars = {node for node in fed_at if levels[node] == network.level}
    links = [(line.start, line.end) for line in network.lines]
    links += [(each.hv, each.lv) for each in network.transformers]
    part_of = parts_of(levels, (link for link in links if busbars.isdisjoint(link)))
    own: defaultdict[object, _Lines] = defaultdict(list)
    for line, branch in lines:
        if levels[line.start] == network.level:
            ends = [part_of[end] for end in (line.start, line.end) if end not in busbars]
            own[ends[0] if ends else ("between busbars", line.id)].append((line, branch))
    served: defaultdict[object, _Loads] = defaultdict(list)
    for load, kwh in loads:
        served[part_of[load.node]].append((load, kwh))
    return [
        Feeder(
            [line.id for line, _ in its if {line.start, line.end} & busbars],
            _customers(served[part]),
            _lines(branch for line, branch in its if not line.phase),
            _lines(branch for line, branch in its if line.phase),
        )
        for part, its in own.items()
    ]
