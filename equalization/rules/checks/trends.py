"""How a company's figures moved together from one year to the next, and how evenly."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from statistics import median

from equalization.rules.checks.declared import Doubt, within

ONE = Fraction(1)
# What a figure may always move by, beyond the others. Energy follows the weather.
LEAST_TOLERANCE = {
    "points": Fraction("1.02"),
    "power": Fraction("1.035"),
    "energy": Fraction("1.1"),
}
MOST_TOLERANCE = Fraction("1.5")
# If all classes move by more than this, that is no trend but a finding.
MOST_GROWTH = Fraction("1.15")
_FEWEST_LINES, _SPREADS = 4, 3


@dataclass(frozen=True)
class Trend:
    growth: Fraction = ONE
    tolerance: Fraction = MOST_TOLERANCE
    # Beyond this factor the doubt is strong.
    far: Fraction = MOST_TOLERANCE

    @classmethod
    def of(cls, quantity: str, pairs: Iterable[tuple[Fraction, Fraction]]) -> "Trend":
        """From each line's figure now and then. Medians, so that a slip does not bend it."""
        ratios = [now / then for now, then in pairs if now and then]
        if len(ratios) < _FEWEST_LINES:
            return cls(ONE, max(LEAST_TOLERANCE.values()))
        growth = median(ratios)
        gaps = sorted(max(ratio / growth, growth / ratio) - 1 for ratio in ratios)
        # Gaps beyond all tolerance are slips, and say nothing about how evenly the rest moved.
        gaps = [gap for gap in gaps if gap < MOST_TOLERANCE - 1] or [Fraction(0)]
        spread = 1 + _SPREADS * gaps[(len(gaps) - 1) * 3 // 4]
        tolerance = min(max(spread, LEAST_TOLERANCE[quantity]), MOST_TOLERANCE)
        return cls(
            growth.limit_denominator(10_000) if within(growth, ONE, MOST_GROWTH) else ONE,
            tolerance.limit_denominator(10_000),
            max(MOST_TOLERANCE, tolerance**2).limit_denominator(10_000),
        )

    def doubt(self, now: Fraction, then: Fraction) -> Doubt | None:
        """A figure may stay as it was, or follow the others."""
        for factor, doubt in ((self.tolerance, None), (self.far, Doubt.SLIGHT)):
            if now == then or within(now, then, factor) or within(now, then * self.growth, factor):
                return doubt
        return Doubt.STRONG
