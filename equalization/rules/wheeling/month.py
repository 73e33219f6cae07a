"""The case of a monthly statement: the contract as it stood in that month, with its readings."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

import msgspec
from msgspec import Meta, Struct

from equalization.rules.wheeling.contract import EMERGENCY, Contract, Path, Point, counting
from equalization.rules.wheeling.parameters import BANDS, RATES, YEARS, bands_between
from portal.curves.bands import hour_number, hour_start
from portal.errors import BadInput, Refused, excerpt
from portal.exact import exact_text
from portal.tables.definitions import Column, Values
from portal.text import Text
from portal.units import Unit

STATEMENT = "wheeling-statement"
ENERGY = Column("energy", Text("Energy"), "E", Unit.KWH, Text.verbatim(""))

Band = Annotated[str, Meta(pattern="^F[1-4]\\Z")]
# As `exact_text` writes it: a share of a point can be a third.
Exact = Annotated[str, Meta(pattern=r"^[0-9]{1,200}(\.[0-9]{1,200}|/[1-9][0-9]{0,200})?$")]
# In euro: what a point's hours of start-up have cost so far in the year, and their limit (8.4 c).
Carried = tuple[Fraction, Fraction]


class Cut(Struct, forbid_unknown_fields=True):
    """An outage that counts. It may reach beyond the month."""

    start: Annotated[datetime, Meta(tz=True)]
    end: Annotated[datetime, Meta(tz=True)]
    kw: Decimal | None


class Site(Struct, forbid_unknown_fields=True):
    """A point in one month."""

    code: str
    name: str
    side: Literal["delivery", "redelivery"]
    exchange_table: Literal["", "10", "11", "12"]
    toll_percent: Decimal
    committed: dict[Band, Decimal]
    other_contracts: Annotated[int, Meta(ge=0, le=10_000)]
    other_contracts_kw: Decimal
    has_other_kind: bool
    pays_metering: bool
    # Each from one position in the month's hours up to another.
    start_up: list[tuple[int, int]]
    carried: tuple[Exact, Exact]
    cuts: list[Cut]
    readings: list[Decimal]
    # Of its emergency points, by code.
    emergency: dict[str, list[Decimal]]


class MonthCase(Struct, forbid_unknown_fields=True):
    format: Literal[1]
    kind: Literal["wheeling-statement"]
    operator: str
    contract: str
    applicant: str
    invented_tariffs: bool
    first_day: date
    parameters: dict[str, Decimal]
    bands: Annotated[list[Band], Meta(min_length=1, max_length=745)]
    sites: list[Site]
    paths: list[Path]

    @property
    def hours(self) -> range:
        first = hour_number(self.first_day)
        return range(first, first + len(self.bands))

    def to_bytes(self) -> bytes:
        return msgspec.json.encode(self, order="deterministic") + b"\n"

    @classmethod
    def from_text(cls, text: str) -> Self:
        try:
            case = msgspec.json.decode(text, type=cls)
            case._check()
        except (msgspec.DecodeError, Refused) as error:
            raise BadInput.because(Text.verbatim(excerpt(str(error), 300))) from None
        return case

    def _check(self) -> None:
        """The portal writes such a file; this is for one that someone has edited."""
        numbers = [*self.parameters.values()]
        numbers += [
            each for path in self.paths for each in (path.delivery_percent, path.redelivery_percent)
        ]
        for site in self.sites:
            series = [site.readings, *site.emergency.values()]
            is_sound = (
                all(len(each) == len(self.bands) for each in series)
                and site.committed.keys() == set(BANDS)
                and (site.side == "delivery") == bool(site.exchange_table)
            )
            if not is_sound:
                raise Refused(
                    Text(
                        "{point} needs a reading for each hour, a power for each band, and a table if it delivers.",
                        point=site.code,
                    )
                )
            numbers += [site.toll_percent, site.other_contracts_kw, *site.committed.values()]
            numbers += [cut.kw for cut in site.cuts if cut.kw is not None]
            numbers += [reading for each in series for reading in each]
        if self.first_day.year not in YEARS:
            raise Refused(Text("It must be a year, such as 2024."))
        for number in numbers:
            ENERGY.check(number)


def month_case(
    contract: Contract,
    month: date,
    parameters: Values,
    readings: Mapping[str, Mapping[int, Decimal]],
    *,
    hours_by_band: Mapping[str, int],
    carried: Mapping[str, Carried],
    invented: bool = False,
) -> MonthCase:
    """`readings` are by point and hour number. A missing hour is refused, except at an emergency point."""
    days = contract.days_in(month)
    assert days is not None
    hours = range(*map(hour_number, days))
    points = contract.metered_in(month)
    if not points:
        raise Refused(Text("No point has committed power in this month."))
    if lacking := [
        each.code
        for each in points
        if any(hour not in readings.get(each.code, ()) for hour in hours)
    ]:
        names = ", ".join(lacking[:5]) + "…" * (len(lacking) > 5)
        raise Refused(Text("Readings are missing for {points}.", points=names))

    def position(day: date) -> int:
        return min(max(hour_number(day) - hours.start, 0), len(hours))

    def site(point: Point) -> Site:
        sharing, installed = point.sharing(month), point.meter_compliant_from
        spans = (
            (position(each.first), position(each.end)) for each in point.start_ups(hours_by_band)
        )
        start_up = [(first, end) for first, end in spans if first < end]
        so_far = carried.get(point.code, (0, 0)) if start_up else (0, 0)
        periods = (
            (outage.period(point.restart_minutes), outage.kw) for outage in counting(point.outages)
        )
        return Site(
            point.code,
            point.name,
            "delivery" if point.exchange_table else "redelivery",
            point.exchange_table,  # type: ignore[arg-type]
            point.toll_percent,
            dict(point.committed(month)),
            sharing.wheeling_contracts,
            sharing.wheeling_kw,
            sharing.other_kind_kw is not None,
            not point.exchange_table and (installed is None or installed <= days[0]),
            start_up,
            (exact_text(so_far[0]), exact_text(so_far[1])),
            [
                Cut(*period, kw)
                for period, kw in periods
                if period[0] < hour_start(hours.stop) and period[1] > hour_start(hours.start)
            ],
            [readings[point.code][hour] for hour in hours],
            {
                spare.code: [readings.get(spare.code, {}).get(hour, Decimal(0)) for hour in hours]
                for spare in contract.points
                if spare.kind == EMERGENCY and spare.main_point == point.code
            },
        )

    return MonthCase(
        1,
        "wheeling-statement",
        contract.operator,
        contract.name,
        contract.applicant,
        invented,
        days[0],
        {address: value for address, value in parameters.items() if address in RATES.cells},
        bands_between(*days, parameters),
        [site(point) for point in points],
        list(contract.paths),
    )
