"""A network from a workbook. A sheet is known by its row of codes, so it may be renamed, and its columns moved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, time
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
    Field,
    Listing,
)
from portal.errors import BadInput, Refused, excerpt
from portal.files.dates import parse_date
from portal.files.lines import Entry, Line
from portal.files.workbooks import workbook_lines
from portal.numbers.columns import Column, entry_value
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Ambiguous, Convention, readings
from portal.text import Text
from portal.units import Unit

SETTING, VALUE, POINT, NOTE = "setting", "value", "point", "note"
_LARGEST_UNPACKED_MB = 120
_ROWS_A_HEARTBEAT, _FAULTS_A_CURVE = 1000, 3
# In the note at the top of each sheet of the template.
MARK = "perequa/network"
_NUMBER = Column("", Text.verbatim(""), "", Unit.RATIO, Text.verbatim(""), signed=True)


def draft_from_workbook(
    content: bytes, heartbeat: Callable[[], None] = lambda: None, stated: Convention | None = None
) -> Draft:
    sheets: dict[str, tuple[Line, list[Line]]] = {}
    for _, sheet in groupby(_beating(content, heartbeat), key=lambda line: line.sheet):
        lines = list(sheet)
        at, part = next(
            ((at, part) for at, line in enumerate(lines) if (part := _part_of(line))), (0, None)
        )
        if part in sheets:
            raise BadInput.because(
                Text(
                    "Sheet “{sheet}” has the same table. Keep one.",
                    sheet=sheets[part][0].sheet or "",
                ),
                lines[at].place(1),
            )
        if part:
            sheets[part] = lines[at], lines[at + 1 :]
        elif any(MARK in line.word(1) for line in lines[:3]):
            cause = Text(
                "This sheet has lost its grey codes, so its figures cannot be placed. Copy them into a new template."
            )
            raise BadInput.because(cause, lines[0].place(1))
    if not {SETTING, HOURS.key} <= sheets.keys():
        raise BadInput.because(
            Text(
                "This workbook lacks the settings or the curves, with their grey codes. Start from the template."
            )
        )
    draft = Draft(_number, stated=stated)
    _read_settings(draft, *sheets[SETTING])
    for listing in LISTINGS:
        if listing.key in sheets:
            _read_listing(draft, listing, *sheets[listing.key])
    _read_curves(draft, *sheets[HOURS.key])
    return draft


def _number(entry: Any) -> Decimal:
    try:
        value = entry if isinstance(entry, Decimal) else entry_value(entry, _NUMBER, None)
    except Ambiguous:
        raise Refused(
            Text(
                "“{text}” is text that can be read in two ways. Enter it as a number, or say how the file writes numbers.",
                text=excerpt(entry),
            )
        ) from None
    if value is None:
        raise Refused(Text("{label} is missing.", label=Text("Value")))
    return value


def _entries(draft: Draft, lines: Sequence[Line], column: int, of: Field) -> list[Entry]:
    """A number that was typed as text is read as the user says, or as the others of its own column are."""
    entries = [
        line.in_percent(column) if of.is_percent else line.entries.get(column, "") for line in lines
    ]
    texts = {entry for entry in entries if isinstance(entry, str)}
    if of.kind != "number":
        return entries
    numbers = Numbers.of(texts, draft.stated, None)
    if not (convention := numbers.convention):
        return entries
    if doubted := set(filter(numbers.doubts, texts)):
        cells = zip(lines, entries, strict=True)
        draft.notices += numbers.notices(
            [(line.place(column), str(entry)) for line, entry in cells if entry in doubted]
        )
    return [
        readings(each).get(convention, each) if isinstance(each, str) else each for each in entries
    ]


def _refuse_uncoded(draft: Draft, heading: Line, lines: Sequence[Line]) -> None:
    first = {
        column: line
        for line in reversed(lines)
        for column in line.entries.keys() - heading.entries.keys()
    }
    for column, line in sorted(first.items()):
        cause = Text(
            "This column has no code in row {row}. For your own remarks, use the code “note”.",
            row=heading.number,
        )
        draft.complain(line.place(column), cause)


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
    entries = {
        each.key: _entries(draft, [rows[each.key]], values, each)[0]
        for each in SETTINGS
        if each.key in rows
    }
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

    _refuse_uncoded(draft, heading, lines)
    by_field = {
        each.key: _entries(draft, lines, columns[each.key], each)
        for each in listing.fields
        if each.key in columns
    }
    for row, line in enumerate(lines):
        if entries := {key: column[row] for key, column in by_field.items() if column[row] != ""}:
            draft.records[listing.key].append(draft.record(entries, listing.fields, place_in(line)))


def _is_moment(entry: Entry) -> bool:
    return isinstance(entry, date | time) or (
        isinstance(entry, str) and not readings(entry) and parse_date(entry) is not None
    )


def _read_curves(draft: Draft, heading: Line, lines: list[Line]) -> None:
    hours = _columns(heading)[HOURS.key]
    # A column of dates and times is the reader's own guide, like `point`.
    guides = {
        column for line in lines[:1] for column, entry in line.entries.items() if _is_moment(entry)
    }
    columns = [
        column
        for column in heading.entries
        if heading.word(column) not in (HOURS.key, POINT, NOTE) and column not in guides
    ]
    _refuse_uncoded(
        draft, replace(heading, entries=dict.fromkeys(guides, "") | heading.entries), lines
    )
    lines = [line for line in lines if not line.entries.keys().isdisjoint([hours, *columns])]
    if len(lines) > MOST_POINTS:
        raise too_many(heading.place(hours), MOST_POINTS)
    if len(lines) * len(columns) > MOST_CURVE_VALUES:
        raise too_many(heading.place(hours), MOST_CURVE_VALUES)

    def series(column: int) -> list[float]:
        of, values, faults = HOURS if column == hours else CURVE_VALUE, [], []
        for line, entry in zip(lines, _entries(draft, lines, column, of), strict=True):
            try:
                if entry == "":
                    raise Refused(Text("It is blank. For no load, write 0."))
                values.append(float(draft.read(entry, of)))  # type: ignore[arg-type]
            except Refused as refusal:
                values.append(1)
                faults.append((line.place(column), refusal.reason))
        for place, cause in faults[:_FAULTS_A_CURVE]:
            draft.complain(place, cause)
        if (more := len(faults) - _FAULTS_A_CURVE) > 0:
            draft.complain(heading.place(column), Text("And {count} more.", count=more))
        return values

    has_hours = hours not in guides and any(hours in line.entries for line in lines)
    draft.hours, draft.hours_place = (
        series(hours) if has_hours else [1] * len(lines),
        heading.place(hours),
    )
    for column in columns:
        try:
            if (name := text_of(heading.entries[column])) in draft.curves:
                raise Refused(Text("It is given more than once."))
            draft.curves[name], draft.curve_places[name] = series(column), heading.place(column)
        except Refused as refusal:
            draft.complain(heading.place(column), refusal.reason)
