"""What a table is. One definition drives the grid, the workbook, the checks and the formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from portal.exact import Number
from portal.numbers.columns import MOST_DECIMALS as MOST_DECIMALS
from portal.numbers.columns import MOST_WHOLE_DIGITS as MOST_WHOLE_DIGITS
from portal.numbers.columns import Column
from portal.text import Text

# By address. An address that is absent is blank, which is not the same as zero.
Values = Mapping[str, Decimal]


@dataclass(frozen=True)
class Row:
    key: str
    label: Text
    note: Text | None = None


@dataclass(frozen=True, eq=False)
class Table:
    """A grid with addresses `prefix.row.column`, or with no rows a list of `prefix.column`."""

    prefix: str
    title: Text
    source: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...] = ()
    row_heading: Text | None = None
    help: Text | None = None
    totals: bool = False
    # Follows the column in an address, for tables that differ only in what they are about.
    suffix: str = ""

    @cached_property
    def lines(self) -> tuple[tuple["Cell", ...], ...]:
        """The cells as they are laid out: a list has one to a line."""
        if not self.rows:
            return tuple((Cell(self, None, column),) for column in self.columns)
        return tuple(tuple(Cell(self, row, column) for column in self.columns) for row in self.rows)

    @property
    def cells(self) -> Iterator["Cell"]:
        return (cell for line in self.lines for cell in line)

    def total(self, column: Column, values: Mapping[str, Number]) -> Fraction | None:
        """The column's sum, or None while all of it is blank."""
        addresses = (cell.address for cell in self.cells if cell.column is column)
        filled = [Fraction(values[address]) for address in addresses if address in values]
        return sum(filled, Fraction(0)) if filled else None


@dataclass(frozen=True, eq=False)
class Cell:
    table: Table
    row: Row | None
    column: Column

    @cached_property
    def address(self) -> str:
        row = [self.row.key] if self.row else []
        return ".".join(filter(None, [self.table.prefix, *row, self.column.key, self.table.suffix]))

    @property
    def line_code(self) -> str:
        """Its address without the column, which names its row in a file."""
        return ".".join(
            filter(None, [self.table.prefix, self.row.key if self.row else None, self.table.suffix])
        )

    @property
    def label(self) -> Text:
        """Its name within its table."""
        if self.row is None:
            return self.column.label
        return Text("{first}, {second}", first=self.row.label, second=self.column.label)

    @property
    def full_label(self) -> Text:
        return Text("{first}: {second}", first=self.table.title, second=self.label)


@dataclass(frozen=True, eq=False)
class Section:
    """The tables of one page, and of one sheet."""

    key: str
    title: Text
    tables: tuple[Table, ...]

    @cached_property
    def cells(self) -> dict[str, Cell]:
        return {cell.address: cell for table in self.tables for cell in table.cells}


@dataclass(frozen=True, eq=False)
class Schema:
    """Every table of one kind of document, such as a declaration of 2024-2027."""

    kind: str
    title: Text
    sections: tuple[Section, ...]

    @cached_property
    def cells(self) -> dict[str, Cell]:
        return {
            address: cell for section in self.sections for address, cell in section.cells.items()
        }

    def section_of(self, address: str) -> Section:
        return next(section for section in self.sections if address in section.cells)
