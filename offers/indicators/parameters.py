"""The regulated values that the indicators use, under Portale Offerte's names, in euro."""

from portal.tables.definitions import Column, Schema, Section, Table
from portal.text import Text
from portal.units import Unit

_PUBLISHED = Text("In Portale Offerte's parameter file.")
_ADDED = Text("Not in the public file: enter it from ARERA's deliberation.")
_SOURCE = "Regole indicatori sintetici, Appendice"
_KWH, _SMC, _YEAR = Unit.EURO_PER_KWH, Unit.EURO_PER_SMC, Unit.EURO_PER_YEAR


def _section(key: str, title: Text, *rows: tuple[str, str, Unit, Text, Text]) -> Section:
    columns = tuple(
        Column(name, label, symbol, unit, help, signed=True, required=True)
        for name, symbol, unit, label, help in rows
    )
    return Section(key, title, (Table("", title, _SOURCE, columns),))


def _capacity(month: int) -> tuple[str, str, Unit, Text, Text]:
    label = Text("Capacity market, month {month} of the quarter", month=month)
    return f"cpty_mrkt_{month}", f"MC_{month}", _KWH, label, _PUBLISHED


def _pd(band: str) -> tuple[str, str, Unit, Text, Text]:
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
    ),
)
