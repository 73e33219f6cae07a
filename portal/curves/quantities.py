"""What a column of figures measures, by its words: only active energy or power makes a curve."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from portal.curves.sorting import is_nothing
from portal.errors import Problem, excerpt
from portal.files.columns import Column, Role, Table, is_figure, vocabulary, words_of
from portal.files.layouts import Layout, Sureness
from portal.files.sheets import UNCALCULATED, Field, is_blank
from portal.files.spreadsheet_errors import NO_RESULT, failed_formula
from portal.text import Text

# For each unit of power, the unit of energy that it gives.
POWER_UNITS = {"kW": "kWh", "MW": "MWh", "W": "Wh"}
ENERGY_UNITS = ("kWh", "MWh", "Wh", "GWh")
UNIT, CUMULATIVE = "unit", "cumulative"
NOT_ACTIVE = Text(
    "The file has no active energy. Reactive energy and prices are never added up as energy."
)
POD_CODE = re.compile(r"(?<![A-Z0-9])IT[0-9]{3}E[0-9A-Z]{8,9}(?![A-Z0-9])", re.IGNORECASE)


class Kind(Enum):
    """The first whose words a heading has counts."""

    PRICE = (
        Text("Price"),
        "€,eur,euro,prezz*,price*,pun,cost*,importo,amount,tariff*,corrispettiv*,spesa",
    )
    REACTIVE = (
        Text("Reactive energy"),
        (
            "reatt*,reactive,varh,kvarh,mvarh,var,kvar,mvar,kva,kvah,apparent*,indutt*,induct*,capacit*,"
            "er,erc,eri,r+,r-,q+,q-"
        ),
    )
    OTHER = (
        Text("Not read"),
        (
            "%,cos*,fattore,factor,tensione,volt*,corrente,current,frequen*,hz,temp,temperatur*,massim*,max,"
            "picco,peak,minim*,forecast*,previs*,impegnat*,disponibil*,contratt*,co,fascia,band,flag,stato,status,"
            "qualit*,riga,row,matricola,costante,anno,year,mese,month,settimana,week,irraggiamento,irradi*,"
            "smc,mc,sm 3,m 3,consumo gas,kg,kgco,gco"
        ),
    )
    INJECTED = (
        Text("Energy fed in"),
        "immes*,immis*,inject*,export*,cedut*,feed,produ*,generat*,a-,ea-,e-,p-",
    )
    WITHDRAWN = (
        Text("Energy withdrawn"),
        "prelev*,preliev*,consum*,withdraw*,import,imported,assorb*,a+,ea+,e+,p+",
    )
    ACTIVE = (
        Text("Active energy"),
        "attiv*,active,energ*,ea,potenza,power,load,carico,kwh,mwh,gwh,wh,kw,mw,w,valore,value",
    )
    COUNTER = Text("Not read"), "n,no,nr,num,numero,id,progressivo,indice,index,codice,code"
    UNNAMED = Text("Other figures"), "?"

    def __init__(self, label: Text, words: str) -> None:
        self.label, self.words = label, vocabulary(words)

    @classmethod
    def of(cls, words: str) -> "Kind":
        return next((kind for kind in cls if kind.words.search(words)), cls.UNNAMED)


# The likeliest first.
ADDABLE = (Kind.WITHDRAWN, Kind.ACTIVE, Kind.INJECTED, Kind.UNNAMED)
_POWER, _ANY_VALUE = vocabulary("potenz*,power"), vocabulary("valore,value")
_REGISTER = vocabulary("totalizzat*,cumul*,progressiva,register*,registro")
_NEVER_ENERGY = vocabulary("varh,kvarh,mvarh,kvar,mvar,reatt*,reactive,€,eur,euro")
_PRICES, _PER_UNIT = vocabulary("prezz*,price*,pun"), re.compile(r" (c?€|euro?) [km]wh?(?= )")
_STATES_A_UNIT = vocabulary("valori,values,espress*,unita,unit,um")
_DAILY, _TOTAL = vocabulary("giornalier*,daily,oggi,today"), vocabulary("total*,somma,sum")
_BAND = vocabulary("f 1,f 2,f 3")
_OTHER_UNITS = {"kvarh": "kVArh", "kvar": "kVAr", "€": "€"}

VALUE = Role("value", Text("Energy or power"), Kind.ACTIVE.words, is_figure)
POD = Role(
    "pod",
    Text("Meter"),
    vocabulary("pod,meter,contatore,misuratore,punto,point,utenza"),
    lambda field: not (is_figure(field) and re.search(r"[.,]", str(field))),
    lambda field: POD_CODE.fullmatch(str(field).strip()),
)
# In a file that has a row for each of several quantities, the column that names them.
QUANTITY = Role(
    "quantity",
    Text("Name of the quantity"),
    vocabulary("grandezza,quantity,tipo,type,misura,unita,unit,um,canale,channel,verso,direction"),
    lambda field: Kind.of(words_of(field)) in (Kind.REACTIVE, *ADDABLE[:3]),
)


def unit_in(words: str) -> str:
    """If the words name exactly one."""
    units = (*ENERGY_UNITS, *POWER_UNITS)
    named = [unit for unit in units if f" {unit.casefold()} " in words]
    return named[0] if len(named) == 1 else ""


def offer_units(layout: Layout) -> None:
    energy = {unit: Text("Energy, in {unit}", unit=unit) for unit in ENERGY_UNITS}
    power = {unit: Text("Mean power, in {unit}", unit=unit) for unit in POWER_UNITS}
    layout.offer(UNIT, Text("Unit"), energy | power)


@dataclass(frozen=True)
class Measure:
    """How the readings of a meter become energy."""

    # Of energy; empty if nothing names it.
    unit: str
    is_power: bool
    is_named_a_register: bool = False
    is_named_daily: bool = False


def measure_of(layout: Layout, words: str, title_words: str) -> Measure:
    """A title counts where the heading is silent."""
    title_unit = unit_in(_PER_UNIT.sub("", title_words))
    is_unnamed = Kind.of(_ANY_VALUE.sub("", words)) is Kind.UNNAMED and not layout.choice(UNIT)
    is_other = _NEVER_ENERGY.search(title_words) or _PRICES.search(title_words)
    if is_unnamed and is_other and not (title_unit or " attiv" in title_words):
        raise layout.refusal([Problem("", NOT_ACTIVE)])
    unit = unit_in(words)
    if not unit and title_unit in ENERGY_UNITS:
        unit = title_unit
    # A title's kW is as often the contract's as the readings'.
    elif not unit and title_unit and not (layout.choice(UNIT) or " energ" in words):
        is_the_contracts = Kind.OTHER.words.search(title_words)
        if _POWER.search(words) or (_STATES_A_UNIT.search(title_words) and not is_the_contracts):
            unit = title_unit
        elif not is_the_contracts:
            cause = Text(
                "A title speaks of {unit}. Say whether the readings are energy or mean power.",
                unit=title_unit,
            )
            raise layout.question(UNIT, "", cause)
    assumed = "kW" if _POWER.search(words) else "kWh"
    settled = layout.decide(UNIT, unit or assumed, Sureness.WORDS if unit else Sureness.ASSUMED)
    is_named = bool(unit or layout.choice(UNIT))
    energy_unit = POWER_UNITS.get(settled, settled)
    return Measure(
        energy_unit * is_named,
        settled in POWER_UNITS,
        bool(_REGISTER.search(words)),
        bool(_DAILY.search(words)),
    )


def is_fed_in(column: Column, table: Table) -> bool | None:
    """Which way the column's energy goes, in a file that has both ways."""
    kind, ways = Kind.of(column.words), {Kind.INJECTED, Kind.WITHDRAWN}
    has_both = ways <= {Kind.of(each.words) for each in table.columns}
    return kind is Kind.INJECTED if has_both and kind in ways else None


