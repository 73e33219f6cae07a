"""The sentence for an indexed price on the scheda sintetica, which is always in Italian."""

from decimal import Decimal

from offers.indicators import bands
from offers.indicators.arithmetic import six_decimals
from offers.indicators.context import Context, Rules
from offers.indicators.offer import Index, Offer
from offers.indicators.results import Indicators, Level, N
from portal.text import Text

_CODES = {
    "PUN": ("01", "08", "12"),
    "TTF": ("02", "09", "13"),
    "PSV": ("03", "10", "14"),
    "Psbil": ("04", "11", "15"),
    "PE": ("05",),
    "Cmem": ("06",),
    "Pfor": ("07",),
}
INDEX_NAMES = {code: name for name, codes in _CODES.items() for code in codes}
_UNNAMED = "Indice"
_LOSSES_TWICE = Text(
    "The coefficient equals 1 + λ, and comes on top of the losses. If it was meant as the losses, leave it out."
)


def indices_of(offer: Offer, on_tutela: bool, rules: Rules) -> tuple[Index, ...]:
    if offer.placet:
        name = "PUN" if not offer.is_gas else "TTF" if rules is Rules.V1_02 else "PSV"
    elif on_tutela:
        name = "Cmem" if offer.is_gas else "PE"
    else:
        return offer.indices
    return (Index(_CODES[name][0]),)


def index_name(index: Index) -> str:
    return INDEX_NAMES.get(index.code) or index.other_name or _UNNAMED


def index_words(indices: tuple[Index, ...], context: Context, result: Indicators[N]) -> str:
    """`PUN × 1,102`"""
    if not indices:
        result.say(Level.WARNING, Text("The offer does not name its index."))
        return _UNNAMED
    words = [_with_factor(index, context, result) for index in indices]
    is_weighted = all(index.coefficient is not None and not index.band for index in indices)
    if is_weighted and len(words) > 1:
        return f"({' + '.join(words)})"
    if len(set(words)) == 1:
        return words[0]
    result.say(
        Level.WARNING,
        Text(
            "The offer names several indices and no weights. Check the sentence before you use it."
        ),
    )
    placed = (
        f"{text} in {bands.name(bands.OF_PRICE[index.band])}"
        if index.band in bands.OF_PRICE
        else text
        for text, index in zip(words, indices, strict=True)
    )
    return f"({'; '.join(dict.fromkeys(placed))})"


def _with_factor(index: Index, context: Context, result: Indicators[N]) -> str:
    """PUN takes the losses, and the offer's coefficient multiplies those."""
    text = index_name(index)
    factor = Decimal(1) if index.coefficient is None else index.coefficient
    losses = context.parameters.get("lambda")
    if text == "PUN" and losses is None:
        text += " × (1 + λ)"
    elif text == "PUN" and losses is not None:
        if losses and factor == 1 + losses:
            result.say(Level.WARNING, _LOSSES_TWICE)
        factor *= 1 + losses
    return text if factor == 1 else f"{text} × {_italian(factor)}"


def sentence(index: str, indexed: Decimal, cut: Decimal, ic: Decimal, is_gas: bool) -> str:
    """`PUN × 1,102 − 5,5% PUN × 1,102 + 0,2178 €/kWh`"""
    share = _italian(indexed * 100)
    text = index if share == "100" else f"{share}% {index}"
    if cut:
        text += f" {_sign(-cut)} {_italian(abs(cut) * 100)}% {index}"
    return f"{text} {_sign(ic)} {_italian(abs(ic))} €/{'Smc' if is_gas else 'kWh'}"


def _sign(value: Decimal) -> str:
    return "−" if value < 0 else "+"


def _italian(value: Decimal) -> str:
    return f"{six_decimals(value):f}".rstrip("0").rstrip(".").replace(".", ",")
