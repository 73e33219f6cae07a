"""The regulatory periods. The year chooses the tables and the formulas."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from equalization.rules import (
    declared_tables,
    distribution_2020,
    distribution_2024,
    metering_2020,
    parameter_tables,
    transmission,
)
from equalization.rules.citations import CITATIONS_2020, CITATIONS_2024, Citations
from portal.errors import Refused
from portal.formulas.terms import Figure
from portal.tables.definitions import Cell, Schema, Section
from portal.tables.inputs import Inputs
from portal.text import Text


@dataclass(frozen=True)
class Mechanism:
    code: str
    amount: Callable[[Inputs, Citations], Figure]
    # The article that nets the advances off the amount; empty for a mechanism with none.
    balance_source: str = ""


@dataclass(frozen=True, eq=False)
class Period:
    years: range
    citations: Citations
    mechanisms: tuple[Mechanism, ...]
    declaration: Schema
    national_tariffs: Schema
    company_tariffs: Schema
    for_advances: Section
    # Parameters that nobody types into a grid.
    from_records: tuple[Section, ...]

    @property
    def name(self) -> str:
        return f"{self.years[0]}-{self.years[-1]}"

    @cached_property
    def parameter_cells(self) -> dict[str, Cell]:
        others = {
            address: cell
            for section in (self.for_advances, *self.from_records)
            for address, cell in section.cells.items()
        }
        return self.national_tariffs.cells | self.company_tariffs.cells | others

    @cached_property
    def cells(self) -> dict[str, Cell]:
        return self.declaration.cells | self.parameter_cells


PERIODS = (
    Period(
        range(2020, 2024),
        CITATIONS_2020,
        (
            Mechanism("PD", distribution_2020.amount, CITATIONS_2020.distribution_balance),
            Mechanism("RT", transmission.amount, CITATIONS_2020.transmission_balance),
            Mechanism("PM", metering_2020.amount),
        ),
        declared_tables.DECLARATION_2020,
        parameter_tables.NATIONAL_2020,
        parameter_tables.COMPANY_2020,
        parameter_tables.FOR_ADVANCES_2020,
        (parameter_tables.settled(CITATIONS_2020),),
    ),
    Period(
        range(2024, 2028),
        CITATIONS_2024,
        (
            Mechanism("PD", distribution_2024.amount, CITATIONS_2024.distribution_balance),
            Mechanism("RT", transmission.amount, CITATIONS_2024.transmission_balance),
        ),
        declared_tables.DECLARATION_2024,
        parameter_tables.NATIONAL_2024,
        parameter_tables.COMPANY_2024,
        parameter_tables.FOR_ADVANCES_2024,
        (parameter_tables.settled(CITATIONS_2024), parameter_tables.OPT_IN),
    ),
)

YEARS = tuple(year for period in PERIODS for year in period.years)


def require_year(year: int, years: Sequence[int]) -> None:
    if year not in years:
        raise Refused(
            Text(
                "The rules cover the years {first} to {last}, not {year}.",
                first=years[0],
                last=years[-1],
                year=year,
            )
        )


def period_of(year: int) -> Period:
    require_year(year, YEARS)
    return next(period for period in PERIODS if year in period.years)
