"""One free-market offer of the SII's XML."""

import re
from decimal import Decimal
from typing import Any

from lxml.etree import _Element as Element

from offers.indicators import bands, regulated
from offers.indicators.offer import (
    Component,
    Customer,
    Discount,
    DiscountKind,
    Dispatching,
    Index,
    Market,
    Offer,
    Period,
    Price,
    PriceUnit,
    Pricing,
)
from offers.readers import fields
from offers.readers.fields import Rejected, missing, wrong
from offers.readers.nodes import Code as Code
from offers.readers.nodes import Node as Node
from offers.readers.sii_details import completed, limits_in, with_error_code
from portal.errors import Refused, excerpt
from portal.files.vat_numbers import vat_number
from portal.text import Text

OFFICIAL_CODE_LENGTH = 32
# Far above any real offer. Pricing takes time with the square of the rows.
MOST_PRICE_ROWS = 500
_OPTIONAL, _GREEN, _LATER, _AFTER_VAT, _UNCONDITIONAL = "02", "06", "03", "02", "00"
_UNPRICED = {Pricing.FLAT: Pricing.MIXED, Pricing.MIXED: Pricing.OTHER}
_MONTH_AND_YEAR = re.compile(r"(?:\d\d?[/.-])?(\d\d?)[/.-](\d{4})")


def read_offer(element: Element, whole: bool = True) -> Offer | Rejected:
    """Unless `whole`, only what its prices depend on."""
    root = Node(element, "Offerta")
    vat = code = ""
    try:
        identity = root.node("IDENTIFICATIVIOFFERTA")
        vat, code = vat_number(identity.text("PIVA_UTENTE")), identity.text("COD_OFFERTA")
        fields.check_identity(vat, code)
        offer = _offer(root, vat, code)
        return completed(offer, root) if whole else offer
    except Refused as refusal:
        reason = with_error_code(refusal.reason) if whole else refusal.reason
        return Rejected(vat, excerpt(code, fields.LONGEST_CODE - 1), reason)


def _offer(root: Node, vat: str, code: str) -> Offer:
    details, dates = root.node("DETTAGLIOOFFERTA"), root.node("VALIDITAOFFERTA")
    flaws = [] if len(code) == OFFICIAL_CODE_LENGTH else ["COD_OFFERTA"]
    url = details.node("CONTATTI").text("URL_OFFERTA")
    market, pricing = (
        details.choice("TIPO_MERCATO", Market),
        details.choice("TIPO_OFFERTA", Pricing),
    )
    components = tuple(_component(node) for node in root.nodes("COMPONENTEIMPRESA"))
    is_unpriced = not components and _is_in_the_short_format(root, details)
    if is_unpriced:
        pricing = _UNPRICED.get(pricing, pricing)
    elif not url:
        flaws.append("URL_OFFERTA")
    discounts = tuple(_discount(node, flaws) for node in root.nodes("SCONTO") if not is_unpriced)
    if (
        sum(len(each.prices) for each in components) + sum(len(each.prices) for each in discounts)
        > MOST_PRICE_ROWS
    ):
        raise Refused(Text("The offer has more than {limit} prices.", limit=MOST_PRICE_ROWS))
    inclusive_kind = details.code("OFFERTA_ONNICOMPRENSIVA").upper()
    all_inclusive = inclusive_kind not in ("", "00", "NO")
    scheme = root.node("TIPOPREZZO").code("TIPOLOGIA_FASCE")
    if (
        not scheme
        and market is Market.ELECTRICITY
        and pricing is not Pricing.FLAT
        and not (all_inclusive or is_unpriced)
    ):
        if any(
            price.band not in ("", bands.SINGLE_RATE)
            for each in components
            for price in each.prices
        ):
            raise missing("TIPOLOGIA_FASCE")
        flaws.append("TIPOLOGIA_FASCE")
    valid_from, valid_to = fields.validity(
        dates.text("DATA_INIZIO"), dates.text("DATA_FINE"), flaws
    )
    return Offer(
        vat,
        code,
        market,
        details.choice("TIPO_CLIENTE", Customer),
        pricing,
        name=details.text("NOME_OFFERTA")[:255],
        description=details.text("DESCRIZIONE")[:3000],
        url=url[:500],
        valid_from=valid_from,
        valid_to=valid_to,
        all_inclusive=all_inclusive,
        band_scheme=scheme,
        indices=tuple(
            _index(node)
            for node in root.nodes("RIFERIMENTIPREZZOENERGIA")
            if node.text("IDX_PREZZO_ENERGIA")
        ),
        regulated=tuple(
            fields.code(text)
            for node in root.nodes("COMPONENTIREGOLATE")
            for text in node.texts("CODICE")
        ),
        dispatching=tuple(
            _dispatching(node)
            for node in root.nodes("DISPACCIAMENTO")
            if node.text("TIPO_DISPACCIAMENTO")
        ),
        components=components,
        discounts=discounts,
        flaws=tuple(dict.fromkeys(flaws)),
        inclusive_kind=inclusive_kind if all_inclusive else "",
        included=details.note("CONSUMO_CANONE"),
        is_unpriced=is_unpriced,
        limits=limits_in(root, details),
    )


