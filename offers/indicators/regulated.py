"""The charges that ARERA sets: dispatching, DispBT and the regulated components."""

from collections.abc import Collection

from offers.indicators import bands
from offers.indicators.arithmetic import Arithmetic
from offers.indicators.context import Context, Protection, Rules
from offers.indicators.offer import Offer
from offers.indicators.results import Indicators, Level, N, NotComputable
from portal.text import Text
from portal.units import Unit

PCV, PPE, CCR, FIXED_QVD, VARIABLE_QVD = "01", "02", "03", "09", "10"
YEARLY = {PCV, FIXED_QVD}
_GAS_UNIT_PARAMETERS = {CCR: "ccr", "04": "cpr", "05": "grad", "06": "qtint", "07": "qtpsv"}
OF_ELECTRICITY = {PCV, PPE}
OF_GAS = {*_GAS_UNIT_PARAMETERS, FIXED_QVD, VARIABLE_QVD}

CDISP, PD, CAPACITY, RST, RSTG, DISP_BT, CDISPD, OWN_VALUE = (
    "01",
    "02",
    "09",
    "11",
    "12",
    "13",
    "14",
    "99",
)
_CDISP_ITEMS = {
    "03": "msd",
    "04": "modeol",
    "05": "uniess",
    "06": "terna",
    "07": "capprod",
    "08": "interr",
}
_OTHER_ITEMS = {"10": "cpty_mrkt_mt", CDISPD: "cdispd"}
_KNOWN_ENTRIES = {CDISP, PD, CAPACITY, RST, RSTG, DISP_BT, OWN_VALUE, *_CDISP_ITEMS, *_OTHER_ITEMS}
_PROTECTION_CHARGES = {
    Protection.SALVAGUARDIA: (RST, "rst"),
    Protection.TUTELE_GRADUALI: (RSTG, "rstg"),
}

_DISPATCHING, _CAPACITY, _PD = (
    Text("Dispatching"),
    Text("Capacity market"),
    Text("Dispatching under tutela"),
)


def components_of(offer: Offer, on_tutela: bool, result: Indicators[N]) -> list[str]:
    """The regulated components that count: those listed, and those that tutela brings."""
    known = OF_GAS if offer.is_gas else OF_ELECTRICITY
    codes = set(offer.regulated)
    for code in sorted(codes - known):
        result.say(
            Level.WARNING,
            Text(
                "Regulated component {code} is retired or belongs to the other commodity, so it is not counted.",
                code=code,
            ),
        )
    if on_tutela:
        codes |= {CCR, FIXED_QVD, VARIABLE_QVD, PCV, PPE}
    return sorted(codes & known)


def parameter_of(component: str, offer: Offer, rules: Rules) -> str:
    customer = "d" if offer.is_domestic else "nd"
    if component == PCV:
        return "pcv_c" if offer.is_domestic or rules is Rules.V2_0 else "pcv_a"
    if component == FIXED_QVD:
        return f"qvd_f_{customer}"
    if component == VARIABLE_QVD:
        return f"qvd_v_{customer}"
    return "ppe" if component == PPE else _GAS_UNIT_PARAMETERS[component]


def disp_bt(calc: Arithmetic[N], offer: Offer, rules: Rules) -> list[N]:
    if offer.is_gas:
        return []
    if rules is Rules.V1_02:
        return [calc.parameter("dispbt_d" if offer.is_domestic else "dispbt_nd")]
    chosen = any(entry.code == DISP_BT for entry in offer.dispatching)
    return [calc.parameter("dispbt_d")] if chosen else []


def check_entries(offer: Offer, result: Indicators[N]) -> None:
    codes = {entry.code for entry in offer.dispatching}
    if unknown := codes - _KNOWN_ENTRIES:
        raise NotComputable(Text("Dispatching type {code} is not known.", code=min(unknown)))
    if not codes - {DISP_BT}:
        result.say(Level.WARNING, Text("The offer lists no dispatching charge, so IC has none."))
    if CDISPD in codes and codes & {CDISP, CAPACITY}:
        result.say(
            Level.WARNING,
            Text(
                "CdispD already holds dispatching and capacity, which the offer also lists apart. They are counted twice."
            ),
        )


def cdisp_items(calc: Arithmetic[N], codes: Collection[str]) -> list[N]:
    return [
        calc.parameter(name)
        for code, name in _CDISP_ITEMS.items()
        if CDISP in codes or code in codes
    ]


def dispatching(calc: Arithmetic[N], offer: Offer, context: Context, codes: Collection[str]) -> N:
    """The entries add up, and an item that two of them share counts once."""
    parts = cdisp_items(calc, codes)
    parts += [calc.parameter(name) for code, name in _OTHER_ITEMS.items() if code in codes]
    if CAPACITY in codes:
        months = calc.total([calc.parameter(f"cpty_mrkt_{month}") for month in (1, 2, 3)])
        parts.append(calc.figure("MC", months / 3, Unit.EURO_PER_KWH, _CAPACITY))
    if PD in codes:
        parts.append(_pd(calc, offer))
    if context.protection and not offer.is_domestic:
        code, name = _PROTECTION_CHARGES[context.protection]
        if CDISP in codes or code in codes:
            parts.append(calc.parameter(name))
    if OWN_VALUE in codes:
        for entry in dict.fromkeys(offer.dispatching):
            if entry.code == OWN_VALUE and entry.value is not None:
                label = Text.verbatim(entry.name) if entry.name else _DISPATCHING
                parts.append(calc.given("VALORE_disp", entry.value, Unit.EURO_PER_KWH, label))
    return calc.figure("Disp", calc.total(parts), Unit.EURO_PER_KWH, _DISPATCHING)


def _pd(calc: Arithmetic[N], offer: Offer) -> N:
    if offer.band_scheme in ("", bands.SINGLE_RATE, bands.PEAK_SCHEME):
        return calc.parameter("pd_f0")
    names = ("pd_f1", "pd_f23") if offer.is_domestic else ("pd_f1", "pd_f2", "pd_f3")
    mean = band_mean(calc, [calc.parameter(name) for name in names], offer.is_domestic)
    return calc.figure("PD", mean, Unit.EURO_PER_KWH, _PD)


def band_weight(calc: Arithmetic[N], mask: int, domestic: bool) -> N:
    def label() -> Text:
        return Text("Share of the year's consumption in {bands}", bands=bands.name(mask))

    return calc.given(bands.weight_symbol(mask), bands.weight(mask, domestic), Unit.RATIO, label)


def band_mean(calc: Arithmetic[N], prices: list[N], domestic: bool) -> N:
    """Of two prices, for F1 and F23, or of three."""
    masks = (bands.F1, bands.F2 | bands.F3) if len(prices) == 2 else (bands.F1, bands.F2, bands.F3)
    return calc.total(
        [
            price * band_weight(calc, mask, domestic)
            for price, mask in zip(prices, masks, strict=True)
        ]
    )
