"""Scopes and slices in words."""

from datetime import date
from decimal import Decimal
from math import inf

from offers.indicators import bands
from offers.indicators.coverage import ALL_YEAR, ANY_CONSUMPTION, Range
from offers.indicators.offer import Offer
from offers.indicators.results import Scope
from portal.text import Text


def range_label(above: int, up_to: float | None, is_gas: bool) -> Text:
    unit = "Smc" if is_gas else "kWh"
    if up_to is None or up_to == inf:
        return Text("above {above} {unit}", above=Decimal(above), unit=unit)
    return Text(
        "from {above} to {up_to} {unit}", above=Decimal(above), up_to=Decimal(int(up_to)), unit=unit
    )


def scope_label(scope: Scope, is_gas: bool) -> Text | None:
    parts = [Text.verbatim(scope.band)] if scope.band else []
    if scope.profile:
        parts.append(Text("single rate") if scope.profile == "single" else Text("by time band"))
    if scope.above is not None:
        parts.append(range_label(scope.above, scope.up_to, is_gas))
    return _joined(parts) if parts else None


def slice_label(band: int, months: int, consumption: Range, day: date, offer: Offer) -> Text:
    words = slice_words(band, months, consumption, day, offer)
    return _joined([Text("Unit price"), words] if words else [Text("Unit price")])


def slice_words(band: int, months: int, consumption: Range, day: date, offer: Offer) -> Text | None:
    parts = []
    if band:
        parts.append(Text.verbatim(bands.name(band)))
    if months != ALL_YEAR:
        numbers = [
            f"{(day.month - 1 + offset) % 12 + 1:02}"
            for offset in range(12)
            if months >> offset & 1
        ]
        parts.append(Text("in the months {months}", months=" ".join(numbers)))
    if consumption != ANY_CONSUMPTION:
        parts.append(range_label(*consumption, offer.is_gas))
    return _joined(parts) if parts else None


def _joined(parts: list[Text]) -> Text:
    *before, last = parts
    return Text("{first}, {second}", first=_joined(before), second=last) if before else last
