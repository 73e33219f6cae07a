"""Checks against last year's declaration."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from equalization.rules.checks.declared import (
    QUANTITIES,
    Declared,
    Doubt,
    Suspicion,
    suspect,
    volumes,
)
from equalization.rules.checks.trends import ONE, Trend
from equalization.rules.classes import CONTRACT_TYPES
from equalization.rules.periods import period_of
from portal.tables.checks import describe_jump
from portal.tables.definitions import Cell, Table
from portal.text import Text
from portal.units import Unit

RESTATEMENT_ALLOWANCE = Fraction("0.01")
# What comes in follows what customers take, but local generation and the peaks vary.
SUPPLY_TOLERANCE = Fraction("1.12")
# Invoices, reactive energy and own use come and go.
UNEVEN = Trend(far=Fraction(5))


def _trend(declared: Declared, quantity: str) -> Trend:
    return Trend.of(
        quantity, ((declared[address], declared.before[address]) for address in volumes(quantity))
    )


def _jumps(declared: Declared, table: Table, trends: dict[Unit, Trend]) -> Iterator[Suspicion]:
    """At most one a line."""
    before = declared.before

    def doubt_of(cell: Cell) -> Doubt | None:
        trend = trends.get(cell.column.unit, UNEVEN)
        return trend.doubt(declared[cell.address], before[cell.address])

    for line in table.lines:
        if not (odd := {cell: doubt for cell in line if (doubt := doubt_of(cell))}):
            continue
        described = {
            cell: describe_jump(declared[cell.address], before[cell.address], cell.column.unit)
            for cell in odd
        }
        # A slip of units is the better lead.
        cells = sorted(odd, key=lambda cell: (described[cell][0] == "jump", -odd[cell]))
        expected = {
            cell.address: before[cell.address] * trends.get(cell.column.unit, UNEVEN).growth
            for cell in cells
        }
        code, message = described[cells[0]]
        yield suspect(code, expected, message, expected, max(odd.values()))


def jump_against_last_year(declared: Declared) -> Iterator[Suspicion]:
    """Of the volumes, each against how the company's other classes moved."""
    if not declared.before.filled(volumes("points")):
        return
    table = declared.tables["volumes"]
    trends = {column.unit: _trend(declared, column.key) for column in table.columns}
    for found in _jumps(declared, table, trends):
        row = found.cells[0].rpartition(".")[0]
        if declared.filled(f"{row}.{quantity}" for quantity in QUANTITIES):
            yield found
            continue
        message = Text(
            "Class {code} is empty, but had {points} points last year.",
            code=row.removeprefix("volumes."),
            points=declared.before[f"{row}.points"],
        )
        yield replace(found, code="class_empty", message=message, doubt=Doubt.CERTAIN)


def jump_in_other_tables(declared: Declared) -> Iterator[Suspicion]:
    """`previous` and `metered` are left to the checks against the volumes that they restate."""
    if not (before := declared.before.sum(volumes("energy"))):
        return
    energy = _trend(declared, "energy")
    growth = declared.sum(volumes("energy")) / before or ONE
    supply = replace(energy, growth=growth, tolerance=max(energy.tolerance, SUPPLY_TOLERANCE))
    supplied = dict.fromkeys([Unit.KW, Unit.KWH], supply)
    trends = {
        "rtn": supplied,
        "exchange": dict.fromkeys(supplied, replace(supply, far=UNEVEN.far)),
        "meters": {Unit.POINTS: Trend()},
        "reactive": {},
        "interconnection": {},
        "own_use": {},
        "other_use": {},
    }
    for prefix, by_unit in trends.items():
        if has_a_past(declared, prefix):
            for found in _jumps(declared, declared.tables[prefix], by_unit):
                if not (found.cells == ("rtn.power",) and "terna.power" in declared.parameters):
                    yield found


def has_a_past(declared: Declared, prefix: str) -> bool:
    """The columns of reactive energy changed with the period, so 2024 has none for them."""
    if not declared.last_year:
        return False
    return prefix != "reactive" or declared.year - 1 in period_of(declared.year).years


def previous_differs(declared: Declared) -> Iterator[Suspicion]:
    if not (declared.last_year and "previous" in declared.tables):
        return
    for kind in CONTRACT_TYPES:
        restated = {
            f"previous.{kind.letter}.{quantity}": declared.before.sum(
                volumes(quantity, kind.letter)
            )
            for quantity in ("points", "energy")
        }
        if expected := {
            address: then
            for address, then in restated.items()
            if abs(declared[address] - then) > then * RESTATEMENT_ALLOWANCE
        }:
            message = Text(
                "Last year's declaration gives {value} for this figure.",
                value=next(iter(expected.values())),
            )
            yield suspect("previous_differs", expected, message, expected, Doubt.STRONG)
