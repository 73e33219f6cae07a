"""The bridge from tables to formulas: a cell's value as a term."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import lru_cache

from portal.exact import Number
from portal.formulas.terms import Input, Op
from portal.tables.definitions import Cell

_exact = lru_cache(maxsize=4096)(Fraction)  # Every company reads the same rates.


class Inputs:
    """`inputs["volumes.TD.points"]`. An address that no table has is a `KeyError`."""

    def __init__(
        self, cells: Mapping[str, Cell], values: Mapping[str, Number], unknown: Collection[str] = ()
    ) -> None:
        """A blank among the `unknown` is missing, even in a column where it would be zero."""
        self._unknown = unknown
        self._cells = cells
        self._values = values
        self._terms: dict[str, Input] = {}

    def __getitem__(self, address: str) -> Input:
        if address not in self._terms:
            self._terms[address] = self._read(address)
        return self._terms[address]

    def moved(self, prefixes: Mapping[str, str]) -> "Inputs":
        """The same inputs for a formula that knows them under other addresses. The first match counts."""
        return _Moved(self, prefixes)

    def _read(self, address: str) -> Input:
        column = self._cells[address].column
        blank = address not in self._values
        is_missing = blank and (column.required or address in self._unknown)
        value = None if is_missing else _exact(self._values.get(address, 0))
        return Input(Op.INPUT, (), value, address, column.symbol, column.unit, blank)


class _Moved(Inputs):
    def __init__(self, inputs: Inputs, prefixes: Mapping[str, str]) -> None:
        self._inputs = inputs
        self._prefixes = prefixes

    def __getitem__(self, address: str) -> Input:
        for old, new in self._prefixes.items():
            if f"{address}.".startswith(f"{old}."):
                return self._inputs[new + address.removeprefix(old)]
        return self._inputs[address]
