"""The parts of an offer's XML on which no price depends. They are kept as written, even if wrong."""

import re

from msgspec.structs import replace

from offers.indicators.offer import (
    Clause,
    Component,
    Details,
    Discount,
    Dispatching,
    Limits,
    Offer,
    Service,
)
from offers.readers import fields
from offers.readers.nodes import Node
from offers.sii.lists import DAYS, OTHER, UNCONDITIONAL
from portal.text import Text

_TIME = re.compile(r"[_ T]([01]?\d|2[0-3])[:.]([0-5]\d)(?:[:.]([0-5]\d))?$")
_VAT = {"SI": "01", "NO": "02"}
_NO_LIMITS = Limits()
# By the field for which an offer cannot even be read.
_ERROR_CODES = {
    "TIPO_MERCATO": "528",
    "TIPO_CLIENTE": "501",
    "TIPO_OFFERTA": "503",
    "INTERVALLOPREZZI/UNITA_MISURA": "537",
    "PREZZISCONTO/UNITA_MISURA": "538",
    "PREZZISCONTO/TIPOLOGIA": "15",
    "TIPOLOGIA_FASCE": "564",
    "VALORE_DISP": "4",
    "DURATA": "556",
    "VALIDO_FINO": "555",
    "MESE_VALIDITA": "557",
}


def with_error_code(reason: Text) -> Text:
    field = str(reason.values.get("first") or reason.values.get("field"))
    code = _ERROR_CODES.get(field) or _ERROR_CODES.get(field.rpartition("/")[2])
    if code is None or field == "PREZZISCONTO/VALIDO_FINO":
        return reason
    return Text("{cause} The SII refuses it with error {code}.", cause=reason, code=code)


def _first(owner: Node, name: str) -> Node:
    return next(iter(owner.nodes(name)), None) or Node(None, name)


def _codes(owner: Node, section: str, name: str) -> tuple[str, ...]:
    return tuple(sorted(code for each in owner.nodes(section) for code in each.codes(name)))


def limits_in(root: Node, details: Node) -> Limits:
    residents, found = details.note("DOMESTICO_RESIDENTE"), root.nodes("CARATTERISTICHEOFFERTA")
    if not found:
        return Limits(fields.code(residents)) if residents else _NO_LIMITS
    names = ("CONSUMO_MIN", "CONSUMO_MAX", "POTENZA_MIN", "POTENZA_MAX")
    return Limits(fields.code(residents), *(found[0].note(name) for name in names))


def completed(offer: Offer, root: Node) -> Offer:
    """`offer` was read from `root`, so their parts are in the same order."""
    details = root.node("DETTAGLIOOFFERTA")
    entries = [each for each in root.nodes("DISPACCIAMENTO") if each.text("TIPO_DISPACCIAMENTO")]
    dispatching = map(_dispatching, offer.dispatching, entries)
    indices = [
        each for each in root.nodes("RIFERIMENTIPREZZOENERGIA") if each.text("IDX_PREZZO_ENERGIA")
    ]
    return replace(
        offer,
        indices=tuple(
            replace(each, other_name=node.note("ALTRO"))
            for each, node in zip(offer.indices, indices, strict=True)
        ),
        name=details.note("NOME_OFFERTA"),
        description=details.note("DESCRIZIONE"),
        regulated=tuple(sorted(offer.regulated)),
        dispatching=tuple(sorted(dispatching, key=lambda each: each.code)),
        components=tuple(map(_component, offer.components, root.nodes("COMPONENTEIMPRESA"))),
        discounts=tuple(map(_discount, offer.discounts, root.nodes("SCONTO"))),
        details=_details(root, details),
    )


def _dispatching(entry: Dispatching, node: Node) -> Dispatching:
    return replace(entry, name=node.note("NOME"), description=node.note("DESCRIZIONE"))


