"""Prices, loss factors and holidays, and the values that the consultation gives them."""

from collections.abc import Collection
from decimal import Decimal

from equalization.rules.classes import MONTH_ROWS
from equalization.rules.holidays import HOLIDAY_COLUMNS, holidays_in
from equalization.rules.holidays import USUAL_HOLIDAY_FLAGS as USUAL_HOLIDAY_FLAGS
from equalization.rules.losses.flows import LEVELS, LOWER_LEVELS, POINTS, ZONES, cite
from portal.curves.bands import BANDS, BandCalendar
from portal.numbers.columns import Column
from portal.tables.definitions import Row, Schema, Section, Table, Values
from portal.text import Text
from portal.units import Unit

BASE_YEAR, LAST_PROPOSED_YEAR = 2015, 2021
# Other factors than the proposed ones were adopted from 2019.
LAST_UNREVISED_YEAR = 2018
YEARS = tuple(range(BASE_YEAR, 2028))
OMEGA = "omega"
SOURCE = Text(
    "Computed by the Authority's proposal in consultation 202/2015/R/eel, chapter 7. The rule now in the TIV differs."
)

_PROPOSED = {
    "factor.point": dict(
        zip(
            POINTS,
            ["0.8", "1.1", "0.9", "1.1", "1.8", "1.5", "2.3", "3.5", "2.9", "5.2", "6.5"],
            strict=True,
        )
    ),
    "factor.generation": {"MT": "2.6", "BT": "5.8"},
    "factor.reverse": {"MT": "1.7", "BT": "3.9"},
    "factor.technical": {"380": "0.7", "220": "1.1", "AT": "1.8", "MT": "3.5", "BT": "7.8"},
    "factor.commercial.MT": {"north": "0.1", "centre": "0.3", "south": "0.9"},
    "factor.commercial.BT": {"north": "1.0", "centre": "2.0", "south": "6.3"},
    "factor.national": {"MT": "3.8", "BT": "10.4"},
    "convergence": {"north": "2", "centre": "3", "south": "5"},
}


def proposed_factors(year: int, *, but: Collection[str] = ()) -> dict[str, Decimal]:
    """They stand in for absent ones, in the years that the consultation is about."""
    if year > LAST_PROPOSED_YEAR:
        return {}
    return {
        f"{prefix}.{key}": Decimal(text)
        for prefix, factors in _PROPOSED.items()
        for key, text in factors.items()
        if f"{prefix}.{key}" not in but
    }


def standing_factors(year: int) -> dict[str, Decimal]:
    """Those that the portal applies by itself. For a later year the Cassa must publish them."""
    return proposed_factors(year) if year <= LAST_UNREVISED_YEAR else {}


def unpublished(year: int, values: Values) -> tuple[str, ...]:
    """The factors that the portal waits for, though a case file would assume them."""
    return tuple(proposed_factors(year, but=standing_factors(year).keys() | values.keys()))


def band_calendar(parameters: Values) -> BandCalendar:
    return BandCalendar(holidays_in(parameters))


def _percent(key: str, label: Text, symbol: str, *, required: bool = True) -> Column:
    return Column(key, label, symbol, Unit.PERCENT, Text("In percent."), required=required)


def _by_level(prefix: str, title: Text, symbol: str, source: str) -> Table:
    return Table(
        prefix,
        title,
        cite(source),
        tuple(_percent(level, Text.verbatim(LEVELS[level]), symbol) for level in _PROPOSED[prefix]),
    )


def _by_zone(symbol: str, *, required: bool = True) -> tuple[Column, ...]:
    return tuple(_percent(zone, label, symbol, required=required) for zone, label in ZONES.items())


_PRICES = Table(
    "price",
    Text("Prices of Acquirente Unico"),
    cite("7.6"),
    tuple(
        Column(
            band,
            Text.verbatim(band),
            "pau",
            Unit.EURO_PER_MWH,
            Text("The price to the sellers of maggior tutela."),
            required=True,
        )
        for band in BANDS
    ),
    MONTH_ROWS,
    Text("Month"),
)
_OMEGA = Table(
    "",
    Text("Modulation of standard losses"),
    cite("7.14 (7)"),
    (
        Column(
            OMEGA,
            Text("National coefficient, which the national run computes"),
            "Ω",
            Unit.RATIO,
            Text("Enter it only if it has been published. Otherwise the national run computes it."),
            required=True,
        ),
    ),
)
PRICES = Section("prices", Text("Prices and Ω"), (_PRICES, _OMEGA))
FACTORS = Section(
    "factors",
    Text("Loss factors"),
    (
        Table(
            "factor.point",
            Text("Interconnection points"),
            cite("tav. 11, 12"),
            tuple(_percent(key, label, "λ") for key, label in POINTS.items()),
        ),
        _by_level("factor.generation", Text("Distributed generation"), "λ_GD", "tav. 11"),
        _by_level("factor.reverse", Text("Reverse flow"), "λ_inv", "tav. 11"),
        _by_level("factor.technical", Text("Technical losses"), "λ_t", "tav. 12"),
        Table(
            "factor.commercial",
            Text("Commercial losses, base level"),
            cite("tav. 13"),
            _by_zone("λ_c"),
            tuple(Row(level, Text.verbatim(level)) for level in LOWER_LEVELS),
            Text("Voltage level"),
        ),
        Table(
            "convergence",
            Text("Yearly fall of the BT commercial factor, from 2015 to 2021"),
            cite("7.17, tav. 14"),
            _by_zone("r"),
        ),
        _by_level(
            "factor.national", Text("National standard factors of customers"), "λ_naz", "7.14 (7)"
        ),
    ),
)
GRANTED = Section(
    "granted",
    Text("Slower convergence"),
    (
        Table(
            "improvement",
            Text("The company's own yearly rate"),
            cite("7.19"),
            _by_zone("r_az", required=False),
            help=Text("It may only be lower than the zone's. A blank leaves the zone's rate."),
        ),
    ),
)
_HOLIDAY_SECTION = Section(
    "holidays",
    Text("Holidays"),
    (
        Table(
            "holiday",
            Text("Days that are F3 throughout"),
            "F1, F2, F3",
            HOLIDAY_COLUMNS,
            help=Text("They sort load curves into bands."),
        ),
    ),
)

NATIONAL = Schema("loss-parameters", Text("Loss parameters"), (PRICES, FACTORS, _HOLIDAY_SECTION))
COMPANY = Schema("loss-grants", Text("Slower convergence"), (GRANTED,))
