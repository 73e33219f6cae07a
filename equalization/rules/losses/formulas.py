"""One company's ΔL. Its sign is the opposite of PD's: a positive ΔL is paid by the company."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from equalization.rules.classes import MONTH_ROWS
from equalization.rules.losses.case import LossCase
from equalization.rules.losses.flows import EVERY_FLOW, FLOWS, Flow, cite, flows_in
from equalization.rules.losses.parameters import OMEGA
from equalization.rules.settlement import Settlement
from portal.curves.bands import BANDS
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, Term, choose, exceeds, figure, minimum, rounded, total
from portal.tables.definitions import Row
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

CODE = "PP"
KWH_PER_MWH = 1000


class LossSettlement(Settlement):
    """Its one mechanism, PP, is minus ΔL, so that it has the sign of every other amount."""

    def figures(self) -> dict[str, Any]:
        """With those that are known while a price or Ω is missing."""
        keyed = (
            term
            for term in self.tree.terms
            if isinstance(term, Figure) and term.key and term.value is not None
        )
        return {
            term.key: f"{round_half_away(term.exact, 3 if term.unit is Unit.KWH else 2):f}"
            for term in keyed
        }

    def steps(self, symbol: str) -> list[Fraction | None]:
        """A figure's values, period after period."""
        return [
            term.value
            for term in self.tree.terms
            if isinstance(term, Figure) and term.symbol == symbol and not term.key
        ]


@dataclass(frozen=True)
class _Period:
    actual: Figure
    standard: Figure
    difference: Figure
    amount: Figure
    # What the amount would be with the base factors and Φ = Ω.
    at_base: Term


def _kwh(symbol: str, label: Text, formula: Term, paragraph: str, key: str = "") -> Figure:
    return figure(symbol, label, formula, source=cite(paragraph), unit=Unit.KWH, key=key)


class _Company:
    def __init__(self, case: LossCase) -> None:
        self.energy = Inputs(EVERY_FLOW.cells, case.values)
        self.factors = case.factors
        self.flows = flows_in(case.values)
        self.factor = {flow: self.factors.of(flow) for flow in self.flows}
        self.withdrawals = {
            flow: self.factors.base(flow) for flow in self.flows if flow.is_withdrawal
        }
        self.gross = {flow: self.factor[flow] + 1 for flow in self.flows}

    def injected(self, period: str) -> Term:
        parts = []
        for flow in self.flows:
            reverse = FLOWS.get(f"reverse.{flow.kind}")
            if flow.group.prefix == "in.generation" and reverse and reverse in self.factor:
                parts += self._generation(period, flow, reverse)
            elif flow.group.prefix.startswith("in."):
                parts.append(self.gross[flow] * self.energy[f"{period}.{flow.key}"])
        return total(parts or [0])

    def _generation(self, period: str, flow: Flow, reverse: Flow) -> list[Term]:
        generated = self.energy[f"{period}.{flow.key}"]
        capped = minimum(self.energy[f"{period}.{reverse.key}"], generated)
        back = _kwh(
            "q_inv,GD",
            Text("Generation in {level} that flows back up", level=flow.kind),
            capped,
            "7.4, 7.12",
        )
        return [self.gross[flow] * (generated - back), self.gross[reverse] * back]

    def period(self, month: Row, band: str) -> _Period:
        period, when = (
            f"{month.key}.{band}",
            Text("{first}, {second}", first=month.label, second=band),
        )
        omega, price = self.factors.inputs[OMEGA], self.factors.inputs[f"price.{period}"]
        taken = {flow: self.energy[f"{period}.{flow.key}"] for flow in self.withdrawals}

        injected = _kwh(
            "Q_IM", Text("Injected, gross of losses"), self.injected(period), "7.8, 7.12"
        )
        withdrawn = _kwh(
            "Q_PR", Text("Withdrawn, as metered"), total(list(taken.values()) or [0]), "7.9"
        )
        actual = _kwh("PE", Text("Actual losses"), injected - withdrawn, "7.14 (5)")
        standard = _kwh(
            "PS",
            Text("Standard losses"),
            total([self.factor[flow] * each for flow, each in taken.items()] or [0]),
            "7.14 (6)",
        )
        share = minimum((actual + standard) / 2, standard) / standard * omega
        phi = figure(
            "Φ",
            Text("Share of the standard losses that is recognised"),
            choose(exceeds(standard, 0), share, 0),
            source=cite("7.14 (4)"),
            unit=Unit.RATIO,
        )
        difference = _kwh(
            "q_ΔL",
            Text("Actual less recognised losses"),
            actual - phi * standard,
            "7.7 (2), 7.13 (3)",
        )
        amount = figure("ΔL_i,m", when, price * difference / KWH_PER_MWH, source=cite("7.6 (1)"))
        at_base = total(self.withdrawals[flow] * each for flow, each in taken.items())
        return _Period(
            actual, standard, difference, amount, price * (actual - omega * at_base) / KWH_PER_MWH
        )


def settle_losses(case: LossCase) -> LossSettlement:
    company = _Company(case)
    months = {month: [company.period(month, band) for band in BANDS] for month in MONTH_ROWS}
    periods = [period for of_month in months.values() for period in of_month]
    by_month = [
        figure("ΔL_m", month.label, total(each.amount for each in of_month), source=cite("7.6 (1)"))
        for month, of_month in months.items()
    ]
    delta = figure(
        "ΔL",
        Text("Value of the losses beyond those recognised, paid by the company"),
        rounded(figure("ΔL_t", Text("The twelve months"), total(by_month), source=cite("7.6 (1)"))),
        source=cite("7.6 (1)"),
        key="delta_L",
    )
    uc3 = delta - rounded(total(each.at_base for each in periods))
    roots: dict[str, Term] = {
        CODE: figure(
            CODE, Text("Equalization of network losses"), -delta, source=cite("7.6"), key=CODE
        ),
        "uc3": figure("UC3", Text("Transfer to customers"), uc3, source=cite("7.21"), key="uc3"),
        "delta_kwh": _kwh(
            "q_ΔL",
            Text("Actual less recognised losses"),
            total(each.difference for each in periods),
            "7.7 (2)",
            "delta_kwh",
        ),
    }
    for key, of in {
        "": periods,
        **{f".{month.key}": of_month for month, of_month in months.items()},
    }.items():
        roots[f"PE{key}"] = _kwh(
            "PE", Text("Actual losses"), total(each.actual for each in of), "7.14 (5)", f"PE{key}"
        )
        roots[f"PS{key}"] = _kwh(
            "PS",
            Text("Standard losses"),
            total(each.standard for each in of),
            "7.14 (6)",
            f"PS{key}",
        )
    return LossSettlement(Tree.of(roots))
