"""Prices that are computed as written, but look like a slip of the keyboard."""

from collections.abc import Collection
from decimal import Decimal

from offers.indicators.offer import Offer, PriceUnit
from offers.indicators.results import Indicators, Level, N
from portal.text import Text

# By whether the offer is for gas. Far outside what either has cost at retail, even in 2022.
LOWEST_FIXED_IC = {False: Decimal("0.05"), True: Decimal("0.15")}
HIGHEST_IC = {False: Decimal(5), True: Decimal(15)}
BAND_FACTOR = 10


def check_prices(
    offer: Offer, ics: list[Decimal], band_prices: Collection[Decimal], result: Indicators[N]
) -> None:
    def doubt(text: Text) -> None:
        result.say(Level.IMPLAUSIBLE, text)

    if min(ics) < 0:
        doubt(Text("IC is negative."))
    elif (
        not any(cost.indexed for cost in result.costs) and min(ics) < LOWEST_FIXED_IC[offer.is_gas]
    ):
        doubt(
            Text(
                "A fixed price that gives an IC of {value} is far below the market.", value=min(ics)
            )
        )
    if max(ics) > HIGHEST_IC[offer.is_gas]:
        doubt(
            Text(
                "An IC of {value} is far above the market. Is a price in cents, or per MWh?",
                value=max(ics),
            )
        )
    if len(band_prices) > 1:
        *_, second, dearest = sorted(band_prices)
        if dearest >= second * BAND_FACTOR > 0:
            doubt(
                Text(
                    "One band costs {dearest}, at least ten times the others. Is a zero missing?",
                    dearest=dearest,
                )
            )
    fees = [
        price.value
        for each in offer.components
        for price in each.prices
        if price.unit is PriceUnit.PER_YEAR
    ]
    for fee in [offer.placet.fee] if offer.placet else fees:
        if 0 < fee < 1:
            doubt(Text("A yearly fee of {fee} € is under 1 €. Is it a price per unit?", fee=fee))
