"""The tables that the Cassa keeps: national tariffs, and each company's own parameters."""

from dataclasses import replace

from equalization.rules.citations import CITATIONS_2020, CITATIONS_2024, Citations
from equalization.rules.classes import ALL, LEVEL_ROWS, LOW_VOLTAGE, class_rows, type_rows
from equalization.rules.declared_tables import (
    CONTRACT_TYPE,
    REACTIVE_COLUMNS_2020,
    REACTIVE_COLUMNS_2024,
    TARIFF_CLASS,
    VOLTAGE_LEVEL,
)
from portal.curves.bands import BANDS
from portal.numbers.columns import Column
from portal.tables.definitions import Row, Schema, Section, Table
from portal.text import Text
from portal.units import Unit

_IN_CENTS = Text(
    "In euro cents, as ARERA prints them. Enter 0 where there is no charge: a blank rate is missing, and stops a calculation that needs it."
)
_PER_POINT = Text("Euro cents per withdrawal point and year.")
_PER_KW = Text("Euro cents per kW and year.")
_PER_KWH = Text("Euro cents per kWh.")


def _per_point(key: str, label: Text, symbol: str, help: Text = _PER_POINT) -> Column:
    return Column(key, label, symbol, Unit.CENTS_PER_POINT, help, required=True)


def _per_kw(key: str, label: Text, symbol: str, help: Text = _PER_KW) -> Column:
    return Column(key, label, symbol, Unit.CENTS_PER_KW, help, required=True)


def _per_kwh(key: str, label: Text, symbol: str, help: Text = _PER_KWH) -> Column:
    return Column(key, label, symbol, Unit.CENTS_PER_KWH, help, required=True)


_FIXED, _POWER, _ENERGY = Text("Fixed charge"), Text("Power charge"), Text("Energy charge")


def _class_rates(title: Text, source: str, *columns: Column) -> Table:
    return Table("tariff", title, source, columns, class_rows(ALL), TARIFF_CLASS, _IN_CENTS)


def _distribution_rates(cite: Citations) -> Section:
    table = _class_rates(
        Text("Distribution tariffs"),
        cite.distribution_rates,
        _per_point(
            "dis_fixed",
            _FIXED,
            "qf_dis",
            Text("Per point and year. For TD, the distribution part of σ1."),
        ),
        _per_kw(
            "dis_power",
            _POWER,
            "qp_dis",
            Text("Per kW and year. For TD, the distribution part of σ2."),
        ),
        _per_kwh("dis_energy", _ENERGY, "qe_dis"),
        _per_point(
            "surcharge",
            Text("Surcharge"),
            "magg",
            Text(
                "The quality-of-service surcharge within the fixed charge. It is used for types a to f only."
            ),
        ),
    )
    return Section("distribution", Text("Distribution"), (table,))


def _metering_rates(cite: Citations) -> Section:
    rates = _class_rates(
        Text("Metering tariffs"),
        cite.metering_rates,
        _per_point(
            "mis_fixed",
            Text("MIS(INS-RAV), fixed"),
            "qf_mis",
            Text("Per point and year. For TD, the whole metering part of σ1."),
        ),
        _per_kwh("mis_energy", Text("MIS(INS-RAV), energy"), "qe_mis"),
        _per_point(
            "res_fixed",
            Text("MIS(RES), fixed"),
            "qf_res",
            Text("Per point and year. TD has none: enter 0."),
        ),
        _per_kwh("res_energy", Text("MIS(RES), energy"), "qe_res"),
    )
    residual = Table(
        "residual",
        Text("Replaced meters"),
        cite.residual_rate,
        (_per_point("rate", Text("Residual value rate"), "T(res)"),),
    )
    return Section("metering", Text("Metering"), (rates, residual))


