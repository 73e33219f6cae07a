"""Terms: exact values that remember how they were made.

A term whose value is `None` is unknown, because it depends on an input that is missing. The
unknown spreads upwards, except where it cannot matter: times zero, or in a branch not taken.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

import msgspec

from portal.exact import round_half_away
from portal.text import Text
from portal.units import Unit

_ZERO = Fraction(0)


class Op(StrEnum):
    """Stored results name an operation by its value, so values never change."""

    CONSTANT = "constant"
    INPUT = "input"
    FIGURE = "figure"
    SUM = "sum"
    NEGATIVE = "negative"
    PRODUCT = "product"
    QUOTIENT = "quotient"
    MINIMUM = "minimum"
    MAXIMUM = "maximum"
    ROUNDED = "rounded"
    EXCEEDS = "exceeds"
    ALL = "all"
    ANY = "any"
    CHOICE = "choice"


# Terms come by the thousand and never form a cycle, so the garbage collector need not track them.
class Term(msgspec.Struct, eq=False, gc=False):
    op: Op
    operands: tuple["Term", ...]
    value: Fraction | None

    def __add__(self, other: "Operand") -> "Term":
        return total([*self._parts(Op.SUM), other])

    def __sub__(self, other: "Operand") -> "Term":
        return self + -as_term(other)

    def __rsub__(self, other: "Operand") -> "Term":
        return as_term(other) - self

    def __neg__(self) -> "Term":
        return _apply(Op.NEGATIVE, [self])

    def __mul__(self, other: "Operand") -> "Term":
        return _apply(Op.PRODUCT, [*self._parts(Op.PRODUCT), other])

    def __rmul__(self, other: "Operand") -> "Term":
        return as_term(other) * self

    def __truediv__(self, other: "Operand") -> "Term":
        return _apply(Op.QUOTIENT, [self, other])

    def __bool__(self) -> bool:
        raise TypeError("An `if` on a term would be missing from the explanation: use choose().")

    def _parts(self, op: Op) -> tuple["Term", ...]:
        return self.operands if self.op is op else (self,)

    @property
    def exact(self) -> Fraction:
        """The value of a term that is known to have one."""
        if self.value is None:
            raise ValueError(f"No value without {', '.join(missing_inputs(self))}.")
        return self.value


class Input(Term):
    """A declared value or a parameter. A blank one is either zero or unknown."""

    address: str
    symbol: str
    unit: Unit
    blank: bool


class Figure(Term):
    """A named step: a line of the explanation, and a cell of the workbook."""

    symbol: str
    label: Text
    unit: Unit
    source: str
    key: str

    @property
    def formula(self) -> Term:
        return self.operands[0]


Operand = Term | int | Decimal


def as_term(operand: Operand) -> Term:
    if isinstance(operand, Term):
        return operand
    if not isinstance(operand, int | Decimal):
        raise TypeError(f"{operand!r} is not exact: use int or Decimal.")
    return Term(Op.CONSTANT, (), Fraction(operand))


def figure(
    symbol: str, label: Text, formula: Term, *, source: str, unit: Unit = Unit.EURO, key: str = ""
) -> Figure:
    """Name a step. `source` is its article; `key` is its name in machine-readable output."""
    return Figure(Op.FIGURE, (formula,), formula.value, symbol, label, unit, source, key)


def total(operands: Iterable[Operand]) -> Term:
    return _apply(Op.SUM, operands)


def minimum(*operands: Operand) -> Term:
    return _apply(Op.MINIMUM, operands)


def maximum(*operands: Operand) -> Term:
    return _apply(Op.MAXIMUM, operands)


def rounded(term: Term, places: int = 2) -> Term:
    return _apply(Op.ROUNDED, [term, places])


def exceeds(left: Operand, right: Operand) -> Term:
    """1 if `left` is strictly above `right`, else 0. Conditions are terms like any other."""
    return _apply(Op.EXCEEDS, [left, right])


def all_of(*conditions: Term) -> Term:
    return _apply(Op.ALL, conditions)


def any_of(*conditions: Term) -> Term:
    return _apply(Op.ANY, conditions)


def choose(condition: Term, then: Operand, otherwise: Operand) -> Term:
    """Both branches are kept, so that the workbook follows a change in the condition."""
    return _apply(Op.CHOICE, [condition, then, otherwise])


def _apply(op: Op, operands: Iterable[Operand]) -> Term:
    terms = tuple(map(as_term, operands))
    return Term(op, terms, evaluate(op, [term.value for term in terms]))


# These two work in integers, because `Fraction` would reduce after every step.
def _sum(values: Sequence[Fraction]) -> Fraction:
    above, below = 0, 1
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        above, below = above * denominator + numerator * below, below * denominator
    return Fraction(above, below) if above else _ZERO


def _product(values: Sequence[Fraction]) -> Fraction:
    above = below = 1
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        above, below = above * numerator, below * denominator
    return Fraction(above, below) if above else _ZERO


_OPERATIONS: dict[Op, Callable[[Sequence[Fraction]], Fraction]] = {
    Op.SUM: _sum,
    Op.NEGATIVE: lambda values: -values[0],
    Op.PRODUCT: _product,
    Op.QUOTIENT: lambda values: values[0] / values[1],
    Op.MINIMUM: min,
    Op.MAXIMUM: max,
    Op.ROUNDED: lambda values: Fraction(round_half_away(values[0], int(values[1]))),
    Op.EXCEEDS: lambda values: Fraction(values[0] > values[1]),
    Op.ALL: min,
    Op.ANY: max,
}


def evaluate(op: Op, values: Sequence[Fraction | None]) -> Fraction | None:
    if op is Op.CHOICE:
        return None if values[0] is None else values[1 if values[0] else 2]
    if op is Op.QUOTIENT and values[1] == 0:
        return None  # For a choice to rule out.
    known = [value for value in values if value is not None]
    if len(known) == len(values):
        return _OPERATIONS[op](known)
    if op in (Op.PRODUCT, Op.ALL) and not all(known):
        return Fraction(0)
    return Fraction(1) if op is Op.ANY and any(known) else None


def operands_in_force(term: Term) -> tuple[Term, ...]:
    """The operands, less the branch that a condition has ruled out."""
    if term.op is Op.CHOICE and term.operands[0].value is not None:
        condition, then, otherwise = term.operands
        return (condition, then if condition.value else otherwise)
    return term.operands


def walk(
    roots: Iterable[Term], into: Callable[[Term], Iterable[Term]] = lambda term: term.operands
) -> Iterator[Term]:
    """Every term once, each after the terms that it is made of."""
    ordered: dict[Term, None] = {}

    def visit(terms: Iterable[Term]) -> None:
        for term in terms:
            if term not in ordered:
                visit(into(term))
                ordered[term] = None

    visit(roots)
    return iter(ordered)


def missing_inputs(term: Term) -> list[str]:
    """The addresses that keep a term unknown."""

    def unknown_operands(parent: Term) -> list[Term]:
        return [operand for operand in operands_in_force(parent) if operand.value is None]

    if term.value is not None:
        return []
    return [leaf.address for leaf in walk([term], unknown_operands) if isinstance(leaf, Input)]


def signed_parts(term: Term) -> list[tuple[int, Term]]:
    """What a figure adds (+1) and subtracts (-1), looking through its rounding."""
    if isinstance(term, Figure):
        term = term.formula
    if term.op is Op.ROUNDED:
        term = term.operands[0]
    parts = term.operands if term.op is Op.SUM else (term,)
    return [(-1, part.operands[0]) if part.op is Op.NEGATIVE else (1, part) for part in parts]
