"""Dates and times as curves spell them, in minutes since 1970 by the wall clock."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from portal.curves.bands import ROME, hours_in
from portal.curves.sorting import FIRST_YEAR, LAST_YEAR
from portal.files.dates import parse_date
from portal.files.sheets import Field

HOUR, DAY = 60, 1440
# Added to a time that has an offset, and so is in UTC. Sums keep both marks.
ABSOLUTE, UNREAD = 10**10, -(10**12)
# A local time around a change of the clocks, which only the rows before it can place.
AT_THE_CHANGE = -1
_EPOCH, _SERIAL_OF_EPOCH = date(1970, 1, 1), 25_569
_CLOCK = (
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>am|pm)?"
    r" ?(?P<zone>z|(?:utc|gmt)?(?:[+-]\d\d:?\d\d|\+\d\d?|-00)|utc|gmt|cest|cet)?"
)
_RANGE = re.compile(r"\s*(?:[–—]|\s-\s|-(?=\s*\d\d?[:.]\d\d\s*$)|\sto\s|\salle\s).*")
_DAY = r"\d{4}[-/.]?\d\d[-/.]?\d\d|\d\d?[-/. ]\w{1,9}\.?[-/. ](?:\d{4}|\d\d)"
_STAMP = re.compile(rf"(?:[a-zì]{{3,9}}[., ]+)?(?P<day>{_DAY})(?:[ t_,-]+{_CLOCK})?")
_COMPACT = re.compile(
    r"(?P<day>\d{8})[t _]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?P<zone>z)?"
)
_TIME = re.compile(rf"(?:(?:1899-12-3[01]|1900-01-01) )?{_CLOCK}")
_SERIAL = re.compile(r"[3-7]\d{4}(?:[.,]\d+)?")
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(\d\d?)(?::?(\d\d))?")
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "cet": 60, "cest": 120}
_MONTH_FIRST = re.compile(r"^\s*(\d\d?)([-/.])(\d\d?)(?=\2)")
_MOST_REMEMBERED = 300_000

Key = TypeVar("Key")
Value = TypeVar("Value")


class Memo(dict[Key, Value]):
    """Every meter's file has the same stamps, so each is read once, and `map` looks up the rest."""

    def __init__(self, read: Callable[[Key], Value]) -> None:
        self._read = read

    def __missing__(self, key: Key) -> Value:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        self[key] = value = self._read(key)
        return value


def _tidy(field: Field) -> str:
    return " ".join(
        str(field)[:80].replace("\u200b", "").replace("\ufeff", "").casefold().lstrip("'").split()
    )


def offset_of(field: Field) -> int | None:
    text = _tidy(field)
    if match := _OFFSET.fullmatch(text):
        minutes = int(match[2]) * HOUR + int(match[3] or 0)
        return None if minutes > 14 * HOUR else minutes * int(f"{match[1]}1")
    return _NAMED_OFFSETS.get(text)


def _minute_of_day(match: re.Match[str]) -> int:
    parts = match.groupdict()
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if half := parts.get("half"):
        hour = hour % 12 + 12 * (half == "pm")
    minutes = hour * HOUR + minute + (second == 59)
    if minute > 59 or second not in (0, 59) or minutes > DAY:
        return UNREAD
    if not parts["zone"]:
        return minutes
    offset = offset_of(parts["zone"])
    return UNREAD if offset is None else minutes - offset + ABSOLUTE


def _stamp(field: Field) -> int:
    """Of an interval that is spelt from one time to another, the start."""
    whole = _tidy(field)
    for text in (_RANGE.sub("", whole), whole):
        match = _COMPACT.fullmatch(text) or _STAMP.fullmatch(text)
        day = parse_date(match["day"]) if match else None
        if (
            match
            and day
            and FIRST_YEAR <= day.year <= LAST_YEAR
            and (match["hour"] or text == whole)
        ):
            return (day - _EPOCH).days * DAY + _minute_of_day(match)
    return UNREAD


def _serial(field: Field) -> int:
    """A date that has lost its format."""
    if not _SERIAL.fullmatch(text := _tidy(field)):
        return UNREAD
    minutes = round((Decimal(text.replace(",", ".")) - _SERIAL_OF_EPOCH) * DAY)
    return minutes if FIRST_YEAR <= day_of(minutes).year <= LAST_YEAR else UNREAD


def _time(field: Field) -> int:
    match = _TIME.fullmatch(_RANGE.sub("", _tidy(field)))
    return _minute_of_day(match) if match else UNREAD


def _any_date(field: Field) -> int:
    return max(STAMPS[field], _serial(field))


STAMPS, DATES, TIMES = Memo(_stamp), Memo(_any_date), Memo(_time)
MONTH_FIRST = Memo[Field, int](lambda field: DATES[_MONTH_FIRST.sub(r"\3\2\1", str(field))])
# As predicates that `filter` can call without entering Python.
IS_STAMP = Memo[Field, bool](
    lambda field: max(STAMPS[field], _stamp(_MONTH_FIRST.sub(r"\3\2\1", str(field)))) >= 0
)
IS_DATE = Memo[Field, bool](lambda field: IS_STAMP[field] or DATES[field] >= 0)


def is_interval(field: Field) -> bool:
    text = _tidy(field)
    return bool(re.search(r"\d[:.]\d\d", _RANGE.sub("", text)) and _RANGE.search(text))


def day_of(wall: int) -> date:
    return _EPOCH + timedelta(wall % ABSOLUTE // DAY)


def instants(wall: int) -> list[int]:
    """In UTC, the times at which an Italian clock shows this: none in spring, two in autumn."""
    return [wall - offset for offset in (120, 60) if offset_at(wall - offset) == offset]


@lru_cache(maxsize=4096)
def _offset_in(hour: int) -> int:
    return (local(hour * HOUR).utcoffset() or timedelta()) // timedelta(minutes=1)


def offset_at(minute: int) -> int:
    return _offset_in(minute // HOUR)


def local(minute: int) -> datetime:
    return datetime.fromtimestamp(minute * 60, ROME)


def _instant(wall: int) -> int:
    if wall >= ABSOLUTE:
        return wall - ABSOLUTE
    if 2 * HOUR <= wall % DAY <= 3 * HOUR and hours_in(day_of(wall)) != 24:
        return AT_THE_CHANGE
    return instants(wall)[0]


INSTANTS, DAYS = Memo(_instant), Memo(day_of)