def _transmission_rates(cite: Citations) -> Section:
    customers = _class_rates(
        Text("Transmission tariffs for end customers"),
        cite.transmission_rates,
        _per_kw("tras_power", _POWER, "TRAS_P"),
        _per_kwh("tras_energy", _ENERGY, "TRAS_E", Text("Euro cents per kWh. For TD, σ3.")),
    )
    exchanges = Table(
        "exchange_rate",
        Text("Transmission tariffs between distributors"),
        cite.exchange_rates,
        (_per_kw("power", _POWER, "TRAS_P"), _per_kwh("energy", _ENERGY, "TRAS_E")),
        LEVEL_ROWS,
        VOLTAGE_LEVEL,
    )
    rtn = Table(
        "ctr",
        Text("Charges for withdrawals from the RTN"),
        cite.rtn_rates,
        (_per_kw("power", _POWER, "CTR_P"), _per_kwh("energy", _ENERGY, "CTR_E")),
    )
    return Section("transmission", Text("Transmission"), (customers, exchanges, rtn))


def _reactive_rates(cite: Citations, quantities: tuple[Column, ...], help: Text) -> Section:
    table = Table(
        "reactive_rate",
        Text("Reactive energy charges"),
        cite.reactive_rates,
        tuple(
            replace(
                column,
                symbol="qe_reatt",
                unit=Unit.CENTS_PER_KVARH,
                help=Text("Euro cents per kVArh."),
                required=True,
            )
            for column in quantities
        ),
        tuple(
            Row(f"{level}.{band}", Text.verbatim(f"{level}, {band}"))
            for level in ("BT", "MT")
            for band in BANDS
        ),
        Text("Voltage level and band"),
        help,
    )
    return Section("reactive", Text("Reactive energy"), (table,))


def _national(cite: Citations, reactive: Section) -> Schema:
    sections = (
        _distribution_rates(cite),
        _metering_rates(cite),
        _transmission_rates(cite),
        reactive,
    )
    return Schema("national-tariffs", Text("National tariffs"), sections)


NATIONAL_2020 = _national(
    CITATIONS_2020,
    _reactive_rates(
        CITATIONS_2020,
        REACTIVE_COLUMNS_2020,
        Text("The whole charge: the calculation takes 80% of it."),
    ),
)
NATIONAL_2024 = _national(
    CITATIONS_2024,
    _reactive_rates(
        CITATIONS_2024,
        REACTIVE_COLUMNS_2024,
        Text("Only the share of the charge that covers network costs (TIT 34.2)."),
    ),
)


def _company_facts(cite: Citations) -> Section:
    facts = Table(
        "company",
        Text("Facts held by the Cassa"),
        cite.distribution,
        (
            Column(
                "connected_to_rtn",
                Text("Connected to the RTN"),
                "RTN",
                Unit.FLAG,
                Text(
                    "The company is connected to the national transmission grid, and withdraws from it. PD waits until this is answered."
                ),
            ),
            Column(
                "deduction_started",
                Text("RF was deducted in an earlier year"),
                "RF_prec",
                Unit.FLAG,
                Text(
                    "Once the deduction for other uses has started, it applies every year. The portal knows of the years that it has approved: set this only for an earlier one."
                ),
            ),
            Column(
                "allowed_revenue_t2",
                Text("Allowed distribution revenue of two years before"),
                "RA_t-2",
                Unit.EURO,
                Text(
                    "The base of the 0.5% threshold for other uses. To 2025 a blank takes that year's approved figure. From 2026 that figure includes metering, so enter it without."
                ),
                carries_over=False,
                required=True,
            ),
        ),
    )
    return Section("facts", Text("Company facts"), (facts,))


def settled(cite: Citations) -> Section:
    """In the portal these come from the ledger."""
    signed_advances = Text(
        "The sum of the year's advances: positive if the Cassa paid them, negative if the company did."
    )
    table = Table(
        "settled",
        Text("Advances of the year"),
        f"{cite.distribution_balance}; {cite.transmission_balance}",
        (
            Column(
                "PD",
                Text("Advances on PD"),
                "PD_acc",
                Unit.EURO,
                signed_advances,
                signed=True,
                decimals=2,
            ),
            Column(
                "RT",
                Text("Advances on RT"),
                "RT_acc",
                Unit.EURO,
                signed_advances,
                signed=True,
                decimals=2,
            ),
        ),
    )
    return Section("settled", Text("Advances"), (table,))


