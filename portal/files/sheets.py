"""A CSV file or a worksheet as rows or as whole columns, for tables that are too long for `Line`s."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from io import StringIO
from itertools import groupby, islice, zip_longest
from typing import cast

from portal.errors import BadInput
from portal.files.budget import spend
from portal.files.decoding import decode
from portal.files.delimited import OPEN_QUOTE, STRAY, without_hint
from portal.files.formats import is_workbook, refuse_unreadable
from portal.files.lines import Entry, Line, Uncalculated, column_letters
from portal.files.workbooks import workbook_lines
from portal.text import Text

# A field of a CSV file, or a cell of a workbook. Dates and times are spelt out as text.
Field = str | Decimal
Row = list[Field]
# Stands for a formula with no stored result. No file has this character.
UNCALCULATED = "\ue000"
HEAD_ROWS, MOST_COLUMNS, MOST_ROWS, MOST_FIELDS = 60, 500, 1_100_000, 25_000_000
_SEPARATORS = ";\t|,"
_HEAD_CHARACTERS = 100_000


@dataclass(frozen=True)
class Sheet:
    """A worksheet has a `name` and `cells`; a CSV file has `text` and a `separator`."""

    name: str = ""
    cells: list[Row] | None = None
    text: str = ""
    separator: str = ""

    def rows(self, characters: int | None = None) -> Iterator[Row]:
        if self.cells is not None:
            yield from self.cells
            return
        text = StringIO(self.text[:characters], newline="")
        try:
            yield from csv.reader(
                text, delimiter=self.separator, skipinitialspace=self.separator != "\t"
            )
        except csv.Error:  # A field past the module's limit on length.
            raise BadInput.because(OPEN_QUOTE) from None

    @cached_property
    def head(self) -> list[Row]:
        return [row[:MOST_COLUMNS] for row in islice(self.rows(_HEAD_CHARACTERS), HEAD_ROWS)]

    def columns(self, start: int) -> list[Row]:
        """From that row on. All are as long as each other, and a missing field is blank."""
        if columns := self._even_columns(start):
            return columns
        rows = list(islice(self.rows(), start, None))
        if max(map(len, rows), default=0) * len(rows) > MOST_FIELDS:
            raise BadInput.because(
                Text("The table has more than {limit} cells.", limit=Decimal(MOST_FIELDS))
            )
        return [list(column) for column in zip_longest(*rows, fillvalue="")]

    def plain_text(self) -> str | None:
        """Without its quotes, if none holds a separator or a line break. Splitting that is much quicker."""
        if self.cells is not None:
            return None
        text = self.text
        if '"' in text:
            content, kept = text.encode(), f'"{self.separator}\r\n'.encode()
            skeleton = content.translate(None, bytes(set(range(256)) - set(kept)))
            if skeleton.count(b'""') * 2 != skeleton.count(b'"'):
                return None
            text = content.translate(None, b'"').decode()
        if self.separator != "\t" and " " in text:
            text = text.replace(f"{self.separator} ", self.separator)
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text

    def _even_columns(self, start: int) -> list[Row] | None:
        text, separator = self.plain_text(), self.separator
        if text is None:
            return None
        *above, body = text.rstrip("\n").split("\n", start)
        if len(above) < start:
            return None
        stride = body.partition("\n")[0].count(separator) + 2
        fields = cast(Row, body.replace("\n", f"{separator}\n{separator}").split(separator))
        lines = body.count("\n") + 1
        if (
            len(fields) != lines * stride - 1
            or fields[stride - 1 :: stride].count("\n") != lines - 1
        ):
            return None
        return [fields[at::stride] for at in range(stride - 1)]

    def place(self, index: int, column: int | None = None) -> Text:
        """Both count from 0."""
        if self.cells is None:
            return Text("line {line}", line=index + 1)
        letter = "" if column is None else column_letters(column + 1)
        return Text(
            "sheet “{sheet}”, cell {cell}", sheet=self.name, cell=f"{letter or 'A'}{index + 1}"
        )


class WideRows:
    """A sheet's rows from `start` on. A plain line is split only when it is wanted, which is quicker."""

    def __init__(self, sheet: Sheet, start: int, leading: int) -> None:
        self._separator, text = sheet.separator, sheet.plain_text()
        self._rows = list(islice(sheet.rows() if text is None else text.split("\n"), start, None))
        firsts = [self._split(row, leading)[:leading] + [""] * leading for row in self._rows]
        self.leading_columns = [[row[at] for row in firsts] for at in range(leading)]

    def _split(self, row: Sequence[Field], most: int = -1) -> Row:
        return cast(Row, row.split(self._separator, most) if isinstance(row, str) else row)

    def __getitem__(self, index: int) -> Row:
        return self._split(self._rows[index])


