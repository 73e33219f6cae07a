"""The bridge from tables to formulas: a cell's value as a term."""

from collections.abc import Mapping
from fractions import Fraction

from portal.formulas.terms import Input, Op
from portal.tables.definitions import Cell, Values


class Inputs:
    """`inputs["volumes.TD.points"]`. An address that no table has is a `KeyError`."""

    def __init__(self, cells: Mapping[str, Cell], values: Values) -> None:
        self._cells = cells
        self._values = values
        self._terms: dict[str, Input] = {}

    def __getitem__(self, address: str) -> Input:
        if address not in self._terms:
            self._terms[address] = self._read(address)
        return self._terms[address]

    def _read(self, address: str) -> Input:
        column = self._cells[address].column
        blank = address not in self._values
        value = None if blank and column.required else Fraction(self._values.get(address, 0))
        return Input(Op.INPUT, (), value, address, column.symbol, column.unit, blank)
