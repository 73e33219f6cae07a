"""Account numbers."""

from stdnum import iban
from stdnum.exceptions import ValidationError

from portal.errors import Refused, excerpt
from portal.numbers.parsing import tidy
from portal.text import Text

# Elsewhere in SEPA a transfer also needs both parties' addresses.
_EEA = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"


def parse_iban(text: str) -> str:
    """In capitals, and without spaces."""
    try:
        number: str = iban.validate(
            "".join(tidy(text).split()).upper().removeprefix("IBAN").lstrip(":")
        )
    except ValidationError:
        raise Refused(
            Text(
                "“{text}” is not an IBAN: a character is wrong, missing or extra. An Italian one has 27.",
                text=excerpt(text, 45),
            )
        ) from None
    if number[:2] not in _EEA.split():
        raise Refused(Text("The account must be in the European Economic Area."))
    return number


def bank_code(italian_iban: str) -> str:
    """The ABI code."""
    return italian_iban[5:10]


def in_fours(code: str) -> str:
    """As an IBAN or a reference is printed."""
    return " ".join(code[at : at + 4] for at in range(0, len(code), 4))
