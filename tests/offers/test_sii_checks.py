"""Each rule of the upload specification 5.0 is broken alone. The codes are those of its table A.1."""

from copy import deepcopy
from datetime import date

import pytest
from lxml import etree

from offers.demo import samples, sii
from offers.demo.sii import KWH, ONCE, PERCENT, SMC, component, discount, fee, row, tag
from offers.indicators.offer import Offer
from offers.sii.checks import RULES, Verdict, objections
from offers.sii.lists import label_of
from tests.support.offers import VAT, WHOLE, energy, public_data, records, sound, unpriced

LONG = "x" * 3001
HOME = sound()
INDEXED = sound(pricing="02", index="12")
MIXED = sound(fee(120), energy(row(0.15, KWH, "01", TIPO_PREZZO="01")), pricing="04", index="12")
GAS = sound(fee(120), energy(row(0.5, SMC)), market="02", customer="02")
TUTELA = sound(discount("Sconto", 4, PERCENT, kind="04"), market="02", pricing="02", index="06")
BONUS = sound(fee(120), discount("Bonus", 30, ONCE, kind="01"))
_TWO = (fee(720), component("Consumo", row(0.3, KWH, "01", TIPO_PREZZO="01"), area="02"))
INCLUSIVE = sound(*_TWO, OFFERTA_ONNICOMPRENSIVA="01")
ALLOWANCE = sound(*_TWO, OFFERTA_ONNICOMPRENSIVA="02", CONSUMO_CANONE=2400)
_SIZE = tag("CaratteristicheOfferta", CONSUMO_MIN=0, CONSUMO_MAX=3000)
FLAT = sound(energy(row(0.2, KWH)), _SIZE, pricing="03")
_JOINT = tag("OffertaDual", OFFERTE_CONGIUNTE_EE="A", OFFERTE_CONGIUNTE_GAS="B")
DUAL = sound(_JOINT, market="03", OFFERTA_SINGOLA="NO").replace("9ESF", "9DSF")
UNPRICED = unpriced()
PLACET = samples.placet_upload(VAT, ("Fissa", "01", "01", "144;;;;;0.21;0.19;0.2;"))
GAS_PLACET = samples.placet_upload(VAT, ("Fissa", "01", "01", "132;;0.72;"), gas=True)
INDEX = "RiferimentiPrezzoEnergia"


def changed(base, *edits):
    """`Path=text` sets a field, `-Path` drops it, `*Path` repeats it, and `Path+<xml>` adds to it."""
    if not base.lstrip().startswith("<"):
        for each in edits:
            base = base.replace(*each.split("→"))
        return base
    root = etree.fromstring(base)
    for edit in edits:
        if edit[0] in "-*":
            found = root.findall(f".//{edit[1:]}")
            if edit[0] == "*":
                found[0].addnext(deepcopy(found[0]))
            for each in found * (edit[0] == "-"):
                each.getparent().remove(each)
        elif "+<" in edit:
            path, _, xml = edit.partition("+")
            (root.find(f".//{path}") if path else root).append(etree.fromstring(xml))
        else:
            path, _, text = edit.partition("=")
            root.find(f".//{path}").text = text
    return etree.tostring(root, encoding="unicode")


def code_with(position, letters):
    code = "099999ESVFL01XXIMPRESA0000260701"
    return f"COD_OFFERTA={code[: position - 1]}{letters}{code[position - 1 + len(letters) :]}"


