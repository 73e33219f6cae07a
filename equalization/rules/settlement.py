"""The settlement of a year: a pure function of a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self, cast

from equalization.rules.case import Case
from equalization.rules.periods import MECHANISM_CODES, Mechanism
from portal.exact import round_half_away
from portal.formulas.storage import dump_terms, load_terms
from portal.formulas.terms import Figure, figure, missing_inputs, walk
from portal.tables.inputs import Inputs
from portal.text import Text


@dataclass(frozen=True)
class Outcome:
    """One mechanism's result. A positive amount is paid by the Cassa to the company."""

    code: str
    # The last step of the calculation: the balance, or the amount if there are no advances.
    final: Figure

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
    def computed(self) -> bool:
        return self.final.value is not None

    @property
    def missing(self) -> list[str]:
        return missing_inputs(self.final)

    @property
    def amount(self) -> Decimal:
        return round_half_away(self.amount_figure.exact)

    @property
    def balance(self) -> Decimal:
        return round_half_away(self.final.exact)

    @property
    def advances(self) -> Decimal:
        return round_half_away(self.amount_figure.exact - self.final.exact)


@dataclass(frozen=True)
class Settlement:
    outcomes: tuple[Outcome, ...]

    @property
    def computed(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.computed]

    @property
    def waiting(self) -> list[Outcome]:
        """The mechanisms that lack a parameter."""
        return [outcome for outcome in self.outcomes if not outcome.computed]

    @property
    def amount(self) -> Decimal:
        return round_half_away(sum(outcome.amount_figure.exact for outcome in self.computed))

    @property
    def balance(self) -> Decimal:
        return round_half_away(sum(outcome.final.exact for outcome in self.computed))

    @property
    def advances(self) -> Decimal:
        return round_half_away(
            sum(outcome.amount_figure.exact - outcome.final.exact for outcome in self.computed)
        )

    def figures(self) -> dict[str, str]:
        """The main figures of the computed mechanisms, by key, in euro and cents."""
        return {
            term.key: f"{round_half_away(term.exact):f}"
            for term in walk(outcome.final for outcome in self.computed)
            if isinstance(term, Figure) and term.key
        }

    def to_json(self) -> dict[str, Any]:
        return dump_terms({outcome.code: outcome.final for outcome in self.outcomes})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        roots = load_terms(stored)
        codes = [code for code in MECHANISM_CODES if code in roots]
        return cls(tuple(Outcome(code, cast(Figure, roots[code])) for code in codes))


def settle(case: Case) -> Settlement:
    inputs = Inputs(case.period.cells, {**case.parameters, **case.values})
    return Settlement(
        tuple(_outcome(mechanism, case, inputs) for mechanism in case.period.mechanisms)
    )


def _outcome(mechanism: Mechanism, case: Case, inputs: Inputs) -> Outcome:
    code = mechanism.code
    amount = mechanism.amount(inputs, case.period.citations)
    if not mechanism.balance_source:
        return Outcome(code, amount)
    balance = figure(
        f"{code}_cong",
        Text("Balance of {code}", code=code),
        amount - inputs[f"settled.{code}"],
        source=mechanism.balance_source,
        key=f"{code}_balance",
    )
    return Outcome(code, balance)


def direction(amount: Decimal) -> Text:
    """Who pays whom."""
    if amount == 0:
        return Text("Nothing is due")
    return Text("The Cassa pays the company") if amount > 0 else Text("The company pays the Cassa")
