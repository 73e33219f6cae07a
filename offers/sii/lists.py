"""The specification's lists of codes, and its fields in words."""

from portal.text import Text

OTHER, UNCONDITIONAL = "99", "00"
PLACET_OTHER_CHANNEL, PLACET_OTHER_PAYMENT = "06", "05"
STANDARD, OPTIONAL = "01", "02"
FIXED_FEE, UNIT_FEE, ENERGY, ONE_OFF, GREEN = "01", "02", "04", "05", "06"
ALL_INCLUSIVE, WITH_ALLOWANCE = "01", "02"
WITHIN_A_YEAR, LATER = "02", "03"
BEFORE_VAT, AFTER_VAT = "01", "02"
DAYS = (
    *("F_LUNEDI", "F_MARTEDI", "F_MERCOLEDI", "F_GIOVEDI", "F_VENERDI", "F_SABATO"),
    *("F_DOMENICA", "F_FESTIVITA"),
)
_OTHER, _YES, _NO, _same = Text("Other"), Text("Yes"), Text("No"), Text.verbatim

SOLD_ALONE = {"SI": _YES, "NO": Text("Only with an offer of the other commodity")}
YES_OR_NO = {"01": _YES, "02": _NO}
RESIDENTS = {"01": Text("Residents only"), "02": Text("Non-residents only"), "03": Text("Both")}
INCLUSIVE = {
    ALL_INCLUSIVE: Text("All-inclusive"),
    WITH_ALLOWANCE: Text("All-inclusive, with consumption in the fee"),
}
OCCASIONS = {
    "01": Text("Change of seller"),
    "02": Text("First activation"),
    "03": Text("Reactivation"),
    "04": Text("Change of holder"),
    "99": Text("Always"),
}
CHANNELS = {
    "01": Text("Web only"),
    "02": Text("Any channel"),
    "03": Text("Shop"),
    "04": Text("Telephone sales"),
    "05": Text("Agency"),
    OTHER: _OTHER,
}
PAYMENTS = {
    "01": Text("Direct debit at a bank"),
    "02": Text("Direct debit at the post office"),
    "03": Text("Credit card"),
    "04": Text("Payment slip"),
    OTHER: _OTHER,
}
ELECTRICITY_INDICES = {"01", "05", "08", "12"}
TUTELA_INDICES = {"05", "06"}
INDICES = {
    **{
        code: Text("{name}, monthly", name=name)
        for code, name in {
            "12": "PUN",
            "14": "PSV",
            "13": "TTF",
            "15": "Psbil",
            "06": "Cmem",
        }.items()
    },
    **{
        code: Text("{name}, two-monthly", name=name)
        for code, name in {"08": "PUN", "10": "PSV", "09": "TTF", "11": "Psbil"}.items()
    },
    **{
        code: Text("{name}, quarterly", name=name)
        for code, name in {
            "01": "PUN",
            "03": "PSV",
            "02": "TTF",
            "04": "Psbil",
            "05": "PE",
            "07": "Pfor",
        }.items()
    },
    OTHER: _OTHER,
}
# For each scheme, the band codes that its prices must have.
SCHEMES = {
    "01": ("01",),
    "91": ("01", "91"),
    "03": ("01", "02", "03"),
    "92": ("02", "92"),
    "93": ("03", "93"),
    "07": ("07", "08"),
    "02": ("01", "02"),
    "04": ("01", "02", "03", "04"),
    "05": ("01", "02", "03", "04", "05"),
    "06": ("01", "02", "03", "04", "05", "06"),
}
OWN_SCHEMES = {"02", "04", "05", "06"}
DISPATCHING = {
    "14": _same("CdispD"),
    "01": _same("Cdisp"),
    "09": Text("Capacity market"),
    "02": _same("PD"),
    "10": Text("Capacity market under tutela"),
    "11": _same("RST"),
    "12": _same("RSTG"),
    "13": _same("DispBT"),
    OTHER: _OTHER,
}
AREAS = {
    FIXED_FEE: Text("Sales, fixed fee"),
    UNIT_FEE: Text("Sales, by consumption"),
    ENERGY: Text("Energy price"),
    ONE_OFF: Text("One-off"),
    GREEN: Text("Green energy"),
}
CLAUSES = {
    "01": Text("Activation"),
    "02": Text("Deactivation"),
    "03": Text("Withdrawal"),
    "04": Text("Offer of several years"),
    "05": Text("Charges for early withdrawal"),
    OTHER: _OTHER,
}
VALIDITIES = {
    "01": Text("On entry"),
    WITHIN_A_YEAR: Text("Within twelve months"),
    LATER: Text("After twelve months"),
}
CONDITIONS = {
    UNCONDITIONAL: Text("No condition"),
    "01": Text("Electronic bills"),
    "02": Text("Online management"),
    "03": Text("Electronic bills and direct debit"),
    OTHER: _OTHER,
}
DISCOUNT_KINDS = {"01": Text("One-off"), "02": Text("Permanent")}
SERVICES = {
    "01": Text("Boiler"),
    "02": Text("Mobility"),
    "03": Text("Solar heating"),
    "04": Text("Photovoltaics"),
    "05": Text("Air conditioning"),
    "06": Text("Insurance"),
    OTHER: _OTHER,
}
_REGIONS = "Piemonte,Valle d'Aosta,Lombardia,Trentino-Alto Adige,Veneto,Friuli-Venezia Giulia,Liguria,Emilia-Romagna,Toscana,Umbria,Marche,Lazio,Abruzzo,Molise,Campania,Puglia,Basilicata,Calabria,Sicilia,Sardegna"
REGIONS = {f"{number:02}": _same(name) for number, name in enumerate(_REGIONS.split(","), 1)}

