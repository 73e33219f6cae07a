"""Terms as live Excel formulas.

Excel computes in binary, with about 15 digits: 20970.035 − 20000 falls just short of 970.035
and would round down. So before a rounding or a comparison, the formula first rounds the binary
noise away.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction

from portal.exact import exact_text, round_half_away
from portal.formulas.notation import Notation
from portal.formulas.terms import Input, Op, Term, walk

_TRUSTED_DIGITS = 14


class ExcelNotation(Notation):
    plus, minus, times, over = "+", "-", "*", "/"

    def __init__(self, inputs: Mapping[str, str], figures: Mapping[Term, str]) -> None:
        """Both maps give cell references: `inputs` by address, `figures` by term."""
        self._inputs = inputs
        self._figures = figures

    def formula(self, term: Term) -> str:
        return "=" + self.write(term)

    def leaf(self, term: Term) -> str:
        if term.op is Op.CONSTANT:
            return exact_text(term.exact)
        if not isinstance(term, Input):
            return self._figures[term]
        reference = self._inputs[term.address]
        if term.value is None:
            # A missing rate must not pass for zero once someone types a volume beside it.
            return f"IF(ISBLANK({reference}),NA(),{reference})"
        return reference

    def product(self, term: Term) -> str:
        text = super().product(term)
        known = [factor for factor in term.operands if factor.value is not None]
        if len(known) == len(term.operands) or not known:
            return text
        return f"IF({'*'.join(self.bracketed(factor, 2) for factor in known)}=0,0,{text})"

    def function(self, term: Term) -> str:
        parts = [self.write(operand) for operand in term.operands]
        if term.op is Op.ROUNDED:
            places = int(term.operands[1].exact)
            guard = _guard_places(term, term.operands[0], lambda x: round_half_away(x, places))
            return f"ROUND(ROUND({parts[0]},{max(guard, places + 2)}),{places})"
        if term.op is Op.EXCEEDS:
            gap = term.operands[0] - term.operands[1]
            guard = _guard_places(term, gap, lambda x: x > 0)
            return f"IF(ROUND({self.write(gap)},{guard})>0,1,0)"
        if term.op in (Op.ALL, Op.ANY):
            return self._logical(term, parts)
        if term.op is Op.CHOICE:
            return f"IF({','.join(parts)})"
        # MIN and MAX skip an empty cell, where the rules count it as zero.
        numbers = [
            f"N({part})" if isinstance(operand, Input) else part
            for operand, part in zip(term.operands, parts, strict=True)
        ]
        return f"{'MIN' if term.op is Op.MINIMUM else 'MAX'}({','.join(numbers)})"

    @staticmethod
    def _logical(term: Term, parts: list[str]) -> str:
        """Nested IFs stop at the first deciding condition, as AND and OR would not."""
        text = "1" if term.op is Op.ALL else "0"
        for part in reversed(parts):
            text = f"IF({part},{text},0)" if term.op is Op.ALL else f"IF({part},1,{text})"
        return text


def _guard_places(parent: Term, term: Term, outcome: Callable[[Fraction], object]) -> int:
    """Decimals that drop the noise of the largest operand, yet keep the exact outcome."""

    def unnamed(part: Term) -> tuple[Term, ...]:
        return () if part.op is Op.FIGURE else part.operands

    largest = max(abs(part.value) for part in walk([parent], unnamed) if part.value is not None)
    places = min(max(_TRUSTED_DIGITS - len(str(int(largest))), 0), 9)
    if term.value is not None:
        while outcome(Fraction(round_half_away(term.value, places))) != outcome(term.value):
            places += 1
    return places
