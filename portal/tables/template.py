"""The workbook that a user fills in: one sheet to a section, with only the input cells unlocked."""

from textwrap import shorten

from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.styles import Alignment
from openpyxl.worksheet.datavalidation import DataValidation

from portal.exact import exact_text, spreadsheet_number
from portal.numbers.columns import MOST_WHOLE_DIGITS, Column
from portal.spreadsheets import Book, Sheet, Style
from portal.tables import sheets
from portal.tables.definitions import Schema, Values
from portal.tables.stamp import Stamp
from portal.text import Text

_HOW_TO = Text(
    "Fill in the yellow cells, and upload the file. Leave the grey codes as they are: they tell the portal where each figure goes."
)


def template_workbook(
    schema: Schema, stamp: Stamp, values: Values, *, owner: str = "", alert: Text | None = None
) -> bytes:
    title = " · ".join(filter(None, [f"{schema.title} {stamp.year}", owner]))
    book = Book(title)
    if not schema.sections:
        book.sheet(schema.title, sheets.WIDTHS).paragraph(Text("There are no tables yet."))
    for section in schema.sections:
        sheet = book.sheet(section.title, sheets.WIDTHS)
        sheet.paragraph(title, Style.TITLE)
        sheet.add([str(stamp)], Style.NOTE)
        sheet.paragraph(_HOW_TO)
        if alert:
            sheet.paragraph(alert, Style.ALERT)
        placed = sheets.write_tables(sheet, section.tables, values)
        validations: dict[Column, DataValidation] = {}
        for address, cell in placed.items():
            column = section.cells[address].column
            if column not in validations:
                validations[column] = _validation(column)
                sheet.worksheet.add_data_validation(validations[column])
            validations[column].add(cell)
            if address in values:
                _keep_every_digit(cell, values, address)
        _protect(sheet)
    return book.to_bytes()


def _keep_every_digit(cell: SheetCell, values: Values, address: str) -> None:
    """A number with more digits than a spreadsheet holds goes in as text."""
    if spreadsheet_number(float(values[address])) != values[address]:
        cell.value = exact_text(values[address])
        cell.alignment = Alignment("right", "center")


def _validation(column: Column) -> DataValidation:
    largest = "9" * MOST_WHOLE_DIGITS
    if column.is_flag:
        limits, error = ("0", "1"), Text("Only 1 (yes) or 0 (no) is allowed.")
    elif column.signed:
        limits, error = (f"-{largest}", largest), Text("Enter a number.")
    else:
        limits, error = ("0", largest), Text("Enter a number that is not negative.")
    # Excel calls a file damaged if a title is over 32 characters, or a prompt over 255.
    return DataValidation(
        type="whole" if column.is_flag else "decimal",
        operator="between",
        formula1=limits[0],
        formula2=limits[1],
        allow_blank=True,
        showErrorMessage=True,
        error=str(error),
        showInputMessage=True,
        promptTitle=shorten(str(column.label), 32, placeholder="…"),
        prompt=shorten(str(column.help), 255, placeholder="…"),
    )


def _protect(sheet: Sheet) -> None:
    """With no password: it guards against slips, and the user may lift it."""
    protection = sheet.worksheet.protection
    protection.sheet = True
    protection.formatColumns = protection.formatRows = protection.formatCells = False