def _is_in_the_short_format(root: Node, details: Node) -> bool:
    """That of section 7.2, which has none of these."""
    others = ("METODOPAGAMENTO", "COMPONENTIREGOLATE", "OFFERTADUAL", "DISPACCIAMENTO")
    return not (
        details.nodes("MODALITAATTIVAZIONE")
        or any(map(root.nodes, others))
        or any(each.nodes("PREZZISCONTO") for each in root.nodes("SCONTO"))
    )


def _index(node: Node) -> Index:
    text = node.text("COEFFICIENTE")
    coefficient = fields.price("COEFFICIENTE", text) if text else None
    return Index(
        node.code("IDX_PREZZO_ENERGIA"),
        coefficient,
        node.code("FASCIA_PREZZO"),
        node.text("ALTRO")[:100],
    )


def _dispatching(node: Node) -> Dispatching:
    code = node.code("TIPO_DISPACCIAMENTO")
    if code != regulated.OWN_VALUE:
        return Dispatching(code)
    if not (text := node.text("VALORE_DISP")):
        raise missing(node.path("VALORE_DISP"))
    return Dispatching(code, fields.price("VALORE_DISP", text), node.text("NOME")[:255])


def _value(node: Node) -> Decimal:
    if not (text := node.text("PREZZO")):
        raise missing(node.path("PREZZO"))
    return fields.price("PREZZO", text)


def _component(node: Node) -> Component:
    name = node.text("NOME")[:255]
    prices = tuple(
        Price(
            _value(row),
            row.choice("UNITA_MISURA", PriceUnit),
            row.code("FASCIA_COMPONENTE"),
            row.limit("CONSUMO_DA"),
            row.limit("CONSUMO_A"),
            _period(row),
            row.choice("TIPO_PREZZO", Pricing) if row.text("TIPO_PREZZO") else None,
        )
        for row in node.nodes("INTERVALLOPREZZI")
        if row.text("PREZZO") or row.text("UNITA_MISURA")  # Some programs write rows of empty tags.
    )
    is_optional_green = node.code("TIPOLOGIA") == _OPTIONAL and node.code("MACROAREA") == _GREEN
    if not prices and not is_optional_green:
        raise missing(f"IntervalloPrezzi ({excerpt(name)})")
    return Component(name, prices, is_optional_green)


def _discount(node: Node, flaws: list[str]) -> Discount:
    name = node.text("NOME")[:255]
    conditions = [
        fields.code(text)
        for each in node.nodes("CONDIZIONE")
        for text in each.texts("CONDIZIONE_APPLICAZIONE")
    ]
    vat = node.code("IVA_SCONTO")
    flaws += [
        field
        for field, value in (("CONDIZIONE_APPLICAZIONE", conditions), ("IVA_SCONTO", vat))
        if not value
    ]
    validity = node.code("VALIDITA")
    if vat and vat not in ("01", _AFTER_VAT, "SI", "NO"):
        flaws.append("IVA_SCONTO")
    if validity not in ("", "01", "02", _LATER):
        flaws.append("VALIDITA")
    reasons_to_leave_out: dict[str, Any] = {
        "conditional": any(code != _UNCONDITIONAL for code in conditions),
        "after_first_year": validity == _LATER,
        "after_vat": vat in (_AFTER_VAT, "NO"),
    }
    counts = not any(reasons_to_leave_out.values())
    prices = tuple(
        Price(
            _value(row),
            row.choice("UNITA_MISURA", PriceUnit),
            lower=row.limit("VALIDO_DA"),
            upper=row.limit("VALIDO_FINO"),
            kind=row.choice("TIPOLOGIA", DiscountKind),
        )
        for row in node.nodes("PREZZISCONTO")
        if row.text("PREZZO") or (counts and row.text("UNITA_MISURA"))
    )
    if not prices:
        flaws.append("PrezziSconto")
    return Discount(
        name,
        prices,
        _period(node),
        tuple(map(fields.code, node.texts("CODICE_COMPONENTE_FASCIA"))),
        **reasons_to_leave_out,
    )


def _period(owner: Node) -> Period | None:
    nodes = owner.nodes("PERIODOVALIDITA")
    if not nodes:
        return None
    durations, ends, months = set[str](), set[str](), set[str]()
    for node in nodes:
        durations.update(node.texts("DURATA"))
        ends.update(node.texts("VALIDO_FINO"))
        months.update(node.texts("MESE_VALIDITA"))
    if len(durations) > 1 or len(ends) > 1:
        raise wrong("PeriodoValidita", Text("It is given more than once."))
    count = fields.whole_number("DURATA", durations.pop()) if durations else -1  # -1 is for ever.
    period = Period(
        None if count < 0 else count,
        _month_and_year(ends.pop()) if ends else None,
        tuple(sorted({_month("MESE_VALIDITA", text) for text in months})),
    )
    return None if period == Period() else period


def _month_and_year(text: str) -> tuple[int, int]:
    if not (match := _MONTH_AND_YEAR.fullmatch(text)):
        raise wrong(
            "VALIDO_FINO", Text("“{text}” is not a month written as mm/yyyy.", text=excerpt(text))
        )
    return int(match[2]), _month("VALIDO_FINO", match[1])


def _month(field: str, text: str) -> int:
    if not 1 <= (month := fields.whole_number(field, text)) <= 12:
        raise wrong(field, Text("There is no month {text}.", text=excerpt(text)))
    return month
