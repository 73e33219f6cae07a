"""Allowed revenue in 2020-2023, which PD and PM compute alike from different rates."""

from collections.abc import Callable
from decimal import Decimal

from equalization.rules.charges import CENTS_PER_EURO, sum_of_lines
from equalization.rules.classes import ALL, ContractType, classes, types
from portal.formulas.terms import Figure, Term, all_of, choose, exceeds, figure, maximum, total
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

PERIMETER_THRESHOLD = Decimal("0.02")

# The rate in cents for a contract type's letter and a column such as `opex_points`.
RateOf = Callable[[str, str], Term]


def perimeter_clause(inputs: Inputs, source: str) -> Figure:
    now = figure(
        "N_tot",
        Text("All points of the year"),
        total(inputs[f"volumes.{code}.points"] for code in classes(ALL)),
        source=source,
        unit=Unit.POINTS,
    )
    before = figure(
        "N_tot,t-1",
        Text("All points of the year before"),
        total(inputs[f"previous.{letter}.points"] for letter in ALL),
        source=source,
        unit=Unit.POINTS,
    )
    # Multiplied out, so that a company with no points the year before divides nothing by zero.
    moved = exceeds(maximum(now - before, before - now), PERIMETER_THRESHOLD * before)
    return figure(
        "clausola",
        Text("The perimeter clause applies"),
        all_of(inputs["perimeter.changed"], moved),
        source=source,
        unit=Unit.FLAG,
    )


def allowed_costs(inputs: Inputs, symbol: str, letters: str, rate: RateOf, source: str) -> Term:
    """Operating plus capital costs. Only the former follow a change of perimeter."""

    def last_year(kind: ContractType, quantity: str) -> Term:
        return inputs[f"previous.{kind.letter}.{quantity}"]

    def this_year(kind: ContractType, quantity: str) -> Term:
        volumes = [inputs[f"volumes.{code}.{quantity}"] for code in kind.classes]
        return volumes[0] if len(volumes) == 1 else total(volumes)

    def priced(
        name: str, label: Text, cost: str, volume: Callable[[ContractType, str], Term]
    ) -> Figure:
        lines = [
            (
                kind.label,
                (
                    rate(kind.letter, f"{cost}_points") * volume(kind, "points")
                    + rate(kind.letter, f"{cost}_energy") * volume(kind, "energy")
                )
                / CENTS_PER_EURO,
            )
            for kind in types(letters)
        ]
        return sum_of_lines(f"{symbol}_{name}", label, lines, source=source)

    operating = choose(
        perimeter_clause(inputs, source),
        priced("opex,t", Text("Operating costs on the volumes of the year"), "opex", this_year),
        priced(
            "opex,t-1", Text("Operating costs on the volumes of the year before"), "opex", last_year
        ),
    )
    opex = figure(f"{symbol}_opex", Text("Allowed for operating costs"), operating, source=source)
    return opex + priced("capex", Text("Allowed for capital costs"), "capex", last_year)