def pod_in(text: object) -> str:
    codes = {code.upper() for code in POD_CODE.findall(str(text))}
    return codes.pop() if len(codes) == 1 else ""


def find_values(table: Table, meter_codes: Sequence[str], after: int) -> dict[str, Column]:
    """The column to add up, or one for each meter that a heading names. `after` is the time's column."""
    layout, chosen = table.layout, table.chosen(VALUE)
    free = table.free
    if len(free) > 1 or chosen:
        free = [each for each in free if each.holds(_is_reading)]
    kinds = {column: Kind.of(column.words) for column in free}
    for column, kind in kinds.items():
        column.take(
            kind.label, Sureness.ASSUMED if kind is Kind.UNNAMED else Sureness.BOTH, is_used=False
        )
    for column in filter(None, [*kinds, chosen]):
        others = (unit for word, unit in _OTHER_UNITS.items() if f" {word} " in column.words)
        column.described.unit = next(others, unit_in(column.words))
    if chosen:
        if _NEVER_ENERGY.search(chosen.words):
            raise layout.refusal([Problem(chosen.name, NOT_ACTIVE)])
        if layout.settings[VALUE.name].sureness is Sureness.REMEMBERED:
            _note_the_other_way(layout, [chosen], kinds)
        return {_meter_in(chosen, meter_codes): chosen}
    likeliest = next((kind for kind in ADDABLE if kind in kinds.values()), None)
    columns = [column for column, kind in kinds.items() if kind is likeliest]
    if not columns:
        raise layout.refusal([Problem("", NOT_ACTIVE)])
    by_meter = {_meter_in(column, meter_codes): column for column in columns}
    if len(by_meter) > 2 and "" in by_meter and _TOTAL.search(by_meter[""].words):
        columns.remove(by_meter.pop(""))
    if _are_bands(columns):
        rows = zip(*(column.values for column in columns), strict=True)
        columns[0].values = [
            min(row, key=lambda each: (is_nothing(each), is_blank(each))) for row in rows
        ]
        by_meter = {_meter_in(columns[0], meter_codes): columns[0]}
    elif len(by_meter) < len(columns) or "" in by_meter:
        (column,) = columns = _the_one(layout, columns, after)
        by_meter = {_meter_in(column, meter_codes): column}
    for column in columns:
        table.give(VALUE, column, Sureness.VALUES if likeliest is Kind.UNNAMED else Sureness.BOTH)
    _note_the_other_way(layout, columns, kinds)
    return by_meter


