"""Checks that hold one field of an offer against another."""

import re
from collections.abc import Callable
from itertools import pairwise

from offers.indicators import bands, regulated
from offers.indicators.offer import (
    Customer,
    Details,
    Offer,
    PriceUnit,
    Pricing,
)
from offers.indicators.plan import energy_unit
from offers.sii import lists
from offers.sii.field_rules import REQUIRED
from offers.sii.rule import Check, Format, Rule, adding_to
from offers.sii.traits import (
    OTHER_COMMODITY,
    bands_in_use,
    is_dual,
    is_electricity,
    is_flat,
    on_tutela,
)
from portal.text import Text

RULES: list[Rule] = []
_rule = adding_to(RULES)
_DAY = re.compile(r"[0-9]{1,2}-[1-8](,[0-9]{1,2}-[1-8]){0,9}")
_HOUSEHOLDS_ONLY = Text("It is for household offers only.")


# The offer as a whole

_rule(
    "515",
    "TIPO_CLIENTE",
    Text("Only gas has condominium customers."),
    lambda offer, _: offer.customer is Customer.CONDOMINIUM and not offer.is_gas,
    Format.ANY,
)
_rule(
    "15",
    "DATA_FINE",
    Text("It is required, and not before the first day."),
    lambda offer, details: (
        not offer.valid_to
        or (offer.valid_to, details.ends_at)
        < (offer.valid_from or offer.valid_to, details.starts_at)
    ),
    Format.ANY,
)
_rule(
    "15",
    "OFFERTA_SINGOLA",
    Text("A dual-fuel offer cannot be signed alone."),
    lambda offer, details: is_dual(offer) and details.sold_alone not in ("", "NO"),
)
_rule(
    "4",
    "OffertaDual",
    Text("A dual-fuel offer joins one offer of each commodity."),
    lambda offer, details: is_dual(offer) and not (details.joint_electricity and details.joint_gas),
)
_rule(
    "15",
    "OffertaDual",
    Text("A dual-fuel offer joins one offer of each commodity."),
    lambda offer, details: (
        is_dual(offer) and max(len(details.joint_electricity), len(details.joint_gas)) > 1
    ),
)
_rule(
    "15",
    "OffertaDual",
    Text("Only offers of the other commodity can be joined to it."),
    lambda offer, details: (
        not is_dual(offer)
        and bool(details.joint_gas if offer.is_gas else details.joint_electricity)
    ),
)
_rule(
    "4",
    "PVOL",
    Text("A fixed electricity offer needs both its single rate and its prices by band."),
    lambda offer, _: bool(
        offer.placet
        and offer.pricing is Pricing.FIXED
        and not offer.is_gas
        and (offer.placet.single is None or not offer.placet.bands)
    ),
    Format.PLACET,
)


# All-inclusive offers


def _lacks_its_two_parts(offer: Offer) -> bool:
    parts = sorted((each.area, *{row.unit for row in each.prices}) for each in offer.components)
    return parts != [(lists.FIXED_FEE, PriceUnit.PER_YEAR), (lists.UNIT_FEE, energy_unit(offer))]


def _inclusive(kind: str, is_wrong: Callable[[Offer], bool]) -> Check:
    return lambda offer, _: offer.inclusive_kind == kind and is_wrong(offer)


_rule(
    "586",
    "OFFERTA_ONNICOMPRENSIVA",
    _HOUSEHOLDS_ONLY,
    lambda offer, _: offer.all_inclusive and not offer.is_domestic,
)
for _kind, _of_price, _of_parts in (
    (lists.ALL_INCLUSIVE, "587", "592"),
    (lists.WITH_ALLOWANCE, "591", "590"),
):
    _rule(
        _of_price,
        "OFFERTA_ONNICOMPRENSIVA",
        Text("Its price is fixed or variable."),
        _inclusive(_kind, lambda offer: offer.pricing not in (Pricing.FIXED, Pricing.VARIABLE)),
    )
    _rule(
        _of_parts,
        "OFFERTA_ONNICOMPRENSIVA",
        Text("It has exactly two components: a yearly fee, and a sales price by consumption."),
        _inclusive(_kind, _lacks_its_two_parts),
    )
_rule(
    "589",
    "CONSUMO_CANONE",
    Text("It is only for an all-inclusive offer with consumption in the fee."),
    lambda offer, _: bool(offer.included) and offer.inclusive_kind != lists.WITH_ALLOWANCE,
)


# Indices


def _indices_miss_a_band(offer: Offer, _: Details) -> bool:
    named = {each.band for each in offer.indices}
    if named <= {""} or not offer.is_domestic:
        return False
    return not named - {""} <= bands_in_use(offer) or (
        "" not in named and named != bands_in_use(offer)
    )


def _has_a_foreign_index(offer: Offer, _: Details) -> bool:
    codes = {each.code for each in offer.indices} & lists.INDICES.keys() - {lists.OTHER}
    foreign = (
        codes & lists.ELECTRICITY_INDICES if offer.is_gas else codes - lists.ELECTRICITY_INDICES
    )
    return bool(foreign) and not is_dual(offer)


