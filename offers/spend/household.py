"""The charges that a household electricity offer prints since deliberation 386/2025."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext

from msgspec.structs import replace

from offers.indicators import bands, regulated, sentence
from offers.indicators.arithmetic import PRECISION, Plain, six_decimals
from offers.indicators.context import Context, Rules
from offers.indicators.coverage import ALL_YEAR, ANY_CONSUMPTION, in_force, partition, ranges
from offers.indicators.offer import Market, Offer, Placet, PriceUnit
from offers.indicators.plan import Plan, plan_of
from offers.indicators.results import Indicators
from offers.indicators.unit_costs import Slice, UnitCosts
from offers.indicators.wording import slice_words
from portal.text import Text, spell
from portal.units import Unit

_YEARLY, _BY_CONSUMPTION = Text("Yearly charge"), Text("Charge for consumption")
# Each value, and what it holds for.
Values = list[tuple[str, Text | None]]


@dataclass(frozen=True)
class Charge:
    label: Text
    values: Values


def prints_the_spend(offer: Offer, rules: Rules) -> bool:
    return offer.market is Market.ELECTRICITY and offer.is_domestic and rules is Rules.V2_0


def charges(offer: Offer, context: Context) -> list[Charge]:
    """Before discounts. Raises `NotComputable`."""
    with localcontext(PRECISION):
        return [each for each in _Charges(offer, context).all() if each.values]


def _spelt(value: Decimal, unit: Unit) -> str:
    return f"{unit.spell(six_decimals(value))} {unit.label}"


class _Charges:
    def __init__(self, offer: Offer, context: Context) -> None:
        self.offer, self.context = offer, context
        self.calc, self.notes = Plain(context.parameters), Indicators[Decimal]()

    def all(self) -> Iterator[Charge]:
        yield from self._placet(self.offer.placet) if self.offer.placet else self._free_market()
        self.calc.refuse_if_any_is_missing()

    def _price(self, value: Decimal, follows_index: bool, on_tutela: bool = False) -> str:
        if not follows_index:
            return _spelt(value, Unit.EURO_PER_KWH)
        indices = sentence.indices_of(self.offer, on_tutela, self.context.rules)
        words = sentence.index_words(indices, self.context, self.notes)
        return sentence.sentence(words, Decimal(1), Decimal(0), value, is_gas=False)

    def _placet(self, prices: Placet) -> Iterator[Charge]:
        yield Charge(_YEARLY, [(_spelt(prices.fee, Unit.EURO_PER_YEAR), None)])
        names = [Text.verbatim("F1"), Text.verbatim("F2+F3")]
        values: Values = [
            (self._price(each, False), name)
            for each, name in zip(prices.bands, names, strict=False)
        ]
        if prices.single is not None:
            values.append((self._price(prices.single, False), Text("single rate")))
        if prices.alpha is not None:
            values.append(
                (self._price(prices.alpha * (self.calc.parameter("lambda") + 1), True), None)
            )
        yield Charge(_BY_CONSUMPTION, values)
        codes = (regulated.CDISP, regulated.CAPACITY)
        yield self._dispatching(
            regulated.dispatching(self.calc, self.offer, self.context, codes),
            Text("Dispatching and capacity together"),
        )

    def _dispatching(self, value: Decimal, label: Text) -> Charge:
        return Charge(label, [(_spelt(value, Unit.EURO_PER_KWH), None)])

    def _free_market(self) -> Iterator[Charge]:
        offer, calc = self.offer, self.calc
        whole = plan_of(offer, self.context, self.notes)
        own = replace(offer, discounts=(), regulated=())
        plan = plan_of(own, self.context, self.notes)
        nothing: Values = [(_spelt(Decimal(0), Unit.EURO_PER_YEAR), None)]
        yield Charge(_YEARLY, self._fees(plan, PriceUnit.PER_YEAR, Unit.EURO_PER_YEAR) or nothing)
        yield Charge(
            _BY_CONSUMPTION,
            self._by_consumption(
                UnitCosts(calc, own, plan, self.context, self.notes), whole.on_tutela
            ),
        )
        if offer.all_inclusive:
            included = (
                [(f"{spell(int(offer.included))} kWh", None)] if offer.included.isdecimal() else []
            )
            yield Charge(Text("Yearly consumption in the fee"), [*included])
            return
        is_cdispd = [each.code for each in offer.dispatching] == [
            regulated.CDISPD
        ] and not whole.on_tutela
        value = UnitCosts(calc, offer, whole, self.context, self.notes).dispatching()
        yield self._dispatching(
            value, Text.verbatim("CdispD") if is_cdispd else Text("Dispatching")
        )
        yield Charge(Text("Charge for power"), self._fees(plan, PriceUnit.PER_KW, Unit.EURO_PER_KW))
        once = (row for rows in plan.prices[PriceUnit.ONCE] for row in rows)
        yield Charge(
            Text("One-off"),
            [(_spelt(row.price.value, Unit.EURO), Text.verbatim(row.owner.name)) for row in once],
        )
        for code in whole.regulated:
            value = calc.parameter(regulated.parameter_of(code, offer, self.context.rules))
            name, unit = (
                ("PCV", Unit.EURO_PER_YEAR) if code == regulated.PCV else ("PPE", Unit.EURO_PER_KWH)
            )
            yield Charge(Text.verbatim(name), [(_spelt(value, unit), None)])
        disp_bt = regulated.disp_bt(calc, offer, self.context.rules)
        yield Charge(
            Text.verbatim("DispBT"), [(_spelt(each, Unit.EURO_PER_YEAR), None) for each in disp_bt]
        )

    def _fees(self, plan: Plan, priced_in: PriceUnit, unit: Unit) -> Values:
        if not (components := plan.prices[priced_in]):
            return []
        found: Values = []
        for months in partition(ALL_YEAR, [row.months for rows in components for row in rows]):
            rows = (in_force(each, bands.WHOLE_DAY, months, ANY_CONSUMPTION) for each in components)
            total = sum((row.price.value for row in rows if row), Decimal(0))
            found.append((_spelt(total, unit), self._scope(Slice(0, months, ANY_CONSUMPTION))))
        return _once_if_equal(found)

    def _by_consumption(self, costs: UnitCosts[Decimal], on_tutela: bool) -> Values:
        found: Values = []
        band_parts = partition(costs.plan.coverage.bands, [row.bands for row in costs.rows])
        for span in ranges(costs.rows):
            for months in costs.month_parts:
                priced = (costs.price(Slice(band, months, span)) for band in band_parts)
                texts = [
                    self._price(value, indexed or on_tutela, on_tutela)
                    for value, indexed, _ in priced
                ]
                named = band_parts if len(set(texts)) > 1 else [0]
                found += (
                    (text, self._scope(Slice(band, months, span)))
                    for text, band in zip(texts, named, strict=False)
                )
        return _once_if_equal(found)

    def _scope(self, where: Slice) -> Text | None:
        return slice_words(*where, self.context.day, self.offer)


def _once_if_equal(values: Values) -> Values:
    return values if len({value for value, _ in values}) > 1 else [(values[0][0], None)]
