"""A column of times of day: by the clock or by number, and as starts or as ends."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise, starmap

from portal.curves import clock
from portal.curves.bands import hours_in
from portal.curves.clock import ABSOLUTE, DAY, HOUR, UNREAD
from portal.files.columns import Column, Role, Table, is_figure, vocabulary
from portal.files.layouts import Layout, Sureness
from portal.files.sheets import Field
from portal.text import Text

STAMPS = "stamps"
# So many rows are enough to show a convention.
SAMPLE = 600
_END = vocabulary("fine,final*,end,ending,fino,alle,al,a,to,until")
_START = vocabulary("inizi*,start*,begin*,dalle,dal,da,from")
_MINUTES, _QUARTERS = re.compile(r" min(ut\w*)? "), vocabulary("quart*,qh")
_MIDNIGHT_AT_24 = re.compile(r"(?<![\d:.])24[:.]?00(:?00)?(?![\d/])")
_NUMBERED = re.compile(
    r"\s*(?:h|ora|q)?\s*([0-9]{1,6})(?:[.,]0+)?\s*(?:-\s*[0-9]{1,2})?\s*", re.IGNORECASE
)
# A number beyond the day's last interval, as in a file that gives every day a 25th hour.
SPARE = UNREAD * 10


def is_time(field: Field) -> bool:
    return clock.TIMES[field] >= 0


TIME = Role(
    "time",
    Text("Time of day"),
    vocabulary(
        "ora,ore,orario,hour,time,h,quart*,qh,period*,interval*,slot,dalle,alle,inizio,fine,start,end"
    ),
    lambda field: is_time(field) or is_figure(field) or _NUMBERED.fullmatch(str(field)),
    lambda field: ":" in str(field) and is_time(field),
)


def is_end(column: Column) -> bool:
    return bool(_END.search(column.words)) and not _START.search(column.words)


def rank_as_time(column: Column) -> int:
    """A start before an end, and the day's 96 quarters before its 24 hours."""
    return 2 * is_end(column) - (25 < len(set(column.values[:SAMPLE])) <= 100)


def with_its_parts(table: Table, hours: Column) -> Column:
    """With a column of minutes or of the hour's four quarters beside it, both as one."""

    def numbers(column: Column) -> list[int | None]:
        matches = (_NUMBERED.fullmatch(str(each)) for each in column.values)
        return [int(match[1]) if match else None for match in matches]

    for part in table.free:
        is_minutes = bool(_MINUTES.fullmatch(part.words))
        if not (is_minutes or TIME.words.search(part.words)) or not hours.holds(is_numbered):
            continue
        whole, parts = numbers(hours), numbers(part)
        seen = {each for each in parts if each is not None}
        if is_minutes or seen in ({1, 2, 3, 4}, {0, 1, 2, 3}):
            part.take(TIME.label, Sureness.BOTH)
            first = min(min((each for each in whole if each is not None), default=0), 1)
            if is_minutes and 24 not in whole:
                first = 0
            joined = [
                written
                if hour is None or own is None
                else "{}:{:02}".format(*divmod((hour - first) * HOUR + own, HOUR))
                if is_minutes
                else str((hour - first) * 4 + own)
                for written, hour, own in zip(hours.values, whole, parts, strict=True)
            ]
            return Column(hours.index, hours.heading + " quarter" * (not is_minutes), [*joined])
    return hours


def with_days_closed(walls: list[int]) -> list[int] | None:
    """Where a day's last interval ends at 23:59, or at 00:00 with the same date."""

    def closes(before: int, wall: int) -> bool:
        return wall % DAY == 0 and DAY - HOUR <= before - wall < DAY

    sample = [wall for wall in walls[:SAMPLE] if 0 <= wall < ABSOLUTE]
    if any(wall % DAY == DAY - 1 for wall in sample):
        return [wall + (0 <= wall < ABSOLUTE and wall % 5 == 4) for wall in walls]
    midnights = sum(wall % DAY == 0 for wall in sample)
    if midnights and midnights == sum(starmap(closes, pairwise(sample))):
        return [walls[0], *(wall + DAY * closes(before, wall) for before, wall in pairwise(walls))]
    return None


def is_numbered(field: Field) -> bool:
    return bool(_NUMBERED.fullmatch(str(field)))


def numbered_without_heading(table: Table, days: Sequence[int]) -> Column | None:
    """Whole numbers that start again with each day."""
    for column in table.free if len(table.free) > 1 and len(set(days)) < len(days) else ():
        pairs = list(zip(days, column.values, strict=True))[:SAMPLE]
        if (
            column.holds(is_numbered)
            and len(set(column.values)) <= 101
            and len(set(pairs)) > 0.9 * len(pairs)
        ):
            return column
    return None


