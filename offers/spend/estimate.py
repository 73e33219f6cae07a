"""An offer's annual spend: a pure function of the offer, its context and the customer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any, Generic

from msgspec.structs import replace

from offers.indicators.arithmetic import PRECISION, Arithmetic, Explained, Plain
from offers.indicators.context import Context
from offers.indicators.fixed_costs import less
from offers.indicators.offer import Market, Offer, PriceUnit, Pricing
from offers.indicators.parameters import FORWARDS
from offers.indicators.results import NO_PRICES, Indicators, Message, N, NotComputable, Status
from offers.spend.charges import Bill
from offers.spend.customers import TYPICAL, Consumer
from offers.spend.sale import Sale
from portal.exact import round_half_away
from portal.formulas.explanation import Origin
from portal.formulas.terms import Term
from portal.text import Text

NO_FORWARD = Text("The price follows PUN, and no forward has been entered (forward_pun_f0).")
_SALE = Text("Sale of energy")
_TRUSTED = Decimal("1e-35")


@dataclass(frozen=True)
class Spend(Generic[N]):
    consumer: Consumer
    before_tax: N
    total: N


@dataclass
class Estimate:
    """For each customer, to the cent."""

    spends: list[Spend[Decimal]] = field(default_factory=list)
    reason: Text | None = None
    messages: list[Message] = field(default_factory=list)
    # The names of those that it needs.
    forwards: set[str] = field(default_factory=set)

    def to_json(self) -> dict[str, Any]:
        document: dict[str, Any] = {"status": Status.NOT_COMPUTABLE if self.reason else Status.OK}
        if self.reason:
            document["reason"] = str(self.reason)
        document["spend"] = [
            {
                "kwh": each.consumer.kwh,
                "kw": int(kw) if (kw := each.consumer.kw) == int(kw) else float(kw),
                "resident": each.consumer.resident,
                "before_tax": f"{each.before_tax:f}",
                "total": f"{each.total:f}",
            }
            for each in self.spends
        ]
        if self.messages:
            document["messages"] = [
                {"level": level, "text": str(text)} for level, text in self.messages
            ]
        return document


def estimate(offer: Offer, context: Context, consumers: tuple[Consumer, ...] = TYPICAL) -> Estimate:
    notes, calc = Indicators[Decimal](), _Watched(context.parameters)
    try:
        found = [_spend(calc, offer, context, each, notes) for each in consumers]
    except NotComputable as refusal:
        return Estimate(reason=refusal.reason, forwards=calc.forwards)
    rounded = [Spend(each.consumer, _cents(each.before_tax), _cents(each.total)) for each in found]
    return Estimate(rounded, messages=notes.messages, forwards=calc.forwards)


class _Watched(Plain):
    def __init__(self, parameters: Mapping[str, Decimal]) -> None:
        super().__init__(parameters)
        self.forwards: set[str] = set()

    def parameter(self, name: str) -> Decimal:
        if name.startswith("forward_"):
            self.forwards.add(name)
        return super().parameter(name)


def explained(
    offer: Offer, context: Context, consumer: Consumer
) -> tuple[Spend[Term], dict[str, Origin]]:
    """Of an offer that has an estimate."""
    calc = Explained(context.parameters)
    return _spend(calc, offer, context, consumer, Indicators[Term]()), calc.origins


def _cents(value: Decimal) -> Decimal:
    """Dropping the digits that a division cut first lets an exact half round as one."""
    return round_half_away(PRECISION.quantize(value, _TRUSTED), 2)


def _spend(
    calc: Arithmetic[N], offer: Offer, context: Context, consumer: Consumer, notes: Indicators[N]
) -> Spend[N]:
    offer = _as_charged(offer)
    with localcontext(PRECISION):
        bill: Bill[N] = Bill(calc, consumer, offer.is_domestic)
        sale = Sale(bill, offer, context, notes).amount(_SALE)
        parts = [sale] if offer.all_inclusive else [sale, bill.network(), bill.system()]
        before_tax = bill.amount("S_netta", calc.total(parts), Text("Spend before tax"), "3")
        excise = bill.excise()
        taxed = [before_tax, excise, bill.vat(before_tax + excise)]
        total = less(calc, taxed, _after_vat(bill, offer, context, sale))
        total = bill.amount("S", total, Text("Spend with tax"), "3.3")
    if calc.missing == {FORWARDS["F0"]}:
        raise NotComputable(NO_FORWARD)
    calc.refuse_if_any_is_missing()
    return Spend(consumer, before_tax, total)


def _as_charged(offer: Offer) -> Offer:
    if offer.market is not Market.ELECTRICITY:
        raise NotComputable(Text("The annual spend is computed only for electricity."))
    if not offer.has_prices:
        raise NotComputable(NO_PRICES)
    if offer.pricing is Pricing.FLAT:
        raise NotComputable(Text("The rules no longer give a spend for a flat offer."))
    if not offer.all_inclusive:
        return offer
    has_allowance = offer.inclusive_kind == "02"
    if offer.inclusive_kind != "01" and not (
        has_allowance and re.fullmatch("[0-9]{1,9}", offer.included)
    ):
        raise NotComputable(
            Text("It is not known how much consumption this all-inclusive fee pays for.")
        )
    # Its two prices hold all else, and only a sum in euro comes off them.
    sums = tuple(
        each
        for each in offer.discounts
        if all(row.unit in (PriceUnit.ONCE, PriceUnit.PER_YEAR) for row in each.prices)
    )
    included = offer.included * has_allowance
    return replace(offer, regulated=(), dispatching=(), discounts=sums, included=included)


def _after_vat(bill: Bill[N], offer: Offer, context: Context, sale: N) -> list[N]:
    """What the sale would lose if these discounts counted in it, whatever their unit."""
    if not any(
        each.after_vat and not (each.conditional or each.after_first_year)
        for each in offer.discounts
    ):
        return []
    counted = replace(
        offer, discounts=tuple(replace(each, after_vat=False) for each in offer.discounts)
    )
    label = Text("Sale of energy, less the discounts after VAT")
    reduced = Sale(bill, counted, context, Indicators[N]()).amount(label)
    return [bill.amount("Sconto_IVA", sale - reduced, Text("Discounts after VAT"), "3.3.7")]
