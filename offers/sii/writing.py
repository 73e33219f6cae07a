"""An offer as the file that the SII takes: XML, or for PLACET a row of CSV."""

import csv
import hashlib
import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from io import StringIO
from typing import Any

from lxml import etree

from offers.indicators.offer import (
    Component,
    Customer,
    Details,
    Discount,
    Offer,
    Period,
    Placet,
    Pricing,
)
from offers.sii import lists
from offers.sii.field_rules import FORMULA
from offers.sii.offer_code import plain
from portal.files.xml import NOT_IN_XML

NAMESPACE = "http://www.acquirenteunico.it/schemas/SII_AU/OffertaRetail/01"
# Acquirente Unico's, which runs the SII.
_MANAGER_VAT = "05877611003"
_UNPRICED = {Pricing.MIXED: "03", Pricing.OTHER: "04"}
_GAS_CUSTOMERS = {Customer.OTHER_USES: "03", Customer.CONDOMINIUM: "04"}


def file_name(offer: Offer, *, is_update: bool = False) -> str:
    action = "AGGIORNAMENTO" if is_update else "INSERIMENTO"
    description = plain(offer.name)[:8] + plain(offer.code)[-17:]
    return f"{offer.vat_number}_{action}_{description}.{'CSV' if offer.placet else 'XML'}"


def file_of(offer: Offer) -> bytes:
    details = offer.details or Details()
    if offer.placet:
        return _placet(offer, offer.placet, details)
    root = etree.Element(f"{{{NAMESPACE}}}Offerta", nsmap={None: NAMESPACE})
    _fill(root, (_unpriced if offer.is_unpriced else _full)(offer, details))
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _text(value: object) -> str:
    text = f"{value:f}" if isinstance(value, Decimal) else "" if value is None else str(value)
    return NOT_IN_XML.sub(" ", text)


def _fill(parent: etree._Element, children: dict[str, Any]) -> None:
    """A dictionary is a section, and a list or a tuple repeats its tag. What is empty is left out."""
    for tag, values in children.items():
        for value in values if isinstance(values, list | tuple) else [values]:
            child = etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}")
            if isinstance(value, dict):
                _fill(child, value)
            else:
                child.text = _text(value)
            if not (len(child) or child.text):
                parent.remove(child)


def _day(day: date | None) -> str:
    return f"{day.day:02}/{day.month:02}/{day.year:04}" if day else ""


def _identity(offer: Offer) -> dict[str, str]:
    return {"PIVA_UTENTE": offer.vat_number, "COD_OFFERTA": offer.code}


def _validity(offer: Offer, details: Details) -> dict[str, Any]:
    return {
        "DATA_INIZIO": offer.valid_from and f"{_day(offer.valid_from)}_{details.starts_at}",
        "DATA_FINE": offer.valid_to and f"{_day(offer.valid_to)}_{details.ends_at}",
    }


def _unpriced(offer: Offer, details: Details) -> dict[str, Any]:
    return {
        "IdentificativiOfferta": _identity(offer),
        "DettaglioOfferta": {
            "NOME_OFFERTA": offer.name,
            "DESCRIZIONE": offer.description,
            "TIPO_MERCATO": offer.market,
            "TIPO_OFFERTA": _UNPRICED.get(offer.pricing, offer.pricing),
            "TIPO_CLIENTE": offer.customer,
            "Contatti": {"URL_OFFERTA": offer.url},
        },
        "ValiditaOfferta": _validity(offer, details),
        "Sconto": [{"TIPO_SCONTO": each} for each in details.discount_kinds],
        "ProdottiServiziAggiuntivi": [
            {"MACROAREA": each.area, "DETTAGLI_MACROAREA": each.other_area}
            for each in details.services
        ],
    }


def _full(offer: Offer, details: Details) -> dict[str, Any]:
    limits = offer.limits
    return {
        "IdentificativiOfferta": _identity(offer),
        "DettaglioOfferta": {
            "TIPO_MERCATO": offer.market,
            "OFFERTA_SINGOLA": details.sold_alone,
            "TIPO_CLIENTE": offer.customer,
            "DOMESTICO_RESIDENTE": limits.residents,
            "TIPO_OFFERTA": offer.pricing,
            "OFFERTA_ONNICOMPRENSIVA": offer.inclusive_kind,
            "CONSUMO_CANONE": offer.included,
            "TIPOLOGIA_ATT_CONTR": details.occasions,
            "NOME_OFFERTA": offer.name,
            "DESCRIZIONE": offer.description,
            "DURATA": details.duration,
            "GARANZIE": details.guarantees,
            "ModalitaAttivazione": {
                "MODALITA": details.channels,
                "DESCRIZIONE": details.other_channel,
            },
            "Contatti": {
                "TELEFONO": details.phone,
                "URL_SITO_VENDITORE": details.site,
                "URL_OFFERTA": offer.url,
            },
        },
        "RiferimentiPrezzoEnergia": [
            {
                "IDX_PREZZO_ENERGIA": each.code,
                "COEFFICIENTE": each.coefficient,
                "FASCIA_PREZZO": each.band,
                "ALTRO": each.other_name,
            }
            for each in offer.indices
        ],
        "ValiditaOfferta": _validity(offer, details),
        "CaratteristicheOfferta": {
            "CONSUMO_MIN": limits.least_kwh,
            "CONSUMO_MAX": limits.most_kwh,
            "POTENZA_MIN": limits.least_kw,
            "POTENZA_MAX": limits.most_kw,
        },
        "OffertaDual": {
            "OFFERTE_CONGIUNTE_EE": details.joint_electricity,
            "OFFERTE_CONGIUNTE_GAS": details.joint_gas,
        },
        "MetodoPagamento": [
            {
                "MODALITA_PAGAMENTO": each,
                "DESCRIZIONE": details.other_payment * (each == lists.OTHER),
            }
            for each in details.payments
        ],
        "ComponentiRegolate": {"CODICE": offer.regulated},
        "TipoPrezzo": {"TIPOLOGIA_FASCE": offer.band_scheme},
        "FasceOrarieSettimanale": dict(zip(lists.DAYS, details.timetable, strict=False)),
        "Dispacciamento": [
            {
                "TIPO_DISPACCIAMENTO": each.code,
                "VALORE_DISP": each.value,
                "NOME": each.name,
                "DESCRIZIONE": each.description,
            }
            for each in offer.dispatching
        ],
        "ComponenteImpresa": [*map(_component, offer.components)],
        "CondizioniContrattuali": [
            {
                "TIPOLOGIA_CONDIZIONE": each.kind,
                "ALTRO": each.other_kind,
                "DESCRIZIONE": each.description,
                "LIMITANTE": each.limiting,
            }
            for each in details.clauses
        ],
        "ZoneOfferta": {
            "REGIONE": details.regions,
            "PROVINCIA": details.provinces,
            "COMUNE": details.towns,
        },
        "Sconto": [*map(_discount, offer.discounts)],
        "ProdottiServiziAggiuntivi": [
            {
                "NOME": each.name,
                "DETTAGLIO": each.description,
                "MACROAREA": each.area,
                "DETTAGLI_MACROAREA": each.other_area,
            }
            for each in details.services
        ],
    }


