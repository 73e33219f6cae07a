"""A contract's year in one pass: twelve statements, and a reconciliation after every second month."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from equalization.rules.wheeling.contract import Contract
from equalization.rules.wheeling.metering import Meter, hours_of
from equalization.rules.wheeling.month import STATEMENT, Carried, month_case
from equalization.rules.wheeling.parameters import BANDS, EXCHANGE, PARAMETERS, RATES, bands_between
from equalization.rules.wheeling.reconciliation import Reconciliation, add_up, reconcile
from equalization.rules.wheeling.statement import Statement, charge
from equalization.rules.wheeling.year import WHEELING, YearCase, line_of
from portal.curves.bands import add_months
from portal.errors import BadInput, Refused
from portal.tables.definitions import Values
from portal.text import Text

# For a month: each point's readings, by hour number.
Readings = Callable[[date], Mapping[str, Mapping[int, Decimal]]]


@dataclass(frozen=True)
class Billed:
    kind: str
    month: int  # For a reconciliation, the last that it covers.
    case_file: bytes
    worked: Statement | Reconciliation


@dataclass(frozen=True)
class Held:
    """What cannot be computed yet, and why."""

    kind: str
    month: int
    reason: Text


def hours_by_band(year: int, parameters: Values) -> Mapping[str, int]:
    """For the "half of the year's hours" of 8.2. Without a whole calendar the bands weigh the same."""
    return sum(map(Counter, possible_hours(year, parameters)), Counter())


def possible_hours(year: int, parameters: Values) -> list[Mapping[str, int]]:
    """The year's hours by band. Without a whole calendar, each of the extremes that it may come to."""
    try:
        return [Counter(bands_between(date(year, 1, 1), date(year + 1, 1, 1), parameters))]
    except Refused:
        return [Counter([band]) for band in BANDS]


def bill(
    contract: Contract,
    year: int,
    parameters: Values,
    readings: Readings,
    *,
    invented: bool = False,
    rates: Mapping[int, Values] | None = None,
) -> Iterator[Billed | Held]:
    """`rates` has the power rates of each month for which they are not those of `parameters`."""
    billing = _Billing(contract, year, parameters, invented)
    months = [date(year, number, 1) for number in range(1, 13)]
    for pair in zip(months[::2], months[1::2], strict=True):
        if in_force := [month for month in pair if contract.days_in(month)]:
            for month in in_force:
                yield billing.statement(month, readings(month), (rates or {}).get(month.month))
            yield billing.reconciliation(pair[1].month)


def _reason(error: BadInput | Refused) -> Text:
    if isinstance(error, Refused):
        return error.reason
    first = PARAMETERS.cells[str(error.problems[0].place)].full_label
    if more := len(error.problems) - 1:
        first = Text("{first} and {count} more", first=first, count=more)
    return Text("The Cassa has yet to publish: {names}.", names=first)


class _Billing:
    def __init__(self, contract: Contract, year: int, parameters: Values, invented: bool) -> None:
        self.contract, self.year, self.parameters, self.invented = (
            contract,
            year,
            parameters,
            invented,
        )
        self.possible_hours = possible_hours(year, parameters)
        self.carried: dict[str, Carried] = {}
        # The points whose cap depends on a month that could not be charged.
        self.cap_unknown: set[str] = set()
        self.lacks_hours = False
        self.sums, self.lines = add_up([]), list[bytes]()

    def _in_start_up(self, month: date) -> list[set[str]]:
        """The codes of those points, for each calendar that is possible."""
        return [
            {
                point.code
                for point in self.contract.metered_in(month)
                for period in point.start_ups(hours)
                if period.first < add_months(month, 1) and period.end > month
            }
            for hours in self.possible_hours
        ]

    def statement(
        self, month: date, readings: Mapping[str, Mapping[int, Decimal]], rates: Values | None
    ) -> Billed | Held:
        possible, case, parameters = self._in_start_up(month), None, self.parameters
        in_start_up = set[str]().union(*possible)
        if rates is not None:
            parameters = {
                address: value
                for address, value in parameters.items()
                if address not in RATES.cells
            }
            parameters |= {
                address: value for address, value in rates.items() if address in RATES.cells
            }
        try:
            case = month_case(
                self.contract,
                month,
                parameters,
                readings,
                hours_by_band=self.possible_hours[0],
                carried=self.carried,
                invented=self.invented,
            )
            meters = [Meter(site, case) for site in case.sites]
            hours = list(hours_of(case, meters))
            add_up(hours, self.sums)
            self.lines += map(line_of, hours)
            statement = charge(case, meters)
            if undecided := in_start_up - set.intersection(*possible):
                raise Refused(
                    Text(
                        "The start-up of {point} depends on the whole year's band calendar, which the Cassa has yet to publish.",
                        point=min(undecided),
                    )
                )
            if in_start_up & self.cap_unknown:
                raise Refused(Text("The start-up cap needs the year's earlier months."))
        except (BadInput, Refused) as error:
            self.cap_unknown |= in_start_up
            self.lacks_hours |= case is None and bool(self.contract.metered_in(month))
            return Held(STATEMENT, month.month, _reason(error))
        self.carried |= statement.carried
        return Billed(STATEMENT, month.month, case.to_bytes(), statement)

    def reconciliation(self, month: int) -> Billed | Held:
        if self.lacks_hours:
            return Held(WHEELING, month, Text("It needs every hour since the start of the year."))
        # A later period's prices must not make a new case of this one.
        prices = tuple(f"price.{number}." for number in range(1, month // 2 + 1))
        used = {
            address: value
            for address, value in self.parameters.items()
            if address in EXCHANGE.cells or address.startswith(prices)
        }
        try:
            worked = reconcile(self.sums, used)
        except (BadInput, Refused) as error:
            return Held(WHEELING, month, _reason(error))
        name = " · ".join(filter(None, [self.contract.operator, self.contract.name]))
        return Billed(
            WHEELING,
            month,
            YearCase(self.year, used, (), name, self.invented).to_bytes(self.lines),
            worked,
        )
