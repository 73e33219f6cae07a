"""Rows with one name are one component or one discount: its bands, tiers or periods."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from offers.indicators.offer import Component, Discount, Offer, PriceUnit
from offers.sii import lists

_AREAS = {PriceUnit.PER_YEAR: lists.FIXED_FEE, PriceUnit.ONCE: lists.ONE_OFF}


def components(rows: Iterable[Component], offer: Offer) -> tuple[Component, ...]:
    """What is said of a component on any of its rows holds for all."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.name].append(row)
    return tuple(_component(group, offer) for group in groups.values())


def _component(rows: list[Component], offer: Offer) -> Component:
    def said(name: str, usual: str) -> str:
        return next(filter(None, (getattr(each, name) for each in rows)), usual)

    name, prices = rows[0].name, tuple(price for each in rows for price in each.prices)
    by_consumption = lists.UNIT_FEE if offer.all_inclusive else lists.ENERGY
    kind = said("kind", lists.STANDARD)
    area = said("area", _AREAS.get(prices[0].unit, by_consumption))
    is_optional_green = (kind, area) == (lists.OPTIONAL, lists.GREEN)
    return Component(name, prices, is_optional_green, said("description", name), kind, area)


def discounts(rows: Iterable[Discount]) -> tuple[Discount, ...]:
    """Its rows must agree on its terms. Otherwise they are two discounts, which need two names."""
    groups = defaultdict(list)
    for row in rows:
        validity = row.validity or lists.WITHIN_A_YEAR * (row.period is None)
        groups[replace(row, prices=(), description="", validity=validity)].append(row)
    return tuple(
        replace(
            terms,
            prices=tuple(price for each in group for price in each.prices),
            description=next(filter(None, (each.description for each in group)), terms.name),
        )
        for terms, group in groups.items()
    )
