"""The fields that XML and CSV offers share, read with the same tolerance."""

import dataclasses
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from portal.errors import Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.dates import parse_date
from portal.files.spreadsheet_errors import failed_formula
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Convention, is_ambiguous, readings
from portal.text import Text

LONGEST_CODE = 64
# The specification allows six digits and six decimals.
_PRICE_LIMIT = 10**6
_MOST_DECIMALS = 20
# Nearly every price is so, and can mean only one thing.
_AS_SPECIFIED = re.compile(r"0\.[0-9]{1,12}|[1-9][0-9]{0,5}(\.[0-9]{1,2}|\.[0-9]{4,12})?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]+", re.IGNORECASE)
_FISCAL_CODE = re.compile(r"[0-9A-Z]{11,16}")


class Whole(Enum):
    """Which offers are read with all that the SII asks for. The market needs only its prices."""

    ALL = auto()
    # Those in a file as a seller sends it, and not those of the open data.
    SINGLE = auto()
    NONE = auto()


class Rejected(NamedTuple):
    """A record that is too broken to price."""

    vat_number: str
    code: str
    reason: Text


def wrong(field: str, cause: Text) -> Refused:
    return Refused(Text("{first}: {second}", first=field, second=cause))


def missing(field: str) -> Refused:
    return Refused(Text("{field} is missing.", field=field))


@lru_cache(maxsize=1024)
def code(text: str | None) -> str:
    """A two-digit code, which a spreadsheet may have cut to one digit."""
    text = (text or "").strip()[:8]
    return text.zfill(2) if text else ""


def check_identity(vat: str, offer_code: str) -> None:
    if not vat:
        raise missing("PIVA_UTENTE")
    if not _FISCAL_CODE.fullmatch(vat):
        raise wrong(
            "PIVA_UTENTE",
            Text("“{text}” is not a partita IVA. In Excel, format that column as text.", text=vat),
        )
    if not offer_code:
        raise missing("COD_OFFERTA")
    if cause := failed_formula(offer_code):
        raise wrong("COD_OFFERTA", cause)
    if _SCIENTIFIC.fullmatch(offer_code):
        raise wrong(
            "COD_OFFERTA",
            Text(
                "Excel has turned it into the number {text}. Format that column as text, and enter the code again.",
                text=offer_code,
            ),
        )
    if len(offer_code) > LONGEST_CODE or not offer_code.isprintable():
        raise wrong(
            "COD_OFFERTA",
            Text("“{text}” is too long, or not plain text.", text=excerpt(offer_code)),
        )


@lru_cache(maxsize=8192)
def _readings(text: str) -> dict[Convention, Decimal]:
    # Normalised, so that 0.020 and 0.02 make the same offer.
    found = readings(text).items()
    return {
        convention: Decimal(exact_text(value))
        for convention, value in found
        if -int(value.as_tuple().exponent) <= _MOST_DECIMALS
    }


def of_lone_mark(text: str) -> Convention:
    return Convention("," if "," in text else ".")


@dataclasses.dataclass
class Prices:
    """How the user says that CSV files write prices, and notices on those that nothing settles."""

    stated: Convention | None = None
    notices: list[Problem] = dataclasses.field(default_factory=list)

    def note(self, place: Text, text: str, of_file: Callable[[], Numbers]) -> None:
        if not _AS_SPECIFIED.fullmatch(text) and is_ambiguous(text):
            numbers = of_file() if of_file().convention else Numbers(of_lone_mark(text), ",.")
            self.notices += numbers.notices([(place, text)] * numbers.doubts(text))


def price(
    field: str, text: str, convention_of_file: Callable[[], Convention | None] = lambda: None
) -> Decimal:
    """These formats have no thousands marks, so a lone mark starts the decimals.

    The exception is a file that a spreadsheet has written all over in one convention.
    """
    if _AS_SPECIFIED.fullmatch(text):
        return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)
    found = _readings(text)
    if not found:
        raise wrong(field, Text("“{text}” is not a number.", text=excerpt(text.strip())))
    value, *others = found.values()
    if others and others[0] != value:
        value = found[convention_of_file() or of_lone_mark(text)]
    if abs(value) >= _PRICE_LIMIT:
        raise wrong(
            field,
            Text(
                "“{text}” is too large for a price. Did a spreadsheet take the decimal point for a thousands mark?",
                text=excerpt(text.strip()),
            ),
        )
    return value


@lru_cache(maxsize=1024)
def whole_number(field: str, text: str) -> int:
    values = set(_readings(text).values())
    if len(values) != 1 or (value := values.pop()) != int(value):
        raise wrong(
            field,
            Text(
                "“{text}” is not a whole number without thousands marks.",
                text=excerpt(text.strip()),
            ),
        )
    return int(value)


def validity(start: str, end: str, flaws: list[str]) -> tuple[date | None, date | None]:
    """The dates change no price, so a bad one is only a flaw."""
    first, last = parse_date(start), parse_date(end)
    if first and last and last < first:
        last = None
    flaws += [field for field, day in (("DATA_INIZIO", first), ("DATA_FINE", last)) if day is None]
    return first, last


def listed(text: str, digits: int) -> tuple[str, ...]:
    """ISTAT codes, in order, with the zeros back that a spreadsheet took."""
    return tuple(sorted({each[:20].zfill(digits) for each in re.findall(r"[^\s,;]+", text)}))