_COMPONENT, _DISCOUNT = Text("Component"), Text("Discount")
# By a field's tag, or by its section where the tag alone would not tell.
LABELS = {
    "COD_OFFERTA": Text("Offer code"),
    "NOME_OFFERTA": Text("Name"),
    "DESCRIZIONE": Text("Description"),
    "TIPO_CLIENTE": Text("Customer"),
    "TIPO_CONTRATTO": Text("The contract is ARERA's model"),
    "OFFERTA_SINGOLA": Text("Can be signed alone"),
    "DOMESTICO_RESIDENTE": Text("Residents or not"),
    "OFFERTA_ONNICOMPRENSIVA": Text("All-inclusive"),
    "CONSUMO_CANONE": Text("Yearly consumption in the fee"),
    "TIPOLOGIA_ATT_CONTR": Text("Valid for"),
    "DURATA": Text("Months for which the prices hold"),
    "GARANZIE": Text("Guarantees asked"),
    "MODALITA": Text("Where it is signed"),
    "ModalitaAttivazione/DESCRIZIONE": Text("The other channel"),
    "TELEFONO": Text("Telephone"),
    "URL_SITO_VENDITORE": Text("Seller's website"),
    "URL_OFFERTA": Text("The offer's web page"),
    "RiferimentiPrezzoEnergia": Text("Index"),
    "IDX_PREZZO_ENERGIA": Text("Index"),
    "COEFFICIENTE": Text("Coefficient on the index"),
    "FASCIA_PREZZO": Text("Band of the index"),
    "RiferimentiPrezzoEnergia/ALTRO": Text("Name of the other index"),
    "DATA_INIZIO": Text("Valid from"),
    "DATA_FINE": Text("Valid until"),
    "CONSUMO_MIN": Text("Least yearly consumption"),
    "CONSUMO_MAX": Text("Greatest yearly consumption"),
    "POTENZA_MIN": Text("Least power (kW)"),
    "POTENZA_MAX": Text("Greatest power (kW)"),
    "OFFERTE_CONGIUNTE_EE": Text("Joint electricity offers"),
    "OFFERTE_CONGIUNTE_GAS": Text("Joint gas offers"),
    "OffertaDual": Text("Joint offers"),
    "MODALITA_PAGAMENTO": Text("Ways to pay"),
    "MetodoPagamento/DESCRIZIONE": Text("The other way to pay"),
    "ComponentiRegolate": Text("Regulated components"),
    "TIPOLOGIA_FASCE": Text("Time bands"),
    "FasceOrarieSettimanale": Text("Timetable of the bands"),
    "Dispacciamento": Text("Dispatching"),
    "ComponenteImpresa": _COMPONENT,
    "IntervalloPrezzi": _COMPONENT,
    "CondizioniContrattuali": Text("Terms of the contract"),
    "REGIONE": Text("Regions"),
    "PROVINCIA": Text("Provinces"),
    "COMUNE": Text("Municipalities"),
    "Sconto": _DISCOUNT,
    "PrezziSconto": _DISCOUNT,
    "ProdottiServiziAggiuntivi": Text("Added services"),
    "P_FIX": Text("Fixed fee"),
    "PVOL": Text("Energy price"),
}


def label_of(field: str) -> Text:
    return LABELS.get(field) or LABELS[field.partition("/")[0]]