def _cost_columns(prefix: str, symbol: str) -> tuple[Column, ...]:
    return (
        _per_point(f"{prefix}opex_points", Text("Operating costs, per point"), f"{symbol}_opex,N"),
        _per_kwh(f"{prefix}opex_energy", Text("Operating costs, per kWh"), f"{symbol}_opex,E"),
        _per_point(f"{prefix}capex_points", Text("Capital costs, per point"), f"{symbol}_capex,N"),
        _per_kwh(f"{prefix}capex_energy", Text("Capital costs, per kWh"), f"{symbol}_capex,E"),
    )


def _metering_reference(activity: str, title: Text, source: str) -> Table:
    columns = _cost_columns(f"{activity}_", f"T({activity})")
    return Table(
        "reference_mis", title, source, columns, type_rows(LOW_VOLTAGE), CONTRACT_TYPE, _IN_CENTS
    )


_TV1 = Table(
    "reference",
    Text("Final reference tariff TV1(dis)"),
    CITATIONS_2020.reference_rates,
    _cost_columns("", "ρ"),
    type_rows(ALL),
    CONTRACT_TYPE,
    _IN_CENTS,
)
_T_INS = _metering_reference("ins", Text("Meter installation and upkeep, T(ins)"), "TIME 37.2 a)")
_T_RAV = _metering_reference("rav", Text("Meter reading and validation, T(rav)"), "TIME 37.2 b)")
_Q1 = Table(
    "reference",
    Text("Final reference tariff"),
    CITATIONS_2024.reference_rates,
    (_per_point("q1", Text("Distribution and metering, per point"), "q1(dis,mis)"),),
)

COMPANY_2020 = Schema(
    "company-tariffs",
    Text("Reference tariffs"),
    (
        Section("distribution", Text("Distribution"), (_TV1,)),
        Section("metering", Text("Metering"), (_T_INS, _T_RAV)),
        _company_facts(CITATIONS_2020),
    ),
)
COMPANY_2024 = Schema(
    "company-tariffs",
    Text("Reference tariffs"),
    (Section("reference", Text("Reference tariff"), (_Q1,)), _company_facts(CITATIONS_2024)),
)


def _terna(cite: Citations) -> Table:
    power = Column(
        "power",
        Text("Interconnection power"),
        "P_RTN",
        Unit.KW,
        Text("As Terna reports it for the year."),
        required=True,
    )
    return Table("terna", Text("Data from Terna"), cite.transmission_advances, (power,))


_PROVISIONAL = Text("Provisional reference tariff")

FOR_ADVANCES_2020 = Section(
    "provisional",
    Text("Provisional tariff and Terna"),
    (
        Table(
            "provisional",
            _PROVISIONAL,
            CITATIONS_2020.distribution_advances,
            (_per_point("points", _FIXED, "ρ1"), _per_kwh("energy", _ENERGY, "ρ3")),
            type_rows(ALL),
            CONTRACT_TYPE,
        ),
        _terna(CITATIONS_2020),
    ),
)
FOR_ADVANCES_2024 = Section(
    "provisional",
    Text("Provisional tariff and Terna"),
    (
        Table(
            "provisional",
            _PROVISIONAL,
            CITATIONS_2024.distribution_advances,
            (
                Column(
                    "revenue",
                    Text("Expected allowed revenue"),
                    "RA_att",
                    Unit.EURO,
                    Text("In euro, as ARERA publishes it."),
                    required=True,
                ),
            ),
        ),
        _terna(CITATIONS_2024),
    ),
)

# In the portal the company makes this choice itself.
OPT_IN = Section(
    "opt-in",
    Text("Advances"),
    (
        Table(
            "company",
            Text("The company's choice"),
            CITATIONS_2024.distribution_advances,
            (
                Column(
                    "takes_advances",
                    Text("Takes advances on PD"),
                    "acconti",
                    Unit.FLAG,
                    Text("Advances on PD are optional from 2024."),
                ),
            ),
        ),
    ),
)
