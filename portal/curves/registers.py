"""A meter's register only ever rises. The energy is the difference between two readings."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import pairwise

from portal.curves.clock import DAY
from portal.curves.quantities import CUMULATIVE, Measure
from portal.curves.sorting import Reading, Row, Sorted
from portal.curves.summing import each_value, numbers_of
from portal.errors import Problem
from portal.files.layouts import Layout, Sureness
from portal.numbers.conventions import stated_in
from portal.numbers.parsing import Convention, readings
from portal.text import Text

# A meter may be replaced now and then, but a load falls far more often than this.
_READINGS_A_FALL = 200
_MOST_FALLS_NAMED = 20
_LONGER_THAN_A_DAY = DAY + 120


def offer(layout: Layout) -> None:
    options = {
        "no": Text("Each is its own interval's"),
        "yes": Text("Cumulative: take the differences"),
    }
    layout.offer(CUMULATIVE, Text("Readings"), options)


def only_rises(values: Sequence[Reading]) -> bool:
    """In either way of writing numbers. It gives up after a few falls, so an ordinary curve costs nothing."""
    for convention in Convention:
        rises, falls, before = 0, 0, None
        for count, value in enumerate(values):
            now = value if isinstance(value, Decimal) else readings(value).get(convention)
            now = now or None  # A logger that misses a reading writes zero.
            if now is not None and before is not None:
                rises, falls = rises + (now > before), falls + (now < before)
                if falls > min(len(values) // _READINGS_A_FALL, 2 + count // _READINGS_A_FALL):
                    break
            if count == _READINGS_A_FALL * 3 and not rises:
                break
            before = before if now is None else now
        else:
            if rises * 4 > len(values):
                return True
    return False


def is_register(layout: Layout, measure: Measure, values: Row, step: int, found: Sorted) -> bool:
    """A load can rise all through one day, so without the heading's word it takes longer to tell."""
    if not layout.choice(CUMULATIVE):
        rises = len(values) * step > _LONGER_THAN_A_DAY and only_rises(values)
        if measure.is_named_a_register or rises:
            sureness = (
                Sureness.WORDS
                if not rises
                else Sureness.BOTH
                if measure.is_named_a_register
                else Sureness.VALUES
            )
            layout.decide(CUMULATIVE, "yes", sureness)
            cause = Text(
                "The values only ever rise, as a register's do, so each interval gets the difference from the next reading."
            )
            (found.remarks if measure.is_named_a_register else layout.doubts).append(
                Problem("", cause)
            )
            found.is_power = False
            return True
        if measure.is_named_daily:
            cause = Text(
                "The heading speaks of a day's energy. Say whether each reading is its own interval's."
            )
            raise layout.question(CUMULATIVE, "", cause)
        layout.decide(CUMULATIVE, "no", Sureness.VALUES)
    return layout.choice(CUMULATIVE) == "yes"


def differences(
    layout: Layout,
    starts: Sequence[int],
    values: Row,
    step: int,
    found: Sorted,
    written: Sequence[int],
) -> tuple[list[int], Row]:
    """Energy across a gap cannot be put in its bands, so it is left out with the gap.

    `written` are the starts in the order of the file.
    """
    found.numbers = numbers_of(found, values, stated_in(layout)[0], found.fallback)
    exact = each_value(found, values, found.numbers.convention)
    kept, energy = [], []
    with localcontext(prec=60):
        for (start, first), (end, second) in pairwise(zip(starts, values, strict=True)):
            if first not in exact or second not in exact:
                continue
            if exact[second] < exact[first]:
                cause = Text(
                    "The register goes back here. If the meter was replaced, put each in a file of its own."
                )
                found.errors.append(Problem(found.place(written.index(end)), cause))
                if len(found.errors) == _MOST_FALLS_NAMED:
                    break
            elif end - start == step:
                kept.append(start)
                energy.append(exact[second] - exact[first])
    return kept, list(energy)
