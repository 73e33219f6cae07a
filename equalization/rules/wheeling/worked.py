"""A statement or a reconciliation once it is computed: all that a page or an export needs, without the hours."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import cast

from equalization.rules.wheeling.parameters import PARAMETERS
from portal.errors import BadInput, Problem
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, Input, missing_inputs
from portal.tables.definitions import Cell, Schema
from portal.text import Text

AMOUNT = "amount"


@dataclass(frozen=True)
class Worked:
    tree: Tree
    # The tables of the sums that it starts from.
    schema: Schema

    @property
    def final(self) -> Figure:
        return cast(Figure, self.tree.roots[AMOUNT])

    @property
    def amount(self) -> Decimal:
        return round_half_away(self.final.exact)

    @property
    def to_applicant(self) -> Decimal:
        """The amount, positive if the operator pays."""
        return self.amount

    @cached_property
    def keyed(self) -> dict[str, Figure]:
        return {term.key: term for term in self.tree.terms if isinstance(term, Figure) and term.key}

    @cached_property
    def inputs(self) -> dict[str, Fraction]:
        return {
            term.address: term.exact
            for term in self.tree.terms
            if isinstance(term, Input) and not term.blank
        }

    @property
    def cells(self) -> Mapping[str, Cell]:
        return self.schema.cells | PARAMETERS.cells

    def refuse_if_incomplete(self) -> None:
        if missing := missing_inputs(self.final):
            raise BadInput(
                Problem(address, Text("This parameter is missing.")) for address in missing
            )


def direction(amount: Decimal | Fraction) -> Text:
    if amount == 0:
        return Text("Nothing is due")
    return (
        Text("The operator pays the applicant")
        if amount > 0
        else Text("The applicant pays the operator")
    )
