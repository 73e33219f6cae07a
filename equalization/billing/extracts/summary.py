"""The small file that stands for an extract: each cell, its twelve months, and the files' SHA-256.

It is a list of addresses and values, which any upload of a declaration reads.
"""

import csv
import json
import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from fractions import Fraction
from io import StringIO
from typing import Self

import msgspec

from equalization.billing.extracts.tally import FileRead
from equalization.rules.periods import period_of
from portal.exact import round_half_away
from portal.numbers.parsing import unambiguous
from portal.tables.stamp import Stamp

# With more, their names would outgrow a field of the file.
MOST_FILES = 500
DECIMALS, _DECIMALS_OF_A_MONTH = 3, 6
_MONTHS = [f"month_{number:02}" for number in range(1, 13)]
# Digits right after the value would look like its decimals, cut off by the comma.
_HEADING = ["address", "value", "stamp", "divisor", *_MONTHS, "rows_not_counted", "files"]
OPENING = ",".join(_HEADING[:4]).encode()
_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,6})?")


@dataclass(frozen=True)
class Months:
    """A cell is the sum of its months over the divisor: the year's days, 12, or 1 for energy."""

    value: Decimal
    divisor: int
    months: list[Decimal]

    @classmethod
    def of(cls, months: Sequence[Fraction], divisor: int) -> Self:
        shown = [round_half_away(each, _DECIMALS_OF_A_MONTH) for each in months]
        return cls(round_half_away(sum(months, Fraction(0)) / divisor, DECIMALS), divisor, shown)

    @property
    def adds_up(self) -> bool:
        exact = sum(map(Fraction, self.months), Fraction(0)) / self.divisor
        return abs(exact - Fraction(self.value)) < Fraction(6, 10 ** (DECIMALS + 1))


@dataclass(frozen=True)
class Summary:
    year: int
    cells: dict[str, Months]
    files: list[FileRead]
    rows_not_counted: int

    def to_csv(self) -> bytes:
        text = StringIO()
        writer = csv.writer(text)
        writer.writerow(_HEADING)
        stamp = Stamp(period_of(self.year).declaration.kind, self.year)
        about = [self.rows_not_counted, json.dumps([*map(astuple, self.files)])]
        for address, each in self.cells.items():
            figures = [
                unambiguous(each.value),
                str(stamp),
                each.divisor,
                *map(unambiguous, each.months),
            ]
            writer.writerow([address, *figures, *about])
            about = [""] * len(about)
        return text.getvalue().encode()

    @classmethod
    def from_csv(cls, content: bytes) -> Self | None:
        """None for any other file. A cell whose months do not give its value is left out."""
        if not content.startswith(OPENING):
            return None
        try:
            heading, *rows = filter(None, csv.reader(StringIO(content.decode(), newline="")))
            _, _, written, *_, not_counted, listed = rows[0]
            files = [
                FileRead(*each)
                for each in msgspec.json.decode(listed, type=list[tuple[str, str, int]])
            ]
            cells = {row[0]: months for row in rows if (months := _months_in(row))}
            stamp = Stamp.read(written)
            return (
                cls(stamp.year, cells, files, int(not_counted))
                if stamp and heading == _HEADING
                else None
            )
        except (ValueError, IndexError, csv.Error, msgspec.MsgspecError):
            return None


def looks_like_a_summary(content: bytes) -> bool:
    """Also after a spreadsheet has saved it in its own way."""
    return all(word.encode() in content[:100] for word in _HEADING[:4])


def _months_in(row: list[str]) -> Months | None:
    numbers = row[1:2] + row[3:-2]
    if len(row) != len(_HEADING) or not all(map(_NUMBER.fullmatch, numbers)):
        return None
    value, divisor, *months = map(Decimal, numbers)
    found = Months(value, int(divisor), months)
    return found if divisor in (1, 12, 365, 366) and found.adds_up else None
