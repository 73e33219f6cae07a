"""The case file of losses. It holds every company of a year, or one company and Ω."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

from equalization.rules.case import Case, header_problems, read_map, read_unknown, read_year
from equalization.rules.losses import parameters as tables
from equalization.rules.losses.factors import CELLS, Factors
from equalization.rules.losses.flows import EVERY_FLOW, LOSSES, TITLE, flows_in, schema_with
from portal.errors import BadInput, Problem, excerpt
from portal.files.documents import parse_json
from portal.tables.definitions import Cell, Schema, Section, Values
from portal.text import Text

LARGEST_CASE_MB = 100
_EVERY_CELL = EVERY_FLOW.cells | CELLS


@dataclass(frozen=True)
class LossCase(Case):
    """One company's. Its parameters are the national ones and its own."""

    kind: str = LOSSES
    # Not in the file. Only the replay of a result from before this limit sets it.
    converges_until: int = tables.LAST_PROPOSED_YEAR
    named_figures = ("PE", "PS", "delta_kwh", "delta_L")

    @cached_property
    def factors(self) -> Factors:
        return Factors(self.year, self.parameters, self.unknown, self.converges_until)

    @property
    def notes(self) -> list[Text]:
        omega = self.parameters.get(tables.OMEGA)
        used = [] if omega is None else [Text("Computed with Ω = {omega}.", omega=omega)]
        return [*used, Text("PP is minus ΔL: a positive ΔL is paid by the company."), tables.SOURCE]

    @property
    def title(self) -> Text:
        return Text("{title} {year}", title=TITLE, year=self.year)

    @cached_property
    def schema(self) -> Schema:
        return schema_with({flow.key for flow in flows_in(self.values)})

    @property
    def cells(self) -> Mapping[str, Cell]:
        return _EVERY_CELL

    @property
    def parameter_sections(self) -> tuple[Section, ...]:
        return tables.PRICES, tables.FACTORS, tables.GRANTED

    def to_json(self) -> dict[str, Any]:
        document = super().to_json()
        own = {
            address: document["parameters"].pop(address)
            for address in tables.COMPANY.cells
            if address in self.parameters
        }
        document["companies"] = [
            {"name": document.pop("company"), "parameters": own, "values": document.pop("values")}
        ]
        return document

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        return cls.all_from_bytes(content)[0]

    @classmethod
    def all_from_bytes(cls, content: bytes) -> list[Self]:
        """A case for each company, or `BadInput` with every problem in the file."""
        document = parse_json(content, LARGEST_CASE_MB)
        problems = header_problems(document, [LOSSES])
        year = read_year(document, tables.YEARS, problems)
        given = read_map(document.get("parameters"), "parameters", tables.NATIONAL.cells, problems)
        unknown = read_unknown(document, tables.NATIONAL.cells.keys() - given.keys(), problems)
        national = tables.proposed_factors(year, but=unknown) | given
        companies = document.get("companies")
        if not (
            isinstance(companies, list)
            and companies
            and all(isinstance(each, dict) for each in companies)
        ):
            raise BadInput(
                [
                    *problems,
                    Problem("companies", Text("It must be a list of one or more companies.")),
                ]
            )
        cases = []
        for position, company in enumerate(companies, start=1):
            name = str(company.get("name", position))
            own = read_map(
                company.get("parameters", {}),
                f"{excerpt(name)}: parameters",
                tables.COMPANY.cells,
                problems,
            )
            problems += [
                Problem(f"{excerpt(name)}: {address}", cause)
                for address, cause in too_fast(own, national)
            ]
            values = read_map(
                company.get("values"), f"{excerpt(name)}: values", EVERY_FLOW.cells, problems
            )
            invented = document.get("invented_tariffs", False)
            cases.append(cls(year, national | own, values, name, invented, unknown=unknown))
        if problems:
            raise BadInput(problems)
        return cases


def too_fast(own: Values, national: Values) -> list[tuple[str, Text]]:
    """A company's own rates that are above its zones'."""
    limits: dict[str, Decimal | None] = {
        address: national.get(address.replace("improvement", "convergence")) for address in own
    }
    return [
        (address, Text("It may only be lower than the zone's {rate}%.", rate=limit))
        for address, limit in limits.items()
        if limit is not None and own[address] > limit
    ]
