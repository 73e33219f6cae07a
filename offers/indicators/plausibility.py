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
# Published fees reach 1,000 €, and welcome bonuses a few hundred.
LOWEST_ICF, HIGHEST_ICF = -300, 1500


def check_prices(
    offer: Offer, ics: list[Decimal], band_prices: Collection[Decimal], result: Indicators[N]
) -> None:
    def doubt(text: Text) -> None:
        result.say(Level.IMPLAUSIBLE, text)

    # The index less a spread is ordinary, and so is a first tier that costs next to nothing.
    fixed = [ic for ic, cost in zip(ics, result.costs, strict=True) if not cost.indexed]
    has_tiers = any(cost.scope.above is not None for cost in result.costs)
    if fixed and min(fixed) < 0:
        doubt(Text("IC is negative."))
    elif (
        len(fixed) == len(ics)
        and (low := (max if has_tiers else min)(ics)) < LOWEST_FIXED_IC[offer.is_gas]
    ):
        doubt(Text("A fixed price that gives an IC of {value} is far below the market.", value=low))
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
    if 0 < (fee := offer.placet.fee if offer.placet else sum(fees, Decimal(0))) < 1:
        doubt(Text("A yearly fee of {fee} € is under 1 €. Is it a price per unit?", fee=fee))


def check_fixed_cost(icf: Decimal, result: Indicators[N]) -> None:
    if not LOWEST_ICF <= icf <= HIGHEST_ICF:
        doubt = Text(
            "An ICF of {value} €/year is far from the market. Check the fees and discounts.",
            value=icf,
        )
        result.say(Level.IMPLAUSIBLE, doubt)
