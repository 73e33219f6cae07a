"""The regulated values that the indicators and the annual spend use, under Portale Offerte's names, in euro."""

from collections.abc import Iterator

from portal.numbers.columns import Column
from portal.tables.definitions import Schema, Section, Table
from portal.text import Text
from portal.units import Unit

_PUBLISHED = Text("In Portale Offerte's parameter file.")
_ADDED = Text("Not in the public file: enter it from ARERA's deliberation.")
_SOURCE = "Regole indicatori sintetici, Appendice"
_KWH, _SMC, _YEAR = Unit.EURO_PER_KWH, Unit.EURO_PER_SMC, Unit.EURO_PER_YEAR
_KW, _OF_THE_SPEND = Unit.EURO_PER_KW, "Regole spesa annua, Appendice"
FORWARDS = {band: f"forward_pun_{band.lower()}" for band in ("F0", "F1", "F2", "F3", "F23")}
_Row = tuple[str, str, Unit, Text, Text]


def _section(key: str, title: Text, *rows: _Row, source: str = _SOURCE) -> Section:
    columns = tuple(
        Column(name, label, symbol, unit, help, signed=True, required=True)
        for name, symbol, unit, label, help in rows
    )
    return Section(key, title, (Table("", title, source, columns),))


def _charge(name: str, unit: Unit, what: Text, whose: Text | str) -> _Row:
    first, _, rest = name.upper().partition("_")
    symbol = f"{first}_{rest.replace('_', ',')}" if rest else first
    return name, symbol, unit, Text("{first}, {second}", first=what, second=whose), _PUBLISHED


def _by_class(prefix: str, what: Text) -> Iterator[_Row]:
    for number in range(1, 7):
        for suffix, unit in {"f": _YEAR, "p": _KW, "c": _KWH}.items():
            yield _charge(f"{prefix}_b{number}_{suffix}", unit, what, f"BTA{number}")


def _forward(band: str) -> _Row:
    label = Text("Forward PUN, {band}", band=band)
    help = Text("The mean of the next four quarters, without losses. It is not public.")
    return FORWARDS[band], f"PUN_{band}", _KWH, label, help


_NETWORK, _QUALITY = Text("Network tariff"), Text("Quality of service")
_RENEWABLES, _OTHER_CHARGES = Text("Charges for renewables"), Text("Other system charges")
_EXCISE, _VAT = Text("Excise"), Text("VAT, as a fraction")
_HOME, _BUSINESS = Text("households"), Text("other uses")
_RESIDENT, _AWAY = Text("residents"), Text("non-residents")


def _capacity(month: int) -> _Row:
    label = Text("Capacity market, month {month} of the quarter", month=month)
    return f"cpty_mrkt_{month}", f"MC_{month}", _KWH, label, _PUBLISHED


def _pd(band: str) -> _Row:
    return (
        f"pd_{band.lower()}",
        f"PD_{band}",
        _KWH,
        Text("Dispatching under tutela, {band}", band=band),
        _ADDED,
    )


