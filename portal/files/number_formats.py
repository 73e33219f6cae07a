"""What a cell's number format makes of its number."""

import re
from datetime import datetime
from functools import lru_cache
from typing import cast

from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.datetime import from_excel

from portal.exact import spreadsheet_number
from portal.files.lines import Entry

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # In a number format, what is only printed.
_LAST_DAY = 2_958_465  # 31 December 9999.


@lru_cache(maxsize=1024)
def shows_percent(code: str) -> bool:
    return "%" in _LITERAL.sub("", code)


_shows_date = lru_cache(maxsize=1024)(is_date_format)


def as_formatted(number: float, code: str, epoch: datetime) -> Entry:
    """A number that no date can be stays a number, whatever its format."""
    if _shows_date(code) and 0 <= number < _LAST_DAY - 1500:  # The Mac's days start later.
        return cast(Entry, from_excel(number, epoch, timedelta=is_timedelta_format(code)))
    return spreadsheet_number(number)
