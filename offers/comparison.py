"""An offer among the comparable ones of the public list. No seller's own upload is ever in it."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from statistics import median_low

from django.db.models import Max, Min, QuerySet

from offers.indicators.context import Context
from offers.models import OfferVersion, Result, decode_offer
from offers.spend.customers import Consumer
from offers.spend.estimate import estimate
from portal.charts import Axis

# This share at each end is left off the chart, or a few extremes would squeeze all the others.
_TAIL = 0.02


@dataclass(frozen=True)
class Comparison:
    icf: Decimal
    ic: Decimal
    others: list[tuple[Decimal, Decimal]]
    # The first and last reference months of the others.
    months: tuple[date, date]
    under_other_rules: int
    invented: bool
    across: Axis
    up: Axis

    @property
    def lower_icf(self) -> int:
        return sum(icf < self.icf for icf, _ in self.others)

    @property
    def lower_ic(self) -> int:
        return sum(ic < self.ic for _, ic in self.others)

    @property
    def lower_both(self) -> int:
        return sum(icf < self.icf and ic < self.ic for icf, ic in self.others)

    @property
    def off_chart(self) -> int:
        return sum(not (self.across.holds(icf) and self.up.holds(ic)) for icf, ic in self.others)

    @property
    def dots(self) -> list[tuple[str, str]]:
        shown = (
            (icf, ic) for icf, ic in self.others if self.across.holds(icf) and self.up.holds(ic)
        )
        return sorted({(self.across.across(icf), self.up.down(ic)) for icf, ic in shown})

    @property
    def own_dot(self) -> tuple[str, str]:
        return self.across.across(self.icf), self.up.down(self.ic)


def compare(result: Result) -> Comparison | None:
    """Comparable means the same commodity, customer, kind of price and index."""
    if result.icf is None or result.ic is None or not result.plausible:
        return None
    peers = _peers(result.version).filter(index=result.index, icf__isnull=False, ic__isnull=False)
    others = [
        (icf, ic)
        for icf, ic in peers.values_list("icf", "ic")
        if icf is not None and ic is not None
    ]
    if not others:
        return None
    icfs, ics = zip(*others, strict=True)
    months = peers.aggregate(first=Min("basis__month"), last=Max("basis__month"))
    return Comparison(
        result.icf,
        result.ic,
        others,
        (months["first"], months["last"]),
        peers.exclude(basis__rules=result.basis.rules).count(),
        peers.filter(basis__invented=True).exists(),
        _axis(icfs, result.icf),
        _axis(ics, result.ic),
    )


@dataclass(frozen=True)
class Ranking:
    """By the spend with tax of one customer."""

    own: Decimal
    others: list[Decimal]
    # Those that the customer cannot sign, or that have no spend.
    left_out: int

    @property
    def cheaper(self) -> int:
        return bisect_left(self.others, self.own)

    @property
    def median(self) -> Decimal:
        return median_low(self.others)

    @cached_property
    def up(self) -> Axis:
        return _axis(tuple(self.others), self.own)

    @property
    def off_chart(self) -> int:
        return sum(not self.up.holds(each) for each in self.others)

    def _dot(self, place: int, spend: Decimal) -> tuple[str, str]:
        return f"{(place + 0.5) / (len(self.others) + 1) * 100:.1f}%", self.up.down(spend)

    @property
    def dots(self) -> list[tuple[str, str]]:
        placed = ((at + (spend >= self.own), spend) for at, spend in enumerate(self.others))
        return sorted({self._dot(at, spend) for at, spend in placed if self.up.holds(spend)})

    @property
    def own_dot(self) -> tuple[str, str]:
        return self._dot(self.cheaper, self.own)


def rank(
    version: OfferVersion, context: Context, consumer: Consumer, own: Decimal
) -> Ranking | None:
    """All are worked out on this offer's parameters and forward, so that only their prices differ."""
    offers = [*map(decode_offer, _peers(version).values_list("version__document", flat=True))]
    found = (estimate(each, context, (consumer,)) for each in offers if consumer.may_sign(each))
    others = sorted(spend.total for each in found for spend in each.spends)
    return Ranking(own, others, len(offers) - len(others)) if others else None


def _peers(version: OfferVersion) -> QuerySet[Result]:
    return Result.objects.filter(
        is_current=True,
        plausible=True,
        version__company=None,
        version__market=version.market,
        version__customer=version.customer,
        version__pricing=version.pricing,
    ).exclude(version__vat_number=version.vat_number, version__code=version.code)


def _axis(values: tuple[Decimal, ...], own: Decimal) -> Axis:
    ordered = sorted(values)
    tail = int(len(ordered) * _TAIL)
    return Axis.covering([ordered[tail], ordered[-1 - tail], own])
