"""Which columns of a curve say when, and by which convention."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import add

from portal.curves import clock
from portal.curves.bands import hours_in
from portal.curves.clock import ABSOLUTE, DAY, HOUR, UNREAD
from portal.files.columns import Column, Role, Table, is_figure, vocabulary
from portal.files.layouts import Layout, Sureness
from portal.files.sheets import Field, is_blank
from portal.text import Text

STAMPS, ZONE, ORDER = "stamps", "zone", "dates"
_END = vocabulary("fine,final*,end,ending,fino,alle,al,a,to,until")
_START = vocabulary("inizi*,start*,begin*,dalle,dal,da,from")
_UTC, _STANDARD = (
    vocabulary("utc,gmt,zulu"),
    vocabulary("solare,standard time,utc 1,gmt 1,utc 01,gmt 01"),
)
_ASIDE = vocabulary("ricezione,estrazione,aggiornamento,inserimento,received,updated,created")
_MIDNIGHT_AT_24 = re.compile(r"(?<![\d:.])24[:.]?00(:?00)?(?![\d/])")
_NUMBERED = re.compile(
    r"\s*(?:h|ora|q)?\s*([0-9]{1,6})(?:[.,]0+)?\s*(?:-\s*[0-9]{1,2})?\s*", re.IGNORECASE
)
_SUMMER = {"2", "s", "si", "sì", "y", "yes", "true", "vero", "legale", "l"}
_SAMPLE = 600
# A number beyond the day's last interval, as in a file that gives every day a 25th hour.
SPARE = UNREAD * 10


def _is_time(field: Field) -> bool:
    return clock.TIMES[field] >= 0


DATE = Role(
    "date",
    Text("Date"),
    vocabulary(
        "data,date,giorno,day,time*,datetime,dataora,istante,ora,orario,periodo,mtu,inizio,start,fine,end"
    ),
    clock.IS_DATE.__getitem__,
    clock.IS_STAMP.__getitem__,
)
TIME = Role(
    "time",
    Text("Time of day"),
    vocabulary(
        "ora,ore,orario,hour,time,h,quart*,qh,period*,interval*,slot,dalle,alle,inizio,fine,start,end"
    ),
    lambda field: _is_time(field) or is_figure(field) or _NUMBERED.fullmatch(str(field)),
    lambda field: ":" in str(field) and _is_time(field),
)
OFFSET = Role(
    "offset",
    Text("Offset or summer time"),
    vocabulary("legale,dst,offset,fuso,timezone,tz,utc"),
    lambda field: (
        len(str(field).strip()) <= 9 and (clock.offset_of(field) is not None or not _is_time(field))
    ),
)


@dataclass(frozen=True)
class Timing:
    date: Column
    time: Column | None
    # For each row, as `clock` counts.
    walls: list[int]
    are_ends: bool = False
    # The rows that only pad a day on which the clocks change, if they are zero.
    padding: frozenset[int] = frozenset()


def offer_date_order(layout: Layout) -> None:
    layout.offer(
        ORDER,
        Text("Dates"),
        {"dmy": Text("The day before the month"), "mdy": Text("The month before the day")},
    )


def offer_conventions(layout: Layout) -> None:
    layout.offer(
        STAMPS,
        Text("A time is"),
        {"start": Text("The start of its interval"), "end": Text("The end of its interval")},
    )
    zones = {
        "local": Text("Italian local time"),
        "utc": Text.verbatim("UTC"),
        "standard": Text("Italian winter time all year"),
    }
    layout.offer(ZONE, Text("Clock"), zones)
    offer_date_order(layout)


def find_date(table: Table) -> Column:
    """Of several, the one for the interval's start, and of those the one in UTC."""

    def rank(column: Column) -> int:
        return (
            4 * bool(_ASIDE.search(column.words))
            + 2 * _is_end(column)
            - bool(_UTC.search(column.words))
        )

    column = table.find(DATE, rank)
    if column is None and not table.layout.choice(DATE.name):
        serials = (each for each in table.free if each.holds(DATE.fits))
        column = table.give(DATE, next(serials, None), Sureness.VALUES)
    if column is None:
        raise table.layout.question(DATE.name, "", Text("No column holds dates. Say which does."))
    return column


def _is_end(column: Column) -> bool:
    return bool(_END.search(column.words)) and not _START.search(column.words)


