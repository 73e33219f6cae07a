"""Dates as Italian files write them: the day first, or ISO."""

import re
from datetime import date, timedelta
from functools import lru_cache

_ISO = re.compile(r"(?P<year>\d{4})([-/.]?)(?P<month>\d\d)\2(?P<day>\d\d)(?!\d)")
_DAY_FIRST = re.compile(
    r"(?P<day>\d\d?)[-/. ](?P<month>\d\d?|[a-z]{3,9})\.?[-/. ](?P<year>\d{4}|\d\d)(?!\d)"
)
_MONTH = r"(?P<month>\d\d?|[a-z]{3,9})\.?"
_MONTH_AND_YEAR = [
    re.compile(rf"(?P<year>(19|20)\d\d)[-/._ m]*{_MONTH}"),
    re.compile(rf"{_MONTH}[-/._ ]*(?P<year>(19|20)\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})[-/.' ]*(?P<year>\d\d)"),
    re.compile(r"(?P<month>\d\d?)[/ ](?P<year>\d\d)"),
    re.compile(rf"(\d\d?[-. ]+(?=[a-z]))?{_MONTH} ?(?P<year>(20)?\d\d(?<= \d\d)|20\d\d|)"),
]
_TWO_NUMBERS = re.compile(r"^(\s*)(\d\d?)([-/.])(\d\d?)(?=[-/.])")
_EXCEL_SERIAL = re.compile(r"([3-6]\d{4})([.,]\d+)?")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_MONTH_NAMES = (
    "gen jan",
    "feb",
    "mar",
    "apr",
    "mag may",
    "giu jun",
    "lug jul",
    "ago aug",
    "set sep",
    "ott oct",
    "nov",
    "dic dec",
)
_MONTHS = {
    name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()
}


@lru_cache(maxsize=4096)
def parse_date(text: str) -> date | None:
    """The date that the text starts with, whatever time follows it. None if there is none."""
    text = text.strip().casefold()
    if serial := _EXCEL_SERIAL.fullmatch(text):
        return _EXCEL_DAY_ZERO + timedelta(days=int(serial[1]))
    match = _ISO.match(text) or _DAY_FIRST.match(text)
    return _date(match["year"], match["month"], int(match["day"])) if match else None


def month_first(text: str) -> str:
    """With its first two numbers swapped, for a date that is written the American way."""
    return _TWO_NUMBERS.sub(r"\1\4\3\2", text)


def parse_month(text: str, year: int) -> date | None:
    """The first day of `2024-03`, `03/2024`, `202403` or `mar-24`. `marzo` and `3` are of the given year."""
    matches = (pattern.fullmatch(text.strip().casefold()) for pattern in _MONTH_AND_YEAR)
    days = (_date(each["year"] or f"{year:04}", each["month"], 1) for each in matches if each)
    return next(filter(None, days), None)


def _date(year: str, month: str, day: int) -> date | None:
    number = int(month) if month.isdigit() else _MONTHS.get(month[:3], 0)
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), number, day)
    except ValueError:
        return None
