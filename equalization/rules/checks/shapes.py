"""What a tariff class is usually like, and whether its three figures fit each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from statistics import median

from equalization.rules.checks.declared import (
    QUANTITIES,
    Declared,
    Doubt,
    Expected,
    Suspicion,
    suspect,
    volumes,
    within,
)
from portal.exact import round_half_away
from portal.text import Text

HOURS_FACTOR, SHARE_FACTOR = Fraction(3), Fraction(5)
# It takes a few classes to tell the size of a network.
FEWEST_CLASSES = 3
# Among fewer points than this, one customer sets the mean.
FEW_POINTS, FEW_POINTS_FACTOR = 10, Fraction(5)
# A class is missed sooner if there are points in both the next smaller and the next larger one.
FEW_IN_A_GAP = 3


@dataclass(frozen=True)
class Usual:
    """Orders of magnitude for Italy, not statistics."""

    share_of_points: Fraction
    kw_a_point: Fraction
    # How far the kW a point may be from that, either way.
    kw_factor: Fraction
    hours_of_use: Fraction

    @property
    def per_point(self) -> dict[str, Fraction]:
        power = self.kw_a_point
        return {"points": Fraction(1), "power": power, "energy": power * self.hours_of_use}


USUAL = {
    code: Usual(*map(Fraction, figures.split()))
    for code, figures in {
        "TD": "0.8 3.3 1.35 600",
        "BTIP": "0.008 6 4 3000",
        "BTVE": "0.001 25 4 450",
        "BTA1": "0.05 1.2 2.5 450",
        "BTA2": "0.06 2.8 2 700",
        "BTA3": "0.04 5.3 2 800",
        "BTA4": "0.02 9.5 2 900",
        "BTA5": "0.013 14.5 2 1100",
        "BTA6": "0.015 35 2 1700",
        "MTIP": "0.0001 80 4 3500",
        "MTA1": "0.001 55 3 2300",
        "MTA2": "0.0014 220 2.5 2700",
        "MTA3": "0.0005 1150 2.5 3500",
        "ALTA": "0.00002 6000 3 4000",
        "AAT1": "0.000003 15000 3 4000",
        "AAT2": "0.000001 30000 3 3000",
    }.items()
}
# Those that nearly every network has, once it is large enough.
COMMON = ("TD", "BTIP", "BTA1", "BTA2", "BTA3", "BTA4", "BTA5", "BTA6", "MTA1", "MTA2", "MTA3")


def odd_one_out(declared: Declared, row: str, code: str) -> Expected:
    """Each of a row's figures implies a number of points. The one furthest from the middle is blamed."""
    usual = {
        f"{row}.{quantity}": size
        for quantity, size in USUAL[code].per_point.items()
        if f"{row}.{quantity}" in declared.period.declaration.cells
    }
    implied = {address: declared[address] / size for address, size in usual.items()}
    middle = median(size for size in implied.values() if size)
    if all(implied.values()):
        blamed = [
            max(implied, key=lambda each: max(implied[each] / middle, middle / implied[each]))
        ]
    else:
        blamed = [address for address, size in implied.items() if not size]
    return {address: middle * usual[address] for address in blamed}


def unusual_for_the_class(declared: Declared) -> Iterator[Suspicion]:
    for code, usual in USUAL.items():
        row = f"volumes.{code}"
        points, power, energy = (declared[f"{row}.{quantity}"] for quantity in QUANTITIES)
        if not points or declared.before[f"{row}.points"]:
            continue
        least = FEW_POINTS_FACTOR if points < FEW_POINTS else Fraction(1)
        if not within(power / points, usual.kw_a_point, max(usual.kw_factor, least)):
            quantity, unit = "power", "kW"
        elif not within(energy / power, usual.hours_of_use, max(HOURS_FACTOR, least)):
            quantity, unit = "energy", "kWh"
        else:
            continue
        message = Text(
            "Class {code} has {mean} {unit} a point, where about {usual} is usual.",
            code=code,
            mean=round_half_away(declared[f"{row}.{quantity}"] / points, 1),
            unit=unit,
            usual=usual.per_point[quantity],
        )
        expected = odd_one_out(declared, row, code)
        cells = dict.fromkeys([*expected, f"{row}.{quantity}", f"{row}.points"])
        yield suspect("unusual_for_the_class", cells, message, expected, Doubt.SLIGHT)


def unusual_share(declared: Declared) -> Iterator[Suspicion]:
    """A whole class that is left out, or is far too large or small for the rest of the network."""
    sizes = [
        points / USUAL[code].share_of_points
        for code in COMMON
        if (points := declared[f"volumes.{code}.points"])
    ]
    if declared.before.filled(volumes("points")) or len(sizes) < FEWEST_CLASSES:
        return
    size = median(sizes)
    gaps = {
        code
        for below, code, above in zip(COMMON, COMMON[1:], COMMON[2:], strict=False)
        if below[:3] == above[:3]
        and declared[f"volumes.{below}.points"]
        and declared[f"volumes.{above}.points"]
    }
    for code, usual in USUAL.items():
        points, likely = declared[f"volumes.{code}.points"], size * usual.share_of_points
        is_expected = likely >= (FEW_IN_A_GAP if code in gaps else FEW_POINTS)
        too_few = code in COMMON and is_expected and points * SHARE_FACTOR < likely
        too_many = points >= FEW_POINTS and points > likely * SHARE_FACTOR
        if not (too_few or too_many):
            continue
        shown = round_half_away(likely, 0)
        if points:
            expected = {
                f"volumes.{code}.{quantity}": declared[f"volumes.{code}.{quantity}"]
                * likely
                / points
                for quantity in QUANTITIES
            }
            message = Text(
                "Class {code} has {points} points, where a network of this size has about {usual}.",
                code=code,
                points=points,
                usual=shown,
            )
            yield suspect("unusual_share", expected, message, expected, Doubt.SLIGHT)
        else:
            expected = {
                f"volumes.{code}.{quantity}": likely * each
                for quantity, each in usual.per_point.items()
            }
            message = Text(
                "Class {code} is empty, where a network of this size has about {usual} points.",
                code=code,
                usual=shown,
            )
            yield suspect("class_empty", expected, message, expected, Doubt.STRONG)
