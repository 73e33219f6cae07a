"""A figure as a tree that a person can open, step by step, down to its inputs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from portal.exact import Number, decimals_of
from portal.formulas.notation import Numbers, Symbols
from portal.formulas.terms import Figure, Input, Op, Term, operands_in_force, walk
from portal.text import Text
from portal.units import Unit

_DECIMALS_SHOWN = {Unit.EURO: 2, Unit.KWH: 2}


@dataclass(frozen=True)
class Breakdown:
    """How an input was itself worked out."""

    rule: Text
    parts: tuple[tuple[Text, Number], ...]


@dataclass(frozen=True)
class Origin:
    """Where an input was entered."""

    label: Text
    source: str
    url: str = ""
    breakdown: Breakdown | None = None


@dataclass(frozen=True)
class Step:
    symbol: str
    label: Text
    value: str
    unit: Text
    source: str
    url: str = ""
    in_symbols: str = ""
    in_numbers: str = ""
    unrounded: str = ""
    parts: tuple["Step", ...] = ()
    zero_lines: int = 0
    breakdown: Breakdown | None = None


def explain(
    term: Figure | Input,
    origin_of: Callable[[str], Origin],
    elsewhere: Mapping[Term, str] | None = None,
) -> Step:
    """A part that is explained `elsewhere` is not opened again, but links to that URL."""
    if isinstance(term, Input):
        origin = origin_of(term.address)
        return Step(
            term.symbol,
            origin.label,
            _shown(term),
            term.unit.label,
            origin.source,
            origin.url,
            breakdown=origin.breakdown,
        )

    def part_step(part: Figure | Input) -> Step:
        if elsewhere and isinstance(part, Figure) and part in elsewhere:
            return Step(part.symbol, part.label, _shown(part), part.unit.label, "", elsewhere[part])
        return explain(part, origin_of, elsewhere)

    parts = _named_parts(term)
    listed = is_list(term)
    shown = [part for part in parts if not (listed and part.value == 0)]
    return Step(
        term.symbol,
        term.label,
        _shown(term),
        term.unit.label,
        term.source,
        in_symbols=formula_in_symbols(term),
        in_numbers="" if listed else Numbers().write(term.formula),
        unrounded=_unrounded(term),
        parts=tuple(map(part_step, shown)),
        zero_lines=len(parts) - len(shown),
    )


def formula_in_symbols(term: Figure) -> str:
    if is_list(term):
        return "Σ " + Symbols().write(term.formula.operands[0])
    return Symbols().write(term.formula)


def outline(step: Step, depth: int = 0) -> Iterator[str]:
    """The tree as indented plain text."""
    indent = "  " * depth
    source = f"  [{step.source}]" if step.in_symbols else ""
    yield f"{indent}{step.symbol} = {step.value} {step.unit}".rstrip() + f"  {step.label}{source}"
    if step.in_symbols:
        yield f"{indent}  = {step.in_symbols}"
    for part in step.parts:
        yield from outline(part, depth + 1)


def _named_parts(term: Figure) -> list[Figure | Input]:
    def unnamed(part: Term) -> tuple[Term, ...]:
        return () if isinstance(part, Figure) else operands_in_force(part)

    return [part for part in walk([term.formula], unnamed) if isinstance(part, Figure | Input)]


def is_list(term: Figure) -> bool:
    """Whether the figure just adds up lines of one kind, such as one for each tariff class."""
    lines = term.formula.operands
    if term.formula.op is not Op.SUM:
        return False
    symbols = {line.symbol if isinstance(line, Figure | Input) else None for line in lines}
    alike = len(symbols) == 1 and None not in symbols
    return alike and len(lines) > 1


def _shown(term: Figure | Input) -> str:
    if term.value is None:
        return str(Text("missing"))
    if isinstance(term, Input):
        text = term.unit.spell(term.value)
        return str(Text("{value} (blank)", value=text)) if term.blank else text
    return term.unit.spell(term.value, most=_DECIMALS_SHOWN.get(term.unit, 6))


def _unrounded(term: Figure) -> str:
    """The digits that the two decimals on show leave out."""
    exact = term.formula.operands[0] if term.formula.op is Op.ROUNDED else term
    if exact.value is None or term.unit is not Unit.EURO:
        return ""
    places = decimals_of(exact.value)
    return "" if places is not None and places <= 2 else term.unit.spell(exact.value, most=12)
