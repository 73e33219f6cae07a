"""Where and when each row of a free-market offer applies: its bands, its months and its tier."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from math import inf
from typing import NamedTuple

from offers.indicators import bands
from offers.indicators.offer import Component, Discount, Offer, Period, Price, Pricing
from offers.indicators.results import NotComputable
from portal.text import Text

# The twelve months of supply as a bit mask; the lowest bit is the reference month.
ALL_YEAR = 0xFFF
NO_LIMIT_FROM = 999_999
MIXED_OVERLAP = Text(
    "Fixed and variable prices overlap, and the offer does not say how much each covers."
)


class Range(NamedTuple):
    """Yearly consumption above one limit, up to the other."""

    above: int
    up_to: float  # Whole, or infinite.


ANY_CONSUMPTION = Range(0, inf)


class Row(NamedTuple):
    owner: Component | Discount
    price: Price
    bands: int
    months: int
    tier: Range
    # With no tier and no period, it prices only what its component's other rows leave.
    is_default: bool

    def covers(self, band: int, months: int, consumption: Range) -> bool:
        """The arguments lie wholly inside or outside each row, because they were cut so."""
        return (
            bool(self.bands & band and self.months & months)
            and self.tier.above <= consumption.above < self.tier.up_to
        )


class Coverage:
    def __init__(self, offer: Offer, day: date, owners: Iterable[Component | Discount]) -> None:
        self._day = day
        self._upper_limits = {price.upper for owner in owners for price in owner.prices}
        scheme = "" if offer.is_gas else offer.band_scheme
        self.is_weighted = scheme not in bands.UNWEIGHTED_SCHEMES
        # The bands that the offer's day is divided into.
        self.bands = (
            bands.STANDARD
            if scheme in bands.WEIGHTED_SCHEMES
            else bands.UNWEIGHTED_SCHEMES.get(scheme, bands.WHOLE_DAY)
        )
        if self.bands == bands.WHOLE_DAY and scheme not in ("", bands.SINGLE_RATE):
            raise NotComputable(Text("Band scheme {code} is not known.", code=scheme))

    def of_price(self, component: Component, price: Price, *, by_band: bool) -> Row:
        tier = self._tier(component, price, price.upper)
        covered = self.bands
        if by_band and price.band:
            covered = self._bands(component, [price.band], bands.OF_PRICE)
        months = self._months(component, price.period)
        return Row(
            component,
            price,
            covered,
            months,
            tier,
            price.period is None and tier == ANY_CONSUMPTION,
        )

    def of_discount(self, discount: Discount, price: Price) -> Row:
        upper = None if price.upper and price.upper >= NO_LIMIT_FROM else price.upper
        named = [target for target in discount.targets if target in bands.OF_DISCOUNT]
        covered = self._bands(discount, named, bands.OF_DISCOUNT) if named else self.bands
        return Row(
            discount,
            price,
            covered,
            self._months(discount, discount.period),
            self._tier(discount, price, upper),
            False,
        )

    def _bands(
        self, owner: Component | Discount, codes: list[str], meanings: dict[str, int]
    ) -> int:
        if self.bands == bands.WHOLE_DAY:
            return self.bands
        mask = 0
        for code in codes:
            if code not in meanings or meanings[code] & ~self.bands:
                raise NotComputable(
                    Text(
                        "“{name}” names band {code}, which the offer's bands do not have.",
                        name=owner.name,
                        code=code,
                    )
                )
            mask |= meanings[code]
        return mask

    def _tier(self, owner: Component | Discount, price: Price, upper: int | None) -> Range:
        if not (price.lower or upper):
            return ANY_CONSUMPTION
        lower = price.lower or 0
        # 0-3000 may be followed by 3001-5000 or by 3000-5000.
        above = (
            lower if lower == 0 or (lower in self._upper_limits and lower != upper) else lower - 1
        )
        if upper and above >= upper:
            raise NotComputable(Text("A tier of “{name}” ends before it starts.", name=owner.name))
        return Range(above, upper or inf)

    def _months(self, owner: Component | Discount, period: Period | None) -> int:
        if period is None:
            return ALL_YEAR
        if period.is_given_twice:
            raise NotComputable(
                Text("“{name}” gives its period in two ways at once.", name=owner.name)
            )
        if period.calendar_months:
            return sum(1 << (month - self._day.month) % 12 for month in set(period.calendar_months))
        return (1 << min(max(period.months_from(self._day), 0), 12)) - 1


def partition(whole: int, masks: Iterable[int]) -> list[int]:
    """The fewest parts of `whole` of which each lies wholly inside or outside every mask."""
    parts, cuts = [whole], set(masks) - {whole}
    if not cuts:
        return parts
    for mask in cuts:
        parts = [piece for part in parts for piece in (part & mask, part & ~mask) if piece]
    return sorted(parts, key=lambda part: part & -part)


def ranges(rows: Sequence[Row]) -> list[Range]:
    """Consumption, cut at every limit of these rows."""
    limits = {limit for row in rows if row.tier is not ANY_CONSUMPTION for limit in row.tier}
    if not limits:
        return [ANY_CONSUMPTION]
    return [Range(int(above), up_to) for above, up_to in pairwise(sorted(limits | {0, inf}))]


def in_force(rows: Sequence[Row], band: int, months: int, consumption: Range) -> Row | None:
    """The one row of a component that prices this band, these months and this range."""
    if len(rows) == 1:
        return rows[0] if rows[0].covers(band, months, consumption) else None
    found = [row for row in rows if row.covers(band, months, consumption)]
    if len(found) == 1:
        return found[0]
    specific = [row for row in found if not row.is_default]
    if len(specific) > 1 or len(found) - len(specific) > 1:
        if {Pricing.FIXED, Pricing.VARIABLE} <= {row.price.pricing for row in found}:
            raise NotComputable(MIXED_OVERLAP)
        raise NotComputable(
            Text(
                "“{name}” has two prices for the same band, month and tier.",
                name=rows[0].owner.name,
            )
        )
    return specific[0] if specific else None
