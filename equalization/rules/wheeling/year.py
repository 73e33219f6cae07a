"""The case of a reconciliation: the contract's totals, hour by hour."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple, Self

import msgspec

from equalization.rules.case import FORMAT, header_problems, read_map, read_year
from equalization.rules.wheeling.parameters import (
    BANDS,
    EXCHANGE_TABLES,
    PARAMETERS,
    YEARS,
    impossible,
)
from portal.curves.bands import ROME, hour_start
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.documents import parse_decimal_text
from portal.numbers.columns import Column
from portal.tables.definitions import Values
from portal.text import Text
from portal.units import Unit

WHEELING = "wheeling"
LARGEST_CASE_MB = 25
_MOST_PROBLEMS = 100
_CURTAILED = ("injection_curtailed", "withdrawal_curtailed")
_RATIO = re.compile(r"[0-9]{1,1000}/[1-9][0-9]{0,1000}")
_ENERGY = Column("energy", Text("Energy"), "E", Unit.KWH, Text.verbatim(""), decimals=60)


class Hour(NamedTuple):
    number: int
    band: str
    # Net of loss tolls, by exchange table.
    delivered: Mapping[str, Fraction]
    withdrawn: Fraction
    injection_curtailed: Fraction = Fraction(0)
    withdrawal_curtailed: Fraction = Fraction(0)

    def to_json(self) -> dict[str, Any]:
        return {
            "start": hour_start(self.number).isoformat(timespec="minutes"),
            "band": self.band,
            "delivered": {
                table: exact_text(energy) for table, energy in sorted(self.delivered.items())
            },
            "withdrawn": exact_text(self.withdrawn),
            **{name: exact_text(getattr(self, name)) for name in _CURTAILED if getattr(self, name)},
        }


@dataclass(frozen=True)
class YearCase:
    year: int
    parameters: Values
    hours: Sequence[Hour]
    company: str = ""
    invented_tariffs: bool = False

    def to_bytes(self, written: Sequence[bytes] | None = None) -> bytes:
        """An hour to a line. `written` has those lines, for a caller that writes them more than once."""
        head = {
            "format": FORMAT,
            "kind": WHEELING,
            "year": self.year,
            "company": self.company,
            "invented_tariffs": self.invented_tariffs,
            "parameters": {
                address: exact_text(value) for address, value in sorted(self.parameters.items())
            },
        }
        lines = b",\n".join(written or map(line_of, self.hours))
        return msgspec.json.encode(head)[:-1] + b',"hours":[\n' + lines + b"\n]}\n"

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """Raises `BadInput` with every problem."""
        problems = header_problems(document, [WHEELING])
        year = read_year(document, YEARS, problems)
        parameters = read_map(document.get("parameters"), "parameters", PARAMETERS.cells, problems)
        problems += [
            Problem(f"parameters: {address}", cause) for address, cause in impossible(parameters)
        ]
        hours: dict[int, Hour] = {}
        if not isinstance(entries := document.get("hours"), list):
            raise BadInput([*problems, Problem("hours", Text("It must be a list."))])
        for position, entry in enumerate(entries, start=1):
            try:
                hour = _read_hour(entry, year)
                if hours.setdefault(hour.number, hour) is not hour:
                    raise BadInput.because(Text("It is given more than once."), "start")
            except BadInput as error:
                place = Text("hour {number}", number=position)
                problems += [Problem(place, each.text) for each in error.problems]
            if len(problems) >= _MOST_PROBLEMS:
                break
        if problems:
            raise BadInput(problems)
        return cls(
            year,
            parameters,
            [*hours.values()],
            document.get("company", ""),
            document.get("invented_tariffs", False),
        )


def line_of(hour: Hour) -> bytes:
    return msgspec.json.encode(hour.to_json())


def _read_hour(entry: object, year: int) -> Hour:
    if not isinstance(entry, dict) or not isinstance(entry.get("delivered"), dict):
        raise BadInput.because(
            Text("It needs start, band, withdrawn, and delivered by exchange table.")
        )
    known = {"start", "band", "delivered", "withdrawn", *_CURTAILED}
    problems = [
        Problem(excerpt(key), Text("There is no such field.")) for key in entry if key not in known
    ]

    def energy(place: str, text: object) -> Fraction:
        try:
            if isinstance(text, str) and _RATIO.fullmatch(text):
                return Fraction(text)
            _ENERGY.check(value := parse_decimal_text(text))
        except Refused as refusal:
            problems.append(Problem(place, refusal.reason))
            return Fraction(0)
        return Fraction(value)

    def require(place: str, given: object, allowed: Sequence[str]) -> None:
        if given not in allowed:
            problems.append(Problem(place, Text("It must be {value}.", value=" | ".join(allowed))))

    require("band", entry.get("band"), BANDS)
    for table in entry["delivered"]:
        require(f"delivered: {excerpt(table)}", table, EXCHANGE_TABLES)
    number = _hour_number(entry.get("start"), year)
    if number is None:
        cause = Text(
            "It must be the start of an hour of {year}, such as {year}-01-31T08:00+01:00.",
            year=year,
        )
        problems.append(Problem("start", cause))
    hour = Hour(
        number or 0,
        entry.get("band", ""),
        {table: energy("delivered", text) for table, text in entry["delivered"].items()},
        energy("withdrawn", entry.get("withdrawn")),
        *(energy(name, entry.get(name, "0")) for name in _CURTAILED),
    )
    if problems:
        raise BadInput(problems)
    return hour


def _hour_number(text: Any, year: int) -> int | None:
    try:
        start = datetime.fromisoformat(text)
        start = start.astimezone(ROME) if start.tzinfo else start.replace(tzinfo=ROME)
    except (TypeError, ValueError, OverflowError):
        return None
    number, seconds = divmod(start.timestamp(), 3600)
    return int(number) if start.year == year and not seconds else None
