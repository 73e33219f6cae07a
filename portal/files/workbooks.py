"""The cells of an .xlsx workbook."""

import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from portal.errors import BadInput
from portal.exact import spreadsheet_number
from portal.files.archives import DAMAGED, open_archive
from portal.files.lines import Entry, Line, Uncalculated
from portal.text import Text

LARGEST_UNPACKED_MB = 20
_MOST_PARTS = 1000
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # In a number format, what is only printed.
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class _Parser(WorkSheetParser):
    """openpyxl's public readers give a formula or its result, and trust the size that a sheet
    declares. This gives both, and only the cells that are there."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        return super().parse_cell(element) | {"formula": element.find(FORMULA_TAG) is not None}


def workbook_lines(content: bytes, most_unpacked_mb: int = LARGEST_UNPACKED_MB) -> Iterator[Line]:
    """The rows that hold anything, sheet after sheet, hidden ones too."""
    archive = open_archive(
        BytesIO(content), most_members=_MOST_PARTS, most_unpacked_mb=most_unpacked_mb
    )
    _refuse_other_archives(archive)
    try:
        # Some programs write 0 for every formula, and ask Excel to calculate when it opens the file.
        zero_is_unknown = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        with warnings.catch_warnings(action="ignore"):  # About features that hold no figures.
            workbook = openpyxl.load_workbook(BytesIO(content), read_only=True, keep_links=False)
        for sheet in workbook.worksheets:
            yield from _sheet_lines(sheet, zero_is_unknown)
    except Exception as error:  # A damaged part can raise almost anything inside openpyxl.
        raise BadInput.because(DAMAGED) from error


def _refuse_other_archives(archive: ZipFile) -> None:
    names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return
    if names & {"content.xml", "xl/workbook.bin", "Index/Document.iwa"}:
        raise BadInput.because(
            Text(
                "This is an OpenDocument, Numbers or binary Excel file. Open it and save it as .xlsx."
            )
        )
    raise BadInput.because(
        Text(
            "This is a ZIP archive or a document, not a workbook. Upload the .xlsx or CSV file itself."
        )
    )


def _sheet_lines(sheet: Any, zero_is_unknown: bool) -> Iterator[Line]:
    book = sheet.parent
    percent_styles = {
        number for number, style in enumerate(book._cell_styles) if _shows_percent(book, style)
    }
    with sheet._get_source() as source:
        parser = _Parser(
            source,
            sheet._shared_strings,
            True,
            book.epoch,
            book._date_formats,
            book._timedelta_formats,
        )
        for number, cells in parser.parse():
            entries = {
                cell["column"]: entry
                for cell in cells
                if (entry := _entry(cell, zero_is_unknown)) != ""
            }
            if entries:
                formulas = frozenset(cell["column"] for cell in cells if cell["formula"])
                percents = frozenset(
                    cell["column"] for cell in cells if cell["style_id"] in percent_styles
                )
                yield Line(number, entries, sheet.title, formulas, percent_columns=percents)


def _shows_percent(book: Any, style: Any) -> bool:
    custom = style.numFmtId - BUILTIN_FORMATS_MAX_SIZE
    code = (
        book._number_formats[custom]
        if 0 <= custom < len(book._number_formats)
        else BUILTIN_FORMATS.get(style.numFmtId, "")
    )
    return "%" in _LITERAL.sub("", code)


def _entry(cell: dict[str, Any], zero_is_unknown: bool) -> Entry:
    value: Entry | int | float | None = cell["value"]
    if cell["formula"]:
        gave_empty_text = value is None and cell["data_type"] == "str"
        if not gave_empty_text and (value is None or (zero_is_unknown and value == 0)):
            return Uncalculated()
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float):
        return spreadsheet_number(value)
    return Decimal(value) if isinstance(value, int) and not isinstance(value, bool) else value