def _are_bands(columns: Sequence[Column]) -> bool:
    """A column for each band, with every reading in just one of them."""
    rows = zip(*(column.values for column in columns), strict=True)
    return (
        len(columns) > 1
        and all(_BAND.search(column.words) for column in columns)
        and all(sum(not is_nothing(each) for each in row) <= 1 for row in rows)
    )


def _is_reading(field: Field) -> bool:
    return is_figure(field) or field == UNCALCULATED


def _meter_in(column: Column, codes: Sequence[str]) -> str:
    named = [
        code for code in codes if words_of(code).strip() and column.words.startswith(words_of(code))
    ]
    return pod_in(column.heading) or max(named, key=len, default="")


def _has_energy(column: Column) -> bool:
    return not all(map(is_nothing, column.values))


def _the_one(layout: Layout, columns: list[Column], after: int) -> list[Column]:
    """Narrowed down by what leaves no doubt. What is left then gives different sums, so the user must say."""
    for is_likelier in (
        lambda column: not _REGISTER.search(column.words),
        lambda column: unit_in(column.words) not in POWER_UNITS and not _POWER.search(column.words),
        # With no heading, a number before the time is more likely a line's or a meter's.
        lambda column: column.heading or column.index > after,
        _has_energy,
    ):
        columns = [column for column in columns if is_likelier(column)] or columns
    if any(column.values != columns[0].values for column in columns):
        names = ", ".join(
            column.described.heading or str(column.index + 1) for column in columns[:8]
        )
        cause = Text(
            "A line must have one time and one value, but several columns could be the energy: {names}. Say which.",
            names=names,
        )
        raise layout.question(VALUE.name, "", cause)
    if len(columns) > 1 and _has_energy(columns[0]):
        layout.doubts.append(_left_out(*columns[:2]))
    return columns[:1]


def _left_out(read: Column, other: Column) -> Problem:
    return Problem(
        "", Text("{read} is added up, and {other} is not.", read=read.name, other=other.name)
    )


def _note_the_other_way(layout: Layout, read: Sequence[Column], kinds: dict[Column, Kind]) -> None:
    """Energy withdrawn is what a curve usually means, but a plant's is the energy that it feeds in."""
    own = Kind.of(read[0].words)
    for column, kind in kinds.items():
        is_rival = kind in ADDABLE and kind is not own and Kind.INJECTED in (kind, own)
        is_rival |= (
            kind in (Kind.ACTIVE, Kind.UNNAMED)
            and kind is not own
            and unit_in(column.words) not in POWER_UNITS
        )
        if is_rival and column not in read and _has_energy(column):
            layout.doubts.append(_left_out(read[0], column))
            return


def rows_of_active_energy(layout: Layout, names: Column) -> tuple[set[Field], str]:
    """The names of the rows to add up, and the words that they have."""
    kinds = {name: Kind.of(words_of(name)) for name in set(names.values)}
    likeliest = next((kind for kind in ADDABLE[:3] if kind in kinds.values()), None)
    if likeliest is None:
        raise layout.refusal([Problem(names.name, NOT_ACTIVE)])
    kept = {name for name, kind in kinds.items() if kind is likeliest}
    if len({words_of(name) for name in kept}) > 1:
        cause = Text(
            "It names more than one kind of active energy or power. Put each in a file of its own."
        )
        raise layout.refusal([Problem(names.name, cause)])
    left_out = [
        name
        for name, kind in kinds.items()
        if name not in kept and kind is not Kind.REACTIVE and str(name).strip()
    ]
    if left_out:
        cause = Text(
            "{read} is added up, and {other} is not.",
            read=Text("“{heading}”", heading=excerpt(min(map(str, kept)))),
            other=Text("“{heading}”", heading=excerpt(min(map(str, left_out)))),
        )
        layout.doubts.append(Problem(names.name, cause))
    return kept, words_of(min(map(str, kept)))


def by_code(
    groups: Mapping[Field, list[int]], problem: Callable[[int, Text], Problem], layout: Layout
) -> dict[str, Sequence[int]]:
    """Rows by their meter, however its code is spelt. A code that is lost could be any meter's."""
    meters: dict[str, list[int]] = {}
    problems = []
    for written, rows in groups.items():
        cause = NO_RESULT if written == UNCALCULATED else failed_formula(written)
        if is_blank(written) and len(groups) > 1:
            cause = Text("This line names no meter.")
        if cause:
            problems.append(problem(rows[0], cause))
        meters.setdefault(excerpt(str(written).strip().upper()), []).extend(rows)
    if problems:
        raise layout.refusal(problems)
    return {code: sorted(rows) for code, rows in meters.items()}