PARAMETERS = Schema(
    "offer-parameters",
    Text("Indicator parameters"),
    (
        _section(
            "dispatching",
            Text("Dispatching"),
            ("msd", "MSD", _KWH, Text("Dispatching services market"), _PUBLISHED),
            ("modeol", "ModEol", _KWH, Text("Wind power modulation"), _PUBLISHED),
            ("uniess", "UniEss", _KWH, Text("Essential units"), _PUBLISHED),
            ("terna", "Terna", _KWH, Text("Terna's operating costs"), _PUBLISHED),
            ("capprod", "CapProd", _KWH, Text("Production capacity"), _PUBLISHED),
            ("interr", "Interr", _KWH, Text("Interruptible load"), _PUBLISHED),
            *map(_capacity, (1, 2, 3)),
            ("cpty_mrkt_mt", "MC_MT", _KWH, Text("Capacity market under tutela"), _PUBLISHED),
            ("cdispd", "CdispD", _KWH, Text("Dispatching and capacity together"), _PUBLISHED),
            ("rst", "RST", _KWH, Text("Costs of salvaguardia"), _PUBLISHED),
            ("rstg", "RSTG", _KWH, Text("Costs of tutele graduali"), _PUBLISHED),
            ("dispbt_d", "DispBT_D", _YEAR, Text("DispBT, domestic"), _PUBLISHED),
            ("dispbt_nd", "DispBT_ND", _YEAR, Text("DispBT, non-domestic"), _PUBLISHED),
            ("lambda", "λ", Unit.RATIO, Text("Network losses, as a fraction"), _PUBLISHED),
        ),
        _section(
            "tutela",
            Text("Electricity under tutela"),
            ("pcv_c", "PCV", _YEAR, Text("Sales charge, domestic"), _PUBLISHED),
            ("pcv_a", "PCV_ND", _YEAR, Text("Sales charge, non-domestic"), _PUBLISHED),
            ("ppe", "PPE", _KWH, Text("Energy equalization charge"), _ADDED),
            *map(_pd, ("F0", "F1", "F2", "F3", "F23")),
        ),
        _section(
            "gas",
            Text("Gas"),
            ("qvd_f_d", "QVD_f", _YEAR, Text("Fixed sales charge, domestic"), _PUBLISHED),
            ("qvd_f_nd", "QVD_f,ND", _YEAR, Text("Fixed sales charge, non-domestic"), _PUBLISHED),
            ("qvd_v_d", "QVD_v", _SMC, Text("Variable sales charge, domestic"), _PUBLISHED),
            ("qvd_v_nd", "QVD_v,ND", _SMC, Text("Variable sales charge, non-domestic"), _PUBLISHED),
            ("ccr", "CCR", _SMC, Text("Wholesale procurement and its risks"), _ADDED),
            ("cpr", "CPR", _SMC, Text("Renegotiation of supply contracts"), _PUBLISHED),
            ("grad", "GRAD", _SMC, Text("Gradual application of the reform"), _PUBLISHED),
            ("qtint", "QTint", _SMC, Text("International transport"), _ADDED),
            ("qtpsv", "QTpsv", _SMC, Text("Transport from the border to the PSV"), _ADDED),
        ),
        _section(
            "forwards", Text("Forward prices"), *map(_forward, FORWARDS), source=_OF_THE_SPEND
        ),
        _section(
            "households",
            Text("Annual spend of households"),
            _charge("sigma1", _YEAR, _NETWORK, _HOME),
            _charge("sigma2", _KW, _NETWORK, _HOME),
            _charge("sigma3", _KWH, _NETWORK, _HOME),
            _charge("uc3", _KWH, Text("Equalization of the networks"), Text("all customers")),
            _charge("uc6s_d", _KW, _QUALITY, _HOME),
            _charge("uc6p_d", _KWH, _QUALITY, _HOME),
            _charge("asos_dr", _KWH, _RENEWABLES, _RESIDENT),
            _charge("arim_dr", _KWH, _OTHER_CHARGES, _RESIDENT),
            _charge("asos_dnr_f", _YEAR, _RENEWABLES, _AWAY),
            _charge("asos_dnr_v", _KWH, _RENEWABLES, _AWAY),
            _charge("arim_dnr_f", _YEAR, _OTHER_CHARGES, _AWAY),
            _charge("arim_dnr_v", _KWH, _OTHER_CHARGES, _AWAY),
            _charge("acc_c_r_l", _KWH, _EXCISE, Text("residents up to 3 kW")),
            _charge("acc_c_r_h", _KWH, _EXCISE, Text("residents above 3 kW")),
            _charge("acc_c_nr", _KWH, _EXCISE, _AWAY),
            _charge("iva_c", Unit.RATIO, _VAT, _HOME),
            source=_OF_THE_SPEND,
        ),
        _section(
            "businesses",
            Text("Annual spend of other uses"),
            _charge("tras", _KWH, Text("Transmission"), _BUSINESS),
            _charge("mis", _YEAR, Text("Metering"), _BUSINESS),
            _charge("uc6s_nd", _YEAR, _QUALITY, _BUSINESS),
            _charge("uc6p_nd", _KWH, _QUALITY, _BUSINESS),
            _charge("acc_a_l_l", _KWH, _EXCISE, Text("up to 1.2 GWh a month, the first 0.2")),
            _charge("acc_a_l_h", _KWH, _EXCISE, Text("up to 1.2 GWh a month, the rest")),
            _charge("acc_a_h_l", _KWH, _EXCISE, Text("above 1.2 GWh a month, the first 0.2")),
            _charge("acc_a_h_h", Unit.EURO, _EXCISE, Text("above 1.2 GWh a month, for each month")),
            _charge("iva_a", Unit.RATIO, _VAT, _BUSINESS),
            *_by_class("dis", _NETWORK),
            *_by_class("asos_nd", _RENEWABLES),
            *_by_class("arim_nd", _OTHER_CHARGES),
            source=_OF_THE_SPEND,
        ),
    ),
)
