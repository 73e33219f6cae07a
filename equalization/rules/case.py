"""A case: one JSON document with every input of a calculation."""

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar, Self

import msgspec

from equalization.rules.advance_tables import advance_values
from equalization.rules.periods import YEARS, Period, period_of, require_year
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.documents import parse_decimal_text, parse_json
from portal.tables.definitions import Cell, Schema, Section, Values
from portal.text import Text

FORMAT = 1
SETTLEMENT, ADVANCES = "settlement", "advances"
NO_SUCH_ADDRESS = Text("There is no such address.")
INVENTED_TARIFFS = Text(
    "Invented tariffs: these amounts are a demonstration, and nobody owes them."
)


@dataclass(frozen=True)
class Case:
    year: int
    parameters: Values
    values: Values
    # These two change no figure. They travel with the case so that its exports can say them.
    company: str = ""
    invented_tariffs: bool = False
    kind: str = SETTLEMENT
    # Absent parameters that are missing, where an absent flag would otherwise mean No.
    unknown: tuple[str, ...] = ()
    # Keyed figures that a statement lists, and a workbook names if they lead to an amount.
    named_figures: ClassVar[tuple[str, ...]] = ()

    @property
    def notes(self) -> list[Text]:
        """What every export says about it."""
        return []

    @property
    def title(self) -> Text:
        return (
            Text("Equalization {year}", year=self.year)
            if self.kind == SETTLEMENT
            else Text("Advances {year}", year=self.year)
        )

    @property
    def parameter_sections(self) -> tuple[Section, ...]:
        period = self.period
        if self.kind == SETTLEMENT:
            return (
                *period.national_tariffs.sections,
                *period.company_tariffs.sections,
                period.from_records[0],
            )
        return (
            *period.national_tariffs.sections,
            period.company_tariffs.sections[-1],
            period.for_advances,
            *period.from_records[1:],
        )

    @property
    def period(self) -> Period:
        return period_of(self.year)

    @property
    def schema(self) -> Schema:
        """The tables of its values."""
        return _schema(self.kind, self.year)

    @property
    def cells(self) -> Mapping[str, Cell]:
        return (
            self.period.cells
            if self.kind == SETTLEMENT
            else self.schema.cells | self.period.parameter_cells
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": self.kind,
            "year": self.year,
            "company": self.company,
            "invented_tariffs": self.invented_tariffs,
            "parameters": {
                address: exact_text(value) for address, value in self.parameters.items()
            },
            "values": {address: exact_text(value) for address, value in self.values.items()},
            **({"unknown": list(self.unknown)} if self.unknown else {}),
        }

    def to_bytes(self) -> bytes:
        """The canonical file: equal cases give equal bytes."""
        return (
            msgspec.json.format(msgspec.json.encode(self.to_json(), order="sorted"), indent=1)
            + b"\n"
        )

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Read a case file, or raise `BadInput` with every problem in it."""
        document = parse_json(content)
        problems = header_problems(document, [SETTLEMENT, ADVANCES])
        year = read_year(document, YEARS, problems)
        kind = ADVANCES if document.get("kind") == ADVANCES else SETTLEMENT
        parameters, values = (
            read_map(
                document.get(name),
                name,
                _cells(name, kind, year),
                problems,
                partial(_why_unknown, name=name, kind=kind, year=year),
            )
            for name in ("parameters", "values")
        )
        absent = period_of(year).parameter_cells.keys() - parameters.keys()
        unknown = read_unknown(document, absent, problems)
        if problems:
            raise BadInput(problems)
        labels = document.get("company", ""), document.get("invented_tariffs", False)
        return cls(year, parameters, values, *labels, kind, unknown)


def _schema(kind: str, year: int) -> Schema:
    period = period_of(year)
    return (
        period.declaration
        if kind == SETTLEMENT
        else advance_values(year, period.citations.distribution_advances)
    )


def header_problems(document: Mapping[str, Any], kinds: Sequence[str]) -> list[Problem]:
    problems = []
    if document.get("format") != str(FORMAT):
        problems.append(Problem("format", Text("It must be {value}.", value=FORMAT)))
    if document.get("kind") not in kinds:
        problems.append(
            Problem(
                "kind", Text("It must be {value}.", value=" | ".join(f'"{kind}"' for kind in kinds))
            )
        )
    if not isinstance(document.get("company", ""), str):
        problems.append(Problem("company", Text("It must be text.")))
    if not isinstance(document.get("invented_tariffs", False), bool):
        problems.append(Problem("invented_tariffs", Text("It must be true or false.")))
    return problems


def read_unknown(
    document: Mapping[str, Any], absent: Collection[str], problems: list[Problem]
) -> tuple[str, ...]:
    unknown = document.get("unknown", [])
    if isinstance(unknown, list) and all(
        isinstance(address, str) and address in absent for address in unknown
    ):
        return tuple(unknown)
    cause = Text("It must be a list of parameters that the case does not give.")
    problems.append(Problem("unknown", cause))
    return ()


def read_year(document: Mapping[str, Any], years: Sequence[int], problems: list[Problem]) -> int:
    """Nothing more can be read without it, so a wrong one ends the reading."""
    year = document.get("year")
    try:
        if not (isinstance(year, str) and len(year) == 4 and year.isdecimal()):
            raise Refused(Text("It must be a year, such as 2024."))
        require_year(int(year), years)
    except Refused as refusal:
        raise BadInput([*problems, Problem("year", refusal.reason)]) from None
    return int(year)


def _cells(name: str, kind: str, year: int) -> Mapping[str, Cell]:
    return _schema(kind, year).cells if name == "values" else period_of(year).parameter_cells


def read_map(
    entries: object,
    name: str,
    cells: Mapping[str, Cell],
    problems: list[Problem],
    why_unknown: Callable[[str], Text] = lambda _: NO_SUCH_ADDRESS,
) -> dict[str, Decimal]:
    if not isinstance(entries, dict):
        problems.append(Problem(name, Text("It must be an object that maps addresses to numbers.")))
        return {}
    values = {}
    for address, entry in entries.items():
        try:
            if address not in cells:
                raise Refused(why_unknown(address))
            value = parse_decimal_text(entry)
            cells[address].column.check(value)
            values[address] = value
        except Refused as refusal:
            problems.append(Problem(f"{name}: {excerpt(address, 80)}", refusal.reason))
    return values


def _why_unknown(address: str, name: str, kind: str, year: int) -> Text:
    other = "parameters" if name == "values" else "values"
    if address in _cells(other, kind, year):
        return Text("This address belongs under “{name}”.", name=other)
    if years := [each for each in YEARS if address in _cells(name, kind, each)]:
        return Text(
            "This address belongs to the years {other}, not to {period}.",
            other=f"{years[0]}-{years[-1]}",
            period=year,
        )
    return NO_SUCH_ADDRESS
