"""What several checks ask of an offer."""

from offers.indicators.offer import (
    DiscountKind,
    Market,
    Offer,
    Pricing,
)
from offers.sii import lists
from portal.text import Text

OTHER_COMMODITY = Text("It belongs to the other commodity.")


def is_electricity(offer: Offer) -> bool:
    return offer.market is Market.ELECTRICITY


def is_dual(offer: Offer) -> bool:
    return offer.market is Market.DUAL_FUEL


def is_flat(offer: Offer) -> bool:
    return offer.pricing is Pricing.FLAT


def bands_in_use(offer: Offer) -> set[str]:
    """Empty where prices do not go by band."""
    is_banded = is_electricity(offer) and not is_flat(offer)
    return set(lists.SCHEMES.get(offer.band_scheme, ())) if is_banded else set()


def on_tutela(offer: Offer) -> bool:
    return any(
        row.kind is DiscountKind.ON_TUTELA for each in offer.discounts for row in each.prices
    )
