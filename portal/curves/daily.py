"""A row for each day and a column for each quarter-hour or hour, as e-distribuzione exports."""

import re
from collections.abc import Iterable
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
from portal.files.dates import parse_date
from portal.files.delimited import TOO_MANY_FIELDS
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


def sort_days(
    rows: Iterable[tuple[int, Row]], heading: Row, start: int, calendar: BandCalendar
) -> Sorted:
    first, per_hour = _layout(time_columns(heading), start)
    found, width = Sorted(), 24 * per_hour
    # Such as a note or the day's total.
    other_columns = {
        column
        for column, name in enumerate(heading)
        if not (is_blank(name) or _TIME.match(str(name)))
    }
    days, found.per_hour = found.by_day, per_hour
    for index, row in rows:
        day = next(filter(None, (parse_date(str(field)) for field in row[:first])), None)
        readings = row[first : first + width]
        if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
            if (
                sum(not is_blank(each) for each in readings) > 1
                and not time_columns(row)
                and "total" not in str(row[:first]).casefold()
            ):
                found.errors.append(
                    Problem(
                        place(index),
                        Text(
                            "“{text}” is not a date.", text=excerpt(" ".join(map(str, row[:first])))
                        ),
                    )
                )
            continue
        earlier = days.setdefault(day, [])
        further = [
            field
            for column, field in enumerate(row[first + width :], start=first + width)
            if column not in other_columns
        ]
        if not all(map(is_blank, further)):
            if hours_in(day) != 25:
                found.errors.append(Problem(place(index), TOO_MANY_FIELDS))
            readings += further
        is_ordinary, kept = hours_in(day) == 24, packed(readings)
        if kept in earlier and (is_ordinary or not all(map(is_nothing, readings))):
            found.remarks.append(Problem(place(index), SAME_REPEAT))
        elif len(earlier) >= (1 if is_ordinary else 2):
            found.errors.append(Problem(place(index), DIFFERENT_REPEAT))
        else:
            earlier.append(kept)
            if is_ordinary:
                _ordinary_day(day, readings, per_hour, calendar, found)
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
) -> None:
    month, width = day.isoformat()[:7], 24 * per_hour
    has_gaps = len(readings) < width or not all(readings)
    for band, start, end in calendar.stretches(day):
        part = readings[start * per_hour : end * per_hour]
        found.readings[f"{month}.{band}"] += packed(
            [each for each in part if each != ""] if has_gaps else part
        )
    if has_gaps:
        absent = set(range(width)) - {
            position for position, each in enumerate(readings) if each != ""
        }
        for run in runs(absent):
            minutes = (divmod(position * 60 // per_hour, 60) for position in run)
            found.remarks.append(
                gap(*(f"{day:%d/%m/%Y} {hour:02}:{minute:02}" for hour, minute in minutes))
            )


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