def of_fields():
    """What is required, too long or outside its list: by the rule's field, and the path in WHOLE."""
    part, clause, service = (
        "ComponenteImpresa/",
        "CondizioniContrattuali/",
        "ProdottiServiziAggiuntivi/",
    )
    texts = {
        "NOME_OFFERTA": None,
        "DESCRIZIONE": "DettaglioOfferta/DESCRIZIONE",
        **dict.fromkeys(
            [
                "GARANZIE",
                "TELEFONO",
                "ModalitaAttivazione/DESCRIZIONE",
                "MetodoPagamento/DESCRIZIONE",
            ]
        ),
        **dict.fromkeys(
            [
                "Dispacciamento/NOME",
                f"{part}NOME",
                f"{part}DESCRIZIONE",
                "Sconto/NOME",
                "Sconto/DESCRIZIONE",
            ]
        ),
        "Sconto/DESCRIZIONE_CONDIZIONE": "DESCRIZIONE_CONDIZIONE",
        **dict.fromkeys([f"{clause}ALTRO", f"{clause}DESCRIZIONE"]),
        **dict.fromkeys([f"{service}NOME", f"{service}DETTAGLIO", f"{service}DETTAGLI_MACROAREA"]),
    }
    for field, path in texts.items():
        yield "4", field, WHOLE, f"{path or field}="
        yield "1", field, WHOLE, f"{path or field}={LONG}"
    codes = {
        "OFFERTA_SINGOLA": "532",
        "TIPOLOGIA_ATT_CONTR": "513",
        "MODALITA": "529",
        "MODALITA_PAGAMENTO": "534",
        f"{part}TIPOLOGIA": "15",
        f"{part}MACROAREA": "535",
        "Sconto/IVA_SCONTO": "15",
        "Sconto/CONDIZIONE_APPLICAZIONE": "15",
        f"{clause}TIPOLOGIA_CONDIZIONE": "15",
        f"{clause}LIMITANTE": "15",
    }
    for field, code in codes.items():
        path = field.replace("Sconto/CONDIZIONE", "CONDIZIONE").replace("Impresa/", "Impresa[1]/")
        yield "4", field, WHOLE, f"-{path}"
        yield code, field, WHOLE, f"{path}=77"
    for field in ("TIPOLOGIA_ATT_CONTR", "MODALITA", "MODALITA_PAGAMENTO"):
        yield "15", field, WHOLE, f"*{field}"