def _component(component: Component, node: Node) -> Component:
    return replace(
        component,
        name=node.note("NOME"),
        description=node.note("DESCRIZIONE"),
        kind=node.code("TIPOLOGIA"),
        area=node.code("MACROAREA"),
    )


def _discount(discount: Discount, node: Node) -> Discount:
    conditions, vat = _codes(node, "CONDIZIONE", "CONDIZIONE_APPLICAZIONE"), node.code("IVA_SCONTO")
    return replace(
        discount,
        name=node.note("NOME"),
        description=node.note("DESCRIZIONE"),
        targets=tuple(sorted(discount.targets)),
        condition=max(conditions, key=lambda each: each != UNCONDITIONAL, default=""),
        validity=node.code("VALIDITA"),
        vat=_VAT.get(vat, vat),
        condition_text=_first(node, "CONDIZIONE").note("DESCRIZIONE_CONDIZIONE"),
    )


def _time(text: str, usual: str) -> str:
    found = _TIME.search(text)
    return ":".join(each.zfill(2) for each in found.groups("0")) if found else usual


def _other(owner: Node, section: str, name: str) -> str:
    """What describes the code for "other"."""
    found = (each for each in owner.nodes(section) if OTHER in each.codes(name))
    return next((each.note("DESCRIZIONE") for each in found), "")


def _details(root: Node, details: Node) -> Details:
    contacts, dates, usual = details.node("CONTATTI"), root.node("VALIDITAOFFERTA"), Details()
    joint, week = _first(root, "OFFERTADUAL"), _first(root, "FASCEORARIESETTIMANALE")
    timetable = tuple(map(week.note, DAYS))

    def zones(name: str, digits: int) -> tuple[str, ...]:
        texts = (text for each in root.nodes("ZONEOFFERTA") for text in each.texts(name))
        return fields.listed(",".join(texts), digits)

    return Details(
        sold_alone=details.note("OFFERTA_SINGOLA").upper(),
        occasions=details.codes("TIPOLOGIA_ATT_CONTR"),
        duration=details.note("DURATA"),
        guarantees=details.note("GARANZIE"),
        channels=_codes(details, "MODALITAATTIVAZIONE", "MODALITA"),
        other_channel=_other(details, "MODALITAATTIVAZIONE", "MODALITA"),
        phone=contacts.note("TELEFONO"),
        site=contacts.note("URL_SITO_VENDITORE"),
        starts_at=_time(dates.note("DATA_INIZIO"), usual.starts_at),
        ends_at=_time(dates.note("DATA_FINE"), usual.ends_at),
        joint_electricity=tuple(each[:64] for each in joint.texts("OFFERTE_CONGIUNTE_EE")),
        joint_gas=tuple(each[:64] for each in joint.texts("OFFERTE_CONGIUNTE_GAS")),
        payments=_codes(root, "METODOPAGAMENTO", "MODALITA_PAGAMENTO"),
        other_payment=_other(root, "METODOPAGAMENTO", "MODALITA_PAGAMENTO"),
        timetable=timetable if any(timetable) else (),
        clauses=tuple(
            Clause(
                fields.code(each.note("TIPOLOGIA_CONDIZIONE")),
                each.note("DESCRIZIONE"),
                fields.code(each.note("LIMITANTE")),
                each.note("ALTRO"),
            )
            for each in root.nodes("CONDIZIONICONTRATTUALI")
        ),
        regions=zones("REGIONE", 2),
        provinces=zones("PROVINCIA", 3),
        towns=zones("COMUNE", 6),
        services=tuple(
            Service(
                each.note("NOME"),
                each.note("DETTAGLIO"),
                fields.code(each.note("MACROAREA")),
                each.note("DETTAGLI_MACROAREA"),
            )
            for each in root.nodes("PRODOTTISERVIZIAGGIUNTIVI")
        ),
        discount_kinds=_codes(root, "SCONTO", "TIPO_SCONTO"),
    )
