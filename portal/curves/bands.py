"""The time bands F1, F2 and F3, in Italian local time."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from dateutil.easter import easter
from dateutil.relativedelta import relativedelta

ROME = ZoneInfo("Europe/Rome")
BANDS = ("F1", "F2", "F3")
EASTER_MONDAY = "easter_monday"
# As month and day. The bands keep their own list: 4 October, a civil holiday from 2026, is not in it.
USUAL_HOLIDAYS = frozenset(
    [
        "01_01",
        "01_06",
        EASTER_MONDAY,
        "04_25",
        "05_01",
        "06_02",
        "08_15",
        "11_01",
        "12_08",
        "12_25",
        "12_26",
    ]
)

# A day's stretches: the band, the first hour, and the hour after the last.
Stretches = tuple[tuple[str, int, int], ...]
_WORKING_DAY: Stretches = (
    ("F3", 0, 7),
    ("F2", 7, 8),
    ("F1", 8, 19),
    ("F2", 19, 23),
    ("F3", 23, 24),
)
_SATURDAY: Stretches = (("F3", 0, 7), ("F2", 7, 23), ("F3", 23, 24))
_DAY_OF_REST: Stretches = (("F3", 0, 24),)


@dataclass(frozen=True)
class BandCalendar:
    holidays: frozenset[str] = USUAL_HOLIDAYS

    def stretches(self, day: date) -> Stretches:
        return _stretches(day, self.holidays)

    def band(self, day: date, hour: int) -> str:
        return next(band for band, _, end in self.stretches(day) if hour < end)


def is_sunday_or_holiday(day: date, holidays: frozenset[str]) -> bool:
    is_easter_monday = EASTER_MONDAY in holidays and day == easter(day.year) + timedelta(1)
    return day.isoweekday() == 7 or is_easter_monday or f"{day:%m_%d}" in holidays


@lru_cache(maxsize=4096)
def _stretches(day: date, holidays: frozenset[str]) -> Stretches:
    if is_sunday_or_holiday(day, holidays):
        return _DAY_OF_REST
    return _SATURDAY if day.isoweekday() == 6 else _WORKING_DAY


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), ROME).astimezone(UTC)


@lru_cache(maxsize=4096)
def hours_in(day: date) -> int:
    """23 or 25 when the clocks change, which is always on a Sunday."""
    return (midnight(day + timedelta(1)) - midnight(day)) // timedelta(hours=1)


def whole_months(first: date, last: date) -> tuple[date, date]:
    """The first day of the one's month, and the day after the other's month."""
    return first.replace(day=1), (last.replace(day=28) + timedelta(4)).replace(day=1)


def hour_number(day: date) -> int:
    """Of the day's first hour. Hours are counted from 1970, so a change of the clocks skips none."""
    return int(midnight(day).timestamp()) // 3600


def hour_start(number: int) -> datetime:
    return datetime.fromtimestamp(number * 3600, ROME)


def add_months(day: date, count: int) -> date:
    later: date = day + relativedelta(months=count)
    return later
