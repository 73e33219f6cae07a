"""Terms: exact values that remember how they were made.

A term whose value is `None` is unknown, because it depends on an input that is missing. The
unknown spreads upwards, except where it cannot matter: times zero, or in a branch not taken.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from math import prod

from portal.exact import round_half_away
from portal.text import Text
from portal.units import Unit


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


@dataclass(eq=False, slots=True)
class Term:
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
        return _apply(Op.NEGATIVE, [self], lambda values: -values[0])

    def __mul__(self, other: "Operand") -> "Term":
        factors = (*self._parts(Op.PRODUCT), as_term(other))
        if any(factor.value == 0 for factor in factors):
            return Term(Op.PRODUCT, factors, Fraction(0))
        return _apply(Op.PRODUCT, factors, lambda values: prod(values[1:], start=values[0]))

    def __rmul__(self, other: "Operand") -> "Term":
        return as_term(other) * self

    def __truediv__(self, other: "Operand") -> "Term":
        return _apply(Op.QUOTIENT, [self, other], lambda values: values[0] / values[1])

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


@dataclass(eq=False, slots=True)
class Input(Term):
    """A declared value or a parameter. A blank one is either zero or unknown."""

    address: str
    symbol: str
    unit: Unit
    blank: bool


@dataclass(eq=False, slots=True)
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
    return _apply(Op.SUM, operands, lambda values: sum(filter(None, values), Fraction(0)))


def minimum(*operands: Operand) -> Term:
    return _apply(Op.MINIMUM, operands, min)


def maximum(*operands: Operand) -> Term:
    return _apply(Op.MAXIMUM, operands, max)


def rounded(term: Term, places: int = 2) -> Term:
    return _apply(
        Op.ROUNDED, [term, places], lambda values: Fraction(round_half_away(values[0], places))
    )


def exceeds(left: Operand, right: Operand) -> Term:
    """1 if `left` is strictly above `right`, else 0. Conditions are terms like any other."""
    return _apply(Op.EXCEEDS, [left, right], lambda values: Fraction(values[0] > values[1]))


def all_of(*conditions: Term) -> Term:
    if any(condition.value == 0 for condition in conditions):
        return Term(Op.ALL, conditions, Fraction(0))
    return _apply(Op.ALL, conditions, min)


def any_of(*conditions: Term) -> Term:
    if any(condition.value for condition in conditions):
        return Term(Op.ANY, conditions, Fraction(1))
    return _apply(Op.ANY, conditions, max)


def choose(condition: Term, then: Operand, otherwise: Operand) -> Term:
    """Both branches are kept, so that the workbook follows a change in the condition."""
    operands = (condition, as_term(then), as_term(otherwise))
    if condition.value is None:
        return Term(Op.CHOICE, operands, None)
    return Term(Op.CHOICE, operands, operands[1 if condition.value else 2].value)


def _apply(
    op: Op, operands: Iterable[Operand], compute: Callable[[Sequence[Fraction]], Fraction]
) -> Term:
    terms = tuple(map(as_term, operands))
    values = [term.value for term in terms if term.value is not None]
    return Term(op, terms, compute(values) if len(values) == len(terms) else None)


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
    seen: set[Term] = set()

    def visit(term: Term) -> Iterator[Term]:
        seen.add(term)
        for operand in into(term):
            if operand not in seen:
                yield from visit(operand)
        yield term

    for root in roots:
        if root not in seen:
            yield from visit(root)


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
