"""IC of a free-market offer.

The source's many formulas are one: price every band, month and tier, then average. Bands and
months that no row tells apart are priced together, so a simple offer has a single slice.
"""

from decimal import Decimal
from functools import partial
from math import inf
from typing import Generic, NamedTuple

from offers.indicators import bands, regulated
from offers.indicators.arithmetic import Arithmetic
from offers.indicators.context import Context
from offers.indicators.coverage import (
    ALL_YEAR,
    ANY_CONSUMPTION,
    MIXED_OVERLAP,
    Range,
    Row,
    in_force,
    partition,
    ranges,
)
from offers.indicators.fixed_costs import given, less, note_gap, over_the_year
from offers.indicators.offer import Offer, Pricing
from offers.indicators.placet import IC_LABEL
from offers.indicators.plan import Plan, energy_unit
from offers.indicators.results import Cost, Indicators, Level, N, NotComputable, Scope
from offers.indicators.wording import range_label, slice_label
from portal.text import Text
from portal.units import Unit

_ZERO, _ONE = Decimal(0), Decimal(1)


class Slice(NamedTuple):
    band: int
    months: int
    consumption: Range

    def of(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if row.covers(*self)] if rows else rows


class UnitCosts(Generic[N]):
    def __init__(
        self, calc: Arithmetic[N], offer: Offer, plan: Plan, context: Context, result: Indicators[N]
    ) -> None:
        self.calc: Arithmetic[N] = calc
        self.result: Indicators[N] = result
        self.offer, self.plan, self.context = offer, plan, context
        self.unit = Unit.EURO_PER_SMC if offer.is_gas else Unit.EURO_PER_KWH
        self.components = plan.prices[energy_unit(offer)]
        self.discounts = plan.discounts[energy_unit(offer)]
        self.regulated = [code for code in plan.regulated if code not in regulated.YEARLY]
        self.prices = [row for rows in self.components for row in rows]
        aimed = [row for code in self.regulated for row in plan.aimed[code]]
        self.rows = self.prices + self.discounts + plan.general + plan.off_index + aimed
        self.month_parts = partition(ALL_YEAR, [row.months for row in self.rows])
        # The dearest that the seller's own prices get in each band, for the plausibility checks.
        self.band_prices: dict[int, Decimal] = {}
        self.spans = ranges(self.rows)

    def costs(self) -> list[Cost[N]]:
        coverage = self.plan.coverage
        if coverage.is_weighted:
            parts = partition(coverage.bands, [row.bands for row in self.rows])
            self._warn_of_a_hidden_default(parts)
            return [self._cost(scope, parts, spans) for scope, spans in self._scopes()]
        by_band = {
            band: [
                self._cost(scope._replace(band=bands.name(band)), [band], spans)
                for scope, spans in self._scopes()
            ]
            for band in bands.each(coverage.bands)
        }
        first, *others = (
            [(self.calc.published(cost.value), cost.indexed, cost.index_cut) for cost in costs]
            for costs in by_band.values()
        )
        if all(other == first for other in others):
            return [
                self._cost(scope, [next(iter(by_band))], spans) for scope, spans in self._scopes()
            ]
        self.result.reason = Text(
            "The rules have no weights for these bands, and the bands differ in price. Each band's figure is given instead."
        )
        return [cost for costs in by_band.values() for cost in costs]

    def _warn_of_a_hidden_default(self, band_parts: list[int]) -> None:
        """Closed tiers give the IC alone, though consumption above them has a price too."""
        top = max(
            (row.tier.up_to for row in self.prices if row.tier != ANY_CONSUMPTION), default=inf
        )
        if top == inf or not any(
            any(row.is_default for row in rows) and any(row.tier != ANY_CONSUMPTION for row in rows)
            for rows in self.components
        ):
            return
        beyond = next(span for span in self.spans if span.above == top)
        warning = Text(
            "IC weighs only the closed tiers. Consumption {range} costs {value} {unit}.",
            range=range_label(beyond.above, None, self.offer.is_gas),
            value=self.calc.published(self._cost(Scope(), band_parts, [beyond]).value),
            unit=self.unit.label,
        )
        self.result.say(Level.WARNING, warning)

    def _scopes(self) -> list[tuple[Scope, list[Range]]]:
        """One IC over all the tiers if the prices' tiers are all closed; else one for each range."""
        spans = self.spans
        if len(spans) == 1:
            return [(Scope(), spans)]
        tiers = [row.tier for row in self.prices if row.tier != ANY_CONSUMPTION]
        if tiers and all(tier.up_to < inf for tier in tiers):
            return [
                (
                    Scope(),
                    [
                        span
                        for span in spans
                        if any(tier.above <= span.above < tier.up_to for tier in tiers)
                    ],
                )
            ]
        return [
            (Scope(above=span.above, up_to=None if span.up_to == inf else int(span.up_to)), [span])
            for span in spans
        ]

    def _cost(self, scope: Scope, band_parts: list[int], spans: list[Range]) -> Cost[N]:
        calc, domestic = self.calc, self.offer.is_domestic
        width = int(sum(span.up_to - span.above for span in spans)) if len(spans) > 1 else 0
        slices = [
            Slice(band, months, span)
            for span in spans
            for months in self.month_parts
            for band in band_parts
        ]
        parts = []
        indexed = index_cut = _ZERO
        for number, each in enumerate(slices, start=1):
            price, follows_index, percent_off = self.price(each)
            if len(slices) > 1:
                label = partial(
                    slice_label,
                    each.band if len(band_parts) > 1 else 0,
                    each.months,
                    each.consumption,
                    self.context.day,
                    self.offer,
                )
                price = calc.figure(f"p_{number}", price, self.unit, label)
            share = over_the_year(_ONE, each.months)
            price = over_the_year(price, each.months)
            if len(band_parts) > 1:
                price = price * regulated.band_weight(calc, each.band, domestic)
                share *= bands.weight(each.band, domestic)
            if width:
                span_width = int(each.consumption.up_to) - each.consumption.above
                price = price * span_width / width
                share = share * span_width / width
            parts.append(price)
            if follows_index:
                indexed += share
                index_cut += share * percent_off / 100
        if not self.offer.is_gas:
            parts.append(self.dispatching())
        return Cost(
            scope, calc.figure("IC", calc.total(parts), self.unit, IC_LABEL), indexed, index_cut
        )

    def dispatching(self) -> N:
        listed = [entry.code for entry in self.offer.dispatching]
        codes = [regulated.PD] if self.plan.on_tutela else listed
        return regulated.dispatching(self.calc, self.offer, self.context, codes)

    def price(self, where: Slice) -> tuple[N, bool, Decimal]:
        """The slice's unit price, whether it follows the index, and the percent off the index."""
        calc, plan = self.calc, self.plan
        rows = []
        for component in self.components:
            if row := in_force(component, *where):
                rows.append(row)
            else:
                note_gap(component[0].owner.name, self.result)
        own = sum([row.price.value for row in rows], _ZERO)
        self.band_prices[where.band] = max(own, self.band_prices.get(where.band, own))

        general = where.of(plan.general)
        charges = (
            [
                self._cut(
                    calc.total([given(calc, "CI_vol", row, self.unit) for row in rows]), general
                )
            ]
            if rows
            else []
        )
        for code in self.regulated:
            charge = calc.parameter(regulated.parameter_of(code, self.offer, self.context.rules))
            charges.append(
                self._cut(
                    charge, where.of(plan.aimed[code]) + (general if self.offer.is_gas else [])
                )
            )
        price = less(
            calc, charges, [given(calc, "γ", row, self.unit) for row in where.of(self.discounts)]
        )
        percent_off = sum([row.price.value for row in general + where.of(plan.off_index)], _ZERO)
        return price, self._follows_index(rows), percent_off

    def _cut(self, amount: N, percentages: list[Row]) -> N:
        if not percentages:
            return amount
        return amount * (
            1
            - self.calc.total([given(self.calc, "β", row, Unit.PERCENT) for row in percentages])
            / 100
        )

    def _follows_index(self, rows: list[Row]) -> bool:
        if self.offer.pricing is not Pricing.MIXED:
            return self.offer.pricing is Pricing.VARIABLE or self.plan.on_tutela
        kinds = {row.price.pricing for row in rows}
        if {Pricing.FIXED, Pricing.VARIABLE} <= kinds:
            raise NotComputable(MIXED_OVERLAP)
        if None in kinds:
            raise NotComputable(
                Text("A price of this mixed offer does not say whether it is fixed or variable.")
            )
        return Pricing.VARIABLE in kinds
