"""What differs between two sets of values, cell by cell."""

from dataclasses import dataclass
from decimal import Decimal

from portal.tables.definitions import Cell, Schema, Values


@dataclass(frozen=True)
class Difference:
    cell: Cell
    before: Decimal | None
    after: Decimal | None

    @property
    def before_text(self) -> str:
        return "" if self.before is None else self.cell.column.unit.spell(self.before)

    @property
    def after_text(self) -> str:
        return "" if self.after is None else self.cell.column.unit.spell(self.after)


def differences(schema: Schema, before: Values, after: Values) -> list[Difference]:
    return [
        Difference(cell, before.get(address), after.get(address))
        for address, cell in schema.cells.items()
        if before.get(address) != after.get(address)
    ]
