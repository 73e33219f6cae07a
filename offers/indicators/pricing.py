"""An offer's indicators: a pure function of the offer and its context."""

from collections.abc import Collection
from decimal import Decimal, localcontext

from offers.indicators import regulated, sentence
from offers.indicators.arithmetic import PRECISION, Arithmetic, Explained, Plain
from offers.indicators.context import Context, Rules
from offers.indicators.fixed_costs import fixed_cost, power_cost
from offers.indicators.offer import Market, Offer, Pricing
from offers.indicators.placet import price_placet
from offers.indicators.plan import plan_of
from offers.indicators.plausibility import check_fixed_cost, check_prices
from offers.indicators.results import NO_PRICES, Indicators, Level, N, NotComputable
from offers.indicators.unit_costs import UnitCosts
from portal.formulas.explanation import Origin
from portal.formulas.terms import Term
from portal.text import Text

# Chapters for electricity and for gas, each with a fixed and a variable price.
_CHAPTERS = {
    (Rules.V1_02, "placet"): (("4.1", "4.2"), ("8.1", "8.2")),
    (Rules.V1_02, "tutela"): (("5", "5"), ("9", "9")),
    (Rules.V1_02, "free"): (("6", "7"), ("10", "11")),
    (Rules.V2_0, "placet"): (("4.1", "4.2"), ("7.1", "7.2")),
    (Rules.V2_0, "tutela"): (("5", "5"), ("8", "8")),
    (Rules.V2_0, "free"): (("6.1", "6.2", "6.3"), ("9.1", "9.2", "9.3")),
}
_COLUMNS = {Pricing.FIXED: 0, Pricing.VARIABLE: 1, Pricing.MIXED: -1}
# The public file lacks them, and Portale Offerte is reported to take them as zero.
_TAKEN_AS_ZERO = {"qtint", "qtpsv"}
_FOR_INFORMATION = Text(
    "For information only: version 2.0 no longer defines indicators for domestic electricity. The weights of 1.02 are used."
)


def indicators(offer: Offer, context: Context) -> Indicators[Decimal]:
    """The figures, rounded to six decimals."""
    calc = Plain(context.parameters)
    result = _run(calc, offer, context)
    if result.icf is not None and result.ip is not None:
        result.icf, result.ip = calc.published(result.icf), calc.published(result.ip)
    for cost in result.costs:
        cost.value = calc.published(cost.value)
    return result


def explained(offer: Offer, context: Context) -> tuple[Indicators[Term], dict[str, Origin]]:
    """The same figures as terms, and a label for each input."""
    calc = Explained(context.parameters)
    return _run(calc, offer, context), calc.origins


def _run(calc: Arithmetic[N], offer: Offer, context: Context) -> Indicators[N]:
    result: Indicators[N] = Indicators()
    if offer.flaws:
        result.say(
            Level.WARNING,
            Text(
                "Missing or not as the specification asks: {fields}.", fields=", ".join(offer.flaws)
            ),
        )
    try:
        with localcontext(PRECISION):
            _price(calc, offer, context, result)
    except NotComputable as refusal:
        return Indicators(reason=refusal.reason, messages=result.messages, left_out=result.left_out)
    return result


def _price(calc: Arithmetic[N], offer: Offer, context: Context, result: Indicators[N]) -> None:
    if context.edition > 1 and not offer.has_prices and offer.market is not Market.DUAL_FUEL:
        raise NotComputable(NO_PRICES)
    _refuse_what_the_rules_leave_out(offer, context.rules)
    if context.rules is Rules.V2_0 and offer.is_domestic and not offer.is_gas:
        result.say(Level.NOTE, _FOR_INFORMATION)
    on_tutela = False
    band_prices: Collection[Decimal]
    if offer.placet:
        calc.source = _chapter(offer, context.rules, "placet")
        price_placet(calc, offer, offer.placet, context, result)
        band_prices = offer.placet.bands
    else:
        plan = plan_of(offer, context, result)
        on_tutela = plan.on_tutela
        calc.source = _chapter(offer, context.rules, "tutela" if on_tutela else "free")
        if not (offer.is_gas or on_tutela):
            regulated.check_entries(offer, result)
        result.icf = fixed_cost(calc, offer, plan, context, result)
        result.ip = power_cost(calc, plan, result)
        unit_costs = UnitCosts(calc, offer, plan, context, result)
        result.costs = unit_costs.costs()
        band_prices = unit_costs.band_prices.values()
        if context.rules is Rules.V1_02 and not (offer.is_gas or on_tutela):
            _keep_disp_bt_off_the_sheet(calc, offer, result)
    if context.edition > 1 and (assumed := calc.missing & _TAKEN_AS_ZERO):
        calc.missing -= assumed
        note = Text("Not published, and taken as zero: {names}.", names=", ".join(sorted(assumed)))
        result.say(Level.NOTE, note)
    calc.refuse_if_any_is_missing()

    ics = [calc.published(cost.value) for cost in result.costs]
    assert result.icf is not None
    check_prices(offer, ics, band_prices, result)
    check_fixed_cost(calc.published(result.icf), result)
    if any(cost.indexed for cost in result.costs):
        indices = sentence.indices_of(offer, on_tutela, context.rules)
        result.index = "+".join(sorted({sentence.index_name(index) for index in indices}))
        words = sentence.index_words(indices, context, result)
        for cost, ic in zip(result.costs, ics, strict=True):
            if cost.indexed:
                cost.sentence = sentence.sentence(
                    words, cost.indexed, cost.index_cut, ic, offer.is_gas
                )
    elif offer.indices:
        result.say(
            Level.WARNING,
            Text("The offer names an index, though its price is fixed. The index is not used."),
        )


def _keep_disp_bt_off_the_sheet(calc: Arithmetic[N], offer: Offer, result: Indicators[N]) -> None:
    """By the footnote to chapter 6."""
    if result.icf is None or any(each.code == regulated.DISP_BT for each in offer.dispatching):
        return
    (charge,) = regulated.disp_bt(calc, offer, Rules.V1_02)
    result.printed_icf = calc.published(result.icf - charge)
    note = Text(
        "The offer does not list DispBT, so the scheda sintetica prints an ICF of {printed} €/year. With DispBT, as Portale Offerte gave it, ICF is {icf}.",
        printed=result.printed_icf,
        icf=calc.published(result.icf),
    )
    result.say(Level.NOTE, note)


def _refuse_what_the_rules_leave_out(offer: Offer, rules: Rules) -> None:
    if offer.market is Market.DUAL_FUEL:
        raise NotComputable(
            Text("A dual-fuel record only links two offers, each of which has its own indicators.")
        )
    if offer.pricing is Pricing.FLAT:
        raise NotComputable(Text("The rules give no indicators for a flat offer."))
    if offer.all_inclusive:
        raise NotComputable(Text("The rules give no indicators for an all-inclusive offer."))
    if offer.pricing is Pricing.MIXED and rules is Rules.V1_02:
        raise NotComputable(Text("Version 1.02 of the rules does not define mixed offers."))


def _chapter(offer: Offer, rules: Rules, family: str) -> str:
    return f"Regole {rules}, {_CHAPTERS[rules, family][offer.is_gas][_COLUMNS[offer.pricing]]}"
