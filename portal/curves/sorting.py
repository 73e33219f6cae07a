"""What both layouts of a curve give: its readings sorted into periods, and what is wrong with them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from portal.errors import Problem
from portal.files.sheets import is_blank as is_blank
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Convention
from portal.text import Text

# A field of a CSV file, or a numeric cell of a workbook.
Reading = str | Decimal
Row = list[Reading]
# Such as "2019-01.F1".
Period = str
FIRST_YEAR, LAST_YEAR = 2000, 2099
DIFFERENT_REPEAT = Text(
    "It repeats an earlier line with other figures. Keep the right one, and put each meter in a file of its own."
)
NO_READINGS = Text("There are no readings.")
NO_SUCH_TIME = Text("This time does not exist: the clocks went forward.")
SAME_REPEAT = Text("It repeats an earlier line, and is counted once.")


@dataclass
class Sorted:
    # A text may hold several readings, one to a line: that is quicker to keep and to sum.
    readings: defaultdict[Period, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    # Gaps and harmless repeats. The sums stand, but someone has to know.
    remarks: list[Problem] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    # For a reader that wants the hours: the minute since 1970 at which each reading starts, and
    # the readings in that order; or each day's rows, packed. And how many readings make an hour.
    starts: Sequence[int] = ()
    in_order: Sequence[Reading] = ()
    by_day: dict[date, list[Row]] = field(default_factory=dict)
    per_hour: int = 1
    # The unit of energy that its heading names or implies, if it does.
    unit: str = ""
    is_power: bool = False
    pod: str = ""
    # None unless the file has columns for both energy fed in and energy withdrawn.
    is_fed_in: bool | None = None
    # Its own rows, or just their readings, and where each stands: for naming one that is wrong.
    rows: Iterable[Row] = ()
    place: Callable[[int], Text] = lambda index: place(index)
    # How numbers are written where the layout suggests it, or the format prescribes it.
    fallback: Convention | None = None
    is_prescribed: bool = False
    numbers: Numbers | None = None
    # On figures that could have been read the other way.
    notices: list[Problem] = field(default_factory=list)

    @property
    def by_slot(self) -> dict[int, Reading]:
        """By quarter-hour since 1970."""
        return {start // 15: each for start, each in zip(self.starts, self.in_order, strict=True)}


@dataclass(frozen=True)
class Rows:
    """Made afresh whenever they are gone through, which is only to name one that is wrong."""

    indexes: Sequence[int]
    row_at: Callable[[int], Row]

    def __iter__(self) -> Iterator[Row]:
        return map(self.row_at, self.indexes)


def packed(readings: Row) -> Row:
    try:
        return ["\n".join(readings)] if readings else []  # type: ignore[arg-type]
    except TypeError:
        return readings


def unpacked(readings: Iterable[Reading]) -> Iterator[Reading]:
    for reading in readings:
        yield from reading.split("\n") if isinstance(reading, str) else [reading]


def place(index: int) -> Text:
    return Text("line {line}", line=index + 1)


def gap(first: str, last: str) -> Problem:
    return Problem(first if first == last else f"{first} – {last}", NO_READINGS)


def runs(numbers: Iterable[int], step: int = 1) -> Iterator[tuple[int, int]]:
    """The first and last of each unbroken run."""
    ordered = sorted(numbers)
    start = 0
    for position, number in enumerate(ordered):
        if position + 1 == len(ordered) or ordered[position + 1] != number + step:
            yield ordered[start], number
            start = position + 1


def is_nothing(reading: Reading) -> bool:
    return not str(reading).strip("0,. \u00a0")
