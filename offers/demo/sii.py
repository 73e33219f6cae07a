"""Writing the SII's XML, for the demonstration, the tests and the benchmark."""

from xml.sax.saxutils import escape

from offers.sii.writing import NAMESPACE as NAMESPACE

YEAR, KW, KWH, SMC, ONCE, PERCENT = "01", "02", "03", "04", "05", "06"


def tag(name: str, *children: str, **fields: object) -> str:
    """Keywords become elements with text; a tuple repeats the element, and None leaves it out."""
    texts = (
        f"<{field}>{escape(str(value))}</{field}>"
        for field, values in fields.items()
        for value in (values if isinstance(values, tuple) else [values])
        if value is not None
    )
    return f"<{name}>{''.join([*texts, *children])}</{name}>"


def period(**fields: object) -> str:
    return tag("PeriodoValidita", **fields)


def row(price: object, unit: str, band: str | None = None, *children: str, **fields: object) -> str:
    return tag(
        "IntervalloPrezzi",
        *children,
        FASCIA_COMPONENTE=band,
        PREZZO=price,
        UNITA_MISURA=unit,
        **fields,
    )


def component(name: str, *rows: str, kind: str = "01", area: str = "04") -> str:
    return tag(
        "ComponenteImpresa", *rows, NOME=name, DESCRIZIONE=name, TIPOLOGIA=kind, MACROAREA=area
    )


def fee(amount: object) -> str:
    return component("Quota fissa", row(amount, YEAR), area="01")


def discount(
    name: str,
    price: object,
    unit: str,
    *children: str,
    kind: str = "03",
    condition: str = "00",
    limits: tuple[int, int] | None = None,
    **fields: object,
) -> str:
    lower, upper = limits or (None, None)
    prices = tag(
        "PrezziSconto",
        TIPOLOGIA=kind,
        VALIDO_DA=lower,
        VALIDO_FINO=upper,
        UNITA_MISURA=unit,
        PREZZO=price,
    )
    terms = {"VALIDITA": "02", "IVA_SCONTO": "01", **fields}
    return tag(
        "Sconto",
        *children,
        tag("Condizione", CONDIZIONE_APPLICAZIONE=condition),
        prices,
        NOME=name,
        DESCRIZIONE=name,
        **terms,
    )


def offer(
    vat_number: str,
    name: str,
    *parts: str,
    market: str = "01",
    customer: str = "01",
    pricing: str = "01",
    bands: str = "01",
    index: str | None = None,
    dispatching: tuple[str, ...] = ("14",),
    seller: str = "",
    **details: object,
) -> str:
    """With the seller's six digits, its code is well formed."""
    letters = ("G" if market == "02" else "E") + ("SF" if pricing in ("01", "03") else "SV")
    start = seller and f"{seller}{letters}{'M' if bands == '01' else 'F'}L01XX"
    own = "".join(filter(str.isalnum, name.upper())).encode("ascii", "ignore").decode()
    code = (start + own)[:32].ljust(32, "0")
    contacts = tag(
        "Contatti",
        TELEFONO="800000000",
        URL_SITO_VENDITORE="https://example.com",
        URL_OFFERTA="https://example.com/offerta",
    )
    described = {
        "OFFERTA_SINGOLA": "SI",
        "TIPOLOGIA_ATT_CONTR": "99",
        "NOME_OFFERTA": name,
        "DESCRIZIONE": "Offerta inventata.",
        "DURATA": 12,
        "GARANZIE": "NO",
        **details,
    }
    electricity = [
        tag("TipoPrezzo", TIPOLOGIA_FASCE=bands),
        *(
            tag("Dispacciamento", TIPO_DISPACCIAMENTO=each, NOME="Dispacciamento")
            for each in dispatching
        ),
    ]
    return tag(
        "offerta",
        tag("IdentificativiOfferta", PIVA_UTENTE=vat_number, COD_OFFERTA=code),
        tag(
            "DettaglioOfferta",
            tag("ModalitaAttivazione", MODALITA="02"),
            contacts,
            TIPO_MERCATO=market,
            TIPO_CLIENTE=customer,
            TIPO_OFFERTA=pricing,
            **described,
        ),
        tag("RiferimentiPrezzoEnergia", IDX_PREZZO_ENERGIA=index) if index else "",
        tag("ValiditaOfferta", DATA_INIZIO="01/01/2026_00:00:00", DATA_FINE="31/12/2027_23:59:59"),
        tag("MetodoPagamento", MODALITA_PAGAMENTO="01"),
        *(electricity if market == "01" else ()),
        *parts,
        tag(
            "CondizioniContrattuali",
            TIPOLOGIA_CONDIZIONE="03",
            DESCRIZIONE="Recesso libero.",
            LIMITANTE="02",
        ),
    )


def listing(offers: list[str]) -> str:
    body = "\n".join(offers)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<ListaOfferteMercatoLibero xmlns="{NAMESPACE}">\n{body}\n</ListaOfferteMercatoLibero>\n'
