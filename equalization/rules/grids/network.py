"""A network with a year of loads. Its fields are those of the case file."""

from datetime import date, timedelta
from functools import cached_property

import msgspec
from msgspec import Struct, field

from portal.curves.bands import hour_number

KIND = "load_flow"
HIGHEST_LV_KV, HIGHEST_MV_KV = 1, 35
PHASES = ("A", "B", "C")
UNKNOWN_PHASE = "single"
# The one curve of a network whose file gave only a moment's loads.
SNAPSHOT = "snapshot"


def level_at(kv: float) -> str:
    if kv <= HIGHEST_LV_KV:
        return "BT"
    return "MT" if kv <= HIGHEST_MV_KV else "AT"


class Node(Struct):
    id: str
    kv: float


class Line(Struct, omit_defaults=True):
    id: str
    start: str = field(name="from")
    end: str = field(name="to")
    km: float
    r_ohm_km: float
    x_ohm_km: float
    c_nf_km: float
    max_a: float | None = None
    r0_ohm_km: float | None = None
    x0_ohm_km: float | None = None
    c0_nf_km: float | None = None
    # None for a three-phase line.
    phase: str | None = None


class Transformer(Struct):
    id: str
    hv: str
    lv: str
    kva: float
    hv_kv: float
    lv_kv: float
    uk_percent: float
    load_loss_kw: float
    no_load_loss_kw: float
    i0_percent: float


class Load(Struct, omit_defaults=True):
    id: str
    node: str
    contract_kw: float
    cos_phi: float
    curve: str
    # One of these two.
    annual_kwh: float | None = None
    group: str | None = None
    # None for a three-phase load.
    phase: str | None = None
    first_day: date | None = None
    last_day: date | None = None
    # Of its customers, if not its node's: a secondary substation on an MV node is BT.
    level: str | None = None


class Group(Struct):
    """Loads that share one yearly energy, and so one k (procedure B)."""

    id: str
    annual_kwh: float


class Source(Struct):
    node: str
    voltage_pu: float


class Network(Struct, omit_defaults=True, kw_only=True, dict=True):
    name: str = ""
    level: str
    year: int | None = None
    density: str | None = None
    procedure: str | None = None
    # In percentage points, by element.
    corrections: dict[str, float] = {}
    # What an MT study adds to its BT loads, for the losses of the lines that it leaves out.
    lv_uplift_percent: float = 0
    source: Source
    nodes: list[Node]
    lines: list[Line]
    transformers: list[Transformer]
    groups: list[Group] = []
    loads: list[Load]
    # How many hours each point of the curves stands for.
    hours: list[float]
    curves: dict[str, list[float]]

    @cached_property
    def is_hourly(self) -> bool:
        return set(self.hours) == {1}

    @cached_property
    def year_hours(self) -> int:
        return round(sum(self.hours))

    @property
    def is_unbalanced(self) -> bool:
        return any(load.phase for load in self.loads)

    @property
    def is_snapshot(self) -> bool:
        return len(self.hours) == 1 and SNAPSHOT in self.curves

    @cached_property
    def levels(self) -> dict[str, str]:
        """By node."""
        return {node.id: level_at(node.kv) for node in self.nodes}

    def level_of(self, load: Load) -> str:
        return load.level or self.levels[load.node]

    def service_of(self, load: Load) -> range:
        """The hours of the year in which the customer was there."""
        end = self.year_hours
        if self.year is None:
            return range(end)
        start = hour_number(date(self.year, 1, 1))
        first = hour_number(load.first_day) - start if load.first_day else 0
        after = hour_number(load.last_day + timedelta(1)) - start if load.last_day else end
        return range(max(first, 0), min(after, end))

    def to_bytes(self) -> bytes:
        return (
            msgspec.json.encode(
                {"format": 1, "kind": KIND, **msgspec.to_builtins(self, order="deterministic")}
            )
            + b"\n"
        )
