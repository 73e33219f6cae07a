"""A contract through time: which commitment holds when (10), who shares its points (9), and outages (7)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

from equalization.rules.wheeling.parameters import BANDS, REDELIVERY
from equalization.rules.wheeling.start_ups import QUALIFYING_RISE as QUALIFYING_RISE
from equalization.rules.wheeling.start_ups import START_UP_MONTHS as START_UP_MONTHS
from equalization.rules.wheeling.start_ups import History
from equalization.rules.wheeling.start_ups import StartUp as StartUp
from portal.curves.bands import add_months

Power = Mapping[str, Decimal]  # kW, by band.

NO_POWER: Power = dict.fromkeys(BANDS, Decimal(0))
EMERGENCY = "emergency"
SHORTEST_OUTAGE = timedelta(minutes=3)


def takes_effect(requested_on: date) -> date:
    """The first day of the second month after the request (10.1)."""
    return add_months(requested_on.replace(day=1), 2)


class Cause(StrEnum):
    FAULT = "fault"
    MAINTENANCE = "maintenance"
    TRIP = "trip"  # The generator was disconnected.


@dataclass(frozen=True)
class Outage:
    cause: Cause
    start: datetime
    end: datetime
    # Without a figure, all of the committed power was lost.
    kw: Decimal | None = None

    def period(self, restart_minutes: int) -> tuple[datetime, datetime]:
        """With the generator's restart (7.3)."""
        restart = timedelta(minutes=restart_minutes if self.cause == Cause.TRIP else 0)
        return self.start.astimezone(UTC), self.end.astimezone(UTC) + restart


def counting(outages: Sequence[Outage]) -> list[Outage]:
    """A point's trips, and its reductions that last over three minutes, alone or one after another (7.1, 7.2)."""
    spells: list[tuple[datetime, datetime, list[Outage]]] = []
    for outage in sorted(outages, key=lambda each: each.period(0)):
        start, end = outage.period(0)
        if spells and start <= spells[-1][1]:
            first, last, earlier = spells.pop()
            spells.append((first, max(last, end), [*earlier, outage]))
        else:
            spells.append((start, end, [outage]))
    return [
        each
        for start, end, parts in spells
        for each in parts
        if end - start > SHORTEST_OUTAGE or each.cause == Cause.TRIP
    ]


@dataclass(frozen=True)
class Sharing:
    """The other contracts at a point, as its operator typed them."""

    wheeling_contracts: int = 0
    wheeling_kw: Decimal = Decimal(0)
    # None or 0 if there is no contract of another kind (9.4).
    other_kind_kw: Decimal | None = None
    # The bands in which each of the two differs.
    wheeling_bands: Power = field(default_factory=dict)
    other_kind_bands: Power = field(default_factory=dict)

    @property
    def wheeling(self) -> Power:
        return {**dict.fromkeys(BANDS, self.wheeling_kw), **self.wheeling_bands}

    @property
    def other_kind(self) -> Power:
        return {**dict.fromkeys(BANDS, self.other_kind_kw or Decimal(0)), **self.other_kind_bands}


