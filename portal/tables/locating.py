"""Finding which entry of a file belongs to which address.

Nothing depends on position. A heading line has the word `address`, and `value` or the codes of a
table's columns. Under it, each line has a code: `rtn.power` under `value`, or `volumes.TD` under
`points`, `power` and `energy`.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from itertools import groupby

from portal.errors import Problem, excerpt
from portal.files.delimited import OPEN_QUOTE, TOO_MANY_FIELDS
from portal.files.lines import Line, Uncalculated
from portal.files.spreadsheet_errors import NO_RESULT, failed_formula
from portal.numbers.parsing import readings
from portal.tables.definitions import Cell, Schema
from portal.text import Text

ADDRESS_WORDS = {"address", "indirizzo", "code", "codice"}
VALUE_WORDS = {"value", "valore"}
_TOTAL = re.compile(r"(sub|sotto|gran)?-?total[ei]?")
_LIKE_AN_ADDRESS = re.compile(r"([01][0-9]\.)?[a-z]\w+(\.\w+)+")
_MULTIPLES = {"wh", "mwh", "gwh", "mw", "mvarh", "k€", "m€"}
_MOST_SUGGESTIONS = 50


@dataclass(frozen=True)
class Spot:
    """Where a cell's value stands in the file. It may be blank."""

    cell: Cell
    line: Line
    column: int

    @property
    def place(self) -> Text:
        place = self.line.place(self.column)
        return Text("{place} ({address})", place=place, address=self.cell.address)


@dataclass(frozen=True)
class _Heading:
    address_column: int
    columns: dict[int, str]
    implied: bool = False


