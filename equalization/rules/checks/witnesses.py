"""To 2023 the volumes are declared three times: as they are, as metered, and for the year before."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from equalization.rules.allowed_2020 import PERIMETER_THRESHOLD
from equalization.rules.checks.declared import (
    Declared,
    Doubt,
    Suspicion,
    suspect,
    volumes,
)
from equalization.rules.checks.shapes import USUAL
from equalization.rules.checks.trends import MOST_TOLERANCE, ONE, Trend
from equalization.rules.classes import ALL, LOW_VOLTAGE, classes, types
from portal.exact import round_half_away
from portal.text import Text

_RESTATED = ("points", "energy")
METERED = Trend(tolerance=Fraction("1.1"))


def _metered_share(declared: Declared, code: str, quantity: str) -> Fraction:
    before = declared.before
    part, whole = (before[f"{table}.{code}.{quantity}"] for table in ("metered", "volumes"))
    return part / whole if part and whole else ONE


def volumes_against_both(declared: Declared) -> Iterator[Suspicion]:
    """Where the metered volumes and those of the year before agree, the odd one is the class's."""
    if declared.last_year or "metered" not in declared.tables:
        return
    for kind in types(LOW_VOLTAGE):
        for code in kind.classes:
            expected = {}
            for quantity in _RESTATED:
                address = f"volumes.{code}.{quantity}"
                own, metered = declared[address], declared[f"metered.{code}.{quantity}"]
                previous = declared[f"previous.{kind.letter}.{quantity}"]
                gap = declared.sum(volumes(quantity, kind.letter)) - previous
                fits_better = abs(gap - own + metered) * 2 < abs(gap)
                if metered and previous and fits_better and METERED.doubt(own, metered):
                    expected[address] = metered
            if expected:
                message = Text(
                    "Class {code} is far from its metered volumes, which agree with those of the year before.",
                    code=code,
                )
                cells = [*expected, *(each.replace("volumes", "metered") for each in expected)]
                yield suspect("volumes_against_metered", cells, message, expected, Doubt.STRONG)


def type_gone(declared: Declared) -> Iterator[Suspicion]:
    """A contract type of one class with no volumes, though the declaration gives it some the year before."""
    if declared.last_year:
        return
    for kind in types(ALL):
        points, energy = (declared[f"previous.{kind.letter}.{each}"] for each in _RESTATED)
        is_gone = points and not declared.filled(volumes("points", kind.letter))
        if is_gone and len(kind.classes) == 1:
            (code,) = kind.classes
            message = Text(
                "Class {code} is empty, but had {points} points last year.",
                code=code,
                points=points,
            )
            expected = {
                f"volumes.{code}.points": points,
                f"volumes.{code}.power": energy / USUAL[code].hours_of_use,
                f"volumes.{code}.energy": energy,
            }
            cells = [*expected, f"previous.{kind.letter}.points"]
            yield suspect("class_empty", cells, message, expected, Doubt.STRONG)


def metered_against_volumes(declared: Declared) -> Iterator[Suspicion]:
    if "metered" not in declared.tables:
        return
    for code in classes(LOW_VOLTAGE):
        likely = {
            f"metered.{code}.{quantity}": declared[f"volumes.{code}.{quantity}"]
            * _metered_share(declared, code, quantity)
            for quantity in _RESTATED
        }
        odd = {
            address: doubt
            for address, value in likely.items()
            if (doubt := METERED.doubt(declared[address], value))
        }
        if odd:
            message = Text(
                "The metered volumes of class {code} are far from those of the whole class.",
                code=code,
            )
            cells = [*odd, *(address.replace("metered", "volumes") for address in odd)]
            expected = {address: likely[address] for address in odd}
            yield suspect("metered_against_volumes", cells, message, expected, max(odd.values()))


def previous_against_volumes(declared: Declared) -> Iterator[Suspicion]:
    """With last year's declaration at hand, `previous_differs` says it better."""
    if declared.last_year or "previous" not in declared.tables:
        return

    def pair(letter: str, quantity: str) -> tuple[Fraction, Fraction]:
        return declared.sum(volumes(quantity, letter)), declared[f"previous.{letter}.{quantity}"]

    trends = {
        quantity: Trend.of(quantity, (pair(letter, quantity) for letter in ALL))
        for quantity in _RESTATED
    }
    if declared["perimeter.changed"]:
        trends = {key: replace(each, tolerance=MOST_TOLERANCE) for key, each in trends.items()}
    for kind in types(ALL):
        pairs = {quantity: pair(kind.letter, quantity) for quantity in _RESTATED}
        odd = {
            quantity: doubt
            for quantity, trend in trends.items()
            if (doubt := trend.doubt(*pairs[quantity]))
        }
        if not odd:
            continue
        expected = {
            f"previous.{kind.letter}.{quantity}": pairs[quantity][0] / trends[quantity].growth
            for quantity in odd
        }
        first = next(iter(odd))
        message = Text(
            "{kind}: {then} {unit} the year before, against {now} in this year's volumes.",
            kind=kind.label,
            now=pairs[first][0],
            then=pairs[first][1],
            unit=declared.period.cells[next(iter(expected))].column.unit.label,
        )
        cells = [*expected, *declared.filled(volumes(first, kind.letter))]
        yield suspect("previous_against_volumes", cells, message, expected, max(odd.values()))


def perimeter_against_points(declared: Declared) -> Iterator[Suspicion]:
    before = declared.sum(f"previous.{letter}.points" for letter in ALL)
    now = declared.sum(volumes("points"))
    if not (before and now):
        return
    change = (now - before) / before
    moved = abs(change) > Fraction(PERIMETER_THRESHOLD)
    percent = round_half_away(change * 100)
    expected = {"perimeter.changed": Fraction(moved)}
    if moved and not declared["perimeter.changed"]:
        message = Text(
            "Total points moved by {percent}%, yet the served area is declared unchanged.",
            percent=percent,
        )
        yield suspect("points_moved_without_perimeter", expected, message, expected)
    elif declared["perimeter.changed"] and not moved:
        message = Text(
            "The served area is declared changed, but total points moved by only {percent}%: the perimeter clause needs more than 2%.",
            percent=percent,
        )
        yield suspect("perimeter_without_moved_points", expected, message, expected)
