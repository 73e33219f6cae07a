"""A whole calculation as one list of terms: to store it, or to work it again on other inputs.

No formula branches on a value, so every company's calculation of a year has the same shape.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import msgspec

from portal.formulas.terms import Figure, Input, Op, Term, evaluate, walk
from portal.text import Text
from portal.units import Unit


@dataclass(frozen=True)
class Tree:
    # Each once, and after its operands.
    terms: list[Term]
    root_positions: dict[str, int]
    # The tree that this one was worked from, and whose shape it has.
    model: "Tree | None" = None

    @classmethod
    def of(cls, roots: Mapping[str, Term]) -> "Tree":
        terms = list(walk(roots.values()))
        return cls(terms, {name: terms.index(term) for name, term in roots.items()})

    @property
    def roots(self) -> dict[str, Term]:
        return {name: self.terms[position] for name, position in self.root_positions.items()}

    @property
    def shape(self) -> "Tree":
        """The one to ask for positions, so that they are found once for all companies."""
        return self.model or self

    @cached_property
    def operand_positions(self) -> list[list[int]]:
        positions = {term: position for position, term in enumerate(self.terms)}
        return [[positions[operand] for operand in term.operands] for term in self.terms]

    @cached_property
    def key_positions(self) -> dict[str, int]:
        return {
            term.key: position
            for position, term in enumerate(self.terms)
            if isinstance(term, Figure) and term.key
        }

    @cached_property
    def dependents(self) -> dict[str, list[int]]:
        """By address: the input's own position, then those of the terms that it goes into."""
        reads: list[set[str]] = []
        found: dict[str, list[int]] = {}
        for position, term in enumerate(self.terms):
            own = {term.address} if isinstance(term, Input) else set()
            reads.append(own.union(*(reads[each] for each in self.operand_positions[position])))
            for address in reads[position]:
                found.setdefault(address, []).append(position)
        return found

    def with_inputs(self, read: Callable[[str], Input]) -> "Tree":
        terms: list[Term] = []
        for term, positions in zip(self.terms, self.operand_positions, strict=True):
            if not positions:
                terms.append(read(term.address) if isinstance(term, Input) else term)
            elif isinstance(term, Figure):
                formula = terms[positions[0]]
                terms.append(
                    Figure(
                        term.op,
                        (formula,),
                        formula.value,
                        term.symbol,
                        term.label,
                        term.unit,
                        term.source,
                        term.key,
                    )
                )
            else:
                operands = tuple([terms[position] for position in positions])
                terms.append(
                    Term(term.op, operands, evaluate(term.op, [each.value for each in operands]))
                )
        return Tree(terms, self.root_positions, self)

    @cached_property
    def _nodes(self) -> msgspec.Raw:
        def details(term: Term) -> list[object]:
            if isinstance(term, Figure):
                return [term.symbol, term.label.to_json(), term.unit, term.source, term.key]
            return [term.address, term.symbol, term.unit] if isinstance(term, Input) else []

        nodes = [
            [term.op, positions, *details(term)]
            for term, positions in zip(self.terms, self.operand_positions, strict=True)
        ]
        return msgspec.Raw(msgspec.json.encode(nodes))

    def dump(self) -> str:
        """JSON. Values are stored, not computed again, so a result never drifts."""
        document = {
            "roots": self.root_positions,
            "terms": self.shape._nodes,
            "values": [
                None if term.value is None else term.value.as_integer_ratio() for term in self.terms
            ],
            "blank": [
                term.address for term in self.terms if isinstance(term, Input) and term.blank
            ],
        }
        return msgspec.json.encode(document).decode()

    @classmethod
    def load(cls, stored: str) -> "Tree":
        document: dict[str, Any] = json.loads(stored)
        blank = set(document["blank"])
        terms: list[Term] = []
        for (name, positions, *details), ratio in zip(
            document["terms"], document["values"], strict=True
        ):
            op, operands, value = (
                Op(name),
                tuple(terms[position] for position in positions),
                ratio and Fraction(*ratio),
            )
            if op is Op.INPUT:
                address, symbol, unit = details
                terms.append(
                    Input(op, operands, value, address, symbol, Unit(unit), address in blank)
                )
            elif op is Op.FIGURE:
                symbol, label, unit, source, key = details
                terms.append(
                    Figure(
                        op, operands, value, symbol, Text.from_json(label), Unit(unit), source, key
                    )
                )
            else:
                terms.append(Term(op, operands, value))
        return cls(terms, document["roots"])
