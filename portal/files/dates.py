"""Dates as Italian files write them: the day first, or ISO."""

import re
from datetime import date, timedelta
from functools import lru_cache

_ISO = re.compile(r"(?P<year>\d{4})([-/.]?)(?P<month>\d\d)\2(?P<day>\d\d)(?!\d)")
_DAY_FIRST = re.compile(
    r"(?P<day>\d\d?)[-/. ](?P<month>\d\d?|[a-z]{3,9})\.?[-/. ](?P<year>\d{4}|\d\d)(?!\d)"
)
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
    if not match:
        return None
    month = int(match["month"]) if match["month"].isdigit() else _MONTHS.get(match["month"][:3], 0)
    year = int(match["year"]) + (2000 if len(match["year"]) == 2 else 0)
    try:
        return date(year, month, int(match["day"]))
    except ValueError:
        return None
