"""What comes in from the RTN and from other distributors, against what goes out."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from equalization.rules.checks.declared import (
    INWARD,
    OUTWARD,
    ZERO,
    Declared,
    Doubt,
    Expected,
    Suspicion,
    suspect,
    volumes,
    within,
)
from equalization.rules.checks.limits import hours_of
from equalization.rules.classes import LEVEL_ROWS
from portal.exact import round_half_away
from portal.text import Text

TERNA_TOLERANCE = Fraction("1.04")
# Local generation is not declared, so much less may come in than goes out. Losses are about 7%.
LEAST_COMING_IN, MOST_COMING_IN = Fraction(1, 2), Fraction("1.17")
USUAL_HOURS = 5000
# The RTN's power may be the sum of twelve monthly peaks, which leaves a twelfth of the hours.
FEWEST_HOURS_RTN, FEWEST_HOURS = 200, 700


def likely_from_the_rtn(declared: Declared) -> Expected:
    delivered = declared.sum([*volumes("energy"), *OUTWARD])
    energy = max(delivered - declared.sum(INWARD), delivered / 10)
    power = Fraction(declared.parameters.get("terna.power", 0)) or energy / USUAL_HOURS
    return {"rtn.power": power, "rtn.energy": energy}


def _rtn_that_balances(declared: Declared) -> Expected:
    """If the balance is out, the energy from the RTN that mends it, provided that its power agrees."""
    delivered, received = declared.sum([*volumes("energy"), *OUTWARD]), declared.sum(INWARD)
    if LEAST_COMING_IN * delivered <= received <= MOST_COMING_IN * delivered:
        return {}
    energy, power = declared["rtn.energy"] + delivered - received, declared["rtn.power"]
    fits = power and power * FEWEST_HOURS_RTN <= energy <= power * hours_of(declared.year)
    return {"rtn.energy": energy} if fits else {}


def _more_coming_in(declared: Declared, delivered: Fraction) -> Expected:
    """Where the missing energy is likeliest to belong. It costs ten times more from a distributor."""
    may_be_connected = "company.connected_to_rtn" not in declared.parameters
    if may_be_connected and not declared.filled(["rtn.power", "rtn.energy"]):
        return likely_from_the_rtn(declared)
    return (
        _rtn_that_balances(declared)
        or declared.scaled(INWARD, delivered)
        or {"exchange.MT.energy_in": delivered}
    )


def rtn_without_connection(declared: Declared) -> Iterator[Suspicion]:
    cells = declared.filled(["rtn.power", "rtn.energy"])
    if cells and declared.parameters.get("company.connected_to_rtn") == 0:
        message = Text(
            "There are withdrawals from the RTN, but the Cassa has the company as not connected to it."
        )
        yield suspect("rtn_without_connection", cells, message, dict.fromkeys(cells, ZERO))


def rtn_against_terna(declared: Declared) -> Iterator[Suspicion]:
    if "terna.power" not in declared.parameters:
        return
    terna = Fraction(declared.parameters["terna.power"])
    if not within(declared["rtn.power"], terna, TERNA_TOLERANCE):
        message = Text("Terna reports {power} kW for this year.", power=terna)
        expected = {"rtn.power": terna}
        yield suspect("rtn_against_terna", expected, message, expected, Doubt.STRONG)


def power_against_energy(declared: Declared) -> Iterator[Suspicion]:
    """At the points of interconnection. Between distributors, only high voltage pays for power."""
    if declared.last_year:
        return
    pairs = [
        (f"exchange.{level.key}.power_{way}", f"exchange.{level.key}.energy_{way}", FEWEST_HOURS)
        for level in LEVEL_ROWS
        for way in ("in", "out")
    ]
    if "terna.power" not in declared.parameters:
        pairs.append(("rtn.power", "rtn.energy", FEWEST_HOURS_RTN))
    customers = declared.sum(volumes("energy"))
    most = hours_of(declared.year)
    for power, energy, fewest in pairs:
        kw, kwh = declared[power], declared[energy]
        balancing = _rtn_that_balances(declared) if energy == "rtn.energy" else {}
        if (kwh or balancing) and not kw * fewest <= kwh <= kw * most:
            message = Text(
                "{power} kW do not fit {energy} kWh: a point of interconnection works from {fewest} to {most} hours a year.",
                power=kw,
                energy=kwh,
                fewest=Decimal(fewest),
                most=Decimal(most),
            )
            is_too_much = kwh > max(2 * customers, kw * most) and kw
            expected = {energy: kw * USUAL_HOURS} if is_too_much else {power: kwh / USUAL_HOURS}
            expected = dict(balancing) or expected
            cells = dict.fromkeys([*expected, power, energy])
            yield suspect("power_against_energy", cells, message, expected, Doubt.SLIGHT)


def energy_out_above_in(declared: Declared) -> Iterator[Suspicion]:
    """The energy balance. A company with a past is held to that instead, unless it gives more than it gets."""
    received, passed_on = declared.sum(INWARD), declared.sum(OUTWARD)
    customers = declared.sum(volumes("energy"))
    delivered = passed_on + customers
    if passed_on > received:
        message = Text(
            "More energy goes out to other distributors ({out} kWh) than comes in from them and the RTN ({received} kWh).",
            out=passed_on,
            received=received,
        )
        expected = (
            _more_coming_in(declared, delivered)
            if received < customers * LEAST_COMING_IN
            else declared.scaled(OUTWARD, max(received - customers, ZERO))
        )
        cells = dict.fromkeys([*expected, *declared.filled(OUTWARD + INWARD)])
        yield suspect("energy_out_above_in", cells, message, expected)
    elif declared.last_year or not (received and customers):
        return
    elif received < delivered * LEAST_COMING_IN:
        message = Text(
            "Customers and other distributors took {out} kWh, more than twice the {received} kWh that came in. Does local generation cover the rest?",
            out=delivered,
            received=received,
        )
        expected = _more_coming_in(declared, delivered)
        cells = dict.fromkeys([*expected, *declared.filled(INWARD)])
        yield suspect("energy_unaccounted", cells, message, expected, Doubt.STRONG)
    elif received > delivered * MOST_COMING_IN:
        message = Text(
            "{percent}% of the {received} kWh that came in reached no customer or distributor. Is a class missing?",
            percent=round_half_away((1 - delivered / received) * 100, 0),
            received=received,
        )
        largest = max(INWARD, key=declared.__getitem__)
        expected = (
            {largest: max(declared[largest] + delivered - received, ZERO)}
            if received > 2 * delivered
            else declared.scaled(volumes("energy"), received - passed_on)
        )
        yield suspect("energy_lost", declared.filled(INWARD), message, expected, Doubt.STRONG)