_rule(
    "4",
    "RiferimentiPrezzoEnergia",
    REQUIRED,
    lambda offer, _: (
        offer.pricing in (Pricing.VARIABLE, Pricing.MIXED)
        and not (offer.indices or on_tutela(offer) or is_dual(offer))
    ),
)
_rule(
    "15",
    "RiferimentiPrezzoEnergia",
    Text("An offer with a fixed price has none."),
    lambda offer, _: (
        offer.pricing is Pricing.FIXED and bool(offer.indices) and not on_tutela(offer)
    ),
)
_rule("15", "IDX_PREZZO_ENERGIA", OTHER_COMMODITY, _has_a_foreign_index)
_rule(
    "15",
    "IDX_PREZZO_ENERGIA",
    Text("PE and Cmem go only with a discount on tutela."),
    lambda offer, _: (
        any(each.code in lists.TUTELA_INDICES for each in offer.indices) and not on_tutela(offer)
    ),
)
_rule(
    "596",
    "RiferimentiPrezzoEnergia",
    Text("Only a household offer can have several."),
    lambda offer, _: len(offer.indices) > 1 and not offer.is_domestic,
)
_rule(
    "588",
    "COEFFICIENTE",
    Text("A coefficient or a band is for household offers only."),
    lambda offer, _: (
        not offer.is_domestic
        and any(each.coefficient is not None or each.band for each in offer.indices)
    ),
)
_rule(
    "15",
    "COEFFICIENTE",
    Text("With several indices, none is above 1."),
    lambda offer, _: (
        len(offer.indices) > 1 and any((each.coefficient or 0) > 1 for each in offer.indices)
    ),
)
_rule(
    "595",
    "FASCIA_PREZZO",
    Text("The indices must cover the offer's time bands, and no others."),
    _indices_miss_a_band,
)


# Bands, dispatching and regulated components


def _stretches(day: str) -> list[tuple[int, int]]:
    """The last quarter-hour of each, and its band. Empty if the day is not well written."""
    if not _DAY.fullmatch(day):
        return []
    found = [(int(each[:-2]), int(each[-1])) for each in day.split(",")]
    ends = [0, *(end for end, _ in found)]
    return found if ends[-1] == 96 and all(a < b for a, b in pairwise(ends)) else []


def _timetable_has_other_bands(offer: Offer, details: Details) -> bool:
    allowed = sum(bands.OF_PRICE[code] for code in bands_in_use(offer))
    named = (band for day in details.timetable for _, band in _stretches(day))
    return any(not bands.OF_PRICE[f"0{band}"] & allowed for band in named)


_rule(
    "564",
    "TIPOLOGIA_FASCE",
    REQUIRED,
    lambda offer, _: is_electricity(offer) and not (offer.band_scheme or is_flat(offer)),
)
_rule(
    "551",
    "FasceOrarieSettimanale",
    Text("The seller's own bands need one."),
    lambda offer, details: offer.band_scheme in lists.OWN_SCHEMES and not details.timetable,
)
_rule(
    "547",
    "FasceOrarieSettimanale",
    Text(
        "Each day of the week, and holidays, needs up to ten stretches that rise to quarter-hour 96, as in 28-3,76-1,96-2."
    ),
    lambda _, details: (
        bool(details.timetable)
        and not (len(details.timetable) == 8 and all(map(_stretches, details.timetable)))
    ),
)
_rule(
    "15",
    "FasceOrarieSettimanale",
    Text("It names a band that the offer does not have."),
    _timetable_has_other_bands,
)
_rule(
    "4",
    "Dispacciamento",
    REQUIRED,
    lambda offer, _: is_electricity(offer) and not offer.dispatching,
)
_rule(
    "15",
    "Dispacciamento",
    Text("Only an electricity offer has it."),
    lambda offer, _: not is_electricity(offer) and bool(offer.dispatching),
)
_rule(
    "583",
    "Dispacciamento/TIPO_DISPACCIAMENTO",
    Text("A household offer has CdispD, and nothing else."),
    lambda offer, _: (
        offer.is_domestic
        and is_electricity(offer)
        and any(each.code != regulated.CDISPD for each in offer.dispatching)
    ),
)
_rule(
    "540",
    "ComponentiRegolate/CODICE",
    OTHER_COMMODITY,
    lambda offer, _: (
        not is_dual(offer)
        and not (regulated.OF_ELECTRICITY if offer.is_gas else regulated.OF_GAS).isdisjoint(
            offer.regulated
        )
    ),
)
_rule(
    "546",
    "ComponentiRegolate/CODICE",
    Text("QTint and QTpsv do not go with a discount on tutela."),
    lambda offer, _: on_tutela(offer) and not {"06", "07"}.isdisjoint(offer.regulated),
)
