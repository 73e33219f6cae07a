"""Trying other inputs on a worked tree, at the cost of only the terms that depend on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from portal.exact import Number
from portal.formulas.storage import Tree
from portal.formulas.terms import Op, evaluate


@dataclass(frozen=True)
class Trial:
    tree: Tree
    values: list[Fraction | None]

    @classmethod
    def of(cls, tree: Tree) -> Self:
        return cls(tree, [term.value for term in tree.terms])

    def __getitem__(self, key: str) -> Fraction | None:
        """The figure that has this key."""
        return self.values[self.tree.shape.key_positions[key]]

    def with_inputs(self, changes: Mapping[str, Number]) -> "Trial":
        """An address that no formula reads changes nothing."""
        shape, values = self.tree.shape, self.values.copy()
        affected: set[int] = set()
        for address in changes.keys() & shape.dependents.keys():
            own, *above = shape.dependents[address]
            values[own] = Fraction(changes[address])
            affected.update(above)
        for position in sorted(affected):
            op = shape.terms[position].op
            operands = [values[each] for each in shape.operand_positions[position]]
            values[position] = operands[0] if op is Op.FIGURE else evaluate(op, operands)
        return Trial(self.tree, values)
