"""The settlement of a year: a pure function of a case."""

from decimal import Decimal
from functools import cache
from typing import cast

from equalization.rules.case import Case
from equalization.rules.outcomes import Outcome, Outcomes
from equalization.rules.periods import Mechanism, Period
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, figure
from portal.tables.inputs import Inputs
from portal.text import Text


class Balance(Outcome):
    """It ends in the amount less the advances, or in the amount if the mechanism has none.

    A positive amount is paid by the Cassa to the company.
    """

    @property
    def has_advances(self) -> bool:
        return self.final.key != self.code

    @property
    def amount_figure(self) -> Figure:
        return cast(Figure, self.final.formula.operands[0]) if self.has_advances else self.final

    @property
    def title(self) -> Text:
        return self.amount_figure.label

    @property
    def amount(self) -> Decimal:
        return round_half_away(self.amount_figure.exact)

    @property
    def balance(self) -> Decimal:
        return round_half_away(self.final.exact)

    @property
    def advances(self) -> Decimal:
        return round_half_away(self.amount_figure.exact - self.final.exact)


class Settlement(Outcomes[Balance]):
    outcome_class = Balance

    @property
    def amount(self) -> Decimal:
        return round_half_away(sum(outcome.amount_figure.exact for outcome in self.computed))

    @property
    def balance(self) -> Decimal:
        return round_half_away(sum(outcome.final.exact for outcome in self.computed))

    @property
    def advances(self) -> Decimal:
        return round_half_away(
            sum(each.amount_figure.exact - each.final.exact for each in self.computed)
        )


def settle(case: Case) -> Settlement:
    inputs = Inputs(case.cells, {**case.parameters, **case.values}, case.unknown)
    return Settlement(_formulas(case.period).with_inputs(inputs.__getitem__))


@cache
def _formulas(period: Period) -> Tree:
    blank = Inputs(period.cells, {})
    return Tree.of(
        {mechanism.code: _balance(mechanism, period, blank) for mechanism in period.mechanisms}
    )


def _balance(mechanism: Mechanism, period: Period, inputs: Inputs) -> Figure:
    code = mechanism.code
    amount = mechanism.amount(inputs, period.citations)
    if not mechanism.balance_source:
        return amount
    return figure(
        f"{code}_cong",
        Text("Balance of {code}", code=code),
        amount - inputs[f"settled.{code}"],
        source=mechanism.balance_source,
        key=f"{code}_balance",
    )