BAND, UNIT = "IntervalloPrezzi/FASCIA_COMPONENTE", "IntervalloPrezzi/UNITA_MISURA"
TARGET, ENTRY = "Sconto/CODICE_COMPONENTE_FASCIA", "Dispacciamento/TIPO_DISPACCIAMENTO"
INCLUSION, WEEK = "OFFERTA_ONNICOMPRENSIVA", "FasceOrarieSettimanale"
SPREAD = "ComponenteImpresa[2]/IntervalloPrezzi"
A_SECOND_INDEX = "+" + tag(INDEX, IDX_PREZZO_ENERGIA="01")
BREACHES = [
    *of_fields(),
    ("581", "COD_OFFERTA", WHOLE, "COD_OFFERTA=CASA_2026"),
    ("569", "COD_OFFERTA", WHOLE, code_with(1, "A")),
    ("570", "COD_OFFERTA", WHOLE, code_with(7, "G")),
    ("570", "COD_OFFERTA", WHOLE, "OFFERTA_SINGOLA=NO"),
    ("571", "COD_OFFERTA", WHOLE, code_with(8, "X")),
    ("572", "COD_OFFERTA", WHOLE, code_with(9, "X")),
    ("573", "COD_OFFERTA", WHOLE, code_with(10, "X")),
    ("574", "COD_OFFERTA", WHOLE, code_with(11, "P")),
    ("575", "COD_OFFERTA", WHOLE, code_with(12, "A1")),
    ("576", "COD_OFFERTA", WHOLE, code_with(14, "00")),
    ("577", "COD_OFFERTA", GAS_PLACET, "01XX→01X0"),
    ("515", "TIPO_CLIENTE", WHOLE, "TIPO_CLIENTE=03"),
    (
        "527",
        "DOMESTICO_RESIDENTE",
        HOME,
        "DettaglioOfferta+<DOMESTICO_RESIDENTE>04</DOMESTICO_RESIDENTE>",
    ),
    ("4", "DURATA", WHOLE, "DettaglioOfferta/DURATA="),
    ("4", "DURATA", WHOLE, "DettaglioOfferta/DURATA=100"),
    ("1", "TELEFONO", WHOLE, "TELEFONO=a@example.com"),
    ("15", "URL_SITO_VENDITORE", WHOLE, "URL_SITO_VENDITORE="),
    ("15", "URL_SITO_VENDITORE", WHOLE, "URL_SITO_VENDITORE=il nostro sito"),
    ("1", "URL_SITO_VENDITORE", WHOLE, "URL_SITO_VENDITORE=example.com/" + "x" * 89),
    ("582", "URL_OFFERTA", WHOLE, "URL_OFFERTA="),
    ("15", "URL_OFFERTA", WHOLE, "URL_OFFERTA=javascript:alert(1)"),
    ("1", "URL_OFFERTA", WHOLE, "URL_OFFERTA=example.com/" + "x" * 89),
    ("4", "DATA_INIZIO", WHOLE, "DATA_INIZIO=presto"),
    ("15", "DATA_FINE", WHOLE, "DATA_FINE=30/06/2026_23:59:59"),
    ("15", "DATA_FINE", WHOLE, "DATA_FINE=01/07/2026_09:00:00"),
    ("1", "CONSUMO_MIN", WHOLE, "CONSUMO_MIN=1.000"),
    ("1", "CONSUMO_MAX", WHOLE, "CONSUMO_MAX=molti"),
    ("1", "POTENZA_MIN", WHOLE, "POTENZA_MIN=1.25"),
    ("1", "POTENZA_MAX", WHOLE, "POTENZA_MAX=100"),
    ("507", "REGIONE", WHOLE, "REGIONE=21"),
    ("508", "PROVINCIA", WHOLE, "PROVINCIA=MI"),
    ("509", "COMUNE", WHOLE, "COMUNE=999001"),
    ("4", "CondizioniContrattuali", WHOLE, "-CondizioniContrattuali"),
    ("15", "ProdottiServiziAggiuntivi/MACROAREA", WHOLE, "ProdottiServiziAggiuntivi/MACROAREA=77"),
    # Dual fuel
    ("15", "OFFERTA_SINGOLA", DUAL, "OFFERTA_SINGOLA=SI"),
    ("4", "OffertaDual", DUAL, "-OFFERTE_CONGIUNTE_GAS"),
    ("15", "OffertaDual", DUAL, "*OFFERTE_CONGIUNTE_GAS"),
    ("15", "OffertaDual", WHOLE, "OffertaDual+<OFFERTE_CONGIUNTE_EE>A</OFFERTE_CONGIUNTE_EE>"),
    ("1", "OFFERTE_CONGIUNTE_EE", DUAL, f"OFFERTE_CONGIUNTE_EE={LONG}"),
    ("1", "OFFERTE_CONGIUNTE_GAS", DUAL, f"OFFERTE_CONGIUNTE_GAS={LONG}"),
    # All-inclusive and flat
    ("1", INCLUSION, INCLUSIVE, f"{INCLUSION}=03"),
    ("586", INCLUSION, INCLUSIVE, "TIPO_CLIENTE=02"),
    ("587", INCLUSION, INCLUSIVE, "TIPO_OFFERTA=04", A_SECOND_INDEX),
    ("591", INCLUSION, ALLOWANCE, "TIPO_OFFERTA=04", A_SECOND_INDEX),
    ("592", INCLUSION, INCLUSIVE, "ComponenteImpresa[2]/MACROAREA=04"),
    ("590", INCLUSION, ALLOWANCE, "-ComponenteImpresa[2]"),
    ("589", "CONSUMO_CANONE", ALLOWANCE, f"{INCLUSION}=01"),
    ("4", "CONSUMO_CANONE", ALLOWANCE, "CONSUMO_CANONE="),
    ("1", "CONSUMO_CANONE", ALLOWANCE, "CONSUMO_CANONE=2.400"),
    ("541", "CONSUMO_MIN", FLAT, "CONSUMO_MIN="),
    ("541", "CONSUMO_MAX", FLAT, "CONSUMO_MAX="),
    ("522", "ComponenteImpresa", FLAT, "-ComponenteImpresa"),
    ("15", "IntervalloPrezzi", FLAT, "ComponenteImpresa+" + row(0.1, KWH, CONSUMO_A=100)),
    ("543", UNIT, FLAT, "UNITA_MISURA=01"),
    ("544", "Sconto", FLAT, "+" + discount("Bonus", 30, ONCE, kind="01")),
    # Indices
    ("4", INDEX, WHOLE, f"-{INDEX}"),
    ("15", INDEX, WHOLE, "TIPO_OFFERTA=01"),
    ("596", INDEX, WHOLE, A_SECOND_INDEX),
    ("531", "IDX_PREZZO_ENERGIA", WHOLE, "IDX_PREZZO_ENERGIA=16"),
    ("15", "IDX_PREZZO_ENERGIA", WHOLE, "IDX_PREZZO_ENERGIA=14"),
    ("15", "IDX_PREZZO_ENERGIA", WHOLE, "IDX_PREZZO_ENERGIA=05"),
    ("4", f"{INDEX}/ALTRO", WHOLE, "IDX_PREZZO_ENERGIA=99"),
    ("1", f"{INDEX}/ALTRO", WHOLE, "IDX_PREZZO_ENERGIA=99", f"{INDEX}+<ALTRO>{LONG}</ALTRO>"),
    ("588", "COEFFICIENTE", WHOLE, f"{INDEX}+<COEFFICIENTE>1</COEFFICIENTE>"),
    ("1", "COEFFICIENTE", INDEXED, f"{INDEX}+<COEFFICIENTE>1.05</COEFFICIENTE>"),
    ("1", "COEFFICIENTE", INDEXED, f"{INDEX}+<COEFFICIENTE>2.1</COEFFICIENTE>"),
    ("15", "COEFFICIENTE", INDEXED, f"{INDEX}+<COEFFICIENTE>1.1</COEFFICIENTE>", A_SECOND_INDEX),
    ("595", "FASCIA_PREZZO", INDEXED, f"{INDEX}+<FASCIA_PREZZO>02</FASCIA_PREZZO>"),
    # Bands, dispatching and regulated components
    ("564", "TIPOLOGIA_FASCE", HOME, "-TipoPrezzo"),
    ("15", "TIPOLOGIA_FASCE", HOME, "TIPOLOGIA_FASCE=08"),
    ("551", WEEK, WHOLE, f"-{WEEK}"),
    ("547", WEEK, WHOLE, "F_SABATO=28-2,95-1"),
    ("547", WEEK, WHOLE, "-F_FESTIVITA"),
    ("15", WEEK, WHOLE, "F_SABATO=96-3"),
    ("4", "Dispacciamento", WHOLE, "-Dispacciamento"),
    ("15", "Dispacciamento", GAS, "+" + tag("Dispacciamento", TIPO_DISPACCIAMENTO="01", NOME="A")),
    ("15", ENTRY, WHOLE, "TIPO_DISPACCIAMENTO=03"),
    ("15", ENTRY, WHOLE, "*Dispacciamento"),
    ("583", ENTRY, HOME, "TIPO_DISPACCIAMENTO=01"),
    ("1", "Dispacciamento/VALORE_DISP", WHOLE, "VALORE_DISP=12"),
    ("1", "Dispacciamento/DESCRIZIONE", WHOLE, f"Dispacciamento/DESCRIZIONE={LONG}"),
    ("15", "ComponentiRegolate/CODICE", WHOLE, "CODICE=08"),
    ("540", "ComponentiRegolate/CODICE", WHOLE, "CODICE=03"),
    ("546", "ComponentiRegolate/CODICE", TUTELA, "+" + tag("ComponentiRegolate", CODICE="06")),
    # Components
    ("15", "ComponenteImpresa/NOME", WHOLE, "ComponenteImpresa/NOME=Spread"),
    ("15", "IntervalloPrezzi", WHOLE, "+" + component("Verde", kind="02", area="06")),
    ("594", "ComponenteImpresa", HOME, "+" + component("Altra", row(12, sii.YEAR), area="01")),
    ("594", "ComponenteImpresa", HOME, "+" + component("Altra", row(0.01, KWH, "01"))),
    ("536", BAND, HOME, "FASCIA_COMPONENTE=09"),
    ("15", BAND, WHOLE, "ComponenteImpresa[2]+" + row(1, sii.YEAR)),
    ("15", BAND, WHOLE, "ComponenteImpresa[2]/MACROAREA=01"),
    ("15", BAND, WHOLE, f"-{SPREAD}[1]"),
    ("15", UNIT, HOME, "-FASCIA_COMPONENTE"),
    ("537", UNIT, HOME, "UNITA_MISURA=06"),
    ("521", UNIT, GAS, "UNITA_MISURA=03"),
    ("1", "IntervalloPrezzi/PREZZO", HOME, "PREZZO=0.1234567"),
    ("1", "IntervalloPrezzi/CONSUMO_A", WHOLE, "CONSUMO_A=1000000000"),
    (
        "550",
        "IntervalloPrezzi/CONSUMO_DA",
        WHOLE,
        "ComponenteImpresa[2]+" + row(0.1, KWH, "02", CONSUMO_DA=1500),
    ),
    ("548", "IntervalloPrezzi", WHOLE, f"-{SPREAD}[2]"),
    ("548", "IntervalloPrezzi", WHOLE, f"*{SPREAD}[2]"),
    ("15", "IntervalloPrezzi", WHOLE, "-ComponenteImpresa[1]/IntervalloPrezzi[2]"),
    ("585", "IntervalloPrezzi/TIPO_PREZZO", MIXED, "-TIPO_PREZZO"),
    (
        "593",
        "IntervalloPrezzi/TIPO_PREZZO",
        MIXED,
        "IntervalloPrezzi+<TIPO_PREZZO>01</TIPO_PREZZO>",
    ),
    (
        "552",
        "IntervalloPrezzi/PeriodoValidita",
        WHOLE,
        "IntervalloPrezzi/PeriodoValidita+<DURATA>2</DURATA>",
    ),
    ("556", "IntervalloPrezzi/DURATA", WHOLE, f"{SPREAD}[3]+" + sii.period(DURATA=0)),
    # Discounts
    ("15", "Sconto/NOME", WHOLE, "*Sconto"),
    ("558", TARGET, WHOLE, "CODICE_COMPONENTE_FASCIA=08"),
    ("560", TARGET, WHOLE, "CODICE_COMPONENTE_FASCIA=13"),
    (
        "15",
        TARGET,
        WHOLE,
        "-PrezziSconto",
        "Sconto+" + tag("PrezziSconto", TIPOLOGIA="03", UNITA_MISURA="06", PREZZO=5),
        "Sconto+<CODICE_COMPONENTE_FASCIA>01</CODICE_COMPONENTE_FASCIA>",
    ),
    ("563", "PrezziSconto/UNITA_MISURA", WHOLE, "CODICE_COMPONENTE_FASCIA=01"),
    ("521", "PrezziSconto/UNITA_MISURA", WHOLE, "PrezziSconto/UNITA_MISURA=04"),
    ("559", "Sconto/VALIDITA", BONUS, "-VALIDITA"),
    ("15", "Sconto/VALIDITA", BONUS, "VALIDITA=04"),
    ("523", "PrezziSconto", WHOLE, "-PrezziSconto"),
    ("1", "PrezziSconto/PREZZO", WHOLE, "PrezziSconto/PREZZO=0.0000001"),
    ("1", "PrezziSconto/VALIDO_FINO", WHOLE, "VALIDO_FINO=1000000000"),
    (
        "552",
        "Sconto/PeriodoValidita",
        WHOLE,
        "Sconto/PeriodoValidita+<VALIDO_FINO>12/2026</VALIDO_FINO>",
    ),
    ("556", "Sconto/DURATA", WHOLE, "Sconto/PeriodoValidita/DURATA=120"),
    # Without prices, and PLACET
    ("15", "Sconto/TIPO_SCONTO", UNPRICED, "TIPO_SCONTO=03"),
    ("15", "Sconto/TIPO_SCONTO", UNPRICED, "*Sconto"),
    ("4", "ProdottiServiziAggiuntivi/MACROAREA", UNPRICED, "MACROAREA="),
    ("1", "NOME_OFFERTA", PLACET, f";Fissa;→;{'x' * 56};"),
    ("4", "NOME_OFFERTA", PLACET, ';Fissa;→;"a;b";'),
    ("4", "TIPO_CONTRATTO", PLACET, ";1;01;01;→;1;01;;"),
    ("4", "TIPO_CONTRATTO", PLACET, ";1;01;01;→;1;01;03;"),
    ("4", "P_FIX", PLACET, "144→144.1234"),
    ("4", "PVOL", PLACET, "0.21→0.211111"),
    ("4", "PVOL", PLACET, "0.21;0.19→;"),
]


