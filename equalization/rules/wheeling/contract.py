"""A contract through time: which commitment holds when (10), start-up (8.1-8.3, 17.3) and outages (7)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from equalization.rules.wheeling.parameters import BANDS, REDELIVERY
from portal.curves.bands import add_months

Power = Mapping[str, Decimal]  # kW, by band.

NO_POWER: Power = dict.fromkeys(BANDS, Decimal(0))
EMERGENCY = "emergency"
START_UP_MONTHS = 12
QUALIFYING_RISE = Decimal("1.25")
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
    """The other contracts at a point."""

    wheeling_contracts: int = 0
    wheeling_kw: Decimal = Decimal(0)
    # None if there is no contract of another kind (9.4).
    other_kind_kw: Decimal | None = None


class StartUp(NamedTuple):
    first: date
    end: date  # The day after its last.
    paragraph: str


@dataclass(frozen=True)
class Point:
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

    def start_ups(self, hours_by_band: Mapping[str, int]) -> list[StartUp]:
        if self.kind != REDELIVERY or self.joins is None:
            return []
        periods = self._after_rises(self.joins, hours_by_band)
        if self.is_first_contract:
            periods.insert(0, StartUp(self.joins, add_months(self.joins, START_UP_MONTHS), "8.1"))
        if installed := self.meter_compliant_from:
            extended = add_months(installed, START_UP_MONTHS)
            periods = [
                StartUp(each.first, extended, f"{each.paragraph}, 17.3")
                if each.first <= installed and each.end < extended and "8.3" not in each.paragraph
                else each
                for each in periods
            ]
        return periods

    def _by_any_title(self, month: date) -> Power | None:
        """None where it is not known."""
        if self.joins and month < self.joins.replace(day=1):
            return None if self.earlier_kw is None else dict.fromkeys(BANDS, self.earlier_kw)
        sharing = self.sharing(month)
        others = sharing.wheeling_kw + (sharing.other_kind_kw or 0)
        return {band: own + others for band, own in self.committed(month).items()}

    def _after_rises(self, joins: date, hours_by_band: Mapping[str, int]) -> list[StartUp]:
        def has_risen(month: date, before: Power) -> bool:
            now = self._by_any_title(month) or NO_POWER
            risen = [
                band
                for band in BANDS
                if now[band] > 0 and now[band] >= before[band] * QUALIFYING_RISE
            ]
            return 2 * sum(hours_by_band[band] for band in risen) >= sum(hours_by_band.values())

        periods, barred_until = [], date.min
        changes = {day.replace(day=1) for day, _ in (*self.commitments, *self.sharings)}
        for month in sorted(day for day in changes if day >= joins.replace(day=1)):
            earlier = (self._by_any_title(add_months(month, -back)) for back in range(1, 13))
            if not (known := [power for power in earlier if power is not None]):
                continue
            before = {band: max(power[band] for power in known) for band in BANDS}
            if not has_risen(month, before):
                continue
            months = [add_months(month, count) for count in range(START_UP_MONTHS + 1)]
            end = next((each for each in months if not has_risen(each, before)), months[-1])
            first = max(month, joins, barred_until)
            if first < end:
                periods.append(StartUp(first, end, "8.2" if end == months[-1] else "8.2, 8.3"))
            if end < months[-1]:
                barred_until = months[-1]
        return periods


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

    def days_in(self, month: date) -> tuple[date, date] | None:
        """The first day, and the day after the last."""
        first, end = max(month, self.starts), add_months(month, 1)
        if self.ends:
            end = min(end, self.ends + timedelta(1))
        return (first, end) if first < end else None

    def metered_in(self, month: date) -> list[Point]:
        """The points that need a reading for every hour."""
        return [
            point for point in self.points if point.kind != EMERGENCY and point.is_active(month)
        ]
