"""PLACET offers, whose structure ARERA fixes (chapters 4 and 8 of version 1.02)."""

from decimal import Decimal

from offers.indicators import regulated
from offers.indicators.arithmetic import Arithmetic
from offers.indicators.context import Context, Rules
from offers.indicators.offer import Offer, Placet
from offers.indicators.results import Cost, Indicators, Level, N, Scope
from portal.text import Text
from portal.units import Unit

IC_LABEL, ICF_LABEL, IP_LABEL = (
    Text("Cost by consumption"),
    Text("Fixed cost a year"),
    Text("Cost by committed power"),
)
_FEE, _PRICE, _SPREAD = Text("Fixed fee"), Text("Energy price"), Text("Spread over the index")


def price_placet(
    calc: Arithmetic[N], offer: Offer, prices: Placet, context: Context, result: Indicators[N]
) -> None:
    unit = Unit.EURO_PER_SMC if offer.is_gas else Unit.EURO_PER_KWH
    fee = calc.given("P_FIX", prices.fee, Unit.EURO_PER_YEAR, _FEE)
    charges = regulated.disp_bt(calc, offer, context.rules)
    charges.insert(0, fee)
    result.icf = calc.figure(
        "ICF",
        calc.total(charges),
        Unit.EURO_PER_YEAR,
        ICF_LABEL,
    )
    result.ip = calc.figure("IP", calc.total([]), Unit.EURO_PER_KW, IP_LABEL)

    def add_cost(energy: N, profile: str = "", indexed: int = 0) -> None:
        if not offer.is_gas:
            energy = energy + regulated.dispatching(
                calc, offer, context, (regulated.CDISP, regulated.CAPACITY)
            )
        result.costs.append(
            Cost(Scope(profile), calc.figure("IC", energy, unit, IC_LABEL), Decimal(indexed))
        )

    if prices.alpha is not None:
        alpha = calc.given("α", prices.alpha, unit, _SPREAD)
        add_cost(alpha if offer.is_gas else alpha * (calc.parameter("lambda") + 1), indexed=1)
    if prices.single is not None:
        add_cost(calc.given("P_VOL", prices.single, unit, _PRICE), "" if offer.is_gas else "single")
        if context.rules is Rules.V1_02 and offer.is_domestic and not offer.is_gas:
            _note_the_printed_formula(calc, prices.single, result)
    if prices.bands:
        names = ("F1", "F23") if len(prices.bands) == 2 else ("F1", "F2", "F3")
        by_band = [
            calc.given(f"P_VOL,{name}", price, unit, _PRICE)
            for name, price in zip(names, prices.bands, strict=True)
        ]
        add_cost(regulated.band_mean(calc, by_band, offer.is_domestic), "bands")


def _note_the_printed_formula(calc: Arithmetic[N], price: Decimal, result: Indicators[N]) -> None:
    printed = calc.given("P_VOL", price, Unit.EURO_PER_KWH, _PRICE) + calc.total(
        regulated.cdisp_items(calc, (regulated.CDISP,))
    )
    note = Text(
        "The single-rate IC includes the capacity charge, as the five sister formulas do. As printed in 4.1, without it, it would be {value} €/kWh.",
        value=calc.published(printed),
    )
    result.say(Level.NOTE, note)
