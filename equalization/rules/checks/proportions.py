"""With no past: figures that are out of proportion with the rest of the declaration."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from statistics import median

from equalization.rules.checks.declared import (
    QUANTITIES,
    ZERO,
    Declared,
    Doubt,
    Suspicion,
    class_rows,
    suspect,
    volumes,
    within,
)
from equalization.rules.checks.past import has_a_past
from equalization.rules.classes import LOW_VOLTAGE, MONTH_ROWS
from portal.exact import round_half_away
from portal.text import Text

MONTH_FACTOR, FEWEST_MONTHS, NEARLY_ALL_MONTHS = Fraction(4), 4, 10
MOST_REACTIVE, USUAL_REACTIVE = Fraction("0.08"), Fraction("0.015")
MOST_OWN_USE = Fraction("0.2")
FEWEST_METERS = Fraction(1, 3)
# Of actual revenue.
MOST_SHARE = {
    "other_use.net_revenue": Fraction("0.04"),
    "cost": Fraction("0.15"),
    "revenue": Fraction("0.05"),
}
# The two sides of each mechanism, and the factor by which they may differ.
SIDES = {
    "PD": ("RA", "RE", Fraction("1.55")),
    "RT": ("C_tras", "R_tras", Fraction("1.6")),
    "PM": ("RA_mis", "RE_mis", Fraction(2)),
}
_CELLS_NAMED = 3


def _percent(part: Fraction, whole: Fraction) -> Fraction:
    return Fraction(round_half_away(part / whole * 100, 0))


def month_against_the_others(declared: Declared) -> Iterator[Suspicion]:
    if declared.last_year:
        return
    likely: dict[str, Fraction] = {}
    for side in ("cost", "revenue"):
        months = [f"interconnection.{month.key}.{side}" for month in MONTH_ROWS]
        if len(filled := declared.filled(months)) >= FEWEST_MONTHS:
            usual = median(abs(declared[address]) for address in filled)
            # Invoices may come every other month, or by the quarter.
            likely |= dict.fromkeys(months if len(filled) >= NEARLY_ALL_MONTHS else filled, usual)
    for line in declared.tables["interconnection"].lines:
        if expected := {
            cell.address: likely[cell.address]
            for cell in line
            if cell.address in likely
            and not within(abs(declared[cell.address]), likely[cell.address], MONTH_FACTOR)
        }:
            message = Text(
                "The other months are about {usual} € each.",
                usual=round_half_away(next(iter(expected.values())), 0),
            )
            yield suspect("month_against_the_others", expected, message, expected, Doubt.STRONG)


def reactive_against_active(declared: Declared) -> Iterator[Suspicion]:
    if has_a_past(declared, "reactive"):
        return
    for line in declared.tables["reactive"].lines:
        if not (filled := declared.filled(cell.address for cell in line)):
            continue
        active = declared.sum(volumes("energy", filled[0].split(".")[1]))
        if odd := [address for address in filled if declared[address] > active * MOST_REACTIVE]:
            message = Text(
                "Much reactive energy for one band, against the {active} kWh of active energy that the contract type takes in the whole year.",
                active=active,
            )
            expected = dict.fromkeys(odd, active * USUAL_REACTIVE)
            yield suspect("reactive_against_active", odd, message, expected, Doubt.SLIGHT)


def own_use_against_the_class(declared: Declared) -> Iterator[Suspicion]:
    if declared.last_year:
        return
    for row, code in class_rows("own_use"):
        if odd := [
            f"{row}.{quantity}"
            for quantity in QUANTITIES
            if declared[f"{row}.{quantity}"]
            and declared[f"{row}.{quantity}"]
            > declared[f"volumes.{code}.{quantity}"] * MOST_OWN_USE
        ]:
            message = Text("Own use is over a fifth of class {code}.", code=code)
            yield suspect("own_use_large", odd, message, dict.fromkeys(odd, ZERO), Doubt.SLIGHT)


def few_meters(declared: Declared) -> Iterator[Suspicion]:
    if declared.last_year:
        return
    points = declared.sum(volumes("points", LOW_VOLTAGE))
    cells = (cell.address for cell in declared.tables["meters"].cells)
    if expected := {each: points for each in cells if declared[each] < points * FEWEST_METERS}:
        message = Text("Few meters for the {points} low-voltage points declared.", points=points)
        yield suspect("few_meters", expected, message, expected, Doubt.STRONG)


def large_against_revenue(declared: Declared) -> Iterator[Suspicion]:
    """The figures that are declared in euro, against what the volumes bring in."""
    if declared.last_year:
        return
    in_euro = {
        key: declared.filled([key, *(f"interconnection.{month.key}.{key}" for month in MONTH_ROWS)])
        for key in MOST_SHARE
    }
    without = {address: ZERO for cells in in_euro.values() for address in cells}
    revenue = declared.trial.with_inputs(without)["RE"]
    for key, cells in in_euro.items():
        if revenue and (total := declared.sum(cells)) > revenue * MOST_SHARE[key]:
            message = Text(
                "{amount} € in the year is {percent}% of what the tariffs bring in.",
                amount=total,
                percent=_percent(total, revenue),
            )
            expected = dict.fromkeys(cells, ZERO)
            yield suspect("large_against_revenue", cells, message, expected, Doubt.SLIGHT)


def large_amount(declared: Declared) -> Iterator[Suspicion]:
    """The last resort. It needs published tariffs, and can only name the cells that weigh most."""
    if declared.last_year:
        return
    trial = declared.trial
    for mechanism in declared.period.mechanisms:
        code, (first, second, factor) = mechanism.code, SIDES[mechanism.code]
        one, other = trial[first] or ZERO, trial[second] or ZERO
        if within(one, other, factor) or any(
            outcome.code == code for outcome in declared.settlement.waiting
        ):
            continue
        weights = {
            address: abs((trial.with_inputs({address: 0})[code] or ZERO) - (trial[code] or ZERO))
            for address in declared.filled(declared.values)
        }
        message = Text(
            "{code} sets {one} € against {other} €, and the two are usually close. These cells weigh most.",
            code=code,
            one=round_half_away(one, 0),
            other=round_half_away(other, 0),
        )
        if cells := sorted(weights, key=lambda each: -weights[each])[:_CELLS_NAMED]:
            found = suspect(f"large_{code}", cells, message, {}, Doubt.SLIGHT)
            yield replace(found, at_stake=round_half_away(abs(one - other)))