def read_dates(layout: Layout, column: Column) -> list[int]:
    walls = list(map(clock.DATES.__getitem__, column.values))
    if not layout.choice(ORDER) and min(walls) >= 0 and not _may_be_month_first(walls):
        layout.decide(ORDER, "dmy", Sureness.VALUES)
        return walls
    turned = list(map(clock.MONTH_FIRST.__getitem__, column.values))
    unread, unread_turned = (sum(wall < 0 for wall in each) for each in (walls, turned))
    # One day above the twelfth in the month's place is a slip. Several days are a convention.
    telling = {other // DAY for wall, other in zip(walls, turned, strict=True) if wall < 0 <= other}
    is_turned = unread_turned < unread and len(telling) > 1
    if (
        not layout.choice(ORDER)
        and walls != turned
        and unread == unread_turned
        and _may_be_month_first(walls)
    ):
        cause = Text(
            "Each month has a single day, so the dates may have the month before the day. Say which comes first."
        )
        raise layout.question(ORDER, column.name, cause)
    return (
        turned
        if layout.decide(ORDER, "mdy" if is_turned else "dmy", Sureness.VALUES) == "mdy"
        else walls
    )


def _may_be_month_first(walls: Sequence[int]) -> bool:
    step = max(len(walls) // _SAMPLE, 1)
    days = {clock.DAYS[wall] for wall in walls[::step] if wall >= 0}
    return len(days) > 1 and len({day.day for day in days}) == 1 and max(days).day <= 12


def find_timing(table: Table) -> Timing:
    layout, date = table.layout, find_date(table)
    walls = read_dates(layout, date)
    marks = table.find(OFFSET)
    is_days = all(wall % ABSOLUTE % DAY == 0 for wall in walls if wall >= 0)
    time = (
        table.find(TIME, _is_end)
        if is_days or layout.choice(TIME.name)
        else table.give(TIME, None, Sureness.ASSUMED)
    )
    if time is None and is_days and not layout.choice(TIME.name):
        time = table.give(TIME, _numbered_without_heading(table, walls), Sureness.VALUES)
    for other in table.free:  # The interval's other end, or the day on which it was sent.
        if (
            other.holds(clock.IS_STAMP.__getitem__)
            or (TIME.tells and other.holds(TIME.tells))
            or (TIME.words.search(other.words) and other.holds(_is_numbered))
        ):
            other.take(Text("Not read"), Sureness.VALUES, is_used=False)
    clocked = time or date
    ends = _ends_by(clocked)
    if time:
        minutes, ends = _minutes(layout, time, walls, ends)
        days = [wall - wall % ABSOLUTE % DAY if wall >= 0 else UNREAD for wall in walls]
        walls = (
            list(map(add, days, minutes))
            if isinstance(minutes, list)
            else list(map(minutes, days, time.values))
        )
    found = ends or ("start", Sureness.ASSUMED)
    walls, padding = _zoned(
        layout, walls, marks, f"{date.words}{clocked.words}", table.heading.title_words
    )
    return Timing(date, time, walls, layout.decide(STAMPS, *found) == "end", padding)


def _is_numbered(field: Field) -> bool:
    return bool(_NUMBERED.fullmatch(str(field)))


def _numbered_without_heading(table: Table, days: Sequence[int]) -> Column | None:
    """Whole numbers that start again with each day."""
    for column in table.free if len(table.free) > 1 and len(set(days)) < len(days) else ():
        pairs = list(zip(days, column.values, strict=True))[:_SAMPLE]
        if (
            column.holds(_is_numbered)
            and len(set(column.values)) <= 101
            and len(set(pairs)) > 0.9 * len(pairs)
        ):
            return column
    return None


Found = tuple[str, Sureness] | None


def _ends_by(column: Column) -> Found:
    sample = column.values[:_SAMPLE]
    if any(map(clock.is_interval, column.sample[:3])):
        return "start", Sureness.VALUES
    if _MIDNIGHT_AT_24.search(
        " ".join(str(each)[-8:] for each in sample if not is_figure(each) or len(str(each)) < 7)
    ):
        return "end", Sureness.BOTH if _is_end(column) else Sureness.VALUES
    if _is_end(column):
        return "end", Sureness.WORDS
    return ("start", Sureness.WORDS) if _START.search(column.words) else None


def _minutes(
    layout: Layout, time: Column, days: Sequence[int], ends: Found
) -> tuple[list[int] | Callable[[int, Field], int], Found]:
    """Each row's minute of the day; or, for numbered intervals, how to place one in its day."""
    if time.holds(_is_time) and not time.holds(_is_fraction):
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
    is_quarters = bool(vocabulary("quart*,qh").search(time.words))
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


def zone_in(words: str) -> str:
    """Words that also name summer time speak of the local clock."""
    if " legale " in words or " cest " in words:
        return ""
    words = words.replace("+ ", " ")
    return "standard" if _STANDARD.search(words) else "utc" if _UTC.search(words) else ""


def _zoned(
    layout: Layout, walls: list[int], marks: Column | None, words: str, title_words: str
) -> tuple[list[int], frozenset[int]]:
    if marks and not layout.choice(ZONE):
        layout.decide(ZONE, "local", Sureness.BOTH)
        return _with_offsets(walls, marks.values)
    said = zone_in(words) or zone_in(title_words)
    zone = layout.decide(ZONE, said or "local", Sureness.WORDS if said else Sureness.ASSUMED)
    if zone == "local":
        return walls, frozenset()
    shift = ABSOLUTE - HOUR * (zone == "standard")
    return [wall + shift if 0 <= wall < ABSOLUTE else wall for wall in walls], frozenset()


def _with_offsets(walls: list[int], marks: Sequence[Field]) -> tuple[list[int], frozenset[int]]:
    """A signed offset is one from UTC. Any other mark only tells summer from winter where the clocks change."""
    plain = {mark: str(mark).strip().casefold() for mark in set(marks) if not is_blank(mark)}
    summer = _SUMMER | ({"1"} if "2" not in plain.values() else set())
    offsets = {mark: clock.offset_of(mark) for mark in plain}
    placed, padding = [], set()
    for index, (wall, mark) in enumerate(zip(walls, marks, strict=True)):
        offset = offsets.get(mark)
        if (
            offset is None
            and mark in plain
            and 0 <= wall < ABSOLUTE
            and hours_in(clock.day_of(wall)) != 24
        ):
            offset = 2 * HOUR if plain[mark] in summer else HOUR
        if offset is None or not 0 <= wall < ABSOLUTE:
            placed.append(wall)
            continue
        placed.append(wall - offset + ABSOLUTE)
        if len(plain) > 1 and offset != clock.offset_at(wall - offset):
            padding.add(index)
    return placed, frozenset(padding)


def commonest_step(minutes: Sequence[int]) -> int:
    """Negative if the rows run backwards."""
    steps = Counter(
        later - earlier for earlier, later in pairwise(minutes[:_SAMPLE]) if later != earlier
    )
    return steps.most_common(1)[0][0] if steps else HOUR
