"""The figures from which a year's advances are estimated."""

from dataclasses import replace
from functools import cache

from equalization.rules.declared_tables import DECLARATION_2020, DECLARATION_2024
from portal.numbers.columns import Column
from portal.tables.definitions import Schema, Section, Table
from portal.text import Text
from portal.units import Unit

EARLIER = "t2"
FIRST_ROSS_YEAR = 2024
_COPIED = ("volumes", "interconnection", "rtn", "exchange")
_FROM_THE_PORTAL = Text(
    "Needed only if the portal has no approved declaration of that year. If it has one, these cells are not used."
)


@cache
def advance_values(year: int, source: str) -> Schema:
    """The tables of t-2 are those of its own period, so 2024 and 2025 have the old reactive columns."""
    earlier = DECLARATION_2024 if year - 2 >= FIRST_ROSS_YEAR else DECLARATION_2020
    tables = {table.prefix: table for section in earlier.sections for table in section.tables}

    def copy(prefix: str) -> Table:
        title = Text("{title} ({year})", title=tables[prefix].title, year=year - 2)
        return replace(
            tables[prefix],
            prefix=f"{EARLIER}.{prefix}",
            title=title,
            source=source,
            help=_FROM_THE_PORTAL,
        )

    forecast = replace(
        tables["volumes"],
        prefix="forecast",
        title=Text("Provisional volumes of {year}", year=year - 1),
        source=source,
        help=Text("The preconsuntivo figures that the company reported in the RAB collection."),
    )
    reactive = copy("reactive") if year >= FIRST_ROSS_YEAR else _reactive_amount(year, source)
    return Schema(
        "advances",
        Text("Data for the advances"),
        (
            Section("forecast", Text("Provisional volumes"), (forecast,)),
            Section(
                "earlier",
                Text("Declaration of {year}", year=year - 2),
                (*map(copy, _COPIED), reactive),
            ),
        ),
    )


def _reactive_amount(year: int, source: str) -> Table:
    amount = Column(
        "reactive_amount",
        Text("Charges for reactive energy"),
        "C_reatt",
        Unit.EURO,
        Text("The whole amount, before any 80% share."),
    )
    title = Text("{title} ({year})", title=Text("Reactive energy"), year=year - 2)
    return Table(EARLIER, title, source, (amount,), help=_FROM_THE_PORTAL)
