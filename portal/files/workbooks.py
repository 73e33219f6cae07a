"""The cells of a workbook: .xlsx here, .xls and .ods by their own modules."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from io import BytesIO
from typing import IO, Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from portal.errors import BadInput
from portal.files.archives import DAMAGED, Archive, open_archive
from portal.files.budget import spend
from portal.files.formats import is_old_excel
from portal.files.lines import Entry, Line, Uncalculated
from portal.files.mending import STRICT, mended
from portal.files.number_formats import as_formatted, shows_percent
from portal.files.old_excel import xls_lines
from portal.files.open_document import is_open_document, ods_lines
from portal.text import Text

LARGEST_UNPACKED_MB = 20
_MOST_PARTS = 1000
# In a row, or in a part that is read whole. Excel's own limits on columns and styles give fewer.
_MOST_TAGS = 500_000
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')


class _Package(Archive):
    """A tag of four bytes becomes an object of hundreds, so tags are counted before they are parsed."""

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        part = super().read(name)
        _refuse_more_tags(part.count(b"<"))
        return part


class _Rows:
    """A sheet's part, which is parsed a row at a time."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source, self.tags = source, 0

    def read(self, size: int = 2**14) -> bytes:
        piece = self._source.read(size)
        self.tags += piece.count(b"<")
        _refuse_more_tags(self.tags)
        return piece


def _refuse_more_tags(tags: int) -> None:
    if tags > _MOST_TAGS:
        raise BadInput.because(
            Text("The workbook has too much formatting to be read. Copy its values into a new one.")
        )


class _Parser(WorkSheetParser):
    """openpyxl's public readers give a formula or its result, and trust the size that a sheet
    declares. This gives both, and only the cells that are there."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        return super().parse_cell(element) | {"formula": element.find(FORMULA_TAG) is not None}


def workbook_lines(content: bytes, most_unpacked_mb: int = LARGEST_UNPACKED_MB) -> Iterator[Line]:
    """The rows that hold anything, sheet after sheet, hidden ones too."""
    return map(_counted, _lines(content, most_unpacked_mb))


def _counted(line: Line) -> Line:
    spend(records=1)
    return line


def _lines(content: bytes, most_unpacked_mb: int) -> Iterator[Line]:
    if is_old_excel(content):
        return xls_lines(content)
    archive = open_archive(
        BytesIO(content), most_members=_MOST_PARTS, most_unpacked_mb=most_unpacked_mb
    )
    if is_open_document(archive):
        return ods_lines(archive)
    _refuse_other_archives(archive)
    return _xlsx_lines(content, archive)


def _xlsx_lines(content: bytes, archive: ZipFile) -> Iterator[Line]:
    try:
        main_part = archive.read("xl/workbook.xml")
        # Some programs write 0 for every formula, and ask Excel to calculate when it opens the file.
        zero_is_unknown = bool(_NEVER_CALCULATED.search(main_part))
        workbook = None if STRICT in main_part else _load_if_sound(content)
        for sheet in (workbook or _load(mended(archive))).worksheets:
            yield from _sheet_lines(sheet, zero_is_unknown)
    except BadInput:
        raise
    except Exception as error:  # A damaged part can raise almost anything inside openpyxl.
        raise BadInput.because(DAMAGED) from error


def _load_if_sound(content: bytes) -> Any:
    try:
        return _load(content)
    except BadInput:
        raise
    except Exception:
        return None


def _load(content: bytes) -> Any:
    reader = ExcelReader(BytesIO(content), read_only=True, keep_links=False)
    reader.archive = _Package(BytesIO(content))
    with warnings.catch_warnings(action="ignore"):  # About features that hold no figures.
        reader.read()
    return reader.wb


def _refuse_other_archives(archive: ZipFile) -> None:
    names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return
    if names & {"xl/workbook.bin", "Index/Document.iwa"}:
        raise BadInput.because(
            Text("This is a Numbers or binary Excel file. Open it and save it as .xlsx.")
        )
    raise BadInput.because(
        Text(
            "This is a ZIP archive or a document, not a workbook. Upload the .xlsx or CSV file itself."
        )
    )


def _sheet_lines(sheet: Any, zero_is_unknown: bool) -> Iterator[Line]:
    book = sheet.parent
    formats = defaultdict(str, enumerate(_format_of(book, style) for style in book._cell_styles))
    with sheet._get_source() as source:
        # Given no date formats, the parser leaves numbers as they are.
        rows = _Rows(source)
        for number, cells in _Parser(rows, sheet._shared_strings, True, book.epoch).parse():
            rows.tags = 0
            entries = {
                cell["column"]: entry
                for cell in cells
                if (entry := _entry(cell, formats[cell["style_id"]], book.epoch, zero_is_unknown))
                != ""
            }
            if entries:
                formulas = frozenset(cell["column"] for cell in cells if cell["formula"])
                percents = frozenset(
                    cell["column"] for cell in cells if shows_percent(formats[cell["style_id"]])
                )
                yield Line(number, entries, sheet.title, formulas, percent_columns=percents)


def _format_of(book: Any, style: Any) -> str:
    custom = style.numFmtId - BUILTIN_FORMATS_MAX_SIZE
    if 0 <= custom < len(book._number_formats):
        return str(book._number_formats[custom])
    return BUILTIN_FORMATS.get(style.numFmtId, "")


def _entry(cell: dict[str, Any], code: str, epoch: datetime, zero_is_unknown: bool) -> Entry:
    value: Entry | int | float | None = cell["value"]
    if cell["formula"]:
        gave_empty_text = value is None and cell["data_type"] == "str"
        if not gave_empty_text and (value is None or (zero_is_unknown and value == 0)):
            return Uncalculated()
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    entry = as_formatted(value, code, epoch)
    return Decimal(value) if isinstance(value, int) and isinstance(entry, Decimal) else entry