Found = tuple[str, Sureness] | None


def ends_by(column: Column) -> Found:
    sample = column.values[:SAMPLE]
    if any(map(clock.is_interval, column.sample[:3])):
        return "start", Sureness.VALUES
    if _MIDNIGHT_AT_24.search(
        " ".join(str(each)[-8:] for each in sample if not is_figure(each) or len(str(each)) < 7)
    ):
        return "end", Sureness.BOTH if is_end(column) else Sureness.VALUES
    if is_end(column):
        return "end", Sureness.WORDS
    return ("start", Sureness.WORDS) if _START.search(column.words) else None


def minutes_in(
    layout: Layout, time: Column, days: Sequence[int], ends: Found
) -> tuple[list[int] | Callable[[int, Field], int], Found]:
    """Each row's minute of the day; or, for numbered intervals, how to place one in its day."""
    if time.holds(is_time) and not time.holds(_is_fraction):
        return list(map(clock.TIMES.__getitem__, time.values)), ends
    numbers = {
        value: int(match[1])
        for value in set(time.values)
        if (match := _NUMBERED.fullmatch(str(value)))
    }
    if time.holds(_is_fraction) and len(numbers) <= 2:  # Times that lost their format.
        fractions = [
            float(str(each).replace(",", ".")) if _is_fraction(each) else -1 for each in time.values
        ]
        minutes = [round(each * DAY) if each >= 0 else UNREAD for each in fractions]
        return minutes, ends or (("end", Sureness.VALUES) if DAY in minutes else None)
    seen = set(numbers.values()) or {0}
    low, high, digits = (
        min(seen),
        max(seen),
        max((len(str(each).strip()) for each in numbers), default=0),
    )
    if high > 100 or (
        digits >= 4
        and not any(map(str.isalpha, str(time.sample[0])))
        and "-" not in str(time.sample[0])
    ):
        scale = 100 if high > 2400 or digits > 4 else 1
        minutes_of = {
            value: number // scale // 100 * HOUR + number // scale % 100
            for value, number in numbers.items()
            if number % scale == 0 and number // scale % 100 < 60 and number // scale <= 2400
        }
        return [minutes_of.get(value, UNREAD) for value in time.values], ends
    is_quarters = bool(_QUARTERS.search(time.words))
    step = 15 if high > 50 or is_quarters else 30 if high > 25 else HOUR
    if low == 0 or "-" in str(time.sample[0]):
        ends = "start", Sureness.VALUES
    elif high >= DAY // step or (low == 1 and high == (DAY - HOUR) // step):
        ends = "end", Sureness.VALUES
    elif not (ends or layout.choice(STAMPS)):
        cause = Text(
            "Nothing shows whether these numbers count from 0 or from 1. Say whether each is the start or the end of its interval."
        )
        raise layout.question(STAMPS, time.name, cause)
    first = (layout.choice(STAMPS) or (ends or ("",))[0]) == "end"
    return _numbered(numbers, step, first, time.values, days), ends


def _is_fraction(field: Field) -> bool:
    return bool(re.fullmatch(r"0([.,][0-9]+)?|1", str(field).strip()))


def _numbered(
    numbers: dict[Field, int], step: int, first: int, values: Sequence[Field], days: Sequence[int]
) -> Callable[[int, Field], int]:
    """When the clocks change, numbers count the day's real intervals, unless they plainly follow the clock."""
    of_day: dict[int, list[int]] = {}
    for day, value in zip(days, values, strict=True):
        if day >= 0 and value in numbers and hours_in(clock.day_of(day)) != 24:
            of_day.setdefault(day, []).append(numbers[value] - first)
    # A spring day that reaches the 24th hour skips a number, and an autumn day that stops there may repeat one.
    counted = {
        day
        for day, found in of_day.items()
        if (
            max(found) * step >= DAY
            if hours_in(clock.day_of(day)) == 25
            else max(found) * step < DAY - HOUR
        )
    }

    def wall(day: int, value: Field) -> int:
        if day < 0 or value not in numbers:
            return UNREAD
        minute = numbers[value] * step
        if day in counted:
            return (
                clock.instants(day)[0] + minute + ABSOLUTE
                if minute - first * step < 25 * HOUR
                else UNREAD
            )
        return day + minute if minute - first * step < DAY else SPARE

    return wall
