"""A file into sums by month and band, in the file's own unit."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal, localcontext
from io import StringIO
from itertools import chain, islice
from typing import cast

import msgspec

from portal.curves.bands import BANDS, BandCalendar
from portal.curves.daily import sort_days, time_columns
from portal.curves.sorting import Period, Reading, Row, Sorted, place, unpacked
from portal.curves.timestamped import is_stamp, sort_stamps, stamp_column
from portal.errors import BadInput, Problem, Refused
from portal.files.decoding import decode
from portal.files.delimited import OPEN_QUOTE
from portal.files.formats import is_zip, refuse_oversize, refuse_unreadable
from portal.files.lines import Entry
from portal.files.workbooks import workbook_lines
from portal.tables.definitions import Column
from portal.tables.parsing import Convention, choose_convention, parse_cell
from portal.text import Text
from portal.units import Unit

LARGEST_CURVE_MB = 20
MOST_PROBLEMS = 100
_FIRST_LINES, _OPENING_CHARACTERS = 50, 20_000
_ENERGY = Column("energy", Text("Energy"), "E", Unit.KWH, Text.verbatim(""))
_NO_CURVE = Text(
    "No load curve was found. It needs a time and a value on each line, or a line for each day under a heading of quarter-hours."
)
# A number with a mark that cannot be one of thousands, and so shows how the file writes numbers.
_TELLING = re.compile(r"(?<=\n)(?![1-9][0-9]{0,2}[.,][0-9]{3}\n)[^\n.,]*[.,][^\n]*")


@dataclass(frozen=True)
class Curve:
    sums: dict[Period, Decimal]
    remarks: list[Problem]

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
    sums = _sums(found, rows, convention, fallback)
    if found.errors:
        raise BadInput(found.errors[:MOST_PROBLEMS])
    if not any(found.readings.values()):
        raise BadInput.because(_NO_CURVE)
    more = len(found.remarks) - MOST_PROBLEMS
    return Curve(
        sums,
        found.remarks[:MOST_PROBLEMS]
        + [Problem("", Text("And {count} more.", count=more))] * (more > 0),
    )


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


def _sums(
    found: Sorted, rows: Iterable[Row], answer: Convention | None, fallback: Convention | None
) -> dict[Period, Decimal]:
    def quickly(convention: Convention | None) -> dict[Period, Decimal] | None:
        sums = {}
        for period, readings in found.readings.items():
            if convention is None or (total := _plain_sum(readings, convention)) is None:
                return None
            sums[period] = total
        return sums

    if sums := quickly(answer or fallback):
        return sums
    texts = (
        "".join(
            f"\n{each.strip()}" for each in chain(*found.readings.values()) if isinstance(each, str)
        )
        + "\n"
    )
    convention = answer or choose_convention(
        [match[0] for match in islice(_TELLING.finditer(texts), 50)], fallback
    )
    if sums := quickly(convention):
        return sums
    values = _each_value(found, rows, convention)
    with localcontext(prec=60):
        return {
            period: sum((values.get(each, Decimal(0)) for each in unpacked(readings)), Decimal(0))
            for period, readings in found.readings.items()
        }


def _plain_sum(readings: list[Reading], convention: Convention) -> Decimal | None:
    """The sum if every reading is just digits, perhaps with the decimal mark. Most files are so."""
    if not readings:
        return Decimal(0)
    try:
        joined, mark = "\n".join(readings), convention.value  # type: ignore[arg-type]
    except TypeError:
        return None
    places = len(joined.partition("\n")[0].partition(mark)[2])
    if 0 < places <= 9 and re.fullmatch(
        rf"(?:[0-9]{{1,15}}+[{mark}][0-9]{{{places}}}\n)*+", joined + "\n"
    ):
        # Read at once as a JSON list of whole parts and decimals. A 1 in front keeps the decimals' zeros.
        with suppress(msgspec.DecodeError):
            halves = msgspec.json.decode("[" + joined.replace(mark, ",1").replace("\n", ",") + "]")
            units = (sum(halves[::2]) - len(halves) // 2) * 10**places + sum(halves[1::2])
            return Decimal(f"{units}e-{places}")
    if re.fullmatch(rf"(?:[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?\n)*+", joined + "\n"):
        with localcontext(prec=60):
            return sum(map(Decimal, joined.replace(mark, ".").split()), Decimal(0))
    return None


def _each_value(
    found: Sorted, rows: Iterable[Row], convention: Convention | None
) -> dict[Reading, Decimal]:
    """Read one by one. Those that are wrong join the errors, with the first line that has them."""
    values: dict[Reading, Decimal] = {}
    refusals: dict[Reading, Text] = {}
    for reading in set(unpacked(chain(*found.readings.values()))):
        try:
            value = (
                reading
                if isinstance(reading, Decimal)
                else parse_cell(reading, _ENERGY, convention)
            )
            if value is None:
                raise Refused(Text("There are no readings."))
            _ENERGY.check(value)
            values[reading] = value
        except Refused as refusal:
            refusals[reading] = refusal.reason
    for index, row in enumerate(rows if refusals else ()):
        found.errors += [
            Problem(place(index), refusals.pop(field))
            for field in unpacked(row)
            if field in refusals
        ]
    return values
