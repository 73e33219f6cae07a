"""The codes by which a payment is known, and finding them again in a bank's text."""

import re
import secrets
from collections.abc import Iterator
from datetime import date
from itertools import accumulate

from stdnum import iso11649
from stdnum.iso7064 import mod_97_10

# The portal's own codes have a fixed length, so they are found even with other text run into them.
_OWN = re.compile(r"RF\d\dPQ\d\d(\d{8})")
_ORDER = re.compile(r"PQO(\d{8})([0-9A-F]{6})(?:T(\d{4}))?")
_START = re.compile(r"RF\d\d")
_RUN = re.compile(r"[A-Z]+|[0-9]+")
_LONGEST = 25


def item_reference(year: int, number: int) -> str:
    """By ISO 11649. Companies keep it in their own books, so this must never change."""
    body = f"PQ{year % 100:02}{number:08}"
    return f"RF{mod_97_10.calc_check_digits(f'{body}RF')}{body}"


def item_number(reference: str) -> int | None:
    return int(own[1]) if (own := _OWN.fullmatch(reference)) else None


def new_order_id(day: date) -> str:
    """Random, since a counter would repeat itself after a backup is restored."""
    return f"PQO-{day:%Y%m%d}-{secrets.token_hex(3).upper()}"


def transfer_id(order_id: str, position: int) -> str:
    return f"{order_id}-T{position:04}"


def order_of(code: str) -> str:
    """From the id of an order, or of one of its transfers."""
    return code.partition("-T")[0]


def squeezed(text: str) -> str:
    """With line breaks, spaces, punctuation and case undone."""
    return "".join(_RUN.findall(text.upper()))


def orders_in(text: str) -> list[str]:
    """The ids of transfers, and those of orders of which no transfer is named."""
    found = [(f"PQO-{day}-{code}", at) for day, code, at in _ORDER.findall(squeezed(text))]
    detailed = {order for order, at in found if at}
    ids = (
        transfer_id(order, int(at)) if at else order
        for order, at in found
        if at or order not in detailed
    )
    return list(dict.fromkeys(ids))


def references_in(text: str) -> list[str]:
    return list(dict.fromkeys(_references(_RUN.findall(text.upper()))))


def _references(runs: list[str]) -> Iterator[str]:
    whole, end = "".join(runs), 0
    ends = dict(zip(accumulate(map(len, runs)), runs, strict=True))
    for start in (each.start() for each in _START.finditer(whole)):
        if start < end:
            continue
        if own := _OWN.match(whole, start):
            found = own[0] if iso11649.is_valid(own[0]) else ""
        else:
            found = _foreign(whole, start, ends)
        if found:
            end = start + len(found)
            yield found


def _foreign(whole: str, start: int, ends: dict[int, str]) -> str:
    """Its length is unknown, and one in 97 passes by chance. So it grows only by further groups of four."""
    found = ""
    for end in filter(ends.__contains__, range(start + 5, start + _LONGEST + 1)):
        if found and ends[end].isalpha():
            break
        if iso11649.is_valid(whole[start:end]):
            found = whole[start:end]
            if len(ends[end]) != 4:
                break
    return found
