"""What may be kept of the rows' text. They are customers' data."""

import re

from portal.errors import excerpt

# Looser than a valid code, so that a mistyped one is hidden too.
_POINT_CODE = re.compile(r"IT ?[0-9]{2,4} ?[A-Z] ?[0-9A-Z]{5,}", re.IGNORECASE)
_WORD = re.compile(r"(?<![#\w])[^\W\d_]{4,}")
_LETTER, _DIGIT = re.compile(r"[^\W\d_]"), re.compile(r"\d")


def without_codes(text: str) -> str:
    return _POINT_CODE.sub("IT…", text)


def file_name(name: str) -> str:
    return excerpt(without_codes(name), 80)


def quotable(text: str) -> str:
    """In a row that has slipped by a column, a field may hold a name."""
    return excerpt(_WORD.sub("…", without_codes(text.strip())), 24)


def outline(text: str) -> str:
    """Enough to tell a date from a name: `99/99/9999`, `Xxxxx`."""
    return _DIGIT.sub("9", _LETTER.sub(lambda found: "X" if found[0].isupper() else "x", text))
