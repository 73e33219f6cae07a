"""The standard offer code of deliberation 135/2022.

Six digits name the seller. Five letters give the commodity, the public, the kind of price, the bands
and the market; two digits and XX follow, and the last 17 characters are the seller's own.
"""

import re
from collections.abc import Callable, Container
from itertools import count

from anyascii import anyascii

from offers.indicators.offer import Details, Market, Offer, Pricing
from offers.sii.rule import Format, Rule
from portal.text import Text

SELLER = re.compile("[0-9]{6}")
_WELL_FORMED = re.compile("[0-9A-Za-z]{32}")
_PUBLICS, _PRICES, _BANDS = "STP", "FV", "MFO"


def _commodity(offer: Offer) -> str:
    if offer.market is Market.DUAL_FUEL or (offer.details and offer.details.sold_alone == "NO"):
        return "D"
    return "G" if offer.is_gas else "E"


def _commodities(offer: Offer) -> str:
    """The short format does not say whether an offer is sold alone."""
    return _commodity(offer) + "D" * offer.is_unpriced


def _market(offer: Offer) -> str:
    return "P" if offer.placet else "L"


def _is_gas_placet(offer: Offer) -> bool:
    """Those for customers who are not vulnerable have letters of their own, which are not at hand."""
    return bool(offer.placet and offer.is_gas)


def _rule(code: str, cause: Text, holds: Callable[[str, Offer], object]) -> Rule:
    def is_broken(offer: Offer, _: Details) -> bool:
        return bool(_WELL_FORMED.fullmatch(offer.code)) and not holds(offer.code, offer)

    return Rule(code, "COD_OFFERTA", cause, is_broken, Format.ANY)


RULES = [
    Rule(
        "581",
        "COD_OFFERTA",
        Text("It has 32 letters or digits."),
        lambda offer, _: not _WELL_FORMED.fullmatch(offer.code),
        Format.ANY,
    ),
    _rule(
        "569", Text("It starts with the seller's six digits."), lambda code, _: SELLER.match(code)
    ),
    _rule(
        "570",
        Text(
            "Character 7 is E for electricity, G for gas, or D if it is sold only with the other."
        ),
        lambda code, offer: code[6] in _commodities(offer),
    ),
    _rule("571", Text("Character 8 is S, T or P."), lambda code, _: code[7] in _PUBLICS),
    _rule("572", Text("Character 9 is F or V."), lambda code, _: code[8] in _PRICES),
    _rule("573", Text("Character 10 is M, F or O."), lambda code, _: code[9] in _BANDS),
    _rule(
        "574",
        Text("Character 11 is P for PLACET, and otherwise L."),
        lambda code, offer: code[10] == _market(offer),
    ),
    _rule("575", Text("Characters 12 and 13 are digits."), lambda code, _: code[11:13].isdigit()),
    _rule(
        "576",
        Text("Characters 14 and 15 are XX."),
        lambda code, offer: code[13:15] == "XX" or _is_gas_placet(offer),
    ),
    _rule(
        "577",
        Text("Character 15 is a capital letter."),
        lambda code, offer: code[14].isupper() or not _is_gas_placet(offer),
    ),
]


def new_code(offer: Offer, taken: Container[str] = ()) -> str:
    """From the seller's six digits at the start of the offer's code, keeping what else fits.

    It ends in the offer's name, its first month and a counter.
    """
    old = offer.code.ljust(15, "-")
    is_single = offer.is_gas or offer.band_scheme == "01"
    letters = (
        _commodity(offer),
        old[7] if old[7] in _PUBLICS else "S",
        "F" if offer.pricing in (Pricing.FIXED, Pricing.FLAT) else "V",
        old[9] if old[9] in _BANDS else "M" if is_single else "F",
        _market(offer),
        old[11:13] if re.fullmatch("[0-9]{2}", old[11:13]) else "01",
        old[13:15] if _is_gas_placet(offer) and re.fullmatch("[A-Z]{2}", old[13:15]) else "XX",
    )
    start = old[:6] + "".join(letters)
    month = f"{offer.valid_from:%y%m}" if offer.valid_from else ""
    ends = (f"{month}{number:02}" for number in count(1))
    codes = (start + plain(offer.name).ljust(17, "0")[: 17 - len(end)] + end for end in ends)
    return next(code for code in codes if code not in taken)


def plain(text: str) -> str:
    return re.sub("[^0-9A-Z]", "", anyascii(text).upper())