def _period(period: Period | None) -> dict[str, Any]:
    period = period or Period()
    return {
        "DURATA": period.first_months,
        "VALIDO_FINO": period.until and f"{period.until[1]:02}/{period.until[0]:04}",
        "MESE_VALIDITA": [f"{each:02}" for each in period.calendar_months],
    }


def _component(component: Component) -> dict[str, Any]:
    return {
        "NOME": component.name,
        "DESCRIZIONE": component.description,
        "TIPOLOGIA": component.kind,
        "MACROAREA": component.area,
        "IntervalloPrezzi": [
            {
                "FASCIA_COMPONENTE": each.band,
                "CONSUMO_DA": each.lower,
                "CONSUMO_A": each.upper,
                "PREZZO": each.value,
                "UNITA_MISURA": each.unit,
                "TIPO_PREZZO": each.pricing,
                "PeriodoValidita": _period(each.period),
            }
            for each in component.prices
        ],
    }


def _discount(discount: Discount) -> dict[str, Any]:
    return {
        "NOME": discount.name,
        "DESCRIZIONE": discount.description,
        "CODICE_COMPONENTE_FASCIA": discount.targets,
        "VALIDITA": discount.validity,
        "IVA_SCONTO": discount.vat,
        "PeriodoValidita": _period(discount.period),
        "Condizione": {
            "CONDIZIONE_APPLICAZIONE": discount.condition,
            "DESCRIZIONE_CONDIZIONE": discount.condition_text,
        },
        "PrezziSconto": [
            {
                "TIPOLOGIA": each.kind,
                "VALIDO_DA": each.lower,
                "VALIDO_FINO": each.upper,
                "UNITA_MISURA": each.unit,
                "PREZZO": each.value,
            }
            for each in discount.prices
        ],
    }


def _listed(codes: Iterable[str], other: str = lists.OTHER) -> str:
    return ",".join(other if each == lists.OTHER else each for each in codes)


def _placet(offer: Offer, prices: Placet, details: Details) -> bytes:
    is_fixed = offer.pricing is Pricing.FIXED
    by_band = dict.fromkeys(("PVOL_F1", "PVOL_F2", "PVOL_F3", "PVOL_B_F1", "PVOL_B_F23"))
    by_band |= zip(list(by_band)[3 * offer.is_domestic :], prices.bands, strict=False)
    row = {
        "COD_SERVIZIO": "TO1",
        "COD_FLUSSO": "0051" if offer.is_gas else "0050",
        "PIVA_UTENTE": offer.vat_number,
        "PIVA_GESTORE": _MANAGER_VAT,
        # Each request needs a number of its own.
        "CP_UTENTE": f"P{hashlib.sha256(repr(offer).encode()).hexdigest()[:14].upper()}",
        "TIPO_CLIENTE": (_GAS_CUSTOMERS if offer.is_gas else {}).get(
            offer.customer, offer.customer
        ),
        "TIPO_CONTRATTO": details.model_contract,
        "MODALITA_ATTIVAZIONE": _listed(details.channels, lists.PLACET_OTHER_CHANNEL),
        "NOME_OFFERTA": offer.name,
        "COD_OFFERTA": offer.code,
        "MODALITA_PAGAMENTO": _listed(details.payments, lists.PLACET_OTHER_PAYMENT),
        "TIPO_OFFERTA": offer.pricing,
        "URL_OFFERTA": offer.url,
        "TELEFONO": details.phone,
        "URL_SITO_VENDITORE": details.site,
        "P_FIX_F": prices.fee if is_fixed else None,
        "P_FIX_V": None if is_fixed else prices.fee,
        **(
            {"PVOL": prices.single}
            if offer.is_gas
            else {**by_band, "PVOL_MONORARIA": prices.single}
        ),
        "ALPHA": prices.alpha,
        "DATA_INIZIO": _day(offer.valid_from),
        "DATA_FINE": _day(offer.valid_to),
        "REGIONE": _listed(details.regions),
        "PROVINCIA": _listed(details.provinces),
        "COMUNE": _listed(details.towns),
    }
    cells = ("'" * bool(re.match(FORMULA, each)) + each for each in map(_text, row.values()))
    csv.writer(written := StringIO(), delimiter=";").writerows([row, cells])
    return written.getvalue().encode()
