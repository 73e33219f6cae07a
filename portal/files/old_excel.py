"""The cells of an .xls workbook. Its formulas cannot be told from their results."""

from collections.abc import Iterator
from io import StringIO
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from portal.errors import BadInput
from portal.exact import spreadsheet_number
from portal.files.archives import DAMAGED
from portal.files.formats import NEEDS_PASSWORD
from portal.files.lines import Entry, Line
from portal.files.number_formats import as_formatted, shows_percent


def xls_lines(content: bytes) -> Iterator[Line]:
    try:
        book = xlrd.open_workbook(
            file_contents=content, logfile=StringIO(), formatting_info=True, ragged_rows=True
        )
        formats = [book.format_map[xf.format_key].format_str for xf in book.xf_list]
        for sheet in book.sheets():
            for index in range(sheet.nrows):
                cells = dict(enumerate(sheet.row(index), start=1))
                entries = {
                    column: entry
                    for column, cell in cells.items()
                    if (entry := _entry(cell, formats, book.datemode)) != ""
                }
                if entries:
                    percents = [at for at in entries if shows_percent(formats[cells[at].xf_index])]
                    yield Line(index + 1, entries, sheet.name, percent_columns=frozenset(percents))
    except Exception as error:  # A damaged record can raise almost anything inside xlrd.
        raise BadInput.because(NEEDS_PASSWORD if "encrypted" in str(error) else DAMAGED) from error


def _entry(cell: Any, formats: list[str], counts_from_1904: int) -> Entry:
    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            return str(cell.value).strip()
        case xlrd.XL_CELL_NUMBER:
            return spreadsheet_number(cell.value)
        case xlrd.XL_CELL_DATE:
            epoch = MAC_EPOCH if counts_from_1904 else WINDOWS_EPOCH
            return as_formatted(cell.value, formats[cell.xf_index], epoch)
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
    return ""
