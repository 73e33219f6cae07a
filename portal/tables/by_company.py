"""One file with the same tables for many companies.

Either a row for each company under a heading of addresses, or rows of partita IVA, address and
value. A blank cell gives no value, so a file can bring one column and leave the rest alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby

from portal.errors import BadInput, Problem, excerpt
from portal.exact import exact_text
from portal.files.delimited import OPEN_QUOTE, TOO_MANY_FIELDS
from portal.files.layouts import Layout
from portal.files.lines import Line
from portal.files.spreadsheet_errors import failed_formula
from portal.files.vat_numbers import vat_number
from portal.numbers.conventions import numbers_only, with_numbers
from portal.numbers.parsing import Convention, readings
from portal.spreadsheets import Book, Style, number_format
from portal.tables.definitions import Schema, Values
from portal.tables.locating import ADDRESS_WORDS, VALUE_WORDS, Spot
from portal.tables.reading import Reading, check_stamps, file_lines, numbers_in, read_spots
from portal.tables.stamp import Stamp
from portal.text import Text

_VAT_WORDS = {"partitaiva", "partita_iva", "piva", "p.iva", "vat", "vatnumber", "vat_number"}
_NO_HEADING = Text(
    "No heading was found. It needs the column “Partita IVA”, and either a column for each address or the columns address and value."
)


@dataclass
class CompanyReadings:
    # By partita IVA.
    values: dict[str, dict[str, Decimal]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    needs_convention: bool = False
    notices: list[Problem] = field(default_factory=list)
    layout: Layout | None = None


def read_by_company(
    content: bytes,
    schema: Schema,
    expected: Stamp,
    known: Sequence[str],
    convention: Convention | None = None,
) -> CompanyReadings:
    """`known` are the partite IVA that the file may name."""
    finder = _Finder(schema, known)
    try:
        lines, separator = file_lines(content, finder.knows)
        check_stamps(lines, expected)
    except BadInput as error:
        return CompanyReadings(problems=list(error.problems))
    found = CompanyReadings(problems=list(finder.scan(lines)))
    if not finder.found_a_heading:
        return CompanyReadings(problems=[Problem("", _NO_HEADING)])
    found.layout = numbers_only(Text("Tables with their codes"), with_numbers(None, convention))
    convention, found.notices = numbers_in(
        [spot for spots in finder.spots.values() for spot in spots], separator, found.layout
    )
    for vat, spots in finder.spots.items():
        reading = Reading()
        read_spots(spots, convention, reading)
        found.values[vat] = {
            address: value for address, value in reading.values.items() if value is not None
        }
        found.problems += reading.problems
        found.needs_convention |= reading.needs_convention
    return found


class _Finder:
    def __init__(self, schema: Schema, known: Sequence[str]) -> None:
        self._cells = {address.casefold(): cell for address, cell in schema.cells.items()}
        self._known = set(known)
        self.spots: dict[str, list[Spot]] = defaultdict(list)
        self.found_a_heading = False

    def knows(self, word: str) -> bool:
        return word in self._cells or word in _VAT_WORDS | ADDRESS_WORDS | VALUE_WORDS

    def scan(self, lines: Sequence[Line]) -> Iterator[Problem]:
        for _, sheet in groupby(lines, lambda line: line.sheet):
            heading = None
            for line in sheet:
                if (
                    _column_of(line, _VAT_WORDS)
                    and sum(self.knows(line.word(column)) for column in line.entries) > 1
                ):
                    heading, self.found_a_heading = line, True
                elif heading:
                    yield from self._under(heading, line)

    def _under(self, heading: Line, line: Line) -> Iterator[Problem]:
        vat_column, address_column, value_column = (
            _column_of(heading, words) for words in (_VAT_WORDS, ADDRESS_WORDS, VALUE_WORDS)
        )
        entry = line.entries.get(vat_column, "")
        vat = vat_number(exact_text(entry) if isinstance(entry, Decimal) else str(entry))
        figures = [
            column
            for column, each in line.entries.items()
            if column != vat_column and (isinstance(each, Decimal) or readings(str(each)))
        ]
        if cause := failed_formula(entry):
            yield Problem(line.place(vat_column), cause)
        elif line.sheet is None and (
            broken := [
                column
                for column, each in line.entries.items()
                if "\n" in str(each) and line.separator in str(each)
            ]
        ):
            yield Problem(line.place(broken[0]), OPEN_QUOTE)
        elif vat not in self._known:
            is_total = any(line.word(column).startswith("total") for column in line.entries)
            if vat.isdigit() or (
                figures and not is_total
            ):  # Otherwise it is a title, a note or a total.
                yield Problem(
                    line.place(vat_column),
                    Text("No distributor has the partita IVA “{vat}”.", vat=vat),
                )
        elif line.sheet is None and max(line.entries) > max(heading.entries):
            yield Problem(line.place(max(line.entries)), TOO_MANY_FIELDS)
        elif address_column and value_column:
            yield from self._take(vat, line, value_column, line, address_column)
        else:
            for column in line.entries:
                if column in figures or heading.word(column) in self._cells:
                    yield from self._take(vat, line, column, heading, column)

    def _take(
        self, vat: str, line: Line, column: int, code_line: Line, code_column: int
    ) -> Iterator[Problem]:
        if cell := self._cells.get(code_line.word(code_column)):
            self.spots[vat].append(Spot(cell, line, column))
        else:
            code = excerpt(str(code_line.entries.get(code_column, "")), 80)
            yield Problem(
                line.place(column),
                Text(
                    "This figure stands under “{code}”, which is no address of these tables.",
                    code=code,
                ),
            )


def _column_of(line: Line, words: set[str]) -> int:
    return next((column for column in line.entries if line.word(column) in words), 0)


def template_by_company(
    schema: Schema, stamp: Stamp, rows: Mapping[tuple[str, str], Values], alert: Text | None = None
) -> bytes:
    """`rows` are by name and partita IVA. Each section is a sheet."""
    title = Text("{title} {year}", title=schema.title, year=stamp.year)
    book = Book(title)
    for section in schema.sections:
        cells = list(section.cells.values())
        sheet = book.sheet(section.title, [40, 14, *[26] * len(cells)])
        sheet.add([title], Style.TITLE)
        sheet.add([str(stamp)], Style.NOTE)
        if alert:
            sheet.add([alert], Style.ALERT)
        sheet.header(
            [None, None, *(f"{cell.full_label} {cell.column.unit.label}" for cell in cells)]
        )
        sheet.add([Text("Company"), "Partita IVA", *section.cells], Style.CODE)
        sheet.worksheet.freeze_panes = f"C{sheet.row + 1}"
        for owner, values in rows.items():
            sheet.add(owner)
            for column, cell in enumerate(cells, start=3):
                value = values.get(cell.address)
                sheet.put(column, value, Style.INPUT).number_format = number_format(
                    cell.column.unit, value
                )
    return book.to_bytes()
