"""Time bands. A set of bands is a bit mask, so that F23 is simply F2 | F3."""

from decimal import Decimal
from functools import cache

F1, F2, F3, F4, F5, F6, PEAK, OFF_PEAK = (1 << bit for bit in range(8))
STANDARD = F1 | F2 | F3
WHOLE_DAY = 0xFF

SINGLE_RATE, PEAK_SCHEME = "01", "07"
_NAMES = {
    F1: "F1",
    F2: "F2",
    F3: "F3",
    F4: "F4",
    F5: "F5",
    F6: "F6",
    PEAK: "Peak",
    OFF_PEAK: "Off-peak",
}
_PAIRS = {"91": F2 | F3, "92": F1 | F3, "93": F1 | F2}
OF_PRICE = {f"0{number}": band for number, band in enumerate(_NAMES, start=1)} | _PAIRS
OF_DISCOUNT = {f"1{number}": band for number, band in enumerate(_NAMES, start=1)} | _PAIRS

WEIGHTED_SCHEMES = {"03", "91", "92", "93"}
# The seller draws these bands itself, so the rules have no weights for them.
UNWEIGHTED_SCHEMES = {
    "02": F1 | F2,
    "04": STANDARD | F4,
    "05": STANDARD | F4 | F5,
    "06": STANDARD | F4 | F5 | F6,
    PEAK_SCHEME: PEAK | OFF_PEAK,
}

_WEIGHTS = {True: {F1: 33, F2: 31, F3: 36}, False: {F1: 44, F2: 24, F3: 32}}


@cache
def weight(bands: int, domestic: bool) -> Decimal:
    """These bands' share of the year's consumption (tables 1 and 2)."""
    return Decimal(sum(share for band, share in _WEIGHTS[domestic].items() if band & bands)) / 100


def each(bands: int) -> list[int]:
    return [band for band in _NAMES if band & bands]


def name(bands: int) -> str:
    return "+".join(_NAMES[band] for band in each(bands))


@cache
def weight_symbol(bands: int) -> str:
    return "w_F" + name(bands).replace("F", "").replace("+", "")
