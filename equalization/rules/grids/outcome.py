"""What a year of load flows gives. A point is counted from 0."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from msgspec import Struct

from equalization.rules.grids.standards import CORRECTIONS, ELEMENTS, NATIONAL, NetworkClass
from portal.text import Text


class Losses(Struct):
    kwh: float
    # Negative where the capacitance gives more than the reactance takes.
    kvarh: float


class Summary(Struct):
    """Over the points that converged."""

    level: str
    voltage_class: str
    size_class: str
    supplied_kwh: float
    supplied_kvarh: float
    elements: dict[str, Losses]
    failed_points: list[int]

    @property
    def loss_kwh(self) -> float:
        return sum(each.kwh for each in self.elements.values())

    @property
    def loss_percent(self) -> float:
        return 100 * self.loss_kwh / self.supplied_kwh

    def figures(self) -> dict[str, float]:
        lines = sum(
            each.kwh for element, each in self.elements.items() if element.endswith("lines")
        )
        return {
            "supplied_kwh": round(self.supplied_kwh, 1),
            "line_loss_kwh": round(lines, 1),
            "transformer_loss_kwh": round(abs(self.loss_kwh - lines), 1),
            "loss_percent": round(self.loss_percent, 4),
        }


class Branch(Struct):
    id: str
    element: str
    start: str
    end: str
    km: float | None
    kwh: float
    kvarh: float
    # The highest at either end, in any phase.
    most_a: float
    most_at: int
    # Of its rated current, if it has one.
    loading_percent: float | None


class Voltage(Struct):
    id: str
    kv: float
    lowest_pu: float
    lowest_at: int
    highest_pu: float
    supplied_kwh: float
    supplied_kvarh: float


class Customers(Struct):
    count: int
    contract_kw: float
    supplied_kwh: float


class Lines(Struct):
    km: float
    kwh: float
    kvarh: float


class Feeder(Struct):
    # The lines by which it leaves the busbar: more than one if they close a ring.
    heads: list[str]
    customers: Customers
    three_phase: Lines
    single_phase: Lines


class Totals(Struct):
    """The aggregates that the appendix asks for."""

    # By the keys of `totals.CUSTOMERS`.
    customers: dict[str, Customers]
    # These two by element.
    three_phase: dict[str, Lines]
    single_phase: dict[str, Lines]
    # The kVA of each transformer, by element.
    ratings: dict[str, list[float]]
    feeders: list[Feeder]


class Details(Struct):
    year: int | None
    procedure: str | None
    is_unbalanced: bool
    loads: int
    contract_kw: float
    branches: list[Branch]
    nodes: list[Voltage]
    hours: list[float]
    # By point, in kW. The losses of one that did not converge are unknown.
    supplied: list[float]
    line_losses: list[float | None]
    transformer_losses: list[float | None]
    # A study that version 0.1.0 stored has none.
    totals: Totals | None = None
    lv_uplift_percent: float = 0
    is_snapshot: bool = False

    @property
    def is_hourly(self) -> bool:
        return set(self.hours) == {1}


@dataclass(frozen=True)
class Factor:
    """One element of one network or of a class, in percent of the energy supplied."""

    element: str
    network_class: NetworkClass
    supplied_kwh: float
    losses: Losses
    correction: float

    @property
    def label(self) -> Text:
        return ELEMENTS[self.element]

    @property
    def plain(self) -> float:
        return 100 * self.losses.kwh / self.supplied_kwh

    @property
    def corrected(self) -> float:
        return self.plain + self.correction

    @property
    def by_voltage(self) -> float | None:
        return self.network_class.by_voltage(self.element)

    @property
    def by_size(self) -> float | None:
        return self.network_class.by_size(self.element)

    @property
    def national(self) -> float:
        return NATIONAL[self.element]


def factors(summary: Summary, density: str, corrections: Mapping[str, float]) -> list[Factor]:
    network_class = NetworkClass(summary.level, density, summary.voltage_class, summary.size_class)
    points = CORRECTIONS | dict(corrections)
    return [
        Factor(
            element,
            network_class,
            summary.supplied_kwh,
            summary.elements[element],
            points.get(element, 0),
        )
        for element in ELEMENTS
        if element in summary.elements
    ]


def aggregate(alike: Iterable[Factor]) -> list[Factor]:
    """The networks of one class, weighted by the energy that each supplies."""
    alike, merged = list(alike), []
    for element in ELEMENTS:
        if parts := [each for each in alike if each.element == element]:
            supplied = sum(each.supplied_kwh for each in parts)
            losses = Losses(
                sum(each.losses.kwh for each in parts), sum(each.losses.kvarh for each in parts)
            )
            correction = sum(each.correction * each.supplied_kwh for each in parts) / supplied
            merged.append(Factor(element, parts[0].network_class, supplied, losses, correction))
    return merged
