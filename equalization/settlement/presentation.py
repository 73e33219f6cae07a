"""A calculation as pages and the command line show it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from equalization.rules.case import Case
from equalization.rules.outcomes import Outcome
from equalization.rules.settlement import Balance
from portal.charts import Bar, Movement, waterfall
from portal.formulas.explanation import Origin, Step, explain
from portal.formulas.terms import Figure, Op, signed_parts
from portal.text import Text

if TYPE_CHECKING:  # The commands use this module, and load no models.
    from portal.tables.workspace import Workspace


def origins(
    case: Case, homes: Iterable["Workspace"] = (), links: Mapping[str, str] | None = None
) -> Callable[[str], Origin]:
    """Each input's label, and a link: the one given for its address, or its cell in one of the homes."""
    cells, homes = case.cells, list(homes)

    def origin_of(address: str) -> Origin:
        plain = Origin(cells[address].full_label, cells[address].table.source)
        if links and address in links:
            return replace(plain, url=links[address])
        return next((home.origin(address) for home in homes if address in home.schema.cells), plain)

    return origin_of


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
    def open_levels(self) -> int:
        """Down to the amount's own parts, past a step that only nets or turns it."""
        return {Op.ROUNDED: 1, Op.NEGATIVE: 3}.get(self.outcome.final.formula.op, 2)

    @property
    def bars(self) -> list[Bar]:
        return waterfall(movements(self.outcome)) if isinstance(self.outcome, Balance) else []


def movements(outcome: Balance) -> list[Movement]:
    amount = outcome.amount_figure
    steps = [
        Movement(part.symbol, part.label, sign * part.exact)
        for sign, part in signed_parts(amount)
        if isinstance(part, Figure)
    ]
    steps.append(Movement(amount.symbol, Text("Amount of the year"), amount.exact, is_total=True))
    if outcome.has_advances:
        steps += [
            Movement(
                f"{outcome.code}_acc",
                Text("Deduction of the advances"),
                outcome.final.exact - amount.exact,
            ),
            Movement(outcome.final.symbol, Text("Balance"), outcome.final.exact, is_total=True),
        ]
    return steps
