"""Tables on a worksheet. Exports and templates share this layout.

Under each table's headings stands a row of codes, and each line carries its own: together they
spell a cell's address, wherever the cell ends up.
"""

from collections.abc import Iterable, Mapping

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment

from portal.exact import Number
from portal.spreadsheets import Content, Formula, Sheet, Style, number_format
from portal.tables.definitions import Cell, Table
from portal.text import Text

WIDTHS = (52, 26, 21, 21, 21, 21)
ADDRESS_HEADING = "address"
VALUE_HEADING = "value"
_FIRST_VALUE_COLUMN = 3
_RIGHT = Alignment("right", "center")


def write_tables(
    sheet: Sheet, tables: Iterable[Table], values: Mapping[str, Number]
) -> dict[str, SheetCell]:
    """Write the tables one under the other, and return where each address went."""
    placed: dict[str, SheetCell] = {}
    for table in tables:
        sheet.keep_together(len(table.lines) + 7)
        sheet.skip()
        sheet.add([table.title], Style.HEADING)
        sheet.paragraph(f"{table.help or ''} ({table.source})".strip())
        placed |= (
            _write_grid(sheet, table, values) if table.rows else _write_list(sheet, table, values)
        )
    return placed


def _write_grid(sheet: Sheet, table: Table, values: Mapping[str, Number]) -> dict[str, SheetCell]:
    headings = [
        f"{column.label}\n{column.symbol} ({column.unit.label})".removesuffix(" ()")
        for column in table.columns
    ]
    _write_headings(sheet, table.row_heading, headings, [column.key for column in table.columns])
    placed = {}
    for row, line in zip(table.rows, table.lines, strict=True):
        sheet.add([f"{row.label} · {row.note}" if row.note else row.label])
        sheet.put(2, line[0].line_code, Style.CODE)
        for position, cell in enumerate(line, start=_FIRST_VALUE_COLUMN):
            placed[cell.address] = _write_value(sheet, position, cell, values)
    if table.totals:
        sheet.add([Text("Total"), None], Style.TOTAL)
        for first, last in zip(table.lines[0], table.lines[-1], strict=True):
            top, bottom = placed[first.address], placed[last.address]
            total = table.total(first.column, values)
            formula = Formula(f"=SUM({top.coordinate}:{bottom.coordinate})", total or 0)
            cell_of_total = sheet.put(top.column, formula, Style.TOTAL)
            cell_of_total.number_format = number_format(first.column.unit, total)
    return placed


def _write_list(sheet: Sheet, table: Table, values: Mapping[str, Number]) -> dict[str, SheetCell]:
    _write_headings(sheet, None, [Text("Value")], [VALUE_HEADING])
    placed = {}
    for cell in table.cells:
        column = cell.column
        unit = Text("1 = yes, 0 = no") if column.is_flag else column.unit.label
        sheet.add([column.label])
        sheet.put(2, cell.address, Style.CODE)
        placed[cell.address] = _write_value(sheet, _FIRST_VALUE_COLUMN, cell, values)
        sheet.put(
            _FIRST_VALUE_COLUMN + 1, f" {column.symbol} ({unit})".removesuffix(" ()"), Style.NOTE
        )
    return placed


def _write_headings(
    sheet: Sheet, first: Content, headings: list[str] | list[Text], codes: list[str]
) -> None:
    numbers = range(_FIRST_VALUE_COLUMN, _FIRST_VALUE_COLUMN + len(headings))
    sheet.header([first, None, *headings], numbers=numbers)
    for cell in sheet.add([None, ADDRESS_HEADING, *codes], Style.CODE)[2:]:
        cell.alignment = _RIGHT


def _write_value(
    sheet: Sheet, position: int, cell: Cell, values: Mapping[str, Number]
) -> SheetCell:
    value = values.get(cell.address)
    written = sheet.put(position, value, Style.INPUT)
    if value is not None or cell.column.unit.decimals:
        written.number_format = number_format(cell.column.unit, value)
    return written
