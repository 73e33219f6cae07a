"""All that is kept of an extract: sums and counts by the billing system's own tariff codes."""

from calendar import monthrange
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

import msgspec

from portal.errors import Problem
from portal.text import Text

MOST_FAULTS = 1000
# Among the sums of rows for each class and month: how many there are.
ROWS = "rows"
# In place of the code of a row whose fields are not in their columns.
SLIPPED = "…"
# How a row stands to the latest earlier one of its point that has a given code.
OVERLAPS, FOLLOWS, LEAVES_A_HOLE = "overlaps", "follows", "hole"


def days_in_months(year: int) -> list[int]:
    return [monthrange(year, month)[1] for month in range(1, 13)]


@dataclass(frozen=True)
class Fault:
    place: Text | None
    cause: Text
    # It is none if the rows with this code do not count.
    code: str = ""

    @property
    def problem(self) -> Problem:
        return Problem(self.place or "", self.cause)


@dataclass
class FileRead:
    name: str
    sha256: str
    rows: int = 0


@dataclass
class Code:
    """Its rows that touch the year."""

    first: Text
    rows: int
    faulty_rows: int = 0
    # By `volumes.points`, `own_use.energy`, `reactive.F1.withdrawn` and so on: one for each month.
    # Points and power are multiplied by the days billed, or else are those at the month's end.
    sums: dict[str, list[Fraction]] = field(default_factory=dict)


@dataclass(frozen=True)
class Earlier:
    code: str
    relation: str
    last_day: int
    place: Text


@dataclass(frozen=True)
class Neighbours:
    """Rows of one code that stand alike to earlier rows of their points. The places are the first one's."""

    code: str
    rows: int
    place: Text
    earlier: list[Earlier]


@dataclass(frozen=True)
class Heading:
    """How the files with one heading were read."""

    name: Text
    layout: dict[str, Any]
    files: int = 1


@dataclass
class Tally:
    year: int
    is_monthly: bool = False
    files: list[FileRead] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    codes: dict[str, Code] = field(default_factory=dict)
    neighbours: list[Neighbours] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    remarks: list[Fault] = field(default_factory=list)
    left_out: list[Fault] = field(default_factory=list)

    @property
    def written_codes(self) -> dict[str, Code]:
        return {code: each for code, each in self.codes.items() if code not in ("", SLIPPED)}

    def to_json(self) -> Any:
        def dump(value: Text | Fraction) -> object:
            return value.to_json() if isinstance(value, Text) else str(value)

        return msgspec.to_builtins(self, enc_hook=dump)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        def load(kind: type, value: Any) -> object:
            return Text.from_json(value) if kind is Text else Fraction(value)

        # PostgreSQL gives an object's keys back by their length.
        codes = dict(sorted(stored["codes"].items()))
        return msgspec.convert(stored | {"codes": codes}, cls, dec_hook=load)
