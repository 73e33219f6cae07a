"""A network from a workbook. A sheet is known by its row of codes, so it may be renamed, and its columns moved."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any

from equalization.rules.grids.case_file import too_many
from equalization.rules.grids.drafting import Draft, Place, text_of
from equalization.rules.grids.fields import (
    CURVE_VALUE,
    HOURS,
    LISTINGS,
    MOST_CURVE_VALUES,
    MOST_POINTS,
    SETTINGS,
    Listing,
)
from portal.errors import BadInput, Refused
from portal.files.lines import Line
from portal.files.workbooks import workbook_lines
from portal.tables.definitions import Column
from portal.tables.parsing import choose_convention
from portal.tables.reading import entry_value
from portal.text import Text
from portal.units import Unit

SETTING, VALUE, POINT, NOTE = "setting", "value", "point", "note"
_LARGEST_UNPACKED_MB = 120
_ROWS_A_HEARTBEAT = 1000
_NUMBER = Column("", Text.verbatim(""), "", Unit.RATIO, Text.verbatim(""), signed=True)


def draft_from_workbook(content: bytes, heartbeat: Callable[[], None] = lambda: None) -> Draft:
    sheets: dict[str, tuple[Line, list[Line]]] = {}
    for _, lines in groupby(_beating(content, heartbeat), key=lambda line: line.sheet):
        for line in lines:
            if part := _part_of(line):
                if part in sheets:
                    other = sheets[part][0].sheet or ""
                    raise BadInput.because(
                        Text("Sheet “{sheet}” has the same table. Keep one.", sheet=other),
                        line.place(1),
                    )
                sheets[part] = line, list(lines)  # noqa: B031 (the rows after the codes)
    if not {SETTING, HOURS.key} <= sheets.keys():
        raise BadInput.because(
            Text(
                "This workbook lacks the settings or the curves, with their grey codes. Start from the template."
            )
        )
    # A number that was typed as text is read as the workbook's other such numbers are.
    texts = (
        entry
        for _, lines in sheets.values()
        for line in lines
        for entry in line.entries.values()
        if isinstance(entry, str)
    )
    convention = choose_convention({text for text in texts if text[0].isdigit()}, None)

    def number(entry: Any) -> Decimal:
        value = entry if isinstance(entry, Decimal) else entry_value(entry, _NUMBER, convention)
        if value is None:
            raise Refused(Text("{label} is missing.", label=Text("Value")))
        return value

    draft = Draft(number)
    _read_settings(draft, *sheets[SETTING])
    for listing in LISTINGS:
        if listing.key in sheets:
            _read_listing(draft, listing, *sheets[listing.key])
    _read_curves(draft, *sheets[HOURS.key])
    return draft


def _beating(content: bytes, heartbeat: Callable[[], None]) -> Iterator[Line]:
    for count, line in enumerate(workbook_lines(content, _LARGEST_UNPACKED_MB)):
        if count % _ROWS_A_HEARTBEAT == 0:
            heartbeat()
        yield line


def _columns(heading: Line) -> dict[str, int]:
    return {heading.word(column): column for column in heading.entries}


def _part_of(line: Line) -> str | None:
    words = _columns(line).keys()
    if words >= {SETTING, VALUE}:
        return SETTING
    if "id" in words:
        return next((each.key for each in LISTINGS if _is_mostly(each, set(words))), None)
    return HOURS.key if HOURS.key in words else None


def _is_mostly(listing: Listing, words: set[str]) -> bool:
    """A misspelt code must be reported, and not hide its whole sheet."""
    return listing.mark in words or len(words & {field.key for field in listing.fields}) > 3


def _read_settings(draft: Draft, heading: Line, lines: list[Line]) -> None:
    codes, values = (_columns(heading)[word] for word in (SETTING, VALUE))
    rows: dict[str, Line] = {}
    for line in lines:
        if values in line.entries and line.word(codes) not in {field.key for field in SETTINGS}:
            draft.complain(line.place(codes), Text("There is no such field."))
        elif line.word(codes) and rows.setdefault(line.word(codes), line) is not line:
            draft.complain(line.place(codes), Text("It is given more than once."))
    entries = {key: line.entries.get(values) for key, line in rows.items()}
    draft.settings = draft.record(
        entries, SETTINGS, lambda key: rows[key].place(values) if key in rows else key
    )


def _read_listing(draft: Draft, listing: Listing, heading: Line, lines: list[Line]) -> None:
    columns, keys = _columns(heading), {field.key for field in listing.fields}
    if len(lines) > listing.most:
        raise too_many(listing.title, listing.most)
    for column in heading.entries:
        if columns[heading.word(column)] != column:
            draft.complain(heading.place(column), Text("It is given more than once."))
        elif heading.word(column) not in {*keys, NOTE}:
            draft.complain(
                heading.place(column),
                Text("There is no such field. For your own remarks, use the code “note”."),
            )
    if lacking := [
        field.key for field in listing.fields if field.required and field.key not in columns
    ]:
        draft.complain(
            heading.place(1), Text("These columns are missing: {names}.", names=", ".join(lacking))
        )
        raise BadInput(draft.problems)

    def place_in(line: Line) -> Callable[[str], Place]:
        return lambda key: line.place(columns.get(key, columns["id"]))

    for line in lines:
        if entries := {
            key: line.entries[columns[key]] for key in keys if columns.get(key) in line.entries
        }:
            draft.records[listing.key].append(draft.record(entries, listing.fields, place_in(line)))


def _read_curves(draft: Draft, heading: Line, lines: list[Line]) -> None:
    hours = _columns(heading)[HOURS.key]
    columns = [
        column for column in heading.entries if heading.word(column) not in (HOURS.key, POINT, NOTE)
    ]
    lines = [line for line in lines if not line.entries.keys().isdisjoint([hours, *columns])]
    if len(lines) > MOST_POINTS:
        raise too_many(heading.place(hours), MOST_POINTS)
    if len(lines) * len(columns) > MOST_CURVE_VALUES:
        raise too_many(heading.place(hours), MOST_CURVE_VALUES)

    def series(column: int) -> list[float]:
        of, values, blanks = HOURS if column == hours else CURVE_VALUE, [], []
        for line in lines:
            try:
                values.append(float(draft.read(line.entries[column], of)))  # type: ignore[arg-type]
            except KeyError:
                values.append(1)
                blanks.append(line)
            except Refused as refusal:
                values.append(1)
                draft.complain(line.place(column), refusal.reason)
        # With no hours at all, each row is one hour.
        if blanks and not (column == hours and len(blanks) == len(lines)):
            draft.complain(
                blanks[0].place(column),
                Text(
                    "Blank cells in this column, from here on: {count}. Write 0 for no load.",
                    count=len(blanks),
                ),
            )
        return values

    draft.hours, draft.hours_place = series(hours), heading.place(hours)
    for column in columns:
        try:
            if (name := text_of(heading.entries[column])) in draft.curves:
                raise Refused(Text("It is given more than once."))
            draft.curves[name], draft.curve_places[name] = series(column), heading.place(column)
        except Refused as refusal:
            draft.complain(heading.place(column), refusal.reason)
