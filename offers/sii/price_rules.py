"""Checks of how components and discounts are built."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from math import inf

from offers.indicators import bands, regulated
from offers.indicators.offer import (
    Component,
    Details,
    Discount,
    Offer,
    Period,
    Price,
    PriceUnit,
    Pricing,
)
from offers.sii import lists
from offers.sii.rule import Check, Rule, adding_to
from offers.sii.traits import OTHER_COMMODITY, bands_in_use, is_dual, is_flat
from portal.text import Text

RULES: list[Rule] = []
_rule = adding_to(RULES)
_BY_CONSUMPTION = (PriceUnit.PER_KWH, PriceUnit.PER_SMC)
_SAME_NAME = Text("Another has the same name.")
_TWO_WAYS = Text("Its period is given in two ways at once.")
_MONTHS = Text("Its period is from 1 to 99 months.")


def _components(is_wrong: Callable[[Offer, Component], object]) -> Check:
    return lambda offer, _: [each.name for each in offer.components if is_wrong(offer, each)]


def _prices(is_wrong: Callable[[Offer, Price], object]) -> Check:
    return _components(lambda offer, each: any(is_wrong(offer, price) for price in each.prices))


def _discounts(is_wrong: Callable[[Offer, Discount], object]) -> Check:
    return lambda offer, _: [each.name for each in offer.discounts if is_wrong(offer, each)]


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if name and count > 1]


def _is_foreign(offer: Offer, price: Price) -> bool:
    foreign = (PriceUnit.PER_KWH, PriceUnit.PER_KW) if offer.is_gas else (PriceUnit.PER_SMC,)
    return price.unit in foreign and not is_dual(offer)


def _has_bad_length(period: Period | None) -> bool:
    return period is not None and period.first_months not in (None, *range(1, 100))


# Components


def _is_default(price: Price) -> bool:
    return price.period is None and price.lower is None and price.upper is None


def _bands_of(offer: Offer, component: Component) -> set[str]:
    """A blank stands for rows without one. For gas, the SII takes a band and ignores it."""
    return {"" if offer.is_gas else each.band for each in component.prices}


def _is_by_band(offer: Offer, component: Component) -> bool:
    named = _bands_of(offer, component)
    return bool(bands_in_use(offer) and named) and named <= bands.OF_PRICE.keys()


def _lacks_one_default(rows: Sequence[Price]) -> bool:
    """A mixed offer may have a fixed and a variable one."""
    defaults = Counter(each.pricing for each in rows if _is_default(each))
    return max(defaults.values(), default=0) != 1


def _tiers_overlap(_: Offer, component: Component) -> bool:
    tiered = [each for each in component.prices if each.lower or each.upper]
    return any((each.lower or 0) > (each.upper or inf) for each in tiered) or any(
        (a.band, a.period, a.pricing) == (b.band, b.period, b.pricing)
        and max(a.lower or 0, b.lower or 0) < min(a.upper or inf, b.upper or inf)
        for a, b in combinations(tiered, 2)
    )


def _has_two_of_a_kind(offer: Offer, _: Details) -> bool:
    """Each has a price for all that its other rows leave, so two always overlap."""
    units = Counter(unit for each in offer.components for unit in {row.unit for row in each.prices})
    return offer.is_domestic and any(
        units[each] > 1 for each in (PriceUnit.PER_YEAR, *_BY_CONSUMPTION)
    )


_FASCIA, _UNIT = "IntervalloPrezzi/FASCIA_COMPONENTE", "IntervalloPrezzi/UNITA_MISURA"
_rule(
    "15",
    "ComponenteImpresa/NOME",
    _SAME_NAME,
    lambda offer, _: _repeated(each.name for each in offer.components),
)
_rule(
    "15",
    "IntervalloPrezzi",
    Text("It needs at least one price."),
    _components(lambda _, each: not each.prices),
)
_rule(
    "594",
    "ComponenteImpresa",
    Text("A household offer has one component in €/year and one by consumption, and no more."),
    _has_two_of_a_kind,
)
_rule(
    "15",
    _FASCIA,
    Text("Either all its prices have a band, or none has."),
    _components(lambda offer, each: "" in (named := _bands_of(offer, each)) and len(named) > 1),
)
_rule(
    "15",
    _FASCIA,
    Text("A fixed fee or a one-off has no bands."),
    _components(
        lambda offer, each: (
            _is_by_band(offer, each) and each.area in (lists.FIXED_FEE, lists.ONE_OFF)
        )
    ),
)
_rule(
    "15",
    _FASCIA,
    Text("It needs a price for each of the offer's time bands, and for no others."),
    _components(
        lambda offer, each: (
            (_is_by_band(offer, each) or (bands_in_use(offer) and each.area == lists.UNIT_FEE))
            and _bands_of(offer, each) != bands_in_use(offer)
        )
    ),
)
_rule(
    "15",
    _UNIT,
    Text("A price in €/kWh has a band, and no other price has."),
    _prices(
        lambda offer, price: (
            bands_in_use(offer)
            and price.unit is not PriceUnit.PER_SMC
            and bool(price.band) != (price.unit is PriceUnit.PER_KWH)
        )
    ),
)
_rule("521", _UNIT, OTHER_COMMODITY, _prices(_is_foreign))
_rule(
    "550",
    "IntervalloPrezzi/CONSUMO_DA",
    Text("Its tiers overlap, or one ends before it starts."),
    _components(_tiers_overlap),
)
_rule(
    "548",
    "IntervalloPrezzi",
    Text("Each band needs exactly one price with no tier and no period."),
    _components(
        lambda offer, each: (
            _is_by_band(offer, each)
            and any(
                _lacks_one_default([row for row in each.prices if row.band == band])
                for band in _bands_of(offer, each)
            )
        )
    ),
)
_rule(
    "15",
    "IntervalloPrezzi",
    Text("It needs exactly one price with no tier and no period."),
    _components(
        lambda offer, each: _bands_of(offer, each) == {""} and _lacks_one_default(each.prices)
    ),
)
_rule(
    "585",
    "IntervalloPrezzi/TIPO_PREZZO",
    Text("In a mixed offer, each price by consumption is fixed or variable."),
    _prices(
        lambda offer, price: (
            offer.pricing is Pricing.MIXED
            and price.unit in _BY_CONSUMPTION
            and price.pricing not in (Pricing.FIXED, Pricing.VARIABLE)
        )
    ),
)
_rule(
    "593",
    "IntervalloPrezzi/TIPO_PREZZO",
    Text("Only a price by consumption is fixed or variable."),
    _prices(lambda _, price: price.pricing and price.unit not in _BY_CONSUMPTION),
)
_rule(
    "552",
    "IntervalloPrezzi/PeriodoValidita",
    _TWO_WAYS,
    _prices(lambda _, price: price.period and price.period.is_given_twice),
)
_rule(
    "556",
    "IntervalloPrezzi/DURATA",
    _MONTHS,
    _prices(lambda _, price: _has_bad_length(price.period)),
)


# Discounts


def _charges_of(discount: Discount) -> set[str]:
    return set(discount.targets) & (regulated.OF_ELECTRICITY | regulated.OF_GAS)


def _aims_at_another_band(offer: Offer, discount: Discount) -> bool:
    own = {bands.OF_PRICE[code] for code in bands_in_use(offer)}
    return any(
        bands.OF_DISCOUNT[code] not in own for code in discount.targets if code in bands.OF_DISCOUNT
    )


_TARGET = "Sconto/CODICE_COMPONENTE_FASCIA"
_rule(
    "15",
    "Sconto/NOME",
    _SAME_NAME,
    lambda offer, _: _repeated(each.name for each in offer.discounts),
)
_rule(
    "15",
    _TARGET,
    Text("It is on bands or on regulated components, not on both."),
    _discounts(lambda _, each: _charges_of(each) and bands.OF_DISCOUNT.keys() & each.targets),
)
_rule(
    "560",
    _TARGET,
    Text("It names a band that the offer does not have."),
    _discounts(_aims_at_another_band),
)
_rule(
    "563",
    "PrezziSconto/UNITA_MISURA",
    Text("On a regulated component it is a percentage."),
    _discounts(
        lambda _, each: (
            _charges_of(each) and any(row.unit is not PriceUnit.PERCENT for row in each.prices)
        )
    ),
)
_rule(
    "521",
    "PrezziSconto/UNITA_MISURA",
    OTHER_COMMODITY,
    _discounts(lambda offer, each: any(_is_foreign(offer, row) for row in each.prices)),
)
_rule(
    "552",
    "Sconto/PeriodoValidita",
    _TWO_WAYS,
    _discounts(lambda _, each: each.period and each.period.is_given_twice),
)
_rule("556", "Sconto/DURATA", _MONTHS, _discounts(lambda _, each: _has_bad_length(each.period)))


# Flat offers

_rule(
    "522",
    "ComponenteImpresa",
    Text("A flat offer has exactly one."),
    lambda offer, _: is_flat(offer) and len(offer.components) != 1,
)
_rule(
    "15",
    "IntervalloPrezzi",
    Text("A flat offer has one price, with no band, tier or period."),
    _components(
        lambda offer, each: (
            is_flat(offer)
            and (
                len(each.prices) > 1 or any(row.band or not _is_default(row) for row in each.prices)
            )
        )
    ),
)
_rule(
    "543",
    "IntervalloPrezzi/UNITA_MISURA",
    Text("A flat offer's price is by consumption."),
    _prices(lambda offer, price: is_flat(offer) and price.unit not in _BY_CONSUMPTION),
)
_rule(
    "544",
    "Sconto",
    Text("A flat offer has no discounts."),
    lambda offer, _: is_flat(offer) and bool(offer.discounts),
)
