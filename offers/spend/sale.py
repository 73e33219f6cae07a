"""The seller's part of the spend: the indicators' prices, applied to one customer's consumption."""

from functools import partial
from typing import Generic

from offers.indicators import bands, regulated
from offers.indicators.context import Context
from offers.indicators.coverage import partition, ranges
from offers.indicators.fixed_costs import fixed_cost, over_the_year, power_cost
from offers.indicators.offer import Index, Offer, Placet, PriceUnit, Pricing
from offers.indicators.parameters import FORWARDS
from offers.indicators.placet import price_placet
from offers.indicators.plan import plan_of
from offers.indicators.results import Indicators, Level, N, NotComputable
from offers.indicators.sentence import index_name
from offers.indicators.unit_costs import Slice, UnitCosts
from offers.indicators.wording import range_label, slice_label
from offers.spend.charges import SOURCE, Bill
from portal.text import Text
from portal.units import Unit

_F23 = bands.F2 | bands.F3
_FORWARD_BANDS = {bands.F1: "F1", bands.F2: "F2", bands.F3: "F3", _F23: "F23"}
_PUN = (Index("12"),)
_ENERGY, _INDEX = Text("The seller's prices by consumption"), Text("The index, with losses")


class Sale(Generic[N]):
    def __init__(self, bill: Bill[N], offer: Offer, context: Context, notes: Indicators[N]) -> None:
        self.bill: Bill[N] = bill
        self.notes: Indicators[N] = notes
        self.offer, self.context = offer, context

    def amount(self, label: Text) -> N:
        self.bill.calc.source = f"{SOURCE}, {(section := '3.1' if self.offer.placet else '3.3')}"
        parts = self._placet(self.offer.placet) if self.offer.placet else self._free_market()
        return self.bill.amount("S_vendita", self.bill.calc.total(parts), label, section)

    def _placet(self, prices: Placet) -> list[N]:
        bill, found = self.bill, Indicators[N]()
        price_placet(bill.calc, self.offer, prices, self.context, found)
        assert found.icf is not None
        if len(found.costs) > 1:
            self.notes.say(Level.NOTE, Text("The prices by band are used, not the single rate."))
        parts = [found.icf, found.costs[-1].value * bill.kwh]
        if prices.alpha is not None:
            masks = [bands.F1, _F23] if self.offer.is_domestic else bands.each(bands.STANDARD)
            mean = regulated.band_mean(
                bill.calc, [self._index(_PUN, each) for each in masks], self.offer.is_domestic
            )
            parts.append(bill.amount("S_indice", mean * bill.kwh, _INDEX, "3.1.1"))
        return parts

    def _free_market(self) -> list[N]:
        bill, calc, offer = self.bill, self.bill.calc, self.offer
        plan = plan_of(offer, self.context, self.notes)
        if not (plan.on_tutela or offer.all_inclusive):
            regulated.check_entries(offer, self.notes)
        costs = UnitCosts(calc, offer, plan, self.context, self.notes)
        parts = [fixed_cost(calc, offer, plan, self.context, self.notes)]
        if any(each.get(PriceUnit.PER_KW) for each in (plan.prices, plan.discounts)):
            parts.append(power_cost(calc, plan, self.notes) * bill.kw)
        if not offer.all_inclusive:
            parts.append(costs.dispatching() * bill.kwh)
        if plan.on_tutela:
            note = Text(
                "PE is taken as the forward with losses. Its two small charges for Acquirente Unico are not public, and are left out."
            )
            self.notes.say(Level.NOTE, note)
        if len(ranges(costs.rows)) > 1:
            note = Text(
                "Tiers are applied by kWh. Portale Offerte is reported to apply them by whole months, and may differ."
            )
            self.notes.say(Level.NOTE, note)
        parts += self._consumption(costs, bill.consumer.kwh, _ENERGY)
        if offer.included and offer.all_inclusive:
            label = Text("The consumption that the fee pays for")
            parts += (-each for each in self._consumption(costs, int(offer.included), label))
        return parts

    def _consumption(self, costs: UnitCosts[N], kwh: int, label: Text) -> list[N]:
        coverage, calc = costs.plan.coverage, self.bill.calc
        if coverage.is_weighted:
            cuts = [row.bands for row in costs.rows]
            return self._in_bands(costs, kwh, label, partition(coverage.bands, cuts + self._cuts()))
        found = [self._in_bands(costs, kwh, label, [each]) for each in bands.each(coverage.bands)]
        if len({calc.published(calc.total(each)) for each in found}) > 1:
            raise NotComputable(
                Text("The rules have no weights for these bands, and the bands differ in price.")
            )
        return found[0]

    def _cuts(self) -> list[int]:
        """An index has a forward for each of the offer's bands. None is quoted for F1 with F2 or F3."""
        if self.offer.pricing is Pricing.FIXED and not self.offer.discounts:
            return []
        named = [bands.OF_PRICE.get(each.band, 0) for each in self.offer.indices]
        own = {"91": [bands.F1], "03": [bands.F1, bands.F2]}
        scheme = self.offer.band_scheme
        return own.get(scheme, own["03"]) + named if scheme in bands.WEIGHTED_SCHEMES else []

    def _in_bands(
        self, costs: UnitCosts[N], kwh: int, label: Text, band_parts: list[int]
    ) -> list[N]:
        bill, calc, offer = self.bill, self.bill.calc, self.offer
        spans = [each for each in ranges(costs.rows) if each.above < max(kwh, 1)]
        slices = [
            Slice(band, months, span)
            for span in spans
            for months in costs.month_parts
            for band in band_parts
        ]
        own, indexed = [], []
        for number, each in enumerate(slices, start=1):
            price, follows_index, percent_off = costs.price(each)
            named = partial(
                slice_label, each.band * (len(band_parts) > 1), *each[1:], self.context.day, offer
            )
            price = calc.figure(f"p_{number}", price, Unit.EURO_PER_KWH, named)
            used = over_the_year(self._used(each, kwh), each.months)
            if len(band_parts) > 1:
                used = used * regulated.band_weight(calc, each.band, offer.is_domestic)
            own.append(price * used)
            if follows_index:
                is_banded = offer.band_scheme in bands.WEIGHTED_SCHEMES
                index = self._index(
                    _PUN if costs.plan.on_tutela else offer.indices, each.band, is_banded
                )
                if percent_off:
                    index = index * (
                        1 - calc.given("β", percent_off, Unit.PERCENT, Text("Discount")) / 100
                    )
                indexed.append(index * used)
        parts = [bill.amount("S_energia", calc.total(own), label, "3.3.1")]
        return parts + [bill.amount("S_indice", calc.total(indexed), _INDEX, "3.3.1")] * bool(
            indexed
        )

    def _used(self, where: Slice, kwh: int) -> N:
        above, up_to = where.consumption
        if (used := int(min(kwh, up_to)) - above) == self.bill.consumer.kwh:
            return self.bill.kwh
        return self.bill.quantity("CONS_s", used, range_label(above, min(kwh, up_to), is_gas=False))

    def _index(self, indices: tuple[Index, ...], band: int, is_banded: bool = True) -> N:
        calc, name = self.bill.calc, _FORWARD_BANDS.get(band, "F0") if is_banded else "F0"
        if {index_name(each) for each in indices} != {"PUN"}:
            raise NotComputable(Text("Only PUN has a forward for the annual spend of electricity."))
        is_single = self.offer.band_scheme in ("", bands.SINGLE_RATE)
        own = [each for each in indices if is_single or bands.OF_PRICE.get(each.band, band) & band]
        if not own or (len(own) > 1 and any(each.coefficient is None for each in own)):
            raise NotComputable(
                Text("The offer's indices do not say how much each counts in each band.")
            )
        if name != "F0" and FORWARDS[name] not in calc.parameters:
            note = Text("A band that has no forward of its own takes that of the whole day.")
            self.notes.say(Level.NOTE, note)
            name = "F0"
        index = calc.parameter(FORWARDS[name]) * (calc.parameter("lambda") + 1)
        factors = [
            calc.given("k", each.coefficient, Unit.RATIO, Text("Coefficient on the index"))
            for each in own
            if each.coefficient is not None
        ]
        return index * calc.total(factors) if factors else index
