"""The ways in which energy enters or leaves a network, and the tables in which they are declared."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from equalization.rules.classes import MONTH_ROWS
from portal.curves.bands import BANDS
from portal.numbers.columns import Column
from portal.tables.definitions import Schema, Section, Table
from portal.text import Text
from portal.units import Unit

LOSSES = "losses"
TITLE = Text("Network losses")
ZONES = {"north": Text("North"), "centre": Text("Centre"), "south": Text("South")}
LEVELS = {"380": "380 kV", "220": "220 kV", "AT": "AT ≤ 150 kV", "MT": "MT", "BT": "BT"}
LOWER_LEVELS = ("MT", "BT")
PERIODS = tuple(f"{month.key}.{band}" for month in MONTH_ROWS for band in BANDS)


def cite(paragraph: str) -> str:
    return f"DCO 202/2015, {paragraph}"


def _point(key: str) -> Text:
    level, _, transformer = key.partition("_")
    if transformer == "other":
        return Text("{level}, metered elsewhere", level=level)
    return Text(
        "{level}, metered at the {transformer} transformer",
        level=level,
        transformer=transformer.replace("_", "/"),
    )


POINTS = {
    key: _point(key)
    for key in [
        "AAT_380_220",
        "AAT_220_MT",
        "AAT_other",
        "AT_AAT_AT",
        "AT_AT_MT",
        "AT_other",
        "MT_AT_MT",
        "MT_MT_BT",
        "MT_other",
        "BT_MT_BT",
        "BT_other",
    ]
}


@dataclass(frozen=True)
class Group:
    prefix: str
    title: Text
    symbol: str
    source: str
    help: Text
    # Its metering points or voltage levels.
    kinds: dict[str, Text]
    by_zone: bool

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        help_text = Text("kWh as metered, without any loss factor.")
        return tuple(
            Column(band, Text.verbatim(band), self.symbol, Unit.KWH, help_text) for band in BANDS
        )


def _levels(keys: Collection[str]) -> dict[str, Text]:
    return {key: Text.verbatim(LEVELS[key]) for key in keys}


_AT_THE_RTN = Text("At the interconnection points with the national grid.")
_AT_NETWORKS = Text(
    "At the interconnection points with other distributors. A point with no hourly meter follows the area's residual profile."
)
GROUPS = (
    Group(
        "in.rtn", Text("In from the RTN"), "q_IM", cite("7.5 b), 7.8"), _AT_THE_RTN, POINTS, True
    ),
    Group(
        "in.network",
        Text("In from other networks"),
        "q_IM",
        cite("7.5 b), 7.8, 7.11"),
        _AT_NETWORKS,
        POINTS,
        True,
    ),
    Group(
        "in.generation",
        Text("Distributed generation"),
        "q_GD",
        cite("7.5 d), 7.8"),
        Text("All that plants inject at this level, with what flows back up."),
        {"AT": Text("Above MT"), **_levels(LOWER_LEVELS)},
        False,
    ),
    Group(
        "reverse",
        Text("Reverse flow"),
        "q_inv",
        cite("7.4, 7.12"),
        Text(
            "The part of that generation that flows back up, only if it is metered at the primary substation (MT) or at the MT/BT transformer (BT). What leaves for the RTN is declared there too."
        ),
        _levels(LOWER_LEVELS),
        False,
    ),
    Group(
        "out.customers",
        Text("Final customers"),
        "q_PR",
        cite("7.5 c), 7.9, 7.10"),
        Text("Of every market. Points that are not read by the hour follow load profiling."),
        _levels(LEVELS),
        True,
    ),
    Group(
        "out.own_use",
        Text("Own use"),
        "q_PR",
        cite("7.9 d)"),
        Text("For transmission and distribution."),
        _levels(LEVELS),
        False,
    ),
    Group(
        "out.rtn", Text("Out to the RTN"), "q_PR", cite("7.5 b), 7.9"), _AT_THE_RTN, POINTS, True
    ),
    Group(
        "out.network",
        Text("Out to other networks"),
        "q_PR",
        cite("7.5 b), 7.9, 7.11"),
        _AT_NETWORKS,
        POINTS,
        True,
    ),
)


@dataclass(frozen=True, eq=False)
class Flow:
    group: Group
    zone: str
    kind: str

    @cached_property
    def key(self) -> str:
        return ".".join(filter(None, [self.group.prefix, self.zone, self.kind]))

    @property
    def is_withdrawal(self) -> bool:
        return self.group.prefix.startswith("out.")

    @cached_property
    def table(self) -> Table:
        group = self.group
        where = (
            Text("{first}, {second}", first=ZONES[self.zone], second=group.kinds[self.kind])
            if self.zone
            else group.kinds[self.kind]
        )
        title = Text("{first} · {second}", first=group.title, second=where)
        return Table(
            "",
            title,
            group.source,
            group.columns,
            MONTH_ROWS,
            Text("Month"),
            group.help,
            totals=True,
            suffix=self.key,
        )


def _flows() -> Iterator[Flow]:
    for group in GROUPS:
        yield from (
            Flow(group, zone, kind)
            for zone in (ZONES if group.by_zone else [""])
            for kind in group.kinds
        )


FLOWS = {flow.key: flow for flow in _flows()}


def flows_in(values: Collection[str]) -> list[Flow]:
    keys = {address.split(".", 2)[2] for address in values}
    return [flow for key, flow in FLOWS.items() if key in keys]


def schema_with(keys: Collection[str]) -> Schema:
    """A declaration that has only these flows."""
    tables = {
        group.prefix: tuple(
            flow.table for flow in FLOWS.values() if flow.group is group and flow.key in keys
        )
        for group in GROUPS
    }
    sections = (
        Section(group.prefix.replace(".", "-"), group.title, tables[group.prefix])
        for group in GROUPS
        if tables[group.prefix]
    )
    return Schema(LOSSES, TITLE, tuple(sections))


EVERY_FLOW = schema_with(FLOWS)
