"""What the short texts of an extract mean. Each different one is read once, however many rows have it."""

import re
from calendar import monthrange
from collections.abc import Callable, Collection
from datetime import date

from equalization.billing.extracts.privacy import without_codes
from portal.errors import excerpt
from portal.files.dates import month_first, parse_date, parse_month
from portal.numbers.columns import FLAG_WORDS
from portal.numbers.parsing import tidy

# The first and the last day.
Span = tuple[date, date]
_FLAGS = {word: bool(value) for word, value in FLAG_WORDS.items()} | {
    **dict.fromkeys(["1", "x", "t", "-1"], True),
    **dict.fromkeys(["0", "", "-", "f", "null"], False),
}
_WHOLE = re.compile(r"(?<=\d)[.,]0+$")
# How some exports keep Excel from turning a code into a number.
_AS_TEXT = re.compile(r'^="(.*)"$')
_TIME = re.compile(r"(?<=\d) ([01]?\d|2[0-3])\.\d\d\.\d\d$")
_RUN_TOGETHER = re.compile(r"^(\d\d)(\d\d)(20\d\d)$")
_SECOND_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d+\D+\d+[-/.]\d\d?[-/.]\d")


def code_of(text: str) -> str:
    return excerpt(without_codes(" ".join(_AS_TEXT.sub(r"\1", tidy(text)).upper().split())), 80)


def flag_of(text: str) -> bool | None:
    return _FLAGS.get(_WHOLE.sub("", tidy(text).casefold()))


def day_of(text: str) -> Span | None:
    text = _RUN_TOGETHER.sub(r"\1/\2/\3", _TIME.sub("", tidy(text)))
    day = None if _SECOND_DATE.search(text) else parse_date(text)
    return (day, day) if day else None


def month_of(text: str, year: int) -> Span | None:
    """A whole date stands for its month only if it is the first or the last day."""
    span = day_of(text)
    day = span[0] if span else parse_month(tidy(text), year)
    if day is None:
        return None
    whole = day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1])
    return whole if day in whole else None


def spans_of(texts: Collection[str], read: Callable[[str], Span | None]) -> dict[str, Span | None]:
    """The day comes first, unless several dates can be read only with the month first, and none only so."""
    spans = {text: read(text) for text in texts}
    unread = [text for text, span in spans.items() if span is None]
    if sum(read(month_first(text)) is not None for text in unread) > 1:
        turned = {text: read(month_first(text)) for text in texts}
        if all(turned[text] for text, span in spans.items() if span):
            return turned
    return spans