def open_sheets(content: bytes, holds_table: Callable[[Sheet], bool]) -> list[Sheet]:
    """The worksheets that the caller can use, or the CSV file at the separator with which it can."""
    if is_workbook(content):
        return list(filter(holds_table, _worksheets(content)))
    refuse_unreadable(content)
    text = decode(content)
    spend(size=len(content), records=text.count("\n"))
    if text.count('"') % 2:
        line = next(at for at, each in enumerate(text.splitlines()) if each.count('"') % 2)
        raise BadInput.because(OPEN_QUOTE, Text("line {line}", line=line + 1))
    sheet = separated(text, holds_table)
    return [sheet] if sheet else []


def separated(text: str, holds_table: Callable[[Sheet], bool]) -> Sheet | None:
    text, hinted = without_hint(text)
    for separator in hinted + _SEPARATORS:
        if separator in text[:_HEAD_CHARACTERS]:
            sheet = _unwrapped(Sheet(text=text, separator=separator))
            if holds_table(sheet):
                return sheet
    return None


def _unwrapped(sheet: Sheet) -> Sheet:
    """Excel, set to another separator, puts each line in one cell and saves it in quotes."""
    filled = [row for row in sheet.head if any(row)][:-1]
    if filled and all(len(row) == 1 for row in filled) and sheet.separator in str(filled[-1][0]):
        text = "\n".join(sheet.separator.join(map(str, row)) for row in sheet.rows())
        return Sheet(text=text, separator=sheet.separator)
    return sheet


def _worksheets(content: bytes) -> Iterator[Sheet]:
    for name, lines in groupby(workbook_lines(content), lambda line: line.sheet):
        yield Sheet(name or "", rows_of(lines))


def rows_of(lines: Iterable[Line]) -> list[Row]:
    """Of one sheet, with its blank rows."""
    rows: list[Row] = []
    for line in lines:
        if line.number > MOST_ROWS:
            raise BadInput.because(
                Text("The file has more than {limit} rows.", limit=Decimal(MOST_ROWS))
            )
        rows += [[]] * (line.number - 1 - len(rows))
        rows.append(row_of(line))
    return rows


def row_of(line: Line) -> Row:
    width = min(max(line.entries), MOST_COLUMNS)
    return [_field(line.entries.get(at + 1, "")) for at in range(width)]


def _field(entry: Entry) -> Field:
    """A moment that a formula made can be a fraction of a second off."""
    if isinstance(entry, str | Decimal):
        return entry
    if isinstance(entry, Uncalculated):
        return UNCALCULATED
    if isinstance(entry, datetime):
        nearest = min(entry.replace(tzinfo=None), datetime(9999, 1, 1)) + timedelta(seconds=0.5)  # noqa: DTZ001
        return f"{nearest:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    if isinstance(entry, time):
        entry = timedelta(
            hours=entry.hour, minutes=entry.minute, seconds=entry.second + entry.microsecond / 1e6
        )
    if isinstance(entry, timedelta):
        return "{:02}:{:02}".format(*divmod(round(entry.total_seconds() / 60), 60))
    return entry.isoformat() if isinstance(entry, date) else str(entry).upper()


def is_blank(field: Field) -> bool:
    return isinstance(field, str) and not field.strip(STRAY)
