"""The cells of an .ods workbook."""

import re
import zlib
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any
from zipfile import BadZipFile, ZipFile

from lxml import etree

from portal.errors import BadInput
from portal.exact import spreadsheet_number
from portal.files.archives import DAMAGED
from portal.files.formats import NEEDS_PASSWORD
from portal.files.lines import Entry, Line, Uncalculated
from portal.text import Text

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
# One element can stand for any number of equal cells, so the file's size is no limit on them.
MOST_CELLS, _MOST_COLUMNS = 5_000_000, 16_384


def is_open_document(archive: ZipFile) -> bool:
    return "content.xml" in archive.namelist() or "encrypted-package" in archive.namelist()


def ods_lines(archive: ZipFile) -> Iterator[Line]:
    try:
        manifest = "META-INF/manifest.xml"
        if manifest in archive.namelist() and b"encryption-data" in archive.read(manifest):
            raise BadInput.because(NEEDS_PASSWORD)
        with archive.open("content.xml") as source:
            yield from _lines(source)
    except (
        etree.XMLSyntaxError,
        BadZipFile,
        zlib.error,
        ArithmeticError,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise BadInput.because(DAMAGED) from error


def _lines(source: Any) -> Iterator[Line]:
    sheet, number, cells_left = "", 0, MOST_CELLS
    tags = [f"{_TABLE}table", f"{_TABLE}table-row"]
    for event, element in etree.iterparse(
        source, ("start", "end"), tag=tags, resolve_entities=False
    ):
        if element.tag == tags[0]:
            sheet, number = element.get(f"{_TABLE}name", ""), 0
        elif event == "end":
            entries, formulas, percents = _row(element)
            repeats = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 1)
            if (cells_left := cells_left - len(entries) * repeats) < 0:
                raise BadInput.because(
                    Text("The workbook has more than {limit} filled cells.", limit=MOST_CELLS)
                )
            for offset in range(1, repeats + 1) if entries else ():
                yield Line(number + offset, entries, sheet, formulas, percent_columns=percents)
            number += repeats
            element.clear()


def _row(row: Any) -> tuple[dict[int, Entry], frozenset[int], frozenset[int]]:
    entries: dict[int, Entry] = {}
    formulas: set[int] = set()
    percents: set[int] = set()
    column = 1
    for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
        after = column + max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
        if (entry := _entry(cell)) != "":
            columns = range(column, min(after, _MOST_COLUMNS + 1))
            entries |= dict.fromkeys(columns, entry)
            formulas.update(columns if cell.get(f"{_TABLE}formula") else ())
            percents.update(columns if cell.get(f"{_OFFICE}value-type") == "percentage" else ())
        column = after
    return entries, frozenset(formulas), frozenset(percents)


def _entry(cell: Any) -> Entry:
    paragraphs = cell.findall(f"{_TEXT}p")
    for space in cell.iter(f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        space.text = " "
    shown = "\n".join("".join(each.itertext()) for each in paragraphs).strip()
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            number = spreadsheet_number(float(cell.get(f"{_OFFICE}value")))
            return number if number.is_finite() else shown
        case "boolean":
            return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
        case "date":
            try:
                return datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
            except ValueError:  # A large number that is formatted as a date.
                return date.max
        case "time" if parts := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
            hours, minutes, seconds = map(float, parts.groups())
            return timedelta(hours=hours, minutes=minutes, seconds=seconds)
        case None if cell.get(f"{_TABLE}formula") and not paragraphs:
            return Uncalculated()
    return shown or str(cell.get(f"{_OFFICE}string-value", "")).strip()
