"""The tables that a distributor fills in."""

from equalization.rules.citations import CITATIONS_2020, CITATIONS_2024, Citations
from equalization.rules.classes import (
    ALL,
    LEVEL_ROWS,
    LOW_VOLTAGE,
    MONTH_ROWS,
    PAYING_REACTIVE,
    class_rows,
    type_rows,
    types,
)
from portal.curves.bands import BANDS
from portal.numbers.columns import Column
from portal.tables.definitions import Row, Schema, Section, Table
from portal.text import Text
from portal.units import Unit

TARIFF_CLASS = Text("Tariff class")
CONTRACT_TYPE = Text("Contract type")
VOLTAGE_LEVEL = Text("Voltage level")


def _points(symbol: str, help: Text) -> Column:
    return Column("points", Text("Withdrawal points"), symbol, Unit.POINTS, help, yearly_mean=True)


def _power(symbol: str, help: Text) -> Column:
    return Column("power", Text("Committed power"), symbol, Unit.KW, help, yearly_mean=True)


def _energy(symbol: str, help: Text) -> Column:
    return Column("energy", Text("Energy withdrawn"), symbol, Unit.KWH, help)


def _volumes(cite: Citations) -> Section:
    table = Table(
        "volumes",
        Text("Volumes of the year"),
        cite.distribution,
        help=Text(
            "Final figures for end customers. Rates differ within a contract type, so declare them by tariff class."
        ),
        row_heading=TARIFF_CLASS,
        rows=class_rows(ALL),
        columns=(
            _points(
                "N",
                Text(
                    "Mean of the active points, weighted by the days billed. If you cannot work that out, the simple mean of the twelve month-end counts. It can have decimals."
                ),
            ),
            _power(
                "P",
                Text(
                    "Mean power committed by all the points together, weighted by the days billed. If you cannot work that out, the simple mean of the twelve months."
                ),
            ),
            _energy("E", Text("Energy withdrawn at these points in the year, in kWh and not MWh.")),
        ),
        totals=True,
    )
    return Section("volumes", Text("Volumes"), (table,))


REACTIVE_COLUMNS_2020 = (
    Column(
        "33_75",
        Text("Between 33% and 75%"),
        "E_reatt",
        Unit.KVARH,
        Text("Reactive energy between 33% and 75% of the active energy withdrawn."),
    ),
    Column(
        "over_75",
        Text("Over 75%"),
        "E_reatt",
        Unit.KVARH,
        Text("Reactive energy beyond 75% of the active energy withdrawn."),
    ),
)
REACTIVE_COLUMNS_2024 = (
    Column(
        "withdrawn",
        Text("Withdrawn"),
        "E_reatt",
        Unit.KVARH,
        Text(
            "Reactive energy withdrawn, only where it exceeds 33% of the active energy withdrawn."
        ),
    ),
    Column(
        "injected",
        Text("Injected"),
        "E_reatt",
        Unit.KVARH,
        Text("Reactive energy that customers injected into the network."),
    ),
)


def _reactive(cite: Citations, columns: tuple[Column, ...]) -> Section:
    table = Table(
        "reactive",
        Text("Reactive energy"),
        cite.distribution,
        help=Text(
            "Non-domestic customers only: in MT, and in BT with more than 16.5 kW available. Count only the reactive energy beyond 33% of the active energy withdrawn."
        ),
        row_heading=Text("Contract type and band"),
        rows=tuple(
            Row(f"{kind.letter}.{band}", Text("{first}, {second}", first=kind.label, second=band))
            for kind in types(PAYING_REACTIVE)
            for band in BANDS
        ),
        columns=columns,
        totals=True,
    )
    return Section("reactive", table.title, (table,))


def _interconnection(cite: Citations, help: Text) -> Section:
    table = Table(
        "interconnection",
        Text("Interconnection invoices"),
        cite.interconnection,
        help=help,
        row_heading=Text("Month"),
        rows=MONTH_ROWS,
        # Signed, because a month's credit notes can outweigh its invoices.
        columns=(
            Column(
                "cost",
                Text("Costs"),
                "C_int",
                Unit.EURO,
                Text(
                    "From the invoices received for what you withdrew from other distributors' networks."
                ),
                signed=True,
            ),
            Column(
                "revenue",
                Text("Revenues"),
                "R_int",
                Unit.EURO,
                Text(
                    "From the invoices issued for what other distributors withdrew from your network."
                ),
                signed=True,
            ),
        ),
        totals=True,
    )
    return Section("interconnection", Text("Interconnection"), (table,))


def _own_use(cite: Citations) -> Section:
    table = Table(
        "own_use",
        Text("Own use"),
        cite.distribution,
        help=Text(
            "Points that supply the transmission and distribution service itself. For a company connected to the RTN, only the transmission charges on them are recognised."
        ),
        row_heading=TARIFF_CLASS,
        rows=class_rows(ALL),
        columns=(
            _points("N_up", Text("Simple mean of the points active at the end of each month.")),
            _power("P_up", Text("Simple mean of the power committed at the end of each month.")),
            _energy(
                "E_up", Text("Energy withdrawn at these points in the year, in kWh and not MWh.")
            ),
        ),
        totals=True,
    )
    return Section("own-use", table.title, (table,))


def _other_use(cite: Citations) -> Section:
    table = Table(
        "other_use",
        Text("Other uses of the network"),
        cite.distribution,
        columns=(
            Column(
                "net_revenue",
                Text("Net revenue of two years before"),
                "RF_t-2",
                Unit.EURO,
                Text(
                    "Final net revenue from using the network for purposes other than electricity. Half is deducted, starting from the first year in which it is above 0.5% of that year's allowed distribution revenue. A loss is entered with a minus, and deducts nothing."
                ),
                signed=True,
            ),
        ),
    )
    return Section("other-use", Text("Other uses"), (table,))


