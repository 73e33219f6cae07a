"""A file into sums by month and band, in the file's own unit."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal
from io import StringIO
from itertools import islice
from typing import cast

from portal.curves.bands import BANDS, BandCalendar
from portal.curves.daily import sort_days, time_columns
from portal.curves.sorting import Period, Reading, Row, Sorted, place
from portal.curves.summing import sum_periods
from portal.curves.timestamped import is_stamp, sort_stamps, stamp_column
from portal.errors import BadInput, Problem
from portal.files.decoding import decode
from portal.files.delimited import OPEN_QUOTE
from portal.files.formats import is_zip, refuse_oversize, refuse_unreadable
from portal.files.lines import Entry
from portal.files.workbooks import workbook_lines
from portal.tables.parsing import Convention
from portal.text import Text

LARGEST_CURVE_MB, LARGEST_UPLOAD_MB = 20, 200
# The power of ten that turns each unit into kWh.
UNITS = {"kWh": 0, "MWh": 3, "Wh": -3}
MOST_PROBLEMS = 100
_FIRST_LINES, _OPENING_CHARACTERS = 50, 20_000
_POWER = re.compile(r"\b[kM]W\b", re.IGNORECASE)
_NO_CURVE = Text(
    "No load curve was found. It needs a time and a value on each line, or a line for each day under a heading of quarter-hours."
)


@dataclass(frozen=True)
class Curve:
    sums: dict[Period, Decimal]
    remarks: list[Problem]
    unit: str = ""

    @property
    def months(self) -> dict[str, dict[str, Decimal]]:
        return {
            month: {band: self.sums.get(f"{month}.{band}", Decimal(0)) for band in BANDS}
            for month in sorted({period[:7] for period in self.sums})
        }


def read_curve(
    content: bytes, calendar: BandCalendar, convention: Convention | None = None
) -> Curve:
    """Raises `BadInput` if the sums would be in doubt. `convention` is for numbers such as 1.234."""
    found, rows, fallback = sort_file(content, calendar)
    return Curve(*summed(found, rows, convention, fallback), found.unit)


def unit_mismatch(named: str, chosen: str) -> Text | None:
    if named and chosen and named != chosen:
        return Text(
            "The file's heading says {named}, but {chosen} was chosen.", named=named, chosen=chosen
        )
    return None


def sort_file(
    content: bytes, calendar: BandCalendar
) -> tuple[Sorted, Iterable[Row], Convention | None]:
    """Its readings, its rows, and the way of writing numbers that its layout suggests."""
    refuse_oversize(len(content), LARGEST_CURVE_MB)
    rows, separator = (_sheet_rows(content), "") if is_zip(content) else _csv_rows(content)
    if (start := _start(rows)) is None:
        raise BadInput.because(_NO_CURVE)
    index, first = start
    is_daily = bool(time_columns(first))
    if not is_daily:  # Lines before it may be readings too, with a value that is blank or wrong.
        at = stamp_column(first) or 0
        index = next(
            number for number, row in enumerate(rows) if len(row) > at and is_stamp(row[at])
        )
    try:
        found = (sort_days if is_daily else sort_stamps)(
            islice(enumerate(rows), index, None), first, index, calendar
        )
    except csv.Error:  # A field past the module's limit on length.
        raise BadInput.because(OPEN_QUOTE) from None
    fallback = Convention.ITALIAN if is_daily or separator == ";" else None
    heading = str(list(islice(rows, index + is_daily)))
    if (
        len(
            named := [
                unit
                for unit in UNITS
                if re.search(rf"(?<![a-z]){unit}(?![a-z])", heading, re.IGNORECASE)
            ]
        )
        == 1
    ):
        found.unit = named[0]
    if _POWER.search(heading):
        found.remarks.insert(
            0,
            Problem(
                "",
                Text(
                    "The heading speaks of kW, but each reading is added up as energy. Mean power over quarter-hours gives four times too much."
                ),
            ),
        )
    return found, rows, fallback


def summed(
    found: Sorted, rows: Iterable[Row], convention: Convention | None, fallback: Convention | None
) -> tuple[dict[Period, Decimal], list[Problem]]:
    sums = sum_periods(found, rows, convention, fallback)
    if found.errors:
        raise BadInput(found.errors[:MOST_PROBLEMS])
    if not any(found.readings.values()):
        raise BadInput.because(_NO_CURVE)
    more = len(found.remarks) - MOST_PROBLEMS
    return sums, found.remarks[:MOST_PROBLEMS] + [
        Problem("", Text("And {count} more.", count=more))
    ] * (more > 0)


def _start(rows: Iterable[Row]) -> tuple[int, Row] | None:
    """The heading of times, or the first reading."""
    opening = enumerate(islice(rows, _FIRST_LINES))
    return next(
        (
            (index, row)
            for index, row in opening
            if time_columns(row) or stamp_column(row) is not None
        ),
        None,
    )


@dataclass(frozen=True)
class _CsvRows:
    """Read afresh each time, since keeping 35,000 rows costs more than reading them."""

    text: str
    separator: str

    def __iter__(self) -> Iterator[Row]:
        reader = csv.reader(
            StringIO(self.text, newline=""),
            delimiter=self.separator,
            skipinitialspace=self.separator != "\t",
        )
        return cast(Iterator[Row], reader)


def _csv_rows(content: bytes) -> tuple[Iterable[Row], str]:
    refuse_unreadable(content)
    text = decode(content)
    if text.count('"') % 2:
        raise BadInput.because(
            OPEN_QUOTE,
            place(
                next(index for index, line in enumerate(text.splitlines()) if line.count('"') % 2)
            ),
        )
    opening = text[:_OPENING_CHARACTERS]
    for separator in ";\t|,":
        if separator in opening and _start(_CsvRows(opening, separator)) is not None:
            return _CsvRows(text, separator), separator
    raise BadInput.because(_NO_CURVE)


def _sheet_rows(content: bytes) -> list[Row]:
    """The rows of the one sheet that has a curve."""
    sheets: dict[str | None, list[Row]] = {}
    for line in workbook_lines(content):
        rows = sheets.setdefault(line.sheet, [])
        rows += [[]] * (line.number - 1 - len(rows))
        rows.append(
            [
                _reading(line.entries.get(column, ""))
                for column in range(1, min(max(line.entries), 200) + 1)
            ]
        )
    with_curves = [rows for rows in sheets.values() if _start(rows) is not None]
    if len(with_curves) > 1:
        raise BadInput.because(Text("Several sheets have a curve. Put each in a file of its own."))
    return with_curves[0] if with_curves else []


def _reading(entry: Entry) -> Reading:
    if isinstance(entry, datetime):  # A stamp that a formula made can be a moment off.
        return f"{entry + timedelta(seconds=1):%Y-%m-%d %H:%M}"
    if isinstance(entry, time):
        return f"{entry:%H:%M}"
    return (
        entry
        if isinstance(entry, str | Decimal)
        else str(entry)
        if hasattr(entry, "year")
        else "=?"
    )
