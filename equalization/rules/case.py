"""A case: one JSON document with every input of a calculation."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from equalization.rules.periods import PERIODS, Period, period_of
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.documents import parse_decimal_text, parse_json
from portal.tables.definitions import Cell, Values
from portal.text import Text

FORMAT = 1
KIND = "settlement"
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

    @property
    def period(self) -> Period:
        return period_of(self.year)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "kind": KIND,
            "year": self.year,
            "company": self.company,
            "invented_tariffs": self.invented_tariffs,
            "parameters": {
                address: exact_text(value) for address, value in self.parameters.items()
            },
            "values": {address: exact_text(value) for address, value in self.values.items()},
        }

    def to_bytes(self) -> bytes:
        """The canonical file: equal cases give equal bytes."""
        return (json.dumps(self.to_json(), indent=1, sort_keys=True) + "\n").encode()

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """Read a case file, or raise `BadInput` with every problem in it."""
        document = parse_json(content)
        problems = _header_problems(document)
        try:
            year = _year(document)
        except Refused as refusal:
            raise BadInput([*problems, Problem("year", refusal.reason)]) from None
        if document.get("kind") == "advances":
            raise BadInput(problems)
        parameters = _read_map(document, "parameters", period_of(year), problems)
        values = _read_map(document, "values", period_of(year), problems)
        if problems:
            raise BadInput(problems)
        company = document.get("company", "")
        return cls(year, parameters, values, company, document.get("invented_tariffs", False))


def _header_problems(document: Mapping[str, Any]) -> list[Problem]:
    problems = []
    if document.get("format") != str(FORMAT):
        problems.append(Problem("format", Text("It must be {value}.", value=FORMAT)))
    if document.get("kind") != KIND:
        problems.append(Problem("kind", Text("It must be {value}.", value=f'"{KIND}"')))
    if not isinstance(document.get("company", ""), str):
        problems.append(Problem("company", Text("It must be text.")))
    if not isinstance(document.get("invented_tariffs", False), bool):
        problems.append(Problem("invented_tariffs", Text("It must be true or false.")))
    return problems


def _year(document: Mapping[str, Any]) -> int:
    year = document.get("year")
    if not (isinstance(year, str) and len(year) == 4 and year.isdecimal()):
        raise Refused(Text("It must be a year, such as 2024."))
    period_of(int(year))
    return int(year)


def _cells(period: Period, name: str) -> Mapping[str, Cell]:
    return period.declaration.cells if name == "values" else period.parameter_cells


def _read_map(
    document: Mapping[str, Any], name: str, period: Period, problems: list[Problem]
) -> dict[str, Decimal]:
    entries = document.get(name)
    if not isinstance(entries, dict):
        problems.append(Problem(name, Text("It must be an object that maps addresses to numbers.")))
        return {}
    values = {}
    for address, entry in entries.items():
        try:
            if address not in _cells(period, name):
                raise Refused(_why_unknown(address, name, period))
            value = parse_decimal_text(entry)
            _cells(period, name)[address].column.check(value)
            values[address] = value
        except Refused as refusal:
            problems.append(Problem(f"{name}: {excerpt(address, 80)}", refusal.reason))
    return values


def _why_unknown(address: str, name: str, period: Period) -> Text:
    if address in period.cells:
        other = "parameters" if name == "values" else "values"
        return Text("This address belongs under “{name}”.", name=other)
    for other_period in PERIODS:
        if address in other_period.cells:
            return Text(
                "This address belongs to the years {other}, not to {period}.",
                other=other_period.name,
                period=period.name,
            )
    return Text("There is no such address.")
