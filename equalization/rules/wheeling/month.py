"""The case of a monthly statement: the contract as it stood in that month, with its readings."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

import msgspec
from msgspec import Meta, Struct

from equalization.rules.wheeling.contract import Contract, Path, Point, counting
from equalization.rules.wheeling.parameters import BANDS, RATES, YEARS, bands_between
from equalization.rules.wheeling.unmetered import lacks_hours, spread_by_band
from portal.curves.bands import hour_number, hour_start
from portal.errors import BadInput, Refused, excerpt
from portal.exact import exact_text
from portal.numbers.columns import Column
from portal.tables.definitions import Values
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


class Other(Struct, forbid_unknown_fields=True):
    """Other wheeling contracts' power at a point, from one position in the month's hours up to another."""

    first: int
    end: int
    kw: dict[Band, Decimal]


class Site(Struct, forbid_unknown_fields=True, omit_defaults=True):
    """A point in one month. A new field needs a default under which stored cases replay as they were."""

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
    emergency_kw: dict[str, dict[Band, Decimal]] = {}
    # In place of `other_contracts_kw`, where their power is not the same in all hours.
    others: list[Other] = []
    other_kind_kw: dict[Band, Decimal] = {}
    # The kWh that were read by band, and are spread in `readings`.
    read_by_band: dict[Band, Decimal] = {}
    # Who gets the metering fee, if not the contract's operator.
    network_operator: str = ""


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
            powers = [
                site.committed,
                *site.emergency_kw.values(),
                *(each.kw for each in site.others),
            ]
            powers += filter(None, [site.other_kind_kw, site.read_by_band])
            is_sound = (
                all(len(each) == len(self.bands) for each in series)
                and all(each.keys() == set(BANDS) for each in powers)
                and site.emergency_kw.keys() <= site.emergency.keys()
                and (site.side == "delivery") == bool(site.exchange_table)
            )
            if not is_sound:
                raise Refused(
                    Text(
                        "{point} needs a reading for each hour, a power for each band, and a table if it delivers.",
                        point=site.code,
                    )
                )
            numbers += [site.toll_percent, site.other_contracts_kw]
            numbers += [kw for each in powers for kw in each.values()]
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
        each.code for each in points if lacks_hours(each, month, hours, readings.get(each.code, {}))
    ]:
        names = ", ".join(lacking[:5]) + "…" * (len(lacking) > 5)
        raise Refused(Text("Readings are missing for {points}.", points=names))
    bands = bands_between(*days, parameters)

    def position(day: date) -> int:
        return min(max(hour_number(day) - hours.start, 0), len(hours))

    def site(point: Point) -> Site:
        sharing, installed, beside = point.sharing(month), point.metered_from, point.beside(month)
        others = [
            Other(position(span[0]), position(span[1]), dict(each.committed(month)))
            for each in beside
            if (span := each.days_in(month))
        ] or [Other(0, len(hours), dict(sharing.wheeling))]
        is_even = all(
            (each.first, each.end, len({*each.kw.values()})) == (0, len(hours), 1)
            for each in others
        )
        other_kind, spares = point.other_kind(month), contract.emergency_points(point, month)
        has_other_kind, own = any(other_kind.values()), readings.get(point.code, {})
        spread = spread_by_band(point, month, own, parameters)
        spans = (
            (position(each.first), position(each.end)) for each in point.start_ups(hours_by_band)
        )
        start_up = [(first, end) for first, end in spans if first < end]
        so_far = carried.get(point.code, (0, 0)) if start_up else (0, 0)
        periods = (
            (outage.period(point.restart_minutes), outage.kw)
            for outage in counting(point.all_outages)
        )
        return Site(
            point.code,
            point.name,
            "delivery" if point.exchange_table else "redelivery",
            point.exchange_table,  # type: ignore[arg-type]
            point.toll_percent,
            dict(point.committed(month)),
            len(beside) or sharing.wheeling_contracts,
            sum((each.kw["F1"] for each in others if is_even), Decimal(0)),
            has_other_kind,
            not point.exchange_table and (installed is None or installed <= days[0]),
            start_up,
            (exact_text(so_far[0]), exact_text(so_far[1])),
            [
                Cut(*period, kw)
                for period, kw in periods
                if period[0] < hour_start(hours.stop) and period[1] > hour_start(hours.start)
            ],
            [own[hour] if hour in own else spread[hour] for hour in hours],
            {
                spare.code: [readings.get(spare.code, {}).get(hour, Decimal(0)) for hour in hours]
                for spare in spares
            },
            {
                spare.code: dict(spare.committed(month))
                for spare in spares
                if spare.is_active(month)
            },
            [] if is_even else others,
            dict(other_kind) if has_other_kind else {},
            dict(point.read_by_band(month) or {}) if spread else {},
            next(filter(None, (each.network_operator for each in point.history)), ""),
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
        bands,
        [site(point) for point in points],
        list(contract.paths),
    )
