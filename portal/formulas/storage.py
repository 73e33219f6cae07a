"""Terms to JSON and back. Values are stored, not computed again, so a result never drifts."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from portal.exact import exact_text
from portal.formulas.terms import Figure, Input, Op, Term, walk
from portal.text import Text
from portal.units import Unit


def dump_terms(roots: Mapping[str, Term]) -> dict[str, Any]:
    """A flat list in which a term names its operands by position, so shared terms stand once."""
    positions: dict[Term, int] = {}
    nodes: list[dict[str, Any]] = []
    for term in walk(roots.values()):
        node: dict[str, Any] = {"op": term.op.value}
        if term.value is not None:
            node["value"] = exact_text(term.value)
        if term.operands:
            node["of"] = [positions[operand] for operand in term.operands]
        if isinstance(term, Input):
            node["input"] = [term.address, term.symbol, term.unit.value, term.blank]
        elif isinstance(term, Figure):
            label = term.label.to_json()
            node["figure"] = [term.symbol, label, term.unit.value, term.source, term.key]
        positions[term] = len(nodes)
        nodes.append(node)
    return {"terms": nodes, "roots": {name: positions[term] for name, term in roots.items()}}


def load_terms(stored: Mapping[str, Any]) -> dict[str, Term]:
    terms: list[Term] = []
    for node in stored["terms"]:
        op = Op(node["op"])
        operands = tuple(terms[position] for position in node.get("of", ()))
        value = Fraction(node["value"]) if "value" in node else None
        if op is Op.INPUT:
            address, symbol, unit, blank = node["input"]
            terms.append(Input(op, operands, value, address, symbol, Unit(unit), blank))
        elif op is Op.FIGURE:
            symbol, label, unit, source, key = node["figure"]
            text = Text.from_json(label)
            terms.append(Figure(op, operands, value, symbol, text, Unit(unit), source, key))
        else:
            terms.append(Term(op, operands, value))
    return {name: terms[position] for name, position in stored["roots"].items()}
