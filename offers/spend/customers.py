"""Whose spend is estimated."""

from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from offers.indicators.offer import Offer
from portal.text import Text

MOST_KWH, MOST_KW = 10**9, 10**5


class Consumer(NamedTuple):
    kwh: int
    kw: Decimal
    # It matters only for a household.
    resident: bool = True

    def label(self, is_domestic: bool = True) -> Text:
        size = Text("{kwh} kWh, {kw} kW", kwh=Decimal(self.kwh), kw=self.kw)
        home = Text("resident") if self.resident else Text("not resident")
        return Text("{first}, {second}", first=size, second=home) if is_domestic else size

    def may_sign(self, offer: Offer) -> bool:
        """By the offer's own limits, as far as they can be read. Zones are not looked at."""
        limits = offer.limits
        return (
            (not offer.is_domestic or limits.residents != ("02" if self.resident else "01"))
            and _is_within(limits.least_kwh, self.kwh, limits.most_kwh)
            and _is_within(limits.least_kw, self.kw, limits.most_kw)
        )


def _is_within(least: str, value: int | Decimal, most: str) -> bool:
    try:
        return Decimal(least or 0) <= value <= (Decimal(most or 0) or value)
    except InvalidOperation:
        return True


_3 = Decimal(3)
# Those of the scheda di confrontabilità, in its order.
TYPICAL = (
    Consumer(1500, _3),
    Consumer(2200, _3),
    Consumer(2700, _3),
    Consumer(3200, _3),
    Consumer(900, _3, resident=False),
    Consumer(4000, _3, resident=False),
    Consumer(3500, Decimal("4.5")),
    Consumer(6000, Decimal(6)),
)
USUAL = {True: TYPICAL[2], False: Consumer(10_000, Decimal(10))}
