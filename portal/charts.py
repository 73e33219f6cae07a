"""The geometry of charts. Templates draw it as SVG, so that no script is needed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import ceil, floor

from portal.text import Text, spell

# Percent of the width. Below this a small amount beside a large one would vanish.
_THINNEST_BAR = 0.4
_MOST_LABELS = 13


@dataclass(frozen=True)
class Movement:
    """A step of a waterfall. A total stands on zero, and the next step starts from it."""

    symbol: str
    label: Text
    amount: Fraction
    is_total: bool = False


@dataclass(frozen=True)
class Bar:
    movement: Movement
    left: str
    width: str
    zero: str

    @property
    def tone(self) -> str:
        if self.movement.is_total:
            return "total"
        return "up" if self.movement.amount >= 0 else "down"


def waterfall(movements: Sequence[Movement]) -> list[Bar]:
    spans = []
    level = Fraction(0)
    for movement in movements:
        start = Fraction(0) if movement.is_total else level
        level = start + movement.amount
        spans.append((min(start, level), max(start, level)))
    return _bars(movements, spans)


def side_by_side(movements: Sequence[Movement]) -> list[Bar]:
    """Each from zero, on one scale."""
    return (
        _bars(
            movements,
            [(min(each.amount, Fraction(0)), max(each.amount, Fraction(0))) for each in movements],
        )
        if movements
        else []
    )


def _bars(movements: Sequence[Movement], spans: Sequence[tuple[Fraction, Fraction]]) -> list[Bar]:
    lowest = min(low for low, _ in spans)
    extent = max(high for _, high in spans) - lowest

    def position(amount: Fraction) -> float:
        return float((amount - lowest) / extent) * (100 - _THINNEST_BAR) if extent else 0

    bars = []
    for movement, (low, high) in zip(movements, spans, strict=True):
        width = max(position(high) - position(low), _THINNEST_BAR) if movement.amount else 0
        bars.append(
            Bar(movement, f"{position(low):.2f}%", f"{width:.2f}%", f"{position(Fraction(0)):.2f}%")
        )
    return bars


@dataclass(frozen=True)
class Plot:
    """Series of points over the same labels, such as months."""

    labels: Sequence[object]
    series: Sequence[tuple[Text, Sequence[Decimal]]]

    @property
    def axis(self) -> "Axis":
        return Axis.covering(
            [Decimal(0), *(value for _, values in self.series for value in values)]
        )

    @property
    def _every(self) -> int:
        """Of many labels, only some have room."""
        return 1 if len(self.labels) <= _MOST_LABELS else ceil(len(self.labels) / 6)

    @property
    def places(self) -> list[tuple[object, str]]:
        return [
            (
                label if position % self._every == 0 else "",
                f"{(position + 0.5) / len(self.labels):.2%}",
            )
            for position, label in enumerate(self.labels)
        ]

    @property
    def lines(self) -> list[list[tuple[str, str, str, str]]]:
        """For each series and point: where it is, and where the point before it is."""
        axis, across = self.axis, [place for _, place in self.places]
        series = [
            list(zip(across, map(axis.down, values), strict=True)) for _, values in self.series
        ]
        return [
            [(*point, *before) for point, before in zip(points, points[:1] + points, strict=False)]
            for points in series
        ]

    @property
    def rows(self) -> list[tuple[object, ...]]:
        return list(zip(self.labels, *(values for _, values in self.series), strict=True))


@dataclass(frozen=True)
class Share:
    """A part of a stacked bar."""

    key: str
    label: str
    count: int
    left: str
    width: str


def shares(counts: Sequence[tuple[str, str, int]]) -> list[Share]:
    whole = sum(count for *_, count in counts) or 1
    starts = accumulate((count for *_, count in counts), initial=0)
    return [
        Share(key, label, count, f"{start / whole:.2%}", f"{count / whole:.2%}")
        for (key, label, count), start in zip(counts, starts, strict=False)
    ]


@dataclass(frozen=True)
class Axis:
    """A linear scale between round numbers."""

    low: Decimal
    high: Decimal
    step: Decimal

    @classmethod
    def covering(cls, values: Collection[Decimal], ticks: int = 5) -> "Axis":
        low, high = min(values), max(values)
        rough = (high - low or abs(high) or Decimal(1)) / ticks
        magnitude = Decimal(1).scaleb(rough.adjusted())
        step = next(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor >= rough)
        first = floor(low / step)
        return cls(first * step, max(ceil(high / step), first + 1) * step, step)

    def holds(self, value: Decimal) -> bool:
        return self.low <= value <= self.high

    def across(self, value: Decimal) -> str:
        return f"{(value - self.low) / (self.high - self.low) * 100:.2f}%"

    def down(self, value: Decimal) -> str:
        return f"{(self.high - value) / (self.high - self.low) * 100:.2f}%"

    @property
    def ticks(self) -> list[tuple[str, str, str]]:
        """Each one's label, and its position across and down."""
        values = (
            self.low + self.step * count
            for count in range(int((self.high - self.low) / self.step) + 1)
        )
        return [(spell(value), self.across(value), self.down(value)) for value in values]
