"""Which columns of a curve say when, and by which convention."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import add

from portal.curves import clock
from portal.curves.clock import ABSOLUTE, DAY, HOUR, UNREAD
from portal.curves.times_of_day import (
    SAMPLE,
    STAMPS,
    TIME,
    ends_by,
    is_end,
    is_numbered,
    is_time,
    minutes_in,
    numbered_without_heading,
    rank_as_time,
    with_days_closed,
    with_its_parts,
)
from portal.curves.zones import UTC_WORDS, ZONE, zoned
from portal.files.columns import Column, Role, Table, vocabulary
from portal.files.layouts import Layout, Sureness
from portal.files.sheets import Field, Row, is_blank
from portal.text import Text

ORDER = "dates"
DATE_PARTS = (("anno", "year"), ("mese", "month"), ("giorno", "day"))
_ASIDE = vocabulary("ricezione,estrazione,aggiornamento,inserimento,received,updated,created")


DATE = Role(
    "date",
    Text("Date"),
    vocabulary(
        "data,date,giorno,day,time*,datetime,dataora,istante,ora,orario,periodo,mtu,inizio,start,fine,end"
    ),
    clock.IS_DATE.__getitem__,
    clock.IS_STAMP.__getitem__,
)
OFFSET = Role(
    "offset",
    Text("Offset or summer time"),
    vocabulary("legale,dst,offset,fuso,timezone,tz,utc"),
    lambda field: (
        len(str(field).strip()) <= 9 and (clock.offset_of(field) is not None or not is_time(field))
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
        "summer": Text.verbatim("UTC+2"),
    }
    layout.offer(ZONE, Text("Clock"), zones)
    offer_date_order(layout)


def find_date(table: Table) -> Column:
    """Of several, the one for the interval's start, and of those the one in UTC."""

    def rank(column: Column) -> int:
        return (
            4 * bool(_ASIDE.search(column.words))
            + 2 * is_end(column)
            - bool(UTC_WORDS.search(column.words))
        )

    column = table.find(DATE, rank)
    if column is None and not table.layout.choice(DATE.name):
        if joined := _from_three_parts(table):
            return joined
        serials = (each for each in table.free if each.holds(DATE.fits))
        column = table.give(DATE, next(serials, None), Sureness.VALUES)
    if column is None:
        raise table.layout.question(DATE.name, "", Text("No column holds dates. Say which does."))
    return column


def _from_three_parts(table: Table) -> Column | None:
    parts = [each for words in DATE_PARTS for each in table.free if each.words.strip() in words]
    if len(parts) != len(DATE_PARTS):
        return None
    for part in parts:
        table.give(DATE, part, Sureness.WORDS)
    table.layout.decide(DATE.name, "", Sureness.UNKNOWN)
    days: Row = []
    for year, month, day in zip(*(part.values for part in parts), strict=True):
        joined = f"{year}-{month!s:0>2}-{day!s:0>2}"
        days.append(joined if clock.IS_STAMP[joined] else day)
    return Column(parts[-1].index, parts[-1].heading, days)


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
    step = max(len(walls) // SAMPLE, 1)
    days = {clock.DAYS[wall] for wall in walls[::step] if wall >= 0}
    return len(days) > 1 and len({day.day for day in days}) == 1 and max(days).day <= 12


def find_timing(table: Table) -> Timing:
    layout, date = table.layout, find_date(table)
    walls = read_dates(layout, date)
    marks = table.find(OFFSET)
    is_days = all(wall % ABSOLUTE % DAY == 0 for wall in walls if wall >= 0)
    time = (
        table.find(TIME, rank_as_time)
        if is_days or layout.choice(TIME.name)
        else table.give(TIME, None, Sureness.ASSUMED)
    )
    if time is None and is_days and not layout.choice(TIME.name):
        time = table.give(TIME, numbered_without_heading(table, walls), Sureness.VALUES)
    counted = time and with_its_parts(table, time)
    for other in table.free:  # The interval's other end, or the day on which it was sent.
        if (
            other.holds(clock.IS_STAMP.__getitem__)
            or (TIME.tells and other.holds(TIME.tells))
            or (TIME.words.search(other.words) and other.holds(is_numbered))
        ):
            other.take(Text("Not read"), Sureness.VALUES, is_used=False)
    clocked = counted or date
    ends = ends_by(clocked)
    if counted:
        walls = _carried_down(walls, date.values)
        minutes, ends = minutes_in(layout, counted, walls, ends)
        days = [wall - wall % ABSOLUTE % DAY if wall >= 0 else UNREAD for wall in walls]
        walls = (
            list(map(add, days, minutes))
            if isinstance(minutes, list)
            else list(map(minutes, days, counted.values))
        )
    if closed := with_days_closed(walls):
        walls, ends = closed, ("end", Sureness.VALUES)
    found = ends or ("start", Sureness.ASSUMED)
    walls, padding = zoned(
        layout, walls, marks, f"{date.words}{clocked.words}", table.heading.title_words
    )
    return Timing(date, time, walls, layout.decide(STAMPS, *found) == "end", padding)


def _carried_down(days: list[int], dates: Sequence[Field]) -> list[int]:
    """A date may stand only on its day's first row, as in merged cells."""
    if min(days) >= 0:
        return days
    carried = days[:1]
    for day, written in zip(days[1:], dates[1:], strict=True):
        carried.append(carried[-1] if is_blank(written) else day)
    return carried


def commonest_step(minutes: Sequence[int]) -> int:
    """Negative if the rows run backwards."""
    steps = Counter(
        later - earlier for earlier, later in pairwise(minutes[:SAMPLE]) if later != earlier
    )
    return steps.most_common(1)[0][0] if steps else HOUR
