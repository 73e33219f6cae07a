"""Plausibility checks of a declaration. Codes are stable: justifications refer to them."""

import calendar
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from equalization.rules.allowed_2020 import PERIMETER_THRESHOLD
from equalization.rules.classes import (
    ALL,
    CONTRACT_TYPES,
    LEVEL_ROWS,
    LOW_VOLTAGE,
    MONTH_ROWS,
    POWER_RANGES,
    classes,
)
from equalization.rules.periods import period_of
from portal.exact import round_half_away
from portal.tables.checks import Finding, error, jumps, warning
from portal.tables.definitions import Values
from portal.text import Text
from portal.units import Unit

QUANTITIES = ("points", "power", "energy")
# Meters are counted on 31 December and points are a yearly mean, so growth alone opens a gap.
METER_ALLOWANCE = Fraction("1.02")
# Means are rounded, and a point may change class within the year.
RANGE_ALLOWANCE = Fraction("1.05")
RESTATEMENT_ALLOWANCE = Fraction("0.01")
# Below these sizes one customer more or less is a large change in percent.
MATERIAL = {Unit.POINTS: 20, Unit.KW: 5_000, Unit.KWH: 5_000_000}


@dataclass(frozen=True)
class Declared:
    year: int
    values: Values
    last_year: Values
    # What the Cassa has published for the company; it may be nothing yet.
    parameters: Values

    def __getitem__(self, address: str) -> Fraction:
        return Fraction(self.values.get(address, 0))

    def sum(self, addresses: Iterable[str]) -> Fraction:
        return sum((self[address] for address in addresses), Fraction(0))

    def filled(self, addresses: Iterable[str]) -> list[str]:
        return [address for address in addresses if self[address]]


def _class_rows(*tables: str) -> Iterator[tuple[str, str]]:
    return ((f"{table}.{code}", code) for table in tables for code in classes(ALL))


def _points_of(letters: str) -> list[str]:
    return [f"volumes.{code}.points" for code in classes(letters)]


def has_points(values: Values) -> bool:
    return any(values.get(address) for address in _points_of(ALL))


def quantity_without_points(declared: Declared) -> Iterator[Finding]:
    for row, code in _class_rows("volumes", "own_use", "metered"):
        quantities = declared.filled([f"{row}.power", f"{row}.energy"])
        if quantities and not declared[f"{row}.points"]:
            message = Text("Class {code} has power or energy, but no withdrawal points.", code=code)
            # A declared zero may be a small mean that was rounded; a blank was forgotten.
            report = warning if f"{row}.points" in declared.values else error
            yield report("quantity_without_points", [f"{row}.points", *quantities], message)


def energy_above_capacity(declared: Declared) -> Iterator[Finding]:
    hours = 8784 if calendar.isleap(declared.year) else 8760
    for row, code in _class_rows("volumes", "own_use"):
        capacity = declared[f"{row}.power"] * hours
        if declared[f"{row}.points"] and declared[f"{row}.energy"] > capacity:
            message = Text(
                "Class {code} withdrew more than its committed power can deliver in the {hours} hours of the year, which is {capacity} kWh.",
                code=code,
                hours=Decimal(hours),
                capacity=round_half_away(capacity, 0),
            )
            yield warning("energy_above_capacity", [f"{row}.energy", f"{row}.power"], message)


def power_outside_class(declared: Declared) -> Iterator[Finding]:
    for code, (above, up_to) in POWER_RANGES.items():
        points, power = f"volumes.{code}.points", f"volumes.{code}.power"
        if not (declared[points] and declared[power]):
            continue
        mean = declared[power] / declared[points]
        shown = round_half_away(mean)
        if up_to and mean > Fraction(up_to) * RANGE_ALLOWANCE:
            message = Text(
                "The mean power of class {code} is {mean} kW a point, but the class ends at {limit} kW.",
                code=code,
                mean=shown,
                limit=Decimal(up_to),
            )
        elif mean * RANGE_ALLOWANCE < Fraction(above):
            message = Text(
                "The mean power of class {code} is {mean} kW a point, but the class starts at {limit} kW.",
                code=code,
                mean=shown,
                limit=Decimal(above),
            )
        else:
            continue
        yield warning("power_outside_class", [power, points], message)


def _above_volumes(declared: Declared, table: str) -> Iterator[tuple[str, list[str]]]:
    for row, code in _class_rows(table):
        pairs = [(f"{row}.{quantity}", f"volumes.{code}.{quantity}") for quantity in QUANTITIES]
        if cells := [
            cell for pair in pairs if declared[pair[0]] > declared[pair[1]] for cell in pair
        ]:
            yield code, cells


def own_use_above_total(declared: Declared) -> Iterator[Finding]:
    for code, cells in _above_volumes(declared, "own_use"):
        message = Text(
            "Own use in class {code} is above the volumes of the whole class.", code=code
        )
        yield warning("own_use_above_total", cells, message)


