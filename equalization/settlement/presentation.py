"""A settlement as pages and the command line show it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from equalization.rules.periods import Period
from equalization.rules.settlement import Outcome
from portal.charts import Bar, Movement, waterfall
from portal.formulas.explanation import Origin, Step, explain
from portal.formulas.terms import Figure, signed_parts
from portal.text import Text


def plain_origins(period: Period) -> Callable[[str], Origin]:
    """Labels for the inputs, with no page to link to."""
    return lambda address: Origin(
        period.cells[address].full_label, period.cells[address].table.source
    )


@dataclass(frozen=True)
class Account:
    """One mechanism: its chart and its explanation, or what it is waiting for."""

    outcome: Outcome
    origin_of: Callable[[str], Origin]

    @cached_property
    def explanation(self) -> Step:
        return explain(self.outcome.final, self.origin_of)

    @property
    def missing(self) -> list[tuple[str, Origin]]:
        return [(address, self.origin_of(address)) for address in self.outcome.missing]

    @property
    def bars(self) -> list[Bar]:
        outcome = self.outcome
        amount = outcome.amount_figure
        movements = [
            Movement(part.symbol, part.label, sign * part.exact)
            for sign, part in signed_parts(amount)
            if isinstance(part, Figure)
        ]
        movements.append(
            Movement(amount.symbol, Text("Amount of the year"), amount.exact, is_total=True)
        )
        if outcome.has_advances:
            movements += [
                Movement(
                    f"{outcome.code}_acc", Text("Advances"), outcome.final.exact - amount.exact
                ),
                Movement(outcome.final.symbol, Text("Balance"), outcome.final.exact, is_total=True),
            ]
        return waterfall(movements)
