"""Charts of one company's losses, or of all of them."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from equalization.rules.classes import MONTH_ROWS
from equalization.rules.losses.factors import Factors
from equalization.rules.losses.flows import ZONES
from equalization.rules.losses.parameters import BASE_YEAR, LAST_PROPOSED_YEAR
from portal.charts import Plot
from portal.exact import round_half_away
from portal.tables.definitions import Values
from portal.text import Text

Figures = Sequence[Mapping[str, str]]


def _sum(results: Figures, key: str) -> Decimal | None:
    return (
        sum((Decimal(each[key]) for each in results), Decimal(0))
        if results and all(key in each for each in results)
        else None
    )


def headline_figures(results: Figures) -> dict[str, Decimal | None]:
    return {key: _sum(results, key) for key in ("delta_L", "delta_kwh", "uc3", "PE", "PS")}


def losses_by_month(results: Figures) -> Plot | None:
    """In MWh."""
    if _sum(results, "PE") is None or _sum(results, "PS") is None:
        return None

    def months(key: str) -> list[Decimal]:
        return [
            round_half_away((_sum(results, f"{key}.{month.key}") or Decimal(0)) / 1000, 1)
            for month in MONTH_ROWS
        ]

    return Plot(
        range(1, 13),
        [(Text("Actual losses"), months("PE")), (Text("Standard losses"), months("PS"))],
    )


def convergence(year: int, parameters: Values, zones: Collection[str]) -> Plot | None:
    return path_of(Factors(year, parameters), zones)


def path_of(factors: Factors, zones: Collection[str]) -> Plot | None:
    """Of the BT commercial factor, in percent, as one year's parameters draw it."""
    years = range(BASE_YEAR, max(factors.year, LAST_PROPOSED_YEAR) + 1)
    paths = {
        zone: [factors.commercial_bt(zone, each).value for each in years]
        for zone in ZONES
        if zone in zones
    }
    series = [
        (ZONES[zone], [round_half_away(value or 0, 3) for value in path])
        for zone, path in paths.items()
        if None not in path
    ]
    return Plot([f"’{each % 100}" for each in years], series) if series else None
