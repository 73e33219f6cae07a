"""The hours before a point had an hourly meter, from what its old meter read by band (17.2)."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import ROUND_DOWN, Decimal

from equalization.rules.wheeling.contract import Point
from equalization.rules.wheeling.parameters import bands_between
from portal.curves.bands import add_months, hour_number
from portal.errors import Refused
from portal.tables.definitions import Values
from portal.text import Text

_STEP = Decimal("0.000001")


def unmetered_days(point: Point, month: date) -> tuple[date, date] | None:
    """Those that the month's readings by band stand for: wheeled under any contract, before the meter."""
    spans = [span for each in point.history if (span := each.days_in(month))]
    if not (spans and point.read_by_band(month)):
        return None
    first, end = min(each[0] for each in spans), max(each[1] for each in spans)
    end = min(end, point.metered_from or add_months(month, 1))
    return (first, end) if first < end else None


def lacks_hours(point: Point, month: date, hours: range, readings: Mapping[int, Decimal]) -> bool:
    days = unmetered_days(point, month)
    covered = range(*map(hour_number, days)) if days else ()
    return any(hour not in readings and hour not in covered for hour in hours)


def spread_by_band(
    point: Point, month: date, readings: Mapping[int, Decimal], parameters: Values
) -> dict[int, Decimal]:
    """Evenly over each band's hours. Its last hour takes what the division leaves."""
    days, totals = unmetered_days(point, month), point.read_by_band(month)
    if not (days and totals):
        return {}
    by_band = defaultdict(list)
    spread: dict[int, Decimal] = {}
    for hour, band in enumerate(bands_between(*days, parameters), hour_number(days[0])):
        if hour in readings:
            raise Refused(
                Text(
                    "{point} has both hourly readings and readings by band before its hourly meter. Correct the meter's date, or remove those by band.",
                    point=point.code,
                )
            )
        by_band[band].append(hour)
    for band, total in totals.items():
        if hours := by_band[band]:
            each = (total / len(hours)).quantize(_STEP, ROUND_DOWN)
            spread |= dict.fromkeys(hours, each) | {hours[-1]: total - each * (len(hours) - 1)}
        elif total:
            cause = Text(
                "{point} has a reading in {band}, which has no hour in this month.",
                point=point.code,
                band=band,
            )
            raise Refused(cause)
    return spread
