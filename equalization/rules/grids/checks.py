"""All that is wrong between a draft's rows, at once: unknown nodes, voltages, islands, curves."""

import calendar
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import msgspec

from equalization.rules.grids.drafting import Draft, Place, Record, some_of
from equalization.rules.grids.fields import LISTINGS, LOADS, NODES
from equalization.rules.grids.network import HIGHEST_LV_KV, HIGHEST_MV_KV, PHASES, Network
from equalization.rules.grids.paths import neighbours_by, parts_of, reach
from portal.errors import BadInput
from portal.text import Text

# How far a transformer's rated voltage may be from its node's, as 0.42 kV is from 0.4.
_VOLTAGE_TOLERANCE = 0.15
_ENDS = {"lines": ("from", "to"), "transformers": ("hv", "lv")}

Found = Iterator[tuple[Place, Text]]


def finish(draft: Draft) -> Network:
    """The network, or `BadInput` with every problem."""
    for place, cause in _Checks(draft).all():
        draft.complain(place, cause)
    if draft.problems:
        raise BadInput(draft.problems)
    document: dict[str, Any] = {
        key: [each.values for each in records] for key, records in draft.records.items()
    }
    for key, value in draft.settings.values.items():
        outer, _, inner = key.partition(".")
        document[outer] = {**document.get(outer, {}), inner: value} if inner else value
    if "year" in document:
        document["year"] = int(document["year"])
    network = msgspec.convert({**document, "hours": draft.hours, "curves": draft.curves}, Network)
    for place, cause in (*_unscalable(network, draft), *_beyond_single_phase(network, draft)):
        draft.complain(place, cause)
    if draft.problems:
        raise BadInput(draft.problems)
    return network


def _kv(value: float) -> Decimal:
    return Decimal(f"{value:g}")


