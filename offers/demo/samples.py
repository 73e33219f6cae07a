"""The demonstration's files of offers."""

from functools import partial
from random import Random

from offers.demo import sii
from offers.demo.sii import KW, KWH, ONCE, PERCENT, SMC, component, discount, fee, period, row

_SELLER = "099999"
_UPLOAD_HEADING = (
    "COD_SERVIZIO;COD_FLUSSO;PIVA_UTENTE;PIVA_GESTORE;CP_UTENTE;TIPO_CLIENTE;TIPO_CONTRATTO;MODALITA_ATTIVAZIONE;"
    "NOME_OFFERTA;COD_OFFERTA;MODALITA_PAGAMENTO;TIPO_OFFERTA;URL_OFFERTA;TELEFONO;URL_SITO_VENDITORE;P_FIX_F;P_FIX_V;"
    "{prices};ALPHA;DATA_INIZIO;DATA_FINE;REGIONE;PROVINCIA;COMUNE"
)


def placet_upload(vat_number: str, *rows: tuple[str, str, str, str], gas: bool = False) -> str:
    """Each row is a code, a customer, a kind of price, and the fields from P_FIX_F to ALPHA."""
    heading = _UPLOAD_HEADING.format(
        prices="PVOL" if gas else "PVOL_F1;PVOL_F2;PVOL_F3;PVOL_B_F1;PVOL_B_F23;PVOL_MONORARIA"
    )
    lines = (
        f"TO1;{'0051' if gas else '0050'};{vat_number};{vat_number};1;{customer};01;02;{name};{_placet_code(name, pricing, gas)};01;{pricing};"
        f"https://example.com/placet;800000000;https://example.com;{prices};01/01/2026;31/12/2027;;;"
        for name, customer, pricing, prices in rows
    )
    return "\n".join([heading, *lines]) + "\n"


def _placet_code(name: str, pricing: str, gas: bool) -> str:
    letters = f"{'G' if gas else 'E'}S{'F' if pricing == '01' else 'V'}MP"
    return f"{_SELLER}{letters}01XX{name.upper().replace(' ', '')}"[:32].ljust(32, "0")


def own_files(vat_number: str) -> dict[str, str]:
    offer = partial(sii.offer, vat_number, seller=_SELLER)
    gas = partial(offer, market="02")

    def energy(*rows: str) -> str:
        return component("Energia", *rows)

    free_market = [
        offer(
            "Casa Fissa",
            energy(row(0.142, KWH, "01")),
            fee(108),
            discount("Benvenuto", 30, ONCE, kind="01"),
            discount("Bolletta web", 12, ONCE, kind="01", condition="01"),
        ),
        offer(
            "Casa Indice",
            energy(row(0.018, KWH, "01")),
            fee(120),
            discount("Fedeltà", 5.5, PERCENT),
            pricing="02",
            index="12",
        ),
        offer(
            "Casa Bioraria",
            energy(row(0.158, KWH, "01"), row(0.131, KWH, "91")),
            fee(96),
            component("Energia verde", row(0.004, KWH), kind="02", area="06"),
            bands="91",
        ),
        offer(
            "Casa a Scaglioni",
            energy(
                row(0.135, KWH, "01", CONSUMO_A=2700),
                row(0.165, KWH, "01", CONSUMO_DA=2701),
                row(0.165, KWH, "01"),
            ),
            fee(114),
        ),
        offer(
            "Casa Metà e Metà",
            energy(
                row(0.13, KWH, "01", period(DURATA=6), TIPO_PREZZO="01"),
                row(0.02, KWH, "01", TIPO_PREZZO="02"),
            ),
            fee(132),
            pricing="04",
            index="12",
        ),
        offer(
            "Casa Tutela Meno",
            discount("Sconto su PE", 4, PERCENT, kind="04"),
            pricing="02",
            bands="91",
            index="05",
        ),
        offer(
            "Casa Tutto Compreso",
            fee(720),
            component("Conguaglio", row(0.28, KWH, "01"), area="02"),
            OFFERTA_ONNICOMPRENSIVA="02",
            CONSUMO_CANONE=2400,
        ),
        offer(
            "Impresa Tre Fasce",
            energy(row(0.151, KWH, "01"), row(0.158, KWH, "02"), row(0.129, KWH, "03")),
            fee(180),
            component("Potenza", row(6, KW), area="01"),
            discount("Notti di avvio", 0.02, KWH, period(DURATA=3), CODICE_COMPONENTE_FASCIA="13"),
            customer="02",
            bands="03",
            dispatching=("01", "09", "13"),
        ),
        offer(
            "Impresa Picco",
            energy(row(0.165, KWH, "07"), row(0.128, KWH, "08")),
            fee(204),
            customer="02",
            bands="07",
        ),
        gas(
            "Gas Fisso",
            energy(row(0.56, SMC)),
            fee(102),
            discount("Primi consumi", 0.1, SMC, limits=(0, 240)),
        ),
        gas("Gas Indice", energy(row(0.09, SMC)), fee(114), pricing="02", index="14"),
        gas(
            "Gas Condominio",
            energy(row(0.07, SMC)),
            fee(240),
            sii.tag("ComponentiRegolate", CODICE=("03", "10")),
            pricing="02",
            index="14",
            customer="03",
        ),
        gas("Gas con Refuso", energy(row(0.056, SMC)), fee(102)),
        gas("Gas senza Prezzo", energy(row("", SMC))),
    ]
    return {
        "offerte.xml": sii.listing(free_market),
        "placet-luce.csv": placet_upload(
            vat_number,
            ("Placet Luce Fissa", "01", "01", "144;;;;;0.195;0.178;0.185;"),
            ("Placet Luce Variabile", "02", "02", ";156;;;;;;;0.028"),
        ),
        "placet-gas.csv": placet_upload(
            vat_number, ("Placet Gas Fissa", "01", "01", "132;;0.72;"), gas=True
        ),
    }


def market(size: int = 480) -> str:
    random = Random(0)
    offers = []
    for number in range(size):
        is_gas, is_variable, customer = (
            number % 2,
            number // 2 % 2,
            "02" if number % 3 == 0 else "01",
        )
        typical = [[0.15, 0.022], [0.58, 0.11]][is_gas][is_variable]
        price = round(typical * random.lognormvariate(0, 0.35 if is_variable else 0.12), 4)
        offers.append(
            sii.offer(
                f"{number // 8 + 1000:07}9990",
                f"Offerta inventata {number + 1:05}",
                component("Energia", row(price, SMC if is_gas else KWH)),
                fee(round(random.lognormvariate(4.85, 0.28) / 3) * 3),
                market="02" if is_gas else "01",
                customer=customer,
                pricing="02" if is_variable else "01",
                index=("14" if is_gas else "12") if is_variable else None,
            )
        )
    return sii.listing(offers)
