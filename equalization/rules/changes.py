"""Why two settlements differ, cell by cell and rate by rate.

The later formulas are worked on the earlier inputs. Then each declared figure takes its new value
in turn, and after them each parameter. Every step is between two rounded amounts, so the steps add
up to the cent.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from equalization.rules.case import Case
from equalization.rules.outcomes import MECHANISMS
from equalization.rules.settlement import Settlement
from portal.exact import round_half_away
from portal.formulas.trials import Trial
from portal.tables.definitions import Cell

Amounts = Mapping[str, Decimal]
_ZERO = Decimal("0.00")


@dataclass(frozen=True)
class Step:
    cell: Cell
    before: Decimal
    after: Decimal
    is_rate: bool
    by_mechanism: Amounts

    @property
    def amount(self) -> Decimal:
        return add_up(self.by_mechanism.values())

    @property
    def before_text(self) -> str:
        return self._spelt(self.before)

    @property
    def after_text(self) -> str:
        return self._spelt(self.after)

    def _spelt(self, value: Decimal) -> str:
        unit = self.cell.column.unit
        return f"{unit.spell(value)} {unit.label}".strip()


@dataclass(frozen=True)
class Parts:
    """Of one mechanism, or with no code of them all."""

    code: str
    before: Decimal
    quantities: Decimal
    rates: Decimal
    # What the later formulas give on the earlier inputs, less what the earlier ones gave.
    rules: Decimal

    @property
    def difference(self) -> Decimal:
        return self.quantities + self.rates + self.rules

    @property
    def after(self) -> Decimal:
        return self.before + self.difference


@dataclass(frozen=True)
class Change:
    earlier: Case
    later: Case
    mechanisms: list[Parts]
    steps: list[Step]
    # The mechanisms that wait for tariffs in either settlement.
    left_out: list[str]

    @property
    def total(self) -> Parts:
        names = ("before", "quantities", "rates", "rules")
        return Parts(
            "", *(add_up(getattr(each, name) for each in self.mechanisms) for name in names)
        )

    @property
    def crosses_periods(self) -> bool:
        return self.earlier.period is not self.later.period

    @property
    def has_other_rules(self) -> bool:
        return self.crosses_periods or any(each.rules for each in self.mechanisms)


def add_up(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, _ZERO)


def change(earlier: Case, before: Amounts, later: Case, settlement: Settlement) -> Change:
    """`before` has the amounts that the earlier case gave, and `settlement` is the later one's."""
    left_out = {each.code for each in settlement.waiting} | {
        each.code for each in earlier.period.mechanisms if each.code not in before
    }
    if left_out & {"PD", "PM"} and earlier.period is not later.period:
        left_out |= {"PD", "PM"}  # Metering moves from one to the other.
    codes = [each.code for each in settlement.computed if each.code not in left_out]

    def amounts(trial: Trial) -> dict[str, Decimal]:
        return {code: round_half_away(trial[code] or Fraction(0)) for code in codes}

    inputs = {
        address: _then_and_now(address, cell, earlier, later)
        for address, cell in later.cells.items()
    }
    trial = Trial.of(settlement.tree).with_inputs({key: then for key, (then, _) in inputs.items()})
    start = level = amounts(trial)
    steps = []
    for address, (then, now) in inputs.items():  # A case lists its values before its parameters.
        if then != now:
            trial = trial.with_inputs({address: now})
            reached = amounts(trial)
            moved = {code: reached[code] - level[code] for code in codes}
            if any(moved.values()):
                is_rate = address not in later.schema.cells
                steps.append(Step(later.cells[address], then, now, is_rate, moved))
            level = reached

    def parts(code: str) -> Parts:
        quantities, rates = (
            add_up(step.by_mechanism.get(code, _ZERO) for step in steps if step.is_rate is is_rate)
            for is_rate in (False, True)
        )
        then = before.get(code, _ZERO)
        return Parts(code, then, quantities, rates, start.get(code, _ZERO) - then)

    compared = [code for code in MECHANISMS if code in {*codes, *before} - left_out]
    return Change(earlier, later, list(map(parts, compared)), steps, sorted(left_out))


def _then_and_now(address: str, cell: Cell, earlier: Case, later: Case) -> tuple[Decimal, Decimal]:
    """What only one of the two cases can say is taken to be the same in both."""
    then, now = (
        case.values.get(address, case.parameters.get(address)) for case in (earlier, later)
    )
    if address not in earlier.cells or (then is None and cell.column.required):
        then = now
    elif now is None and cell.column.required:
        now = then
    return Decimal(0) if then is None else then, Decimal(0) if now is None else now