def _transmission(cite: Citations) -> Section:
    rtn = Table(
        "rtn",
        Text("Withdrawals from the RTN"),
        cite.transmission,
        help=Text("Only for a company connected to the national transmission grid (RTN)."),
        columns=(
            Column(
                "power",
                Text("Interconnection power"),
                "P_RTN",
                Unit.KW,
                Text(
                    "The power between the RTN and your network on which the CTR power charge is billed."
                ),
            ),
            Column(
                "energy",
                Text("Net energy withdrawn"),
                "E_RTN",
                Unit.KWH,
                Text(
                    "Net energy withdrawn from the RTN, including that of end customers who are connected directly to it."
                ),
            ),
        ),
    )
    exchange = Table(
        "exchange",
        Text("Exchanges with other distributors"),
        cite.transmission,
        help=Text(
            "The quantities at interconnection points on which transmission charges are billed."
        ),
        row_heading=VOLTAGE_LEVEL,
        rows=LEVEL_ROWS,
        columns=(
            Column(
                "power_in",
                Text("Power in"),
                "P_imm",
                Unit.KW,
                Text("Total power committed where other distributors feed your network."),
            ),
            Column(
                "energy_in",
                Text("Energy in"),
                "E_imm",
                Unit.KWH,
                Text("Energy that other distributors fed into your network."),
            ),
            Column(
                "power_out",
                Text("Power out"),
                "P_ced",
                Unit.KW,
                Text("Total power committed where you supply other distributors."),
            ),
            Column(
                "energy_out",
                Text("Energy out"),
                "E_ced",
                Unit.KWH,
                Text("Energy that other distributors withdrew from your network."),
            ),
        ),
        totals=True,
    )
    return Section("transmission", Text("Transmission"), (rtn, exchange))


def _meters(cite: Citations) -> Table:
    return Table(
        "meters",
        Text("Low-voltage meters"),
        cite.metering,
        help=Text(
            "The lower of the two counts earns the residual value of the replaced electromechanical meters."
        ),
        columns=(
            Column(
                "electronic",
                Text("Points with an electronic meter"),
                "N_MEBT",
                Unit.POINTS,
                Text(
                    "Active BT points where a meter that meets deliberation 292/06 was installed by 31 December of the year."
                ),
            ),
            Column(
                "in_2010",
                Text("Metered points in 2010"),
                "N_2010",
                Unit.POINTS,
                Text("BT points with a meter that were active on 31 December 2010."),
            ),
        ),
    )


_METERED = Table(
    "metered",
    Text("Volumes that pay the metering tariff"),
    CITATIONS_2020.metering,
    help=Text("The low-voltage end customers to whom the tariff of TIME article 33 applies."),
    row_heading=TARIFF_CLASS,
    rows=class_rows(LOW_VOLTAGE),
    columns=(
        _points("n", Text("Points active in the year that pay the metering tariff.")),
        _energy("e", Text("Energy withdrawn at these points in the year, in kWh and not MWh.")),
    ),
    totals=True,
)

_PREVIOUS = Table(
    "previous",
    Text("Volumes of the year before"),
    CITATIONS_2020.distribution,
    help=Text(
        "The final figures that you reported for the reference tariffs. The allowed revenue is computed on them."
    ),
    row_heading=CONTRACT_TYPE,
    rows=type_rows(ALL),
    columns=(
        _points(
            "N_t-1",
            Text(
                "Mean of the points active in the year before, weighted by the days billed, or else the simple mean of the month-end counts."
            ),
        ),
        _energy("E_t-1", Text("Energy withdrawn at these points in the year before.")),
    ),
    totals=True,
)

_PERIMETER = Table(
    "perimeter",
    Text("Served area"),
    CITATIONS_2020.distribution,
    columns=(
        Column(
            "changed",
            Text("The served area changed in the year"),
            "perimetro",
            Unit.FLAG,
            Text(
                "If it did, and total points moved by more than 2% up or down, operating costs are allowed on this year's volumes instead of those of the year before."
            ),
        ),
    ),
)

DECLARATION_2020 = Schema(
    "declaration",
    Text("Equalization declaration"),
    (
        _volumes(CITATIONS_2020),
        Section("previous", Text("Year before"), (_PREVIOUS, _PERIMETER)),
        _reactive(CITATIONS_2020, REACTIVE_COLUMNS_2020),
        _interconnection(
            CITATIONS_2020,
            Text("Only the distribution part of the invoices: leave the other components out."),
        ),
        _own_use(CITATIONS_2020),
        _other_use(CITATIONS_2020),
        _transmission(CITATIONS_2020),
        Section("metering", Text("Metering"), (_METERED, _meters(CITATIONS_2020))),
    ),
)

DECLARATION_2024 = Schema(
    "declaration",
    Text("Equalization declaration"),
    (
        _volumes(CITATIONS_2024),
        _reactive(CITATIONS_2024, REACTIVE_COLUMNS_2024),
        _interconnection(
            CITATIONS_2024,
            Text(
                "The charges of TIT article 29 at the points of interconnection between distributors."
            ),
        ),
        _own_use(CITATIONS_2024),
        _other_use(CITATIONS_2024),
        _transmission(CITATIONS_2024),
        Section("metering", Text("Metering"), (_meters(CITATIONS_2024),)),
    ),
)
