"""What the columns of an extract can hold, and the words that head them."""

import re
from decimal import Decimal

from equalization.billing.extracts.words import code_of, day_of, flag_of, month_of
from equalization.rules.classes import ALL, classes
from equalization.rules.periods import period_of
from portal.curves.bands import BANDS
from portal.curves.quantities import POD_CODE
from portal.files.columns import (
    Role,
    is_figure,
    vocabulary,
    words_of,
)
from portal.files.dates import month_first
from portal.files.sheets import Field
from portal.text import Text


def is_pod(field: Field) -> bool:
    return bool(POD_CODE.fullmatch(str(field).strip()))


def is_class(field: Field) -> bool:
    return code_of(str(field)) in classes(ALL)


def _is_code(field: Field) -> bool:
    return not (is_figure(field) and re.search(r"[.,]", str(field)))


def is_date(field: Field) -> bool:
    return bool(day_of(str(field)) or day_of(month_first(str(field))))


def _is_month(field: Field) -> bool:
    return bool(month_of(str(field), 2000) or month_of(month_first(str(field)), 2000))


def is_plainly_a_month(field: Field) -> bool:
    return not (is_figure(field) or is_date(field)) and _is_month(field)


def _is_flag(field: Field) -> bool:
    return field in (0, 1) or flag_of(str(field)) is not None


def _is_amount(field: Field) -> bool:
    return is_figure(field if isinstance(field, Decimal) else field.rstrip("- ") or "0")


POD = Role(
    "pod",
    Text("Withdrawal point"),
    vocabulary("pod,punto,point,utenza,fornitura,presa,eneltel"),
    _is_code,
    is_pod,
)
CLASS = Role(
    "class",
    Text("Tariff class"),
    vocabulary("class*,tariff*,tipologia,opzione,categoria,category"),
    _is_code,
    is_class,
)
FROM = Role(
    "from",
    Text("First day"),
    vocabulary("from,dal,da,inizi*,datainizio,dtinizio,start,begin*,first"),
    is_date,
)
TO = Role(
    "to",
    Text("Last day"),
    vocabulary("to,al,a,fine,finale,datafine,dtfine,end,until,last"),
    is_date,
)
MONTH = Role(
    "month",
    Text("Month"),
    vocabulary("mese,month,periodo,period,competenza,annomese,meseanno"),
    _is_month,
    is_plainly_a_month,
)
YEAR = Role(
    "year",
    Text("Year of the month"),
    vocabulary("anno,aa,aaaa,year,esercizio"),
    lambda field: re.fullmatch(r"(20)?[0-9]{2}", str(field).strip()),
)
POINTS = Role(
    "points",
    Text("Number of points"),
    vocabulary("points,punti,utenze,clienti,customers,utenti,forniture,pod,pods"),
    _is_amount,
)
POWER = Role(
    "kw", Text("Committed power"), vocabulary("kw,mw,pot,potimp*,potenz*,power"), _is_amount
)
ENERGY = Role(
    "kwh",
    Text("Energy withdrawn"),
    vocabulary("kwh,mwh,gwh,wh,energ*,consum*,attiva,ea,eaf,kwhf,preliev*"),
    _is_amount,
)
OWN_USE = Role(
    "own_use",
    Text("Own use"),
    vocabulary("own use,ownuse,u p,usi prop*,uso prop*,consumi propri,*usipropri,*usoproprio"),
    _is_flag,
)
ADJUSTMENT = Role(
    "adjustment", Text("Adjustment"), vocabulary("adjust*,conguagl*,rettific*,storno"), _is_flag
)
ROLES = (POD, CLASS, FROM, TO, MONTH, YEAR, POINTS, POWER, ENERGY, OWN_USE, ADJUSTMENT)
KNOWN = re.compile("|".join(role.words.pattern for role in ROLES))

# Words that make a column the likelier of two, and those that make it something else.
LIKELY = {
    CLASS: vocabulary("tariff*,class*"),
    FROM: vocabulary("periodo,period,competenza"),
    TO: vocabulary("periodo,period,competenza"),
    MONTH: vocabulary("competenza,consum*"),
    POWER: vocabulary("impegn*,imp,committed,contrattual*,contract*"),
    ENERGY: vocabulary("kwh,mwh,gwh,wh"),
}
_OTHER_DAY = vocabulary(
    "contratt*,contract,fornitura,supply,attivazione,validita,emissione,scadenza,fattura,invoice"
)
UNLIKELY = {
    FROM: _OTHER_DAY,
    TO: _OTHER_DAY,
    ADJUSTMENT: vocabulary("salvo"),
    MONTH: vocabulary("emissione,fattura,invoice,issue*"),
    POWER: vocabulary(
        "disp,disponibil*,available,massim*,max*,picco,peak,prelevat*,franchigia,quota"
    ),
    ENERGY: vocabulary(
        "lettur*,reading,annu*,year*,perdit*,loss*,medi*,average,quota,previs*,stimat*,estimat*,prodott*,precedente,progressiv*,oneri,imponibile,accis*,iva"
    ),
}


def reactive_roles(year: int) -> list[Role]:
    kinds = period_of(year).declaration.cells
    return [
        Role(
            (name := f"reactive.{band}.{cell.column.key}"),
            Text("Reactive energy, {band}: {kind}", band=band, kind=cell.column.label),
            re.compile(f"^{words_of(name)}([km]varh )?$"),
            _is_amount,
        )
        for band in BANDS
        for address, cell in kinds.items()
        if address.startswith(f"reactive.d.{band}.")
    ]
