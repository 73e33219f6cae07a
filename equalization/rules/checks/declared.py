"""What a check looks at, and what it reports."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from typing import Self

from equalization.rules.case import Case
from equalization.rules.checks.pricing import usual_rates
from equalization.rules.classes import ALL, LEVEL_ROWS, classes
from equalization.rules.periods import Period, period_of
from equalization.rules.settlement import Settlement, settle
from portal.exact import round_half_away
from portal.formulas.trials import Trial
from portal.tables.checks import Finding, Severity
from portal.tables.definitions import Table, Values
from portal.text import Text

QUANTITIES = ("points", "power", "energy")
ZERO = Fraction(0)
INWARD = ("rtn.energy", *(f"exchange.{level.key}.energy_in" for level in LEVEL_ROWS))
OUTWARD = tuple(f"exchange.{level.key}.energy_out" for level in LEVEL_ROWS)

Expected = Mapping[str, Fraction]


class Doubt(IntEnum):
    """How odd a figure is. The odder, the less has to be at stake for it to be reported."""

    SLIGHT = 1
    STRONG = 2
    CERTAIN = 3


@dataclass(frozen=True)
class Suspicion(Finding):
    """A finding that is yet to be weighed. The first of the `expected` cells is the one to blame."""

    expected: Expected = field(default_factory=dict)
    doubt: Doubt = Doubt.CERTAIN


def suspect(
    code: str,
    cells: Iterable[str],
    message: Text,
    expected: Expected,
    doubt: Doubt = Doubt.CERTAIN,
    severity: Severity = Severity.WARNING,
) -> Suspicion:
    return Suspicion(code, severity, tuple(cells), message, None, expected, doubt)


def within(value: Fraction, expected: Fraction, factor: Fraction) -> bool:
    """Whether neither is more than `factor` times the other."""
    low, high = sorted((abs(value), abs(expected)))
    return value * expected >= 0 and high <= low * factor


def volumes(quantity: str, letters: str = ALL) -> list[str]:
    return [f"volumes.{code}.{quantity}" for code in classes(letters)]


def class_rows(*tables: str) -> Iterator[tuple[str, str]]:
    return ((f"{table}.{code}", code) for table in tables for code in classes(ALL))


@dataclass(frozen=True)
class Declared:
    """A blank reads as zero, as it does in the formulas."""

    year: int
    values: Values
    last_year: Values
    # What the Cassa has published for the company; it may be nothing yet.
    parameters: Values
    # The latest of earlier years, which stand in for those that are missing.
    earlier_parameters: Values = field(default_factory=dict)

    @cached_property
    def _exact(self) -> dict[str, Fraction]:
        return {address: Fraction(value) for address, value in self.values.items()}

    def __getitem__(self, address: str) -> Fraction:
        return self._exact.get(address, ZERO)

    def sum(self, addresses: Iterable[str]) -> Fraction:
        return sum(filter(None, map(self.__getitem__, addresses)), ZERO)

    def filled(self, addresses: Iterable[str]) -> list[str]:
        return [address for address in addresses if self[address]]

    def scaled(self, addresses: Iterable[str], total: Fraction) -> Expected:
        """These cells, in proportion, so that they add up to `total`."""
        filled = self.filled(addresses)
        whole = self.sum(filled)
        return {address: self[address] * total / whole for address in filled if whole}

    @property
    def period(self) -> Period:
        return period_of(self.year)

    @cached_property
    def tables(self) -> dict[str, Table]:
        sections = self.period.declaration.sections
        return {table.prefix: table for section in sections for table in section.tables}

    @cached_property
    def before(self) -> "Declared":
        return Declared(self.year - 1, self.last_year, {}, {})

    def with_values(self, changes: Expected) -> Self:
        rounded = {address: round_half_away(value, 6) for address, value in changes.items()}
        return replace(self, values={**self.values, **rounded})

    def _settled_at(self, stand_ins: Values) -> Settlement:
        rates = {**stand_ins, **self.earlier_parameters, **self.parameters}
        return settle(Case(self.year, rates, self.values))

    @cached_property
    def settlement(self) -> Settlement:
        """At published tariffs alone, so a mechanism may be waiting."""
        return self._settled_at({})

    @cached_property
    def trial(self) -> Trial:
        """Every mechanism, at usual rates where none was ever published."""
        return Trial.of(self._settled_at(usual_rates(self.period)).tree)
