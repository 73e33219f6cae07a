"""What delibera 119/00 takes from delibera 13/99 and from the tariffs. An analyst enters it for each year."""

from collections.abc import Iterator
from datetime import date

from equalization.rules.classes import MONTH_ROWS
from equalization.rules.holidays import HOLIDAY_COLUMNS, holidays_in
from equalization.rules.wheeling import cite
from portal.curves.bands import hour_number, hour_start, is_sunday_or_holiday
from portal.errors import Refused
from portal.numbers.columns import Column
from portal.tables.checks import Finding, error, warning
from portal.tables.definitions import Row, Schema, Section, Table, Values
from portal.text import Text
from portal.units import Unit

YEARS = range(2000, 2100)
BANDS = ("F1", "F2", "F3", "F4")
BAND_ROWS = tuple(Row(band, Text.verbatim(band)) for band in BANDS)
EXCHANGE_TABLES = ("10", "11", "12")
DELIVERY, REDELIVERY = "delivery", "redelivery"
BIMESTER_ROWS = tuple(
    Row(str(number), Text("{first} and {second}", first=first.label, second=second.label))
    for number, (first, second) in enumerate(zip(MONTH_ROWS[::2], MONTH_ROWS[1::2], strict=True), 1)
)
_SEASONS = ("1", "2", "3")
_NO_HELP = Text.verbatim("")
_LOWEST_USUAL_PRICE, _HIGHEST_USUAL_PRICE = 1, 100


def _cents(key: str, label: Text, symbol: str, help: Text = _NO_HELP) -> Column:
    return Column(key, label, symbol, Unit.CENTS_PER_KWH, help, required=True)


def _whole(key: str, label: Text, symbol: str) -> Column:
    return Column(key, label, symbol, Unit.RATIO, _NO_HELP, decimals=0, required=True)


EXCHANGE = Section(
    "exchange",
    Text("Exchange tables"),
    tuple(
        Table(
            f"exchange.{number}",
            Text("Exchange table {number}", number=number),
            cite("11.3"),
            tuple(
                Column(
                    band,
                    Text("To {band}", band=band),
                    f"a_{number}",
                    Unit.RATIO,
                    _NO_HELP,
                    required=True,
                )
                for band in BANDS
            ),
            BAND_ROWS,
            Text("From"),
            Text(
                "From delibera 13/99: the kWh in the column's band that one kWh in the row's is worth."
            ),
        )
        for number in EXCHANGE_TABLES
    ),
)
PRICES = Section(
    "prices",
    Text("Prices and Ct"),
    (
        Table(
            "price",
            Text("Prices of the balance"),
            cite("11.7, 12.2"),
            (
                _cents("surplus", Text("Surplus"), "p_ecc"),
                _cents("deficit", Text("Deficit"), "p_dis"),
                _cents("ct", Text("Variable cost"), "Ct"),
            ),
            BIMESTER_ROWS,
            Text("Two-month period"),
            Text("Those of article 10.2 of delibera 13/99, and Ct of delibera 70/97."),
        ),
    ),
)
RATES = Section(
    "rates",
    Text("Power rates"),
    (
        Table(
            "rate",
            Text("Power rates"),
            "13/99, 7",
            (
                _cents(DELIVERY, Text("Delivery point"), "r"),
                _cents(REDELIVERY, Text("Redelivery point"), "r"),
            ),
            BAND_ROWS,
            Text("Band"),
            Text("In cents for one kW committed for one hour."),
        ),
        Table(
            "terms",
            Text("Other terms"),
            "13/99, 7.5, 8.1",
            (
                Column(
                    "overrun_multiple",
                    Text("Multiple for an ordinary overrun"),
                    "m",
                    Unit.RATIO,
                    Text("How many times the rate is due on power above the commitment."),
                    required=True,
                ),
                Column(
                    "metering_fee",
                    Text("Metering fee"),
                    "c_mis",
                    Unit.EURO_PER_YEAR,
                    Text("For each redelivery point."),
                    required=True,
                ),
            ),
        ),
    ),
)
FIRST_MONTH = "rates.first_month"
VALIDITY = Section(
    "validity",
    Text("When the rates hold"),
    (
        Table(
            "rates",
            Text("When the rates hold"),
            "13/99, 7",
            (
                Column(
                    "first_month",
                    Text("First month: 1 to 12"),
                    "",
                    Unit.RATIO,
                    Text(
                        "The power rates and other terms of this version hold from that month. Earlier months keep those published for them. Blank is January."
                    ),
                    decimals=0,
                ),
            ),
        ),
    ),
)
CALENDAR = Section(
    "calendar",
    Text("Band calendar"),
    (
        Table(
            "month",
            Text("Seasons"),
            "CIP 45/90",
            (_whole("season", Text("Season: 1, 2 or 3"), "s"),),
            MONTH_ROWS,
            Text("Month"),
            Text(
                "Months with the same working day share a season, such as winter, summer and August."
            ),
        ),
        Table(
            "hour",
            Text("Bands of the hours"),
            cite("15"),
            (
                *(
                    _whole(f"season{each}", Text("Season {number}", number=each), "F")
                    for each in _SEASONS
                ),
                _whole("rest", Text("Days of rest"), "F"),
            ),
            tuple(Row(f"{hour:02}", Text.verbatim(f"{hour:02}:00")) for hour in range(24)),
            Text("Hour"),
            Text("1 to 4, for F1 to F4. An hour takes the band in which it starts."),
        ),
        Table(
            "holiday",
            Text("Days of rest, besides Sundays"),
            "CIP 45/90",
            (
                Column("saturday", Text("Saturdays"), "", Unit.FLAG, _NO_HELP, required=True),
                *HOLIDAY_COLUMNS,
            ),
        ),
    ),
)
PARAMETERS = Schema(
    "wheeling-parameters",
    Text("Wheeling parameters"),
    (RATES, VALIDITY, CALENDAR, EXCHANGE, PRICES),
)