def found(base, *edits):
    (offer,) = records(changed(base, *edits))
    return objections(offer)


@pytest.mark.parametrize(
    "base",
    [
        WHOLE,
        HOME,
        INDEXED,
        MIXED,
        GAS,
        TUTELA,
        BONUS,
        INCLUSIVE,
        ALLOWANCE,
        FLAT,
        DUAL,
        UNPRICED,
        PLACET,
        GAS_PLACET,
    ],
    ids=range(14),
)
def test_a_sound_offer_of_each_kind_passes(base):
    assert [str(each.text) for each in found(base)] == []


@pytest.mark.parametrize("breach", BREACHES, ids=lambda each: f"{each[0]} {each[3][:40]}")
def test_a_breach_gets_its_code_and_field_and_nothing_else(breach):
    code, field, *offer = breach
    assert [(each.rule.code, each.rule.field) for each in found(*offer)] == [(code, field)]


def test_every_rule_has_a_breach_and_a_label():
    broken = {each.rule for _, _, *offer in BREACHES for each in found(*offer)}
    assert [(each.code, each.field) for each in RULES if each not in broken] == []
    assert all(str(label_of(each.field)) for each in RULES)


@pytest.mark.parametrize(
    ("edit", "code"),
    [
        ("TIPO_MERCATO=04", "528"),
        ("TIPO_CLIENTE=04", "501"),
        ("TIPO_OFFERTA=99", "503"),
        ("IntervalloPrezzi/UNITA_MISURA=07", "537"),
        ("PrezziSconto/UNITA_MISURA=07", "538"),
        ("PrezziSconto/TIPOLOGIA=05", "15"),
        ("-TipoPrezzo", "564"),
        ("-VALORE_DISP", "4"),
        ("Sconto/PeriodoValidita/DURATA=tre", "556"),
        ("Sconto/PeriodoValidita+<VALIDO_FINO>2026</VALIDO_FINO>", "555"),
        ("MESE_VALIDITA=13", "557"),
    ],
)
def test_a_record_that_cannot_be_read_names_the_error_too(edit, code):
    (record,) = records(changed(WHOLE, edit))
    assert str(record.reason).endswith(f"The SII refuses it with error {code}.")


def test_a_first_day_that_has_passed_matters_only_for_a_new_offer():
    (offer,) = records(WHOLE)
    on_time, late = (Verdict.on(offer, date(2026, 7, day)).to_json() for day in (1, 2))
    assert on_time == {"errors": [], "if_new": []}
    assert (late["errors"], [each["code"] for each in late["if_new"]]) == ([], ["512"])


def test_published_offers_pass_apart_from_what_version_5_added():
    offers = [each for path in public_data().glob("*.xml") for each in records(path.read_bytes())]
    assert len(offers) == sum(isinstance(each, Offer) for each in offers) == 27
    codes = sorted(one.rule.code for each in offers for one in objections(each))
    # One names an index though its price is fixed. Three lack a URL, and three predate CdispD.
    assert codes == ["15", *["582"] * 3, *["583"] * 3]