def metered_above_total(declared: Declared) -> Iterator[Finding]:
    for code, cells in _above_volumes(declared, "metered"):
        message = Text(
            "The metered volumes of class {code} are above those of the whole class.", code=code
        )
        yield warning("metered_above_total", cells, message)


def meters_above_points(declared: Declared) -> Iterator[Finding]:
    points = declared.sum(_points_of(LOW_VOLTAGE))
    if declared["meters.electronic"] > points * METER_ALLOWANCE:
        message = Text(
            "There are more electronic meters than the {points} low-voltage points declared.",
            points=points,
        )
        yield warning("meters_above_points", ["meters.electronic"], message)


def rtn_without_connection(declared: Declared) -> Iterator[Finding]:
    cells = declared.filled(["rtn.power", "rtn.energy"])
    if cells and declared.parameters.get("company.connected_to_rtn") == 0:
        message = Text(
            "There are withdrawals from the RTN, but the Cassa has the company as not connected to it."
        )
        yield warning("rtn_without_connection", cells, message)


def energy_out_above_in(declared: Declared) -> Iterator[Finding]:
    inward = ["rtn.energy", *(f"exchange.{level.key}.energy_in" for level in LEVEL_ROWS)]
    outward = [f"exchange.{level.key}.energy_out" for level in LEVEL_ROWS]
    received, passed_on = declared.sum(inward), declared.sum(outward)
    delivered = passed_on + declared.sum(f"volumes.{code}.energy" for code in classes(ALL))
    if passed_on > received:
        message = Text(
            "More energy goes out to other distributors ({out} kWh) than comes in from them and the RTN ({received} kWh).",
            out=passed_on,
            received=received,
        )
        yield warning("energy_out_above_in", declared.filled(outward + inward), message)
    # Local generation is not declared, so only a wide gap is worth a question.
    elif received and delivered > 2 * received:
        message = Text(
            "Customers and other distributors took {out} kWh, more than twice the {received} kWh that came in. Does local generation cover the rest?",
            out=delivered,
            received=received,
        )
        yield warning("energy_unaccounted", declared.filled(inward), message)


def negative_invoices(declared: Declared) -> Iterator[Finding]:
    addresses = (
        f"interconnection.{month.key}.{side}"
        for month in MONTH_ROWS
        for side in ("cost", "revenue")
    )
    if cells := [address for address in addresses if declared[address] < 0]:
        message = Text(
            "Costs and revenues are both entered without a minus, unless credit notes outweigh the month's invoices."
        )
        yield warning("negative_invoices", cells, message)


def perimeter_against_points(declared: Declared) -> Iterator[Finding]:
    before, now = (
        declared.sum(f"previous.{letter}.points" for letter in ALL),
        declared.sum(_points_of(ALL)),
    )
    if not (before and now):
        return
    change = (now - before) / before
    moved = abs(change) > Fraction(PERIMETER_THRESHOLD)
    percent = round_half_away(change * 100)
    if moved and not declared["perimeter.changed"]:
        message = Text(
            "Total points moved by {percent}%, yet the served area is declared unchanged.",
            percent=percent,
        )
        yield warning("points_moved_without_perimeter", ["perimeter.changed"], message)
    elif declared["perimeter.changed"] and not moved:
        message = Text(
            "The served area is declared changed, but total points moved by only {percent}%: the perimeter clause needs more than 2%.",
            percent=percent,
        )
        yield warning("perimeter_without_moved_points", ["perimeter.changed"], message)


def previous_differs(declared: Declared) -> Iterator[Finding]:
    if not declared.last_year:
        return
    for kind in CONTRACT_TYPES:
        for quantity in ("points", "energy"):
            address = f"previous.{kind.letter}.{quantity}"
            then = sum(
                Fraction(declared.last_year.get(f"volumes.{code}.{quantity}", 0))
                for code in kind.classes
            )
            if (
                address in declared.values
                and abs(declared[address] - then) > then * RESTATEMENT_ALLOWANCE
            ):
                message = Text(
                    "Last year's declaration gives {value} for this figure.", value=Fraction(then)
                )
                yield warning("previous_differs", [address], message)


def jump_against_last_year(declared: Declared) -> Iterator[Finding]:
    for section in period_of(declared.year).declaration.sections:
        for table in section.tables:
            if table.prefix != "previous":  # That one is compared with what it restates.
                yield from jumps(table, declared.values, declared.last_year, MATERIAL)


CHECKS: tuple[Callable[[Declared], Iterator[Finding]], ...] = (
    quantity_without_points,
    energy_above_capacity,
    power_outside_class,
    own_use_above_total,
    metered_above_total,
    meters_above_points,
    rtn_without_connection,
    energy_out_above_in,
    negative_invoices,
    perimeter_against_points,
    previous_differs,
    jump_against_last_year,
)


def check_declaration(declared: Declared) -> list[Finding]:
    return [finding for check in CHECKS for finding in check(declared)]
