"""Terms as one line of text. People and Excel share the arithmetic and its brackets."""

from abc import ABC, abstractmethod

from portal.formulas.terms import Figure, Input, Op, Term
from portal.text import Text, spell
from portal.units import Unit

_BINDING = {Op.SUM: 1, Op.NEGATIVE: 1, Op.PRODUCT: 2, Op.QUOTIENT: 2}
_TIGHTEST = 3
_LOOSE_WORDS = {Op.CHOICE, Op.ALL, Op.ANY, Op.EXCEEDS}


class Notation(ABC):
    plus: str
    minus: str
    times: str
    over: str

    @abstractmethod
    def leaf(self, term: Term) -> str:
        """A constant, an input, or a figure that has its own line."""

    @abstractmethod
    def function(self, term: Term) -> str:
        """Anything that is not one of the four operations."""

    def write(self, term: Term) -> str:
        match term.op:
            case Op.CONSTANT | Op.INPUT | Op.FIGURE:
                return self.leaf(term)
            case Op.SUM:
                return self._sum(term)
            case Op.NEGATIVE:
                return self.minus.strip() + self.bracketed(term.operands[0], 2)
            case Op.PRODUCT:
                return self.product(term)
            case Op.QUOTIENT:
                above, below = term.operands
                return self.bracketed(above, 2) + self.over + self.bracketed(below, _TIGHTEST)
            case _:
                return self.function(term)

    def product(self, term: Term) -> str:
        return self.times.join(self.bracketed(factor, 2) for factor in term.operands)

    def binding(self, term: Term) -> int:
        return _BINDING.get(term.op, _TIGHTEST)

    def bracketed(self, term: Term, needed: int) -> str:
        text = self.write(term)
        return f"({text})" if self.binding(term) < needed else text

    def _sum(self, term: Term) -> str:
        if not term.operands:
            return "0"
        first, *others = term.operands
        text = self.bracketed(first, 1)
        for part in others:
            if part.op is Op.NEGATIVE:
                text += self.minus + self.bracketed(part.operands[0], 2)
            else:
                text += self.plus + self.bracketed(part, 1)
        return text


class Symbols(Notation):
    """`(qf × N + qp × P) ÷ 100`"""

    plus, minus, times, over = " + ", " − ", " × ", " ÷ "

    def leaf(self, term: Term) -> str:
        return term.symbol if isinstance(term, Input | Figure) else spell(term.exact)

    def binding(self, term: Term) -> int:
        return 0 if term.op in _LOOSE_WORDS else super().binding(term)

    def function(self, term: Term) -> str:
        parts = [self.write(operand) for operand in term.operands]
        match term.op:
            case Op.MINIMUM | Op.MAXIMUM:
                return f"{term.op[:3]}({'; '.join(parts)})"
            case Op.ROUNDED:
                return str(Text("round({value}; {places})", value=parts[0], places=parts[1]))
            case Op.EXCEEDS:
                return " > ".join(parts)
            case Op.CHOICE:
                words = Text(
                    "if {test} then {yes}, else {no}", test=parts[0], yes=parts[1], no=parts[2]
                )
                return str(words)
            case _:
                word = Text("and") if term.op is Op.ALL else Text("or")
                return f" {word} ".join(self.bracketed(part, 1) for part in term.operands)


class Numbers(Symbols):
    """`(200.00 × 1,000 + 2,200.00 × 3,000) ÷ 100`"""

    def leaf(self, term: Term) -> str:
        if not isinstance(term, Input | Figure):
            return super().leaf(term)
        if term.value is None:
            return "?"
        decimals = 4 if term.unit is Unit.EURO else 8
        text = term.unit.spell(term.value, most=20 if isinstance(term, Input) else decimals)
        return f"({text})" if term.value < 0 else text
