"""Whole tables that are left empty, though the company must have something to put there."""

from collections.abc import Iterator
from fractions import Fraction

from equalization.rules.checks.declared import (
    INWARD,
    Declared,
    Doubt,
    Expected,
    Suspicion,
    suspect,
    volumes,
)
from equalization.rules.checks.shapes import USUAL
from equalization.rules.checks.supply import likely_from_the_rtn
from equalization.rules.classes import ALL, LOW_VOLTAGE, classes
from portal.text import Text


def _if_empty(
    declared: Declared, prefix: str, likely: Expected, doubt: Doubt
) -> Iterator[Suspicion]:
    table = declared.tables.get(prefix)
    if table is None or declared.filled(cell.address for cell in table.cells):
        return
    last_year = {cell.address: declared.before[cell.address] for cell in table.cells}
    if prefix != "previous" and any(last_year.values()):
        likely = last_year
    if expected := {address: value for address, value in likely.items() if value}:
        message = Text("“{title}” is empty, so it counts as zero.", title=table.title)
        yield suspect("table_empty", expected, message, expected, doubt)


def no_volumes(declared: Declared) -> Iterator[Suspicion]:
    size = max(
        declared.sum(f"previous.{letter}.points" for letter in ALL),
        declared["meters.electronic"],
        Fraction(1),
    )
    likely = {
        f"volumes.{code}.{quantity}": size * usual.share_of_points * each
        for code, usual in USUAL.items()
        for quantity, each in usual.per_point.items()
    }
    return _if_empty(declared, "volumes", likely, Doubt.CERTAIN)


def table_empty(declared: Declared) -> Iterator[Suspicion]:
    restated = declared.before if declared.last_year else declared
    quantities = ("points", "energy")
    connected = declared.parameters.get("company.connected_to_rtn")
    nothing_comes_in = not declared.filled(INWARD)
    needed: dict[str, Expected] = {
        "previous": {
            f"previous.{letter}.{quantity}": restated.sum(volumes(quantity, letter))
            for letter in ALL
            for quantity in quantities
        },
        "metered": {
            f"metered.{code}.{quantity}": declared[f"volumes.{code}.{quantity}"]
            for code in classes(LOW_VOLTAGE)
            for quantity in quantities
        },
        "meters": dict.fromkeys(
            ["meters.electronic", "meters.in_2010"], declared.sum(volumes("points", LOW_VOLTAGE))
        ),
    }
    if connected or (connected is None and (nothing_comes_in or declared.before["rtn.energy"])):
        needed["rtn"] = likely_from_the_rtn(declared)
    elif nothing_comes_in:
        needed["exchange"] = {"exchange.MT.energy_in": declared.sum(volumes("energy"))}
    for prefix, likely in needed.items():
        yield from _if_empty(declared, prefix, likely, Doubt.CERTAIN)
    # The others may well be empty, unless last year's were not.
    for prefix in ("reactive", "interconnection", "own_use", "exchange"):
        if prefix not in needed:
            yield from _if_empty(declared, prefix, {}, Doubt.STRONG)
