"""A row for each day and a column for each quarter-hour or hour, as e-distribuzione exports.

`day_rows` finds such a table in a file. Here its rows are sorted.
"""

import re
from collections.abc import Callable, Iterable
from datetime import date
from itertools import pairwise

from portal.curves.bands import BandCalendar, hours_in, whole_months
from portal.curves.sorting import (
    DIFFERENT_REPEAT,
    FIRST_YEAR,
    LAST_YEAR,
    SAME_REPEAT,
    Row,
    Sorted,
    gap,
    is_blank,
    is_nothing,
    packed,
    place,
    runs,
    unpacked,
)
from portal.errors import BadInput, Problem, excerpt
from portal.files.columns import is_figure
from portal.files.dates import parse_date
from portal.files.delimited import TOO_MANY_FIELDS
from portal.files.sheets import UNCALCULATED
from portal.files.spreadsheet_errors import NO_RESULT, failed_formula
from portal.text import Text

_TIME = re.compile(r"\s*([0-9]{1,2})[:.]([0-9]{2})")


def time_columns(row: Row) -> dict[int, int]:
    """For a heading: each column's minute of the day. Empty for any other row."""
    if len(row) < 24 or any(parse_date(str(field)) for field in row[:3]):
        return {}
    matches = {column: _TIME.match(str(field)) for column, field in enumerate(row)}
    found = {
        column: int(match[1]) * 60 + int(match[2]) for column, match in matches.items() if match
    }
    return found if len(found) >= 23 else {}


def refuse_disorder(heading: Row, index: int) -> None:
    _layout(time_columns(heading), index)


def sort_days(
    rows: Iterable[tuple[int, Row]], heading: Row, start: int, calendar: BandCalendar
) -> Sorted:
    """Of one meter, under a heading of times."""
    first, per_hour = _layout(time_columns(heading), start)
    kept = [at for at, name in enumerate(heading) if is_blank(name) or _TIME.match(str(name))]

    def plain(row: Row) -> Row:
        day = next((field for field in row[:first] if parse_date(str(field))), "")
        return [day, *(row[at] for at in kept if first <= at < len(row)), *row[len(heading) :]]

    return sort_plain_days(((at, plain(row)) for at, row in rows), per_hour, calendar, place)


def sort_plain_days(
    rows: Iterable[tuple[int, Row]],
    per_hour: int,
    calendar: BandCalendar,
    place: Callable[[int], Text],
) -> Sorted:
    """Each row is its day, and then its readings."""
    found, width = Sorted(per_hour=per_hour), 24 * per_hour
    days = found.by_day
    for index, row in rows:
        label, readings, further = str(row[0]), row[1 : 1 + width], row[1 + width :]
        day = parse_date(label)
        if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
            has_figures = sum(is_figure(each) or each == UNCALCULATED for each in readings) > 1
            if has_figures and not time_columns(row) and "total" not in label.casefold():
                found.errors.append(Problem(place(index), _not_a_date(label)))
            continue
        earlier, hours = days.setdefault(day, []), hours_in(day)
        if further and not all(map(is_blank, further)):
            if hours == 25:
                readings += further
            else:
                found.errors.append(Problem(place(index), TOO_MANY_FIELDS))
        if hours == 24 and not earlier:
            earlier.append(_ordinary_day(day, readings, per_hour, calendar, found))
        elif readings in [list(unpacked(each)) for each in earlier] and (
            hours == 24 or not all(map(is_nothing, readings))
        ):
            found.remarks.append(Problem(place(index), SAME_REPEAT))
        elif earlier and (hours == 24 or not _are_two_sides(earlier, readings, per_hour)):
            found.errors.append(Problem(place(index), DIFFERENT_REPEAT))
        else:
            earlier.append(packed(readings))
    for day, parts in days.items():
        if hours_in(day) != 24:
            _clock_change(day, parts, per_hour, found)
    if days:
        absent = set(range(*map(date.toordinal, whole_months(min(days), max(days))))) - {
            day.toordinal() for day in days
        }
        found.remarks += [
            gap(*(f"{date.fromordinal(each):%d/%m/%Y}" for each in run)) for run in runs(absent)
        ]
    return found


def _not_a_date(text: str) -> Text:
    if UNCALCULATED in text:
        return NO_RESULT
    if is_blank(text):
        return Text("This figure has no date or time.")
    return failed_formula(text) or Text("“{text}” is not a date.", text=excerpt(text))


def _are_two_sides(earlier: list[Row], readings: Row, per_hour: int) -> bool:
    """The two rows of a day on which the clocks change hold zeros on opposite sides of the change."""
    rows = list(unpacked(earlier[0])), readings
    return len(earlier) == 1 and any(
        all(map(is_nothing, first[3 * per_hour :] + second[: 2 * per_hour]))
        for first, second in (rows, rows[::-1])
    )


def _layout(minutes: dict[int, int], heading: int) -> tuple[int, int]:
    """The first column of readings, and how many there are to the hour."""
    first = min(minutes)
    for per_hour in (4, 2, 1):
        step = 60 // per_hour
        times = [minutes.get(first + position, -1) for position in range(24 * per_hour)]
        # A heading may name each interval by its start or by its end.
        if (
            first
            and times[0] in (0, step)
            and all((later - earlier) % 1440 == step for earlier, later in pairwise(times))
        ):
            return first, per_hour
    raise BadInput.because(
        Text("The heading must have the day, and then every quarter-hour or hour of it in order."),
        place(heading),
    )


def _ordinary_day(
    day: date, readings: Row, per_hour: int, calendar: BandCalendar, found: Sorted
) -> Row:
    """Returns the day's readings, packed."""
    month, width = day.isoformat()[:7], 24 * per_hour
    has_gaps = len(readings) < width or not all(readings)
    whole: Row = []
    for band, start, end in calendar.stretches(day):
        part = readings[start * per_hour : end * per_hour]
        part = packed([each for each in part if each != ""] if has_gaps else part)
        found.readings[f"{month}.{band}"] += part
        whole += part
    if has_gaps:
        whole = packed(readings)
        absent = set(range(width)) - {
            position for position, each in enumerate(readings) if each != ""
        }
        for run in runs(absent):
            minutes = (divmod(position * 60 // per_hour, 60) for position in run)
            found.remarks.append(
                gap(*(f"{day:%d/%m/%Y} {hour:02}:{minute:02}" for hour, minute in minutes))
            )
    return whole


def _clock_change(day: date, parts: list[Row], per_hour: int, found: Sorted) -> None:
    """The day is a Sunday, so all of it is F3. It comes as one row, or as two that add up."""
    readings = [each for part in parts for each in unpacked(part) if each != ""]
    found.readings[f"{day:%Y-%m}.F3"] += readings
    before, after = readings[: 2 * per_hour], readings[3 * per_hour :]
    is_half = len(parts) == 1 and all(map(is_nothing, before)) != all(map(is_nothing, after))
    if is_half or len(readings) < hours_in(day) * per_hour:
        cause = Text(
            "This day has {hours} hours, and the readings of some seem to be missing.",
            hours=hours_in(day),
        )
        found.remarks.append(Problem(f"{day:%d/%m/%Y}", cause))