def impossible(values: Values) -> Iterator[tuple[str, Text]]:
    for address, value in values.items():
        if address in EXCHANGE.cells and not value:
            yield address, Text("An exchange coefficient must be above zero.")
        elif address == FIRST_MONTH and not 1 <= value <= 12:
            yield address, Text("A month is from 1 to 12.")
        elif address.startswith("month.") and value not in (1, 2, 3):
            yield address, Text("A season is 1, 2 or 3.")
        elif address.startswith("hour.") and value not in (1, 2, 3, 4):
            yield address, Text("A band is 1, 2, 3 or 4.")


def check_parameters(values: Values) -> list[Finding]:
    odd = Text(
        "This is far from the usual size. It is in euro cents for one kWh. Leave blank what is not known yet."
    )
    return [error("impossible", [address], cause) for address, cause in impossible(values)] + [
        warning("unusual_price", [address], odd)
        for address, value in values.items()
        if (address.startswith(("price.", "rate.")) and value > _HIGHEST_USUAL_PRICE)
        or (address.startswith("price.") and value < _LOWEST_USUAL_PRICE)
    ]


def first_month(values: Values) -> int:
    return int(values.get(FIRST_MONTH, 1))


def check_new_rates(values: Values, published: Values) -> list[Finding]:
    """New rates under the old first month restate what was billed since then."""
    before = {address: published[address] for address in RATES.cells if address in published}
    if first_month(values) != first_month(published) or before.items() <= values.items():
        return []
    cause = Text(
        "The rates differ from those published, and hold from the same month ({month}). That restates the statements since then. If they are new rates and no correction, give their first month.",
        month=MONTH_ROWS[first_month(published) - 1].label,
    )
    return [warning("rates_restated", [FIRST_MONTH], cause)]


def bands_between(first: date, end: date, parameters: Values) -> list[str]:
    """The band of each hour, from the first day up to the day `end`. It is the band at its start (15)."""
    holidays, bands = holidays_in(parameters), []
    try:
        for start in map(hour_start, range(hour_number(first), hour_number(end))):
            is_free_saturday = start.isoweekday() == 6 and parameters["holiday.saturday"]
            column = (
                "rest"
                if is_free_saturday or is_sunday_or_holiday(start.date(), holidays)
                else f"season{parameters[f'month.{start.month:02}.season']:.0f}"
            )
            bands.append(BANDS[int(parameters[f"hour.{start.hour:02}.{column}"]) - 1])
    except KeyError as blank:
        label = PARAMETERS.cells[blank.args[0]].full_label
        raise Refused(Text("The Cassa has yet to publish: {names}.", names=label)) from None
    return bands
