"""What a statement says, whatever its format."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from portal.errors import Problem, Refused
from portal.files.layouts import Layout
from portal.text import Text

EURO = "EUR"
# The `source` of what was read from a CSV file or a workbook. That of camt is its element's name.
TABLE = "table"
MOST_MOVEMENTS = 5000
TOO_MANY = Text(
    "There are more than {limit} movements. Take a shorter period at a time.",
    limit=Decimal(MOST_MOVEMENTS),
)
_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Line:
    day: date
    # Positive for money in.
    amount: Decimal
    currency: str = EURO
    source: str = TABLE
    account: str = ""
    text: str = ""
    party: str = ""
    party_iban: str = ""
    references: tuple[str, ...] = ()
    # The portal's own ids of orders and transfers.
    orders: tuple[str, ...] = ()
    # The bank's ids, and the payer's.
    bank_ids: tuple[str, ...] = ()
    payers_id: str = ""
    is_reversal: bool = False
    # The amount of the entry of which this is one part.
    batch_amount: Decimal | None = None
    # What a table says of it, unless that plainly means booked.
    status: str = ""


@dataclass
class Reading:
    """Of one file, which `name` tells from the others in an archive."""

    lines: list[Line] = field(default_factory=list)
    notices: list[Problem] = field(default_factory=list)
    layout: Layout | None = None
    name: str = ""


def in_cents(amount: Decimal) -> Decimal:
    if abs(amount) >= 10**13:
        raise Refused(Text("An amount is too large to be real. Check the units of the figures."))
    if amount != round(amount, 2):
        raise Refused(Text("An amount has at most two decimals."))
    return round(amount, 2)


def one_line(text: str, length: int = _LONGEST_TEXT) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())[:length]