@dataclass(frozen=True)
class Point:
    """A metering point, as one contract has it."""

    code: str
    kind: str
    # Both by the day from which they hold, in order. Within a month, the last one holds for all of it.
    commitments: Sequence[tuple[date, Power]] = ()
    sharings: Sequence[tuple[date, Sharing]] = ()
    name: str = ""
    exchange_table: str = ""
    toll_percent: Decimal = Decimal(0)
    restart_minutes: int = 0
    main_point: str = ""
    is_first_contract: bool = False
    # All that was committed at the point, by any title, in the twelve months before the contract.
    earlier_kw: Decimal | None = None
    meter_compliant_from: date | None = None
    outages: Sequence[Outage] = ()
    # The contract's last day.
    ends: date | None = None
    # The same point in the operator's other contracts: earlier, later or beside this one.
    elsewhere: Sequence["Point"] = ()
    # Under a contract that is not recorded.
    first_wheeled_on: date | None = None
    # Blank if it is the contract's own operator (6.14).
    network_operator: str = ""
    # kWh by band, for the months without an hourly meter (17.2).
    band_readings: Mapping[date, Mapping[str, Decimal]] = field(default_factory=dict)

    @property
    def history(self) -> tuple["Point", ...]:
        return (self, *self.elsewhere)

    @property
    def metered_from(self) -> date | None:
        return next(filter(None, (each.meter_compliant_from for each in self.history)), None)

    @property
    def all_outages(self) -> list[Outage]:
        """One that two contracts record counts once."""
        return list(dict.fromkeys(outage for each in self.history for outage in each.outages))

    def read_by_band(self, month: date) -> Mapping[str, Decimal] | None:
        return next(filter(None, (each.band_readings.get(month) for each in self.history)), None)

    def committed(self, month: date) -> Power:
        held = [power for day, power in self.commitments if day.replace(day=1) <= month]
        return held[-1] if held else NO_POWER

    def sharing(self, month: date) -> Sharing:
        held = [sharing for day, sharing in self.sharings if day.replace(day=1) <= month]
        return held[-1] if held else Sharing()

    def is_active(self, month: date) -> bool:
        """A commitment of nothing takes a point out of the contract (10.1)."""
        return any(self.committed(month).values())

    @property
    def joins(self) -> date | None:
        return next((day for day, power in self.commitments if any(power.values())), None)

    def days_in(self, month: date) -> tuple[date, date] | None:
        """With committed power: the first day, and the day after the last."""
        return (
            _days_in(month, self.joins, self.ends) if self.joins and self.is_active(month) else None
        )

    def other_kind(self, month: date) -> Power:
        """By this contract's own entries, or else by the latest of another's."""
        for entries in (
            self.sharings,
            [each for other in self.elsewhere for each in other.sharings],
        ):
            if held := [each for each in entries if each[0].replace(day=1) <= month]:
                return max(reversed(held), key=lambda each: each[0])[1].other_kind
        return NO_POWER

    def beside(self, month: date) -> list["Point"]:
        """The other wheeling contracts that are recorded. None counts if more than those were typed."""
        known = [each for each in self.elsewhere if each.days_in(month)]
        return known if len(known) >= self.sharing(month).wheeling_contracts else []

    def start_ups(self, hours_by_band: Mapping[str, int]) -> list[StartUp]:
        if self.kind != REDELIVERY or self.joins is None:
            return []
        return History(self.history).start_ups(hours_by_band)


def _days_in(month: date, starts: date, ends: date | None) -> tuple[date, date] | None:
    first, end = max(month, starts), add_months(month, 1)
    if ends:
        end = min(end, ends + timedelta(1))
    return (first, end) if first < end else None


@dataclass(frozen=True)
class Path:
    """A conventional path (8.6): the percent of each end's power that belongs to it."""

    delivery: str
    redelivery: str
    delivery_percent: Decimal
    redelivery_percent: Decimal


@dataclass(frozen=True)
class Contract:
    name: str
    starts: date
    points: Sequence[Point]
    ends: date | None = None  # Its last day.
    paths: Sequence[Path] = ()
    operator: str = ""
    applicant: str = ""
    # The emergency points that other contracts have at this one's points.
    borrowed: Sequence[Point] = ()

    def days_in(self, month: date) -> tuple[date, date] | None:
        """The first day, and the day after the last."""
        return _days_in(month, self.starts, self.ends)

    def metered_in(self, month: date) -> list[Point]:
        """The points that need a reading for every hour."""
        return [
            point for point in self.points if point.kind != EMERGENCY and point.is_active(month)
        ]

    def emergency_points(self, main: Point, month: date) -> list[Point]:
        """Another contract's count while it shares the main point, and bring it no power."""
        own = [each for each in self.points if each.kind == EMERGENCY]
        others = self.borrowed if any(each.days_in(month) for each in main.elsewhere) else ()
        return [each for each in (*own, *others) if each.main_point == main.code]
