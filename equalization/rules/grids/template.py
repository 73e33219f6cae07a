"""A network as a workbook to fill in: empty, or with an example."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import msgspec
from openpyxl.worksheet.datavalidation import DataValidation

from equalization.rules.grids.fields import HOURS, LISTINGS, SETTINGS, Field
from equalization.rules.grids.network import Network
from equalization.rules.grids.sheets import MARK, NOTE, POINT, SETTING, VALUE
from portal.spreadsheets import Book, Content, Sheet, Style
from portal.text import Text

_EMPTY_ROWS = 20
_CURVES_HELP = Text(
    "Write each curve's code in row 4, and its values below it, in any unit: they are scaled to each load's energy. For a year of hours leave “hours” blank; for 72 points give the hours that each stands for. “point” is for your own labels or times."
)


def _cell(value: Any) -> Content:
    return Decimal(repr(value)) if isinstance(value, float) else value


def _sheet(
    book: Book,
    title: Text,
    help: Text,
    widths: Sequence[int],
    labels: Sequence[Content],
    codes: Sequence[str],
) -> Sheet:
    sheet = book.sheet(title, widths)
    sheet.paragraph(title, Style.TITLE)
    sheet.paragraph(f"{help} ({MARK})")
    sheet.header(labels)
    sheet.add(codes, Style.CODE)
    sheet.worksheet.freeze_panes = f"A{sheet.row + 1}"
    return sheet


def _offer_choices(sheet: Sheet, field: Field, cells: str) -> None:
    if field.choices:
        validation = DataValidation(
            type="list", formula1=f'"{",".join(field.choices)}"', allow_blank=True
        )
        validation.add(cells)
        sheet.worksheet.add_data_validation(validation)


def network_workbook(network: Network | None = None) -> bytes:
    given: dict[str, Any] = msgspec.to_builtins(network, builtin_types=[date]) if network else {}
    book = Book(Text("Network for a load flow"))
    help = Text(
        "Fill in the yellow cells of every sheet, and add rows as you need. Leave the grey codes as they are."
    )
    sheet = _sheet(
        book,
        Text("Settings"),
        help,
        (56, 24, 40),
        [None, None, Text("Value")],
        ["", SETTING, VALUE],
    )
    for field in SETTINGS:
        outer, _, inner = field.key.partition(".")
        sheet.add([field.label])
        sheet.put(2, field.key, Style.CODE)
        cell = sheet.put(
            3, _cell(given.get(outer, {}).get(inner) if inner else given.get(outer)), Style.INPUT
        )
        _offer_choices(sheet, field, cell.coordinate)
    for listing in LISTINGS:
        fields, widths = listing.fields, [16] * len(listing.fields) + [40]
        sheet = _sheet(
            book,
            listing.title,
            listing.help,
            widths,
            [*(each.label for each in fields), Text("Note")],
            [*(each.key for each in fields), NOTE],
        )
        first = sheet.row + 1
        for row in given.get(listing.key) or [{}] * _EMPTY_ROWS:
            cells = sheet.add([*(_cell(row.get(each.key)) for each in fields), None], Style.INPUT)
        for field, cell in zip(fields, cells, strict=False):
            _offer_choices(
                sheet,
                field,
                f"{cell.column_letter}{first}:{cell.column_letter}{listing.most + first}",
            )
    curves = given.get("curves") or {}
    count = max(len(curves), 4)
    sheet = _sheet(
        book,
        Text("Curves"),
        _CURVES_HELP,
        [16] * (count + 2),
        [Text("Point"), HOURS.label, *[Text("Curve")] * count],
        [POINT, HOURS.key],
    )
    for column, name in enumerate([*curves, *[None] * (count - len(curves))], start=3):
        sheet.put(column, name, Style.INPUT)
    rows = (
        zip(given["hours"], *curves.values(), strict=True)
        if network
        else [[None] * (count + 1)] * _EMPTY_ROWS
    )
    for number, row in enumerate(rows, start=1):
        sheet.add([number, *map(_cell, row)], Style.INPUT)
    return book.to_bytes()
