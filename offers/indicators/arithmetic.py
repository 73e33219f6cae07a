"""The formulas are written once, and run on either kind of number.

`Plain` gives bare decimals, fast enough for a whole market. `Explained` gives terms, for the one
offer that someone has opened.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import Generic

from offers.indicators.parameters import PARAMETERS
from offers.indicators.results import N, NotComputable
from portal.exact import round_half_away
from portal.formulas import terms
from portal.formulas.explanation import Origin
from portal.formulas.terms import Input, Op, Term
from portal.text import Text
from portal.units import Unit

# A label that takes work to make is given as a function, which `Plain` never calls.
Label = Text | Callable[[], Text]

# Only a division by twelve months or by tier widths is cut, and then at the 60th digit.
PRECISION = Context(prec=60, rounding=ROUND_HALF_UP)
_TRUSTED = Decimal("1e-35")
_MILLIONTH = Decimal("1e-6")
_ZERO = Decimal(0)


def six_decimals(value: Decimal) -> Decimal:
    """The published figure. Dropping the cut digits first lets an exact half round as one."""
    return PRECISION.quantize(PRECISION.quantize(value, _TRUSTED), _MILLIONTH) + 0


class Arithmetic(ABC, Generic[N]):
    def __init__(self, parameters: Mapping[str, Decimal]) -> None:
        self.parameters = parameters
        self.missing: set[str] = set()
        # The chapter that the next figures cite.
        self.source = ""

    @abstractmethod
    def given(self, symbol: str, value: Decimal, unit: Unit, label: Label) -> N:
        """A number from the offer, or a weight from the rules."""

    @abstractmethod
    def parameter(self, name: str) -> N:
        """A missing one is noted, and stands as zero until all of them are known."""

    @abstractmethod
    def figure(self, symbol: str, value: N, unit: Unit, label: Label) -> N: ...

    @abstractmethod
    def total(self, parts: Sequence[N]) -> N: ...

    @abstractmethod
    def published(self, value: N) -> Decimal: ...

    def refuse_if_any_is_missing(self) -> None:
        if self.missing:
            names = ", ".join(sorted(self.missing))
            raise NotComputable(Text("Parameters are missing: {names}.", names=names))

    def _look_up(self, name: str) -> Decimal:
        value = self.parameters.get(name)
        if value is None:
            self.missing.add(name)
            return _ZERO
        return value


class Plain(Arithmetic[Decimal]):
    def given(self, symbol: str, value: Decimal, unit: Unit, label: Label) -> Decimal:
        return value

    parameter = Arithmetic._look_up

    def figure(self, symbol: str, value: Decimal, unit: Unit, label: Label) -> Decimal:
        return value

    def total(self, parts: Sequence[Decimal]) -> Decimal:
        return sum(parts, _ZERO)

    def published(self, value: Decimal) -> Decimal:
        return six_decimals(value)


class Explained(Arithmetic[Term]):
    def __init__(self, parameters: Mapping[str, Decimal]) -> None:
        super().__init__(parameters)
        self.origins: dict[str, Origin] = {}
        self._inputs: dict[str, Term] = {}

    def given(self, symbol: str, value: Decimal, unit: Unit, label: Label) -> Term:
        words = label() if callable(label) else label
        address = f"{symbol} {value} {words}"
        self.origins[address] = Origin(words, "")
        return self._input(address, symbol, value, unit)

    def _input(self, address: str, symbol: str, value: Decimal, unit: Unit) -> Term:
        """The same term for the same number, so that an explanation lists it once."""
        return self._inputs.setdefault(
            address, Input(Op.INPUT, (), Fraction(value), address, symbol, unit, False)
        )

    def parameter(self, name: str) -> Term:
        column = PARAMETERS.cells[name].column
        self.origins[name] = Origin(column.label, name)
        return self._input(name, column.symbol, self._look_up(name), column.unit)

    def figure(self, symbol: str, value: Term, unit: Unit, label: Label) -> Term:
        return terms.figure(
            symbol, label() if callable(label) else label, value, source=self.source, unit=unit
        )

    def total(self, parts: Sequence[Term]) -> Term:
        return parts[0] if len(parts) == 1 else terms.total(parts)

    def published(self, value: Term) -> Decimal:
        return round_half_away(value.exact, 6)
