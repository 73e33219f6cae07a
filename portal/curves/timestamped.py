"""A row for each reading: when its hour or quarter-hour starts, and its value."""

import re
import sys
from collections.abc import Collection, Iterable
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from math import gcd

from portal.curves.bands import ROME, BandCalendar, midnight, whole_months
from portal.curves.sorting import (
    DIFFERENT_REPEAT,
    FIRST_YEAR,
    LAST_YEAR,
    SAME_REPEAT,
    Period,
    Reading,
    Row,
    Sorted,
    gap,
    is_blank,
    is_nothing,
    place,
    runs,
)
from portal.errors import BadInput, Problem, excerpt
from portal.files.dates import parse_date
from portal.files.delimited import TOO_MANY_FIELDS
from portal.tables.parsing import readings
from portal.text import Text

_QUARTER = 900
_STAMP = re.compile(
    r"(?P<day>.{6,}?)(?:[ t_]+(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]0+)?)?"
    r" ?(?P<half>am|pm)? ?(?:(?P<utc>z|utc)|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?)?"
)
_DAY = re.compile(r"\d{4}[-/.]?\d\d[-/.]?\d\d|\d\d?[-/. ]\w{1,9}\.?[-/. ]\d{2,4}")
_TIME_ALONE = re.compile(r"\s*\d\d?(:\d\d|\.\d\d\.\d\d|:\d\d:\d\d)\s*")


# Quarter-hours since 1970, or None for a local time that the spring change skips; the same for the
# second time that the clock shows it, in the autumn change; and its period.
Moment = tuple[int | None, int | None, Period]


class _Moments(dict[Reading, Moment | None]):
    """Every meter's file has the same stamps, so each is read once."""

    def __init__(self, calendar: BandCalendar) -> None:
        self.calendar = calendar

    def __missing__(self, text: Reading) -> Moment | None:
        if len(self) > 200_000:
            self.clear()
        self[text] = self._read(str(text))
        return self[text]

    def _read(self, text: str) -> Moment | None:
        match = _STAMP.fullmatch(text.strip().casefold())
        day = parse_date(match["day"]) if match and _DAY.fullmatch(match["day"]) else None
        if not (match and day and FIRST_YEAR <= day.year <= LAST_YEAR):
            return None
        hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] == "pm")
        if (
            hour > 23
            or minute not in (0, 15, 30, 45)
            or int(match["second"] or 0)
            or int(match["hours"] or 0) > 14
        ):
            return None
        offset = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
        zone = (
            timezone(-offset if match["sign"] == "-" else offset)
            if match["utc"] or match["sign"]
            else ROME
        )
        moment = datetime(day.year, day.month, day.day, hour, minute, tzinfo=zone)
        local = moment.astimezone(UTC).astimezone(ROME)
        period = sys.intern(
            f"{local.isoformat()[:7]}.{self.calendar.band(local.date(), local.hour)}"
        )
        first, second = _slot(moment), _slot(moment.replace(fold=1))
        return (first if first <= second else None, second if second > first else None, period)


_moments = lru_cache(maxsize=4)(_Moments)


def _slot(moment: datetime) -> int:
    return int(moment.timestamp()) // _QUARTER


def _local(slot: int) -> datetime:
    return datetime.fromtimestamp(slot * _QUARTER, ROME)


def stamp_column(row: Row) -> int | None:
    """Where a row of readings has its date."""
    column = next((column for column, field in enumerate(row) if is_stamp(field)), None)
    return (
        None
        if column is None or not any(map(_is_figure, row[:column] + row[column + 1 :]))
        else column
    )


def is_stamp(field: Reading) -> bool:
    return _moments(BandCalendar())[field] is not None


def _is_figure(field: Reading) -> bool:
    return not isinstance(field, str) or bool(readings(field))


def sort_stamps(
    rows: Iterable[tuple[int, Row]], first: Row, start: int, calendar: BandCalendar
) -> Sorted:
    at = stamp_column(first) or 0
    in_two_columns = any(_TIME_ALONE.fullmatch(str(field)) for field in first[at + 1 : at + 2])
    # Before the time, a number is more likely a line's or a meter's than the reading.
    figures = [
        column for column in range(at + 1 + in_two_columns, len(first)) if _is_figure(first[column])
    ] or [column for column in range(at) if _is_figure(first[column])]
    if len(figures) != 1:
        raise BadInput.because(
            Text("A line must have one time and one value. Put each meter in a file of its own."),
            place(start),
        )
    (column,), width = figures, len(first)
    moments, found = _moments(calendar), Sorted()
    taken: dict[int, Reading] = {}
    for index, row in rows:
        if len(row) != width:
            if not all(map(is_blank, row[width:])):
                found.errors.append(Problem(place(index), TOO_MANY_FIELDS))
            row = row + [""] * (width - len(row))
        stamp, value = f"{row[at]} {row[at + 1]}" if in_two_columns else row[at], row[column]
        moment = moments[stamp]
        if moment is None:
            if _is_figure(value) and "total" not in str(row).casefold():
                cause = Text(
                    "“{text}” is not the start of an hour or of a quarter-hour, with the day before the month.",
                    text=excerpt(str(stamp)),
                )
                found.errors.append(Problem(place(index), cause))
            continue
        slot, repeated_slot, period = moment
        if repeated_slot and slot in taken:
            slot = repeated_slot
        if slot is None:
            if not is_nothing(value):
                found.errors.append(
                    Problem(
                        place(index), Text("This time does not exist: the clocks went forward.")
                    )
                )
        elif slot in taken:
            same = taken[slot] == value
            (found.remarks if same else found.errors).append(
                Problem(place(index), SAME_REPEAT if same else DIFFERENT_REPEAT)
            )
        elif value != "":
            taken[slot] = value
            found.readings[period].append(value)
    if taken:
        found.by_slot, found.per_hour = taken, 4 // gcd(4, *taken)
        found.remarks += _gaps(taken.keys(), 4 // found.per_hour)
    return found


def _gaps(slots: Collection[int], step: int) -> list[Problem]:
    first: date = _local(min(slots)).date()
    if len(slots) > 1 and all(_local(slot).time().isoformat() == "00:00:00" for slot in slots):
        raise BadInput.because(
            Text("The file has one figure a day, which cannot be split into bands.")
        )
    start, end = (_slot(midnight(day)) for day in whole_months(first, _local(max(slots)).date()))
    expected = range(start, end, step)
    absent = set(expected).difference(slots) if len(expected) > len(slots) else ()
    return [gap(*(f"{_local(slot):%d/%m/%Y %H:%M}" for slot in run)) for run in runs(absent, step)]
