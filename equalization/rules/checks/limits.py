"""Figures that cannot be, or hardly: beyond a class's limits, or a part above its whole."""

import calendar
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from equalization.rules.checks.declared import (
    QUANTITIES,
    ZERO,
    Declared,
    Doubt,
    Expected,
    Suspicion,
    class_rows,
    suspect,
    volumes,
    within,
)
from equalization.rules.checks.shapes import odd_one_out
from equalization.rules.classes import LOW_VOLTAGE, MONTH_ROWS, POWER_RANGES
from portal.exact import round_half_away
from portal.tables.checks import Severity
from portal.text import Text

# Meters are counted on 31 December and points are a yearly mean, so growth alone opens a gap.
METER_ALLOWANCE = Fraction("1.02")
# Means are rounded, and a point may change class within the year.
RANGE_ALLOWANCE, FAR_OUT_OF_RANGE = Fraction("1.05"), Fraction("1.25")


def hours_of(year: int) -> int:
    return 8784 if calendar.isleap(year) else 8760


def _mended(declared: Declared, row: str, code: str) -> Expected:
    blamed = odd_one_out(declared, row, code)
    return {address: declared.before[address] or usual for address, usual in blamed.items()}


def quantity_without_points(declared: Declared) -> Iterator[Suspicion]:
    for row, code in class_rows("volumes", "own_use", "metered"):
        quantities = declared.filled([f"{row}.power", f"{row}.energy"])
        if quantities and not declared[f"{row}.points"]:
            message = Text("Class {code} has power or energy, but no withdrawal points.", code=code)
            # A declared zero may be a small mean that was rounded; a blank was forgotten.
            severity = Severity.WARNING if f"{row}.points" in declared.values else Severity.ERROR
            cells, expected = [f"{row}.points", *quantities], _mended(declared, row, code)
            yield suspect("quantity_without_points", cells, message, expected, severity=severity)


def energy_above_capacity(declared: Declared) -> Iterator[Suspicion]:
    hours = hours_of(declared.year)
    for row, code in class_rows("volumes", "own_use"):
        if not declared[f"{row}.points"]:
            continue
        if declared[f"{row}.energy"] > (capacity := declared[f"{row}.power"] * hours):
            message = Text(
                "Class {code} withdrew more than its committed power can deliver in the {hours} hours of the year, which is {capacity} kWh.",
                code=code,
                hours=Decimal(hours),
                capacity=round_half_away(capacity, 0),
            )
            cells = [f"{row}.energy", f"{row}.power"]
            yield suspect("energy_above_capacity", cells, message, _mended(declared, row, code))


def power_outside_class(declared: Declared) -> Iterator[Suspicion]:
    for code, (above, up_to) in POWER_RANGES.items():
        row = f"volumes.{code}"
        points, power = f"{row}.points", f"{row}.power"
        if not (declared[points] and declared[power]):
            continue
        mean = declared[power] / declared[points]
        shown = round_half_away(mean)
        if up_to and mean > Fraction(up_to) * RANGE_ALLOWANCE:
            limit = Fraction(up_to)
            message = Text(
                "The mean power of class {code} is {mean} kW a point, but the class ends at {limit} kW.",
                code=code,
                mean=shown,
                limit=limit,
            )
        elif mean * RANGE_ALLOWANCE < Fraction(above):
            limit = Fraction(above)
            message = Text(
                "The mean power of class {code} is {mean} kW a point, but the class starts at {limit} kW.",
                code=code,
                mean=shown,
                limit=limit,
            )
        else:
            continue
        if within(mean, limit, FAR_OUT_OF_RANGE):
            expected, doubt = {power: declared[points] * limit}, Doubt.SLIGHT
        else:
            expected, doubt = dict(_mended(declared, row, code)), Doubt.CERTAIN
        yield suspect("power_outside_class", [power, points], message, expected, doubt)


def _above_volumes(declared: Declared, table: str) -> Iterator[tuple[str, dict[str, str]]]:
    """For each class, its cells that are above their volumes, with those."""
    for row, code in class_rows(table):
        pairs = {f"{row}.{quantity}": f"volumes.{code}.{quantity}" for quantity in QUANTITIES}
        if above := {
            part: whole for part, whole in pairs.items() if declared[part] > declared[whole]
        }:
            yield code, above


def own_use_above_total(declared: Declared) -> Iterator[Suspicion]:
    for code, above in _above_volumes(declared, "own_use"):
        message = Text(
            "Own use in class {code} is above the volumes of the whole class.", code=code
        )
        cells = [cell for pair in above.items() for cell in pair]
        yield suspect("own_use_above_total", cells, message, dict.fromkeys(above, ZERO))


def metered_above_total(declared: Declared) -> Iterator[Suspicion]:
    for code, above in _above_volumes(declared, "metered"):
        message = Text(
            "The metered volumes of class {code} are above those of the whole class.", code=code
        )
        cells = [cell for pair in above.items() for cell in pair]
        expected = {part: declared[whole] for part, whole in above.items()}
        yield suspect("metered_above_total", cells, message, expected)


def meters_above_points(declared: Declared) -> Iterator[Suspicion]:
    points = declared.sum(volumes("points", LOW_VOLTAGE))
    if declared["meters.electronic"] > points * METER_ALLOWANCE:
        message = Text(
            "There are more electronic meters than the {points} low-voltage points declared.",
            points=points,
        )
        expected = {"meters.electronic": points}
        yield suspect("meters_above_points", expected, message, expected)


def negative_invoices(declared: Declared) -> Iterator[Suspicion]:
    addresses = (
        f"interconnection.{month.key}.{side}"
        for month in MONTH_ROWS
        for side in ("cost", "revenue")
    )
    if expected := {each: -declared[each] for each in addresses if declared[each] < 0}:
        message = Text(
            "Costs and revenues are both entered without a minus, unless credit notes outweigh the month's invoices."
        )
        yield suspect("negative_invoices", expected, message, expected)
