"""A row of a CSV file or of a worksheet, in one shape."""

import re
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal

from portal.text import Text


def column_letters(column: int) -> str:
    """A for 1, AA for 27. Importing openpyxl for this would double a command's start."""
    before, last = divmod(column - 1, 26)
    return (column_letters(before) if before > 0 else "") + chr(ord("A") + last)


class Uncalculated:
    """A formula whose result the file does not hold."""


Entry = str | Decimal | bool | date | time | timedelta | Uncalculated


@dataclass(frozen=True)
class Line:
    number: int
    # By column, counted from 1. Blank cells are left out, and text has no spaces around it.
    entries: dict[int, Entry]
    # None in a CSV file.
    sheet: str | None = None
    formula_columns: frozenset[int] = frozenset()
    # Of a CSV line: what separates its fields, and how many they are with the blank ones.
    separator: str = ""
    width: int = 0
    # Those formatted as a percentage: a cell that shows 0.8% holds 0.008.
    percent_columns: frozenset[int] = frozenset()

    def in_percent(self, column: int) -> Entry:
        """The entry of a cell that is meant to hold percent."""
        entry = self.entries.get(column, "")
        return (
            entry * 100 if isinstance(entry, Decimal) and column in self.percent_columns else entry
        )

    def splits_a_number(self, column: int) -> bool:
        """Whether this field and the next could be the halves of an unquoted `12,5` or `1,234`."""
        halves = f"{self.word(column)},{self.word(column + 1)}"
        return self.separator == "," and bool(re.fullmatch(r"-?\d+,\d+(\.\d+)?", halves))

    def word(self, column: int) -> str:
        """A cell's text for comparing with a heading or a code, whatever its case and spaces."""
        entry = self.entries.get(column)
        return "".join(entry.split()).casefold() if isinstance(entry, str) else ""

    def place(self, column: int) -> Text:
        if self.sheet is None:
            return Text("line {line}, column {column}", line=self.number, column=column)
        cell = f"{column_letters(column)}{self.number}"
        return Text("sheet “{sheet}”, cell {cell}", sheet=self.sheet, cell=cell)
