"""Checks of one field at a time: that it is there, not too long, and in its list or its format."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from decimal import Decimal
from operator import attrgetter
from typing import Any

from offers.indicators import bands, regulated
from offers.indicators.offer import Details, Market, Offer, Pricing
from offers.sii import lists
from offers.sii.lists import OTHER
from offers.sii.rule import Format, Rule
from portal.files.xml import NOT_IN_XML
from portal.text import Text

REQUIRED = Text("It is required.")
# Each value of a field, with the name of the part that it is in.
Values = Callable[[Offer, Details], Iterable[tuple[str, Any]]]

# What a spreadsheet would run. A real seller's name starts with a plus, so that alone is no sign.
FORMULA = r"[=@]|[+-](?=.*[A-Za-z]).*[|!(=]"
_URL = r"(?i)(https?://)?[\w-]+(\.[\w-]+)+(:[0-9]+)?([/?#][^\s;]*)?"
_WHOLE = ("1", "[0-9]{1,9}", Text("It is a whole number of up to nine digits."))
_PROVINCE = "(?!000)(0[0-9]{2}|1[01][0-9])"


def _of(path: str, when: Callable[[Offer, Details], object] = lambda *_: True) -> Values:
    """`offer.name`, or `details.phone`."""
    owner, _, name = path.partition(".")
    return lambda offer, details: (
        [("", attrgetter(name)(offer if owner == "offer" else details))]
        * bool(when(offer, details))
    )


def _in(path: str, name: str, when: Callable[[Any], object] = lambda _: True) -> Values:
    """A field of each part, such as of each in `offer.components`."""
    return lambda offer, details: [
        (getattr(part, "name", ""), getattr(part, name))
        for _, parts in _of(path)(offer, details)
        for part in parts
        if when(part)
    ]


def _prices(path: str, name: str) -> Values:
    return lambda offer, details: [
        (part, getattr(price, name))
        for part, prices in _in(path, "prices")(offer, details)
        for price in prices
    ]


def _dispatching_codes(offer: Offer, _: Details) -> list[tuple[str, tuple[str, ...]]]:
    return [("", tuple(each.code for each in offer.dispatching))]


def _entries(value: object) -> list[str]:
    if isinstance(value, tuple):
        return list(value)
    return (
        [] if value in ("", None) else [f"{value:f}" if isinstance(value, Decimal) else str(value)]
    )


def field(
    name: str,
    values: Values,
    *,
    required: str = "",
    longest: int = 0,
    among: tuple[str, Collection[str]] | None = None,
    once: bool = False,
    shape: tuple[str, str, Text] | None = None,
    formats: Format = Format.FULL,
) -> Iterator[Rule]:
    """`required`, `among` and `shape` begin with their error code."""

    def rule(code: str, cause: Text, is_wrong: Callable[[list[str]], bool]) -> Rule:
        return Rule(
            code,
            name,
            cause,
            lambda *both: [part for part, value in values(*both) if is_wrong(_entries(value))],
            formats,
        )

    if required:
        yield rule(required, REQUIRED, lambda found: not found)
    if longest:
        cause = Text("It takes at most {count} characters of plain text.", count=longest)
        yield rule(
            "1", cause, lambda found: any(len(x) > longest or NOT_IN_XML.search(x) for x in found)
        )
    if among:
        known = set(among[1])
        cause = Text(
            "Its code is not one of the specification's: {codes}.", codes=", ".join(sorted(known))
        )
        yield rule(among[0], cause, lambda found: not known.issuperset(found))
    if once:
        yield rule("15", Text("A code is given twice."), lambda found: len(set(found)) < len(found))
    if shape:
        pattern = re.compile(shape[1])
        yield rule(shape[0], shape[2], lambda found: not all(map(pattern.fullmatch, found)))


def _number(digits: int, decimals: int, code: str = "1") -> tuple[str, str, Text]:
    cause = Text(
        "Digits allowed: {digits} before the decimal mark, {decimals} after.",
        digits=digits,
        decimals=decimals,
    )
    return code, rf"-?[0-9]{{1,{digits}}}(\.[0-9]{{1,{decimals}}}0*)?", cause


_IS_URL = ("15", _URL, Text("It is not a web address."))
_ANY, _XML, _PRICED, _PLACET = Format.ANY, Format.XML, Format.PRICED, Format.PLACET


def _of_the_offer() -> Iterator[Iterator[Rule]]:
    yield field("NOME_OFFERTA", _of("offer.name"), required="4", formats=_ANY)
    yield field("NOME_OFFERTA", _of("offer.name"), longest=255, formats=_XML)
    yield field("DESCRIZIONE", _of("offer.description"), required="4", longest=3000, formats=_XML)
    alone = _of("details.sold_alone", lambda offer, _: offer.market is not Market.DUAL_FUEL)
    yield field("OFFERTA_SINGOLA", alone, required="4", among=("532", lists.SOLD_ALONE))
    yield field(
        "DOMESTICO_RESIDENTE", _of("offer.limits.residents"), among=("527", lists.RESIDENTS)
    )
    yield field(
        "OFFERTA_ONNICOMPRENSIVA", _of("offer.inclusive_kind"), among=("1", lists.INCLUSIVE)
    )
    included = _of("offer.included", lambda offer, _: offer.inclusive_kind == lists.WITH_ALLOWANCE)
    yield field("CONSUMO_CANONE", included, required="4", shape=_WHOLE)
    occasions = _of("details.occasions")
    yield field(
        "TIPOLOGIA_ATT_CONTR", occasions, required="4", among=("513", lists.OCCASIONS), once=True
    )
    months = ("4", "-1|0?[1-9]|[1-9][0-9]", Text("It is from 1 to 99, or -1 for no end."))
    yield field("DURATA", _of("details.duration"), required="4", shape=months)
    yield field("GARANZIE", _of("details.guarantees"), required="4", longest=3000)
    channels = _of("details.channels")
    yield field(
        "MODALITA",
        channels,
        required="4",
        among=("529", lists.CHANNELS),
        once=True,
        formats=_PRICED,
    )
    other = _of("details.other_channel", lambda _, details: OTHER in details.channels)
    yield field("ModalitaAttivazione/DESCRIZIONE", other, required="4", longest=2000)
    phone = ("1", r"[+(]?[0-9][0-9 ./()-]*|\w[\w ./-]*", Text("It is not a telephone number."))
    yield field(
        "TELEFONO", _of("details.phone"), required="4", longest=15, shape=phone, formats=_PRICED
    )
    site = _of("details.site")
    yield field(
        "URL_SITO_VENDITORE", site, required="15", longest=100, shape=_IS_URL, formats=_PRICED
    )
    yield field("URL_OFFERTA", _of("offer.url"), required="582", formats=_PRICED)
    yield field("URL_OFFERTA", _of("offer.url"), longest=100, shape=_IS_URL, formats=_ANY)
    yield field("DATA_INIZIO", _of("offer.valid_from"), required="4", formats=_ANY)
    for name, limit in {"CONSUMO_MIN": "least_kwh", "CONSUMO_MAX": "most_kwh"}.items():
        flat = _of(f"offer.limits.{limit}", lambda offer, _: offer.pricing is Pricing.FLAT)
        yield field(name, flat, required="541")
        yield field(name, _of(f"offer.limits.{limit}"), shape=_WHOLE)
    yield field("POTENZA_MIN", _of("offer.limits.least_kw"), shape=_number(2, 1))
    yield field("POTENZA_MAX", _of("offer.limits.most_kw"), shape=_number(2, 1))
    yield field("OFFERTE_CONGIUNTE_EE", _of("details.joint_electricity"), longest=32)
    yield field("OFFERTE_CONGIUNTE_GAS", _of("details.joint_gas"), longest=32)
    payments, ways = _of("details.payments"), ("534", lists.PAYMENTS)
    yield field(
        "MODALITA_PAGAMENTO", payments, required="4", among=ways, once=True, formats=_PRICED
    )
    other = _of("details.other_payment", lambda _, details: OTHER in details.payments)
    yield field("MetodoPagamento/DESCRIZIONE", other, required="4", longest=25)
    istat = Text("It is not one of ISTAT's codes.")
    for name, path, code, pattern in (
        ("REGIONE", "regions", "507", "|".join(lists.REGIONS)),
        ("PROVINCIA", "provinces", "508", _PROVINCE),
        ("COMUNE", "towns", "509", _PROVINCE + "(?!000)[0-9]{3}"),
    ):
        yield field(name, _of(f"details.{path}"), shape=(code, pattern, istat), formats=_PRICED)


def _of_the_prices() -> Iterator[Iterator[Rule]]:
    yield field("IDX_PREZZO_ENERGIA", _in("offer.indices", "code"), among=("531", lists.INDICES))
    other = _in("offer.indices", "other_name", lambda index: index.code == OTHER)
    yield field("RiferimentiPrezzoEnergia/ALTRO", other, required="4", longest=3000)
    factor = ("1", r"[01](\.[0-9]0*)?|2(\.0+)?", Text("It is from 0 to 2, with one decimal."))
    yield field("COEFFICIENTE", _in("offer.indices", "coefficient"), shape=factor)
    charges = ("15", regulated.OF_ELECTRICITY | regulated.OF_GAS)
    yield field("ComponentiRegolate/CODICE", _of("offer.regulated"), among=charges)
    yield field("TIPOLOGIA_FASCE", _of("offer.band_scheme"), among=("15", lists.SCHEMES))
    yield field(
        "Dispacciamento/TIPO_DISPACCIAMENTO",
        _dispatching_codes,
        among=("15", lists.DISPATCHING),
        once=True,
    )
    yield field(
        "Dispacciamento/VALORE_DISP", _in("offer.dispatching", "value"), shape=_number(1, 6)
    )
    yield field("Dispacciamento/NOME", _in("offer.dispatching", "name"), required="4", longest=25)
    yield field("Dispacciamento/DESCRIZIONE", _in("offer.dispatching", "description"), longest=255)

    parts = "offer.components"
    yield field("ComponenteImpresa/NOME", _in(parts, "name"), required="4", longest=255)
    yield field(
        "ComponenteImpresa/DESCRIZIONE", _in(parts, "description"), required="4", longest=255
    )
    sorts = ("15", (lists.STANDARD, lists.OPTIONAL))
    yield field("ComponenteImpresa/TIPOLOGIA", _in(parts, "kind"), required="4", among=sorts)
    yield field(
        "ComponenteImpresa/MACROAREA", _in(parts, "area"), required="4", among=("535", lists.AREAS)
    )
    yield field(
        "IntervalloPrezzi/FASCIA_COMPONENTE", _prices(parts, "band"), among=("536", bands.OF_PRICE)
    )
    units = ("537", ("01", "02", "03", "04", "05"))
    yield field("IntervalloPrezzi/UNITA_MISURA", _prices(parts, "unit"), among=units)
    yield field("IntervalloPrezzi/PREZZO", _prices(parts, "value"), shape=_number(6, 6))
    yield field("IntervalloPrezzi/CONSUMO_A", _prices(parts, "upper"), shape=_WHOLE)

    parts = "offer.discounts"
    yield field("Sconto/NOME", _in(parts, "name"), required="4", longest=255)
    yield field("Sconto/DESCRIZIONE", _in(parts, "description"), required="4", longest=3000)
    targets = ("558", {*charges[1], *bands.OF_DISCOUNT})
    yield field("Sconto/CODICE_COMPONENTE_FASCIA", _in(parts, "targets"), among=targets)
    yield field(
        "Sconto/VALIDITA", _in(parts, "validity", lambda each: not each.period), required="559"
    )
    yield field("Sconto/VALIDITA", _in(parts, "validity"), among=("15", lists.VALIDITIES))
    yield field("Sconto/IVA_SCONTO", _in(parts, "vat"), required="4", among=("15", lists.YES_OR_NO))
    conditions = ("15", lists.CONDITIONS)
    yield field(
        "Sconto/CONDIZIONE_APPLICAZIONE", _in(parts, "condition"), required="4", among=conditions
    )
    other = _in(parts, "condition_text", lambda each: each.condition == OTHER)
    yield field("Sconto/DESCRIZIONE_CONDIZIONE", other, required="4", longest=3000)
    yield field("PrezziSconto", _in(parts, "prices"), required="523")
    yield field("PrezziSconto/PREZZO", _prices(parts, "value"), shape=_number(6, 6))
    yield field("PrezziSconto/VALIDO_FINO", _prices(parts, "upper"), shape=_WHOLE)
    kinds, known = _of("details.discount_kinds"), ("15", lists.DISCOUNT_KINDS)
    yield field("Sconto/TIPO_SCONTO", kinds, among=known, once=True, formats=Format.UNPRICED)


def _of_the_terms() -> Iterator[Iterator[Rule]]:
    parts, section = "details.clauses", "CondizioniContrattuali"
    yield field(section, _of(parts), required="4")
    yield field(
        f"{section}/TIPOLOGIA_CONDIZIONE",
        _in(parts, "kind"),
        required="4",
        among=("15", lists.CLAUSES),
    )
    other = _in(parts, "other_kind", lambda each: each.kind == OTHER)
    yield field(f"{section}/ALTRO", other, required="4", longest=20)
    yield field(f"{section}/DESCRIZIONE", _in(parts, "description"), required="4", longest=3000)
    yield field(
        f"{section}/LIMITANTE", _in(parts, "limiting"), required="4", among=("15", lists.YES_OR_NO)
    )

    parts, section = "details.services", "ProdottiServiziAggiuntivi"
    yield field(f"{section}/NOME", _in(parts, "name"), required="4", longest=255)
    yield field(f"{section}/DETTAGLIO", _in(parts, "description"), required="4", longest=3000)
    yield field(f"{section}/MACROAREA", _in(parts, "area"), required="4", formats=Format.UNPRICED)
    yield field(
        f"{section}/MACROAREA", _in(parts, "area"), among=("15", lists.SERVICES), formats=_XML
    )
    other = _in(parts, "other_area", lambda each: each.area == OTHER)
    yield field(f"{section}/DETTAGLI_MACROAREA", other, required="4", longest=100, formats=_XML)


def _of_placet() -> Iterator[Iterator[Rule]]:
    name = (
        "4",
        rf"(?!{FORMULA})[^;\n\r\t]*",
        Text("It starts with the seller's name, and is one line with no semicolon."),
    )
    yield field("NOME_OFFERTA", _of("offer.name"), longest=55, shape=name, formats=_PLACET)
    model = _of("details.model_contract")
    yield field(
        "TIPO_CONTRATTO", model, required="4", among=("4", lists.YES_OR_NO), formats=_PLACET
    )
    yield field("P_FIX", _of("offer.placet.fee"), shape=_number(4, 2, "4"), formats=_PLACET)

    def prices(offer: Offer, _: Details) -> list[tuple[str, Decimal | None]]:
        assert offer.placet is not None
        return [
            ("", each) for each in (offer.placet.alpha, offer.placet.single, *offer.placet.bands)
        ]

    yield field("PVOL", prices, shape=_number(1, 5, "4"), formats=_PLACET)


RULES = [
    rule
    for fields in (_of_the_offer(), _of_the_prices(), _of_the_terms(), _of_placet())
    for rules in fields
    for rule in rules
]