class _Checks:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.settings = draft, draft.settings
        self.nodes, self.groups = (
            {each.values.get("id"): each for each in draft.records[key]}
            for key in ("nodes", "groups")
        )
        self.loads = draft.records["loads"]

    def all(self) -> Found:
        for check in (
            self.listings,
            self.references,
            self.lines,
            self.transformers,
            self.islands,
            self.level,
            self.year,
            self.each_load,
            self.phases,
        ):
            yield from check()

    def kv_at(self, record: Record, key: str) -> float | None:
        node = self.nodes.get(record.values[key]) if key in record.values else None
        return node.values.get("kv") if node else None

    def is_low_voltage(self, line: Record) -> bool:
        return (self.kv_at(line, "from") or HIGHEST_MV_KV) <= HIGHEST_LV_KV

    def listings(self) -> Found:
        for listing in LISTINGS:
            first: dict[str, Record] = {}
            for record in self.draft.records[listing.key]:
                if (
                    "id" in record.values
                    and (other := first.setdefault(record.values["id"], record)) is not record
                ):
                    yield (
                        record.place("id"),
                        Text("This code is also at {place}.", place=other.place("id")),
                    )
            if listing in (NODES, LOADS) and not self.draft.records[listing.key]:
                yield listing.title, Text("There are none.")

    def references(self) -> Found:
        named = [(self.settings, "source.node"), *((load, "node") for load in self.loads)]
        named += [
            (record, end)
            for key, ends in _ENDS.items()
            for record in self.draft.records[key]
            for end in ends
        ]
        for record, key in named:
            if key in record.values and record.values[key] not in self.nodes:
                yield record.place(key), Text("There is no node “{code}”.", code=record.values[key])
        for key, (one, other) in _ENDS.items():
            for record in self.draft.records[key]:
                if one in record.values and record.values[one] == record.values.get(other):
                    yield record.place(other), Text("Both ends are the same node.")

    def lines(self) -> Found:
        for line in self.draft.records["lines"]:
            one, other = self.kv_at(line, "from"), self.kv_at(line, "to")
            if one and other and one != other:
                yield (
                    line.place("to"),
                    Text(
                        "It joins {one} kV to {other} kV. Only a transformer can.",
                        one=_kv(one),
                        other=_kv(other),
                    ),
                )
            if line.values.get("r_ohm_km") == line.values.get("x_ohm_km") == 0:
                yield (
                    line.place("r_ohm_km"),
                    Text("A line needs a resistance or a reactance. Make one node of the two."),
                )

    def transformers(self) -> Found:
        for record in self.draft.records["transformers"]:
            plate = record.values
            for side in ("hv", "lv"):
                rated, nominal = plate.get(f"{side}_kv"), self.kv_at(record, side)
                if rated and nominal and abs(rated / nominal - 1) > _VOLTAGE_TOLERANCE:
                    yield (
                        record.place(f"{side}_kv"),
                        Text(
                            "It is rated {rated} kV, but its node has {nominal} kV.",
                            rated=_kv(rated),
                            nominal=_kv(nominal),
                        ),
                    )
            if record.wrong:
                continue
            if plate["lv_kv"] > plate["hv_kv"]:
                yield (
                    record.place("hv_kv"),
                    Text("The primary must be the side with the higher voltage."),
                )
            for key in ("load_loss_kw", "no_load_loss_kw"):
                if plate[key] > plate["kva"] * plate["uk_percent"] / 100:
                    yield (
                        record.place(key),
                        Text(
                            "These losses are too high for such a transformer. They are in kW, not W."
                        ),
                    )

    def islands(self) -> Found:
        if (source := self.settings.values.get("source.node")) is None or source not in self.nodes:
            return
        both_ways, downwards = (defaultdict[str, list[str]](list) for _ in range(2))
        for key, ends in _ENDS.items():
            for record in self.draft.records[key]:
                one, other = (record.values.get(end) for end in ends)
                if one and other and one in self.nodes and other in self.nodes:
                    for neighbours in (both_ways, downwards):
                        neighbours[one].append(other)
                        if neighbours is both_ways or key == "lines":
                            neighbours[other].append(one)
        connected, fed = set(reach(source, both_ways)), set(reach(source, downwards))
        for record in self.draft.records["transformers"]:
            if (
                record.values.get("hv") in connected
                and record.values["hv"] not in fed
                and record.values.get("lv") in fed
            ):
                yield (
                    record.place("hv"),
                    Text(
                        "It is fed only from its secondary. Put the source at its primary, or leave it out."
                    ),
                )
        for start in filter(None, self.nodes):
            if start not in connected:
                island = reach(start, both_ways)
                connected.update(island)
                yield (
                    self.nodes[start].place("id"),
                    Text("An island, with no path to the source: {nodes}.", nodes=some_of(island)),
                )

    def level(self) -> Found:
        level, voltages = (
            self.settings.values.get("level"),
            [node.values["kv"] for node in self.nodes.values() if "kv" in node.values],
        )
        low, high = (0, HIGHEST_LV_KV) if level == "BT" else (HIGHEST_LV_KV, HIGHEST_MV_KV)
        if level and voltages and not any(low < kv <= high for kv in voltages):
            yield (
                self.settings.place("level"),
                Text("No node has a voltage of this level. Voltages are in kV."),
            )
        has_lv_lines = any(map(self.is_low_voltage, self.draft.records["lines"]))
        if self.settings.values.get("lv_uplift_percent") and (level == "BT" or has_lv_lines):
            yield (
                self.settings.place("lv_uplift_percent"),
                Text("It is only for an MT study with no BT lines, or their losses count twice."),
            )
        if self.settings.values.get("procedure") == "B" and not self.groups:
            yield self.settings.place("procedure"), Text("Procedure B needs a group of loads.")

    def year(self) -> Found:
        draft, year = self.draft, self.settings.values.get("year")
        lengths = [8760, 8784] if year is None else [8784 if calendar.isleap(int(year)) else 8760]
        if set(draft.hours) != {1}:
            lengths = [8760, 8784]  # The appendix's 72 points make 8,760 hours in any year.
        if not any(abs(sum(draft.hours) - length) < 0.5 for length in lengths):
            expected = Decimal(lengths[0])
            yield (
                draft.hours_place,
                Text(
                    "The points stand for {total} hours, but the year has {expected}.",
                    total=_kv(sum(draft.hours)),
                    expected=expected,
                ),
            )
        for name, values in draft.curves.items():
            if len(values) != len(draft.hours):
                yield (
                    draft.curve_places[name],
                    Text(
                        "It has {count} points, not {expected}.",
                        count=len(values),
                        expected=len(draft.hours),
                    ),
                )
        dated = (load for load in self.loads if load.has("first_day") or load.has("last_day"))
        if not self.settings.has("year") and next(dated, None):
            yield self.settings.place("year"), Text("Give the year, since a load has dates.")

    def each_load(self) -> Found:
        for load in self.loads:
            if (curve := load.values.get("curve")) and curve not in self.draft.curves:
                yield load.place("curve"), Text("There is no curve “{code}”.", code=curve)
            if load.has("annual_kwh") == load.has("group"):
                yield (
                    load.place("annual_kwh"),
                    Text("Give either the yearly energy or a group, and not both."),
                )
            if (group := load.values.get("group")) and group not in self.groups:
                yield load.place("group"), Text("There is no group “{code}”.", code=group)
        used = {load.values.get("group") for load in self.loads}
        for code, group in self.groups.items():
            if code not in used:
                yield group.place("id"), Text("No load is in this group.")

    def phases(self) -> Found:
        single = [load for load in self.loads if "phase" in load.values]
        for load in single:
            if (self.kv_at(load, "node") or 0) > HIGHEST_LV_KV:
                yield load.place("phase"), Text("Only a load at low voltage can have a phase.")
        for line in self.draft.records["lines"] if single else ():
            lacking = [key for key in ("r0_ohm_km", "x0_ohm_km") if not line.has(key)]
            if lacking and self.is_low_voltage(line):
                yield (
                    line.place(lacking[0]),
                    Text("With single-phase loads, a low-voltage line needs R₀ and X₀."),
                )