class Locator:
    def __init__(self, schema: Schema) -> None:
        self._cells = {address.casefold(): cell for address, cell in schema.cells.items()}
        self._keys = {cell.column.key.casefold() for cell in schema.cells.values()}
        # The cells of each grid row, by the row's code and then by the column's.
        self._rows: dict[str, dict[str, Cell]] = {}
        for cell in self._cells.values():
            if cell.row:
                self._rows.setdefault(cell.line_code.casefold(), {})[cell.column.key.casefold()] = (
                    cell
                )
        self._spellings = {_letters(address) for address in self._cells}
        self._suggestions_left = _MOST_SUGGESTIONS

    def knows(self, word: str) -> bool:
        return word in self._cells or word in self._rows or word in ADDRESS_WORDS | VALUE_WORDS

    def is_address(self, word: str) -> bool:
        return word in self._cells

    def is_row(self, word: str) -> bool:
        return word in self._rows

    def locate(self, lines: Iterable[Line]) -> Iterator[Spot | Problem]:
        for _, sheet in groupby(lines, lambda line: line.sheet):
            heading = None
            for line in sheet:
                if found := self._heading_in(line):
                    heading = found
                elif heading := heading or self._implied_heading(line):
                    yield from self._under_heading(line, heading)

    def _heading_in(self, line: Line) -> _Heading | None:
        words = {column: line.word(column) for column in line.entries}
        at = [column for column, word in words.items() if word in ADDRESS_WORDS]
        if not at or not set(words.values()) & (VALUE_WORDS | self._keys):
            return None
        return _Heading(
            at[0],
            {column: "value" if word in VALUE_WORDS else word for column, word in words.items()},
        )

    def _implied_heading(self, line: Line) -> _Heading | None:
        """For the first line of a bare `address,value` list. None for a title."""
        for column in line.entries:
            word = line.word(column)
            misspelt = (
                _LIKE_AN_ADDRESS.fullmatch(word)
                or _letters(word) in self._spellings
                or failed_formula(word)
            )
            if (
                word in self._cells
                or word in self._rows
                or (misspelt and _is_figure(line, column + 1))
            ):
                return _Heading(column, {column: "address", column + 1: "value"}, implied=True)
        return None

    def _under_heading(self, line: Line, heading: _Heading) -> Iterator[Spot | Problem]:
        code = line.word(heading.address_column)
        if swallowing := [column for column in line.entries if self._holds_lines(line, column)]:
            yield Problem(line.place(swallowing[0]), OPEN_QUOTE)
        elif code in self._cells:
            yield from self._spots(line, heading, {"value": self._cells[code]})
        elif code in self._rows:
            yield from self._spots(line, heading, self._rows[code])
        elif problem := self._unplaced(line, heading):
            yield problem

    def _holds_lines(self, line: Line, column: int) -> bool:
        later_lines = str(line.entries[column]).casefold().splitlines()[1:]
        return line.sheet is None and any(map(self._starts_with_code, later_lines))

    def _spots(
        self, line: Line, heading: _Heading, cells: dict[str, Cell]
    ) -> Iterator[Spot | Problem]:
        placed = {column: cells[key] for column, key in heading.columns.items() if key in cells}
        lacking = sorted(cells.keys() - heading.columns.values())
        others = [
            column for column in line.entries if column not in placed and _is_figure(line, column)
        ]
        unheaded = [
            column
            for column in others
            if column not in heading.columns and column > heading.address_column
        ]
        if not placed or (lacking and others):
            cause = Text(
                "No heading above this line says which column is “{keys}”. Put the row of column codes back.",
                keys=", ".join(lacking),
            )
            yield Problem(line.place(others[0] if others else heading.address_column), cause)
        elif split := [
            column for column in others if column - 1 in placed and line.splits_a_number(column - 1)
        ]:
            yield Problem(line.place(split[0]), TOO_MANY_FIELDS)
        elif unheaded and heading.implied:
            cause = Text(
                "This line has several figures, and no heading says which counts. Say which does, or name its column “value”."
            )
            yield Problem(line.place(unheaded[0]), cause)
        elif unheaded and line.sheet is None:  # Beside a workbook's table it is someone's working.
            yield Problem(line.place(unheaded[0]), TOO_MANY_FIELDS)
        elif "value" in cells and (problem := _other_unit(line, cells["value"])):
            yield problem
        else:
            yield from (Spot(cell, line, column) for column, cell in placed.items())

    def _unplaced(self, line: Line, heading: _Heading) -> Problem | None:
        """Titles, notes and totals may stand between the lines. A figure with no home may not."""
        code = line.word(heading.address_column)
        entry = line.entries.get(heading.address_column)
        if cause := NO_RESULT if isinstance(entry, Uncalculated) else failed_formula(entry):
            return Problem(line.place(heading.address_column), cause)
        if code.startswith("#"):
            return None
        if any(self._starts_with_code(line.word(column)) for column in line.entries):
            cause = Text(
                "This line is not laid out like the others: its address is in another column, or it has another separator."
            )
            return Problem(line.place(min(line.entries)), cause)
        figures = [
            column
            for column, key in heading.columns.items()
            if (key == "value" or key in self._keys) and _is_figure(line, column)
        ]
        if _LIKE_AN_ADDRESS.fullmatch(code) and len(line.entries) > 1:
            return Problem(line.place(heading.address_column), self._unknown(line, heading))
        labels = [code] if code else [line.word(column) for column in line.entries]
        is_total = any(map(_TOTAL.match, labels))
        if is_total or set(figures) <= line.formula_columns:
            return None
        if code:
            return Problem(line.place(heading.address_column), self._unknown(line, heading))
        return Problem(
            line.place(figures[0]),
            Text("This figure is on a line with no address. Move it to its line, or delete it."),
        )

    def _starts_with_code(self, word: str) -> bool:
        code = re.split(r"[,;|\t]", word, maxsplit=1)[0]
        return code in self._cells or code in self._rows

    def _unknown(self, line: Line, heading: _Heading) -> Text:
        written = excerpt(str(line.entries[heading.address_column]), 60)
        self._suggestions_left -= 1  # Each costs a search, and a file may be all wrong.
        if self._suggestions_left >= 0 and "value" in heading.columns.values():
            for close in get_close_matches(written.casefold(), self._cells, n=1, cutoff=0.85):
                return Text(
                    "This year's tables have no “{address}”. Is it {close}?",
                    address=written,
                    close=self._cells[close].address,
                )
        return Text("This year's tables have no “{address}”.", address=written)


def _other_unit(line: Line, cell: Cell) -> Problem | None:
    own = cell.column.unit.label
    for column, entry in line.entries.items():
        if line.word(column) in _MULTIPLES - {str(own).casefold()}:
            cause = Text(
                "This line says {named}, but the figure must be in {unit}.",
                named=str(entry),
                unit=own,
            )
            return Problem(line.place(column), cause)
    return None


def _is_figure(line: Line, column: int) -> bool:
    entry = line.entries.get(column)
    return isinstance(entry, Decimal) or (isinstance(entry, str) and bool(readings(entry)))


def _letters(word: str) -> str:
    return re.sub(r"[\W_]", "", word)
