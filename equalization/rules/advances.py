"""A year's advances on PD and RT: equal instalments of an estimate."""

from decimal import Decimal
from typing import Any, cast

from equalization.rules import distribution, transmission
from equalization.rules.advance_tables import EARLIER, FIRST_ROSS_YEAR
from equalization.rules.case import Case
from equalization.rules.charges import CENTS_PER_EURO, distribution_cents, per_class, sum_of_lines
from equalization.rules.citations import Citations
from equalization.rules.classes import ALL, CONTRACT_TYPES
from equalization.rules.outcomes import Outcome, Outcomes
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, Term, as_term, choose, figure, rounded, total
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

ESTIMATE_SHARE = Decimal("0.8")  # Of the interconnection and reactive amounts of t-2.
ROSS_SHARE, ROSS_INSTALMENTS = Decimal("0.9"), 3
TRANSMISSION_SHARE = Decimal("0.8")
INSTALMENTS = 6


class Instalments(Outcome):
    """Its last figure is the count of the instalments times one of them."""

    @property
    def count(self) -> int:
        return int(self.final.formula.operands[0].exact)

    @property
    def instalment(self) -> Figure:
        return cast(Figure, self.final.formula.operands[1])

    @property
    def each(self) -> Decimal:
        return round_half_away(self.instalment.exact if self.count else 0)

    @property
    def amount(self) -> Decimal:
        return round_half_away(self.final.exact)


class Advances(Outcomes[Instalments]):
    outcome_class = Instalments

    @property
    def amount(self) -> Decimal:
        return round_half_away(sum(outcome.final.exact for outcome in self.computed))

    def figures(self) -> dict[str, Any]:
        instalments = {
            f"{each.code}_instalments": [f"{each.each:f}"] * each.count for each in self.computed
        }
        return super().figures() | instalments


def advances(case: Case) -> Advances:
    inputs = Inputs(case.cells, {**case.parameters, **case.values}, case.unknown)
    cite = case.period.citations
    distribution_total = (
        _ross(inputs, cite, case.year) if case.year >= FIRST_ROSS_YEAR else _to_2023(inputs, cite)
    )
    return Advances(Tree.of({"PD": distribution_total, "RT": _transmission(inputs, cite)}))


def _in_all(code: str, count: Term, instalment: Term, source: str) -> Figure:
    instalments = figure("n", Text("Number of instalments"), count, source=source, unit=Unit.RATIO)
    one = figure(f"{code}_acc,b", Text("One instalment"), rounded(instalment), source=source)
    return figure(
        f"{code}_acc", Text("Advances on {code}", code=code), instalments * one, source=source
    )


def _expected(symbol: str, label: Text, amount: Term, source: str) -> Figure:
    return figure(f"{symbol}_att", label, amount, source=source, key=f"{symbol}_expected")


def _on_the_forecast(inputs: Inputs, source: str) -> Figure:
    lines = per_class(ALL, lambda code: distribution_cents(inputs, "forecast", code))
    return sum_of_lines("RE_dis", Text("Revenue from distribution tariffs"), lines, source=source)


def _interconnection(inputs: Inputs, cite: Citations) -> Term:
    return ESTIMATE_SHARE * distribution.net_interconnection_cost(
        inputs.moved({"interconnection": f"{EARLIER}.interconnection"}), cite
    )


def _to_2023(inputs: Inputs, cite: Citations) -> Figure:
    source = cite.distribution_advances

    def cents(letter: str, classes: tuple[str, ...], quantity: str) -> Term:
        return inputs[f"provisional.{letter}.{quantity}"] * total(
            inputs[f"forecast.{code}.{quantity}"] for code in classes
        )

    lines = [
        (
            kind.label,
            (
                cents(kind.letter, kind.classes, "points")
                + cents(kind.letter, kind.classes, "energy")
            )
            / CENTS_PER_EURO,
        )
        for kind in CONTRACT_TYPES
    ]
    allowed = sum_of_lines(
        "RA_att", Text("Expected allowed revenue"), lines, source=source, key="RA_expected"
    )
    revenue = (
        _on_the_forecast(inputs, source)
        - _interconnection(inputs, cite)
        + ESTIMATE_SHARE * inputs[f"{EARLIER}.reactive_amount"]
    )
    effective = _expected("RE", Text("Expected actual revenue"), revenue, source)
    return _in_all("PD", as_term(INSTALMENTS), (allowed - effective) / INSTALMENTS, source)


def _ross(inputs: Inputs, cite: Citations, year: int) -> Figure:
    source = cite.distribution_advances

    def metering_cents(code: str) -> Term:  # Without MIS(RES).
        return (
            inputs[f"tariff.{code}.mis_fixed"] * inputs[f"forecast.{code}.points"]
            + inputs[f"tariff.{code}.mis_energy"] * inputs[f"forecast.{code}.energy"]
        )

    metering = sum_of_lines(
        "RE_mis",
        Text("Revenue from metering tariffs"),
        per_class(ALL, metering_cents),
        source=source,
    )
    # Both of the old columns are energy withdrawn.
    columns = (
        distribution.REACTIVE_2024
        if year - 2 >= FIRST_ROSS_YEAR
        else dict.fromkeys(distribution.REACTIVE_2020, "withdrawn")
    )
    reactive = distribution.reactive_charges(
        inputs.moved({"reactive": f"{EARLIER}.reactive"}), source, columns, "RE_reatt"
    )
    allowed = _expected(
        "RA", Text("Expected allowed revenue"), inputs["provisional.revenue"], source
    )
    revenue = (
        _on_the_forecast(inputs, source) + metering - _interconnection(inputs, cite) + reactive
    )
    effective = _expected("RE", Text("Expected actual revenue"), revenue, source)
    count = choose(inputs["company.takes_advances"], ROSS_INSTALMENTS, 0)
    return _in_all("PD", count, ROSS_SHARE * (allowed - effective) / ROSS_INSTALMENTS, source)


def _transmission(inputs: Inputs, cite: Citations) -> Figure:
    """The formula of RT, on the volumes of t-2 and Terna's power for the year."""
    source = cite.transmission_advances
    earlier = inputs.moved(
        {
            "rtn.power": "terna.power",
            **{table: f"{EARLIER}.{table}" for table in ("rtn", "exchange", "volumes")},
        }
    )
    gap = transmission.cost(earlier, source) - transmission.revenue(earlier, source)
    expected = _expected("RT", Text("Expected equalization of transmission costs"), gap, source)
    count = choose(inputs["company.connected_to_rtn"], INSTALMENTS, 0)
    return _in_all("RT", count, TRANSMISSION_SHARE * expected / INSTALMENTS, source)