def _unscalable(network: Network, draft: Draft) -> Found:
    """Energy that has no hour to go to."""
    energy = {group.id: group.annual_kwh for group in network.groups}
    for load, record in zip(network.loads, draft.records["loads"], strict=True):
        service, curve = network.service_of(load), network.curves[load.curve]
        if not service:
            yield record.place("first_day"), Text("These dates have no day in the year.")
        elif any(
            curve[service.start : service.stop]
            if network.is_hourly and len(service) < len(curve)
            else curve
        ):
            energy.pop(load.group or "", None)
        elif load.annual_kwh:
            yield (
                record.place("curve"),
                Text("The curve is zero throughout, so the energy cannot be spread."),
            )
    for record in draft.records["groups"]:
        if energy.get(record.values["id"]):
            yield (
                record.place("id"),
                Text("The curve is zero throughout, so the energy cannot be spread."),
            )
    if not any(load.annual_kwh for load in network.loads) and not any(
        group.annual_kwh for group in network.groups
    ):
        yield LOADS.title, Text("No energy is supplied, so there is no loss factor.")
    if not (network.lines or network.transformers):
        yield "", Text("There is no line and no transformer.")


def _beyond_single_phase(network: Network, draft: Draft) -> Found:
    """Such a line is solved as four wires of which one phase is loaded, so only one may be."""
    if not any(line.phase for line in network.lines):
        return
    three_phase = [(line.start, line.end) for line in network.lines if not line.phase]
    three_phase += [(each.hv, each.lv) for each in network.transformers]
    fed = set(reach(network.source.node, neighbours_by(three_phase)))
    beyond = [(line.start, line.end) for line in network.lines if not {line.start, line.end} & fed]
    spur_of = parts_of(network.levels.keys() - fed, beyond)
    phases: dict[str, str] = {}
    for load, record in zip(network.loads, draft.records["loads"], strict=True):
        if (spur := spur_of.get(load.node)) is None:
            continue
        if not load.phase or (
            spur in phases and (phases[spur] != load.phase or load.phase not in PHASES)
        ):
            yield (
                record.place("phase"),
                Text(
                    "The loads beyond a single-phase line must all be on the same phase: A, B or C."
                ),
            )
        phases.setdefault(spur, load.phase or "")
