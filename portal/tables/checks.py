"""What a check of a table finds, and the check that suits any table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, Self

from portal.exact import round_half_away
from portal.tables.definitions import Cell, Table, Values
from portal.text import Text
from portal.units import Unit

JUMP_FACTOR = Fraction(3, 2)
THOUSANDFOLD = (500, 2000)


class Severity(StrEnum):
    ERROR = "error"  # Impossible: it has to be corrected.
    WARNING = "warning"  # Unusual: it has to be corrected or justified in writing.


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    cells: tuple[str, ...]
    message: Text
    # The euro by which the amounts would move if the figures were as expected, where that is known.
    at_stake: Decimal | None = None

    @property
    def key(self) -> str:
        """Its identity from one save to the next, which a justification refers to."""
        return f"{self.code}:{self.cells[0]}"

    @property
    def is_error(self) -> bool:
        return self.severity is Severity.ERROR

    def to_json(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "severity": self.severity.value,
            "cells": list(self.cells),
            "message": self.message.to_json(),
            "at_stake": None if self.at_stake is None else f"{self.at_stake:f}",
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            stored["code"],
            Severity(stored["severity"]),
            tuple(stored["cells"]),
            Text.from_json(stored["message"]),
            Decimal(stored["at_stake"]) if stored.get("at_stake") else None,
        )


def error(code: str, cells: Iterable[str], message: Text) -> Finding:
    return Finding(code, Severity.ERROR, tuple(cells), message)


def warning(code: str, cells: Iterable[str], message: Text) -> Finding:
    return Finding(code, Severity.WARNING, tuple(cells), message)


def jumps(
    table: Table, values: Values, last_year: Values, material: Mapping[Unit, int]
) -> Iterator[Finding]:
    """At most one finding a line. Figures under the `material` size of their unit may move freely."""
    for line in table.lines:
        found = [
            (cell, jump) for cell in line if (jump := _jump(cell, values, last_year, material))
        ]
        if found:
            found.sort(key=lambda each: each[1][0] == "jump")  # A slip of units is the better lead.
            code, message = found[0][1]
            yield warning(code, [cell.address for cell, _ in found], message)


def _jump(
    cell: Cell, values: Values, last_year: Values, material: Mapping[Unit, int]
) -> tuple[str, Text] | None:
    unit = cell.column.unit
    if not last_year.get(cell.address) or unit is Unit.FLAG:
        return None
    now, then = Fraction(values.get(cell.address, 0)), Fraction(last_year[cell.address])
    code, message = describe_jump(now, then, unit)
    is_large = unit in material and max(now, then) >= material[unit]
    moved = not 1 / JUMP_FACTOR <= now / then <= JUMP_FACTOR
    return (code, message) if code == "thousandfold" or (is_large and moved) else None


def describe_jump(now: Fraction, then: Fraction, unit: Unit) -> tuple[str, Text]:
    """A finding's code and message, for a figure that is far from last year's."""
    low, high = THOUSANDFOLD
    if not then:
        return "jump", Text("Nothing was declared here last year.")
    if not now:
        return "jump", Text(
            "Nothing is declared, against last year's {then} {unit}.", then=then, unit=unit.label
        )
    if unit is not Unit.EURO and low <= now / then <= high:
        return "thousandfold", Text(
            "About 1,000 times last year's {then} {unit}. Is the unit right, and is the thousands mark?",
            then=then,
            unit=unit.label,
        )
    if unit is not Unit.EURO and low <= then / now <= high:
        return "thousandfold", Text(
            "About a thousandth of last year's {then} {unit}. Was it entered in thousands, such as MWh for kWh?",
            then=then,
            unit=unit.label,
        )
    if abs(now / then) <= Fraction(1, 200):  # It would round to -100%.
        return "jump", Text(
            "Almost nothing is declared, against last year's {then} {unit}.",
            then=then,
            unit=unit.label,
        )
    return "jump", Text(
        "A change of {percent}% against last year's {then} {unit}.",
        percent=round_half_away((now / then - 1) * 100, 0),
        then=then,
        unit=unit.label,
    )
