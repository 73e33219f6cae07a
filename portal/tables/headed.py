"""A small list under a heading in words, such as one of companies or of payments."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby

from portal.errors import BadInput, Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.columns import words_of
from portal.files.dates import parse_date
from portal.files.delimited import OPEN_QUOTE, TOO_MANY_FIELDS
from portal.files.lines import Entry, Line, Uncalculated
from portal.files.spreadsheet_errors import NO_RESULT, failed_formula
from portal.numbers.columns import FLAG_WORDS
from portal.numbers.parsing import tidy
from portal.spreadsheets import Book, Content, Style
from portal.tables.reading import file_lines
from portal.text import Text


@dataclass(frozen=True)
class Field:
    label: Text
    # Whole headings, between commas, in lower case and without accents or punctuation.
    headings: str
    is_required: bool = False

    def is_headed(self, entry: Entry) -> bool:
        """Spaces do not count, since `words_of` takes "kW" for two words. Nor does a "%"."""
        words = words_of(entry.replace("-", " ")) if isinstance(entry, str) else ""
        return re.sub("[ %]", "", words) in self.headings.replace(" ", "").split(",")


VAT = Field(Text("Partita IVA"), "partita iva,p iva,piva,vat,vat number", is_required=True)


@dataclass(frozen=True)
class Record:
    """Each reader of a field raises `Refused`."""

    line: Line
    columns: Mapping[str, int]

    def entry(self, name: str) -> Entry:
        entry = self.line.entries.get(self.columns.get(name, 0), "")
        if cause := NO_RESULT if isinstance(entry, Uncalculated) else failed_formula(entry):
            raise Refused(cause)
        return entry

    def percent(self, name: str) -> Entry:
        """As it shows, in a cell formatted as a percentage or with the sign typed."""
        if isinstance(entry := self.entry(name), str):
            return entry.strip().removesuffix("%").strip()
        return self.line.in_percent(self.columns[name])

    def place(self, name: str) -> Text:
        return self.line.place(self.columns.get(name, 1))

    def text(self, name: str) -> str:
        entry = self.entry(name)
        if isinstance(entry, Decimal):
            return exact_text(entry)
        return "".join(filter(str.isprintable, " ".join(tidy(str(entry)).split())))

    def flag(self, name: str) -> bool | None:
        if not (text := self.text(name).casefold()):
            return None
        if text not in (words := {**FLAG_WORDS, "1": 1, "x": 1, "0": 0}):
            raise Refused(Text("“{text}” is neither yes nor no.", text=excerpt(text)))
        return bool(words[text])

    def day(self, name: str) -> date:
        entry = self.entry(name)
        if isinstance(entry, date):
            return entry.date() if isinstance(entry, datetime) else entry
        if day := parse_date(self.text(name)):
            return day
        raise Refused(Text("“{text}” is not a date.", text=excerpt(self.text(name))))


@dataclass(frozen=True)
class Records:
    rows: list[Record]
    separator: str
    # The headings that name no field.
    unread: list[str]


def read_records(content: bytes, fields: Mapping[str, Field]) -> Records:
    """Titles above the heading, sheets without one, and a last note are passed over."""
    known = {
        re.sub(r"\W", "", each) for field in fields.values() for each in field.headings.split(",")
    }
    lines, separator = file_lines(content, lambda word: re.sub(r"\W", "", word) in known)
    rows, unread, problems, has_a_heading = [], [], [], False
    for _, sheet in groupby(lines, lambda line: line.sheet):
        heading, columns = None, {}
        for line in sheet:
            found = {
                name: at
                for at, entry in line.entries.items()
                for name, field in fields.items()
                if field.is_headed(entry)
            }
            if all(name in found for name, field in fields.items() if field.is_required):
                heading, columns, has_a_heading = line, found, True
                unread += [
                    str(entry) for at, entry in line.entries.items() if at not in found.values()
                ]
            elif heading is None or _is_a_note(line):
                continue
            elif line.sheet is None and any(
                "\n" in str(each) and separator in str(each) for each in line.entries.values()
            ):
                problems.append(Problem(line.place(1), OPEN_QUOTE))
            elif line.sheet is None and max(line.entries) > max(heading.entries):
                problems.append(Problem(line.place(max(line.entries)), TOO_MANY_FIELDS))
            else:
                rows.append(Record(line, columns))
    if not has_a_heading:
        needed = ", ".join(f"“{field.label}”" for field in fields.values() if field.is_required)
        raise BadInput.because(
            Text(
                "No heading was found. It needs the columns {names}, as in the template.",
                names=needed,
            )
        )
    if problems:
        raise BadInput(problems)
    return Records(rows, separator, list(dict.fromkeys(map(excerpt, unread))))


def _is_a_note(line: Line) -> bool:
    first = str(next(iter(line.entries.values())))
    return (len(line.entries) == 1 and len(first.split()) > 4) or first.casefold() in (
        "total",
        "totale",
    )


def records_template(
    title: Text, fields: Mapping[str, Field], rows: Sequence[Sequence[Content]], help: Text
) -> bytes:
    book = Book(title)
    sheet = book.sheet(title, [38, *[22] * (len(fields) - 1)])
    sheet.paragraph(title, Style.TITLE)
    sheet.paragraph(help)
    sheet.header([field.label for field in fields.values()], repeat=True)
    for row in rows or [[None] * len(fields)] * 10:
        sheet.add(row, Style.INPUT)
    return book.to_bytes()
