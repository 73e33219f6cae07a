"""Checking a declaration in euro. Codes are stable: justifications refer to them.

A check says what it doubts, and which figures it expected. The formulas then tell what the
difference is worth. Each round of checks sees the figures as the earlier rounds expected them,
so the consequences of a slip are not reported again.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from statistics import median

from equalization.rules.checks import empty, past, proportions, shapes, supply, witnesses
from equalization.rules.checks.declared import (
    QUANTITIES,
    ZERO,
    Declared,
    Doubt,
    Suspicion,
    suspect,
    volumes,
    within,
)
from equalization.rules.checks.limits import (
    energy_above_capacity,
    metered_above_total,
    meters_above_points,
    negative_invoices,
    own_use_above_total,
    power_outside_class,
    quantity_without_points,
)
from equalization.rules.checks.past import jump_against_last_year, previous_differs
from equalization.rules.checks.supply import energy_out_above_in, rtn_without_connection
from equalization.rules.checks.witnesses import perimeter_against_points
from portal.exact import round_half_away
from portal.tables.checks import Finding
from portal.tables.definitions import Cell, Values
from portal.text import Text

__all__ = ["CHECKS", "QUANTITIES", "Declared", "check_declaration", "has_points"]

Check = Callable[[Declared], Iterator[Suspicion]]

# Within a round, a line gets only the first doubt about it.
ROUNDS: tuple[tuple[Check, ...], ...] = (
    (empty.no_volumes,),
    (
        quantity_without_points,
        jump_against_last_year,
        power_outside_class,
        energy_above_capacity,
        shapes.unusual_for_the_class,
        witnesses.type_gone,
        shapes.unusual_share,
    ),
    (witnesses.volumes_against_both,),
    (empty.table_empty, rtn_without_connection, negative_invoices),
    (
        supply.rtn_against_terna,
        past.jump_in_other_tables,
        previous_differs,
        own_use_above_total,
        metered_above_total,
        witnesses.metered_against_volumes,
        witnesses.previous_against_volumes,
        supply.power_against_energy,
        proportions.month_against_the_others,
        proportions.reactive_against_active,
        proportions.own_use_against_the_class,
        proportions.few_meters,
        meters_above_points,
    ),
)
# These look at totals, which cannot be mended exactly. Each is silent if a finding in the tables
# that it adds up is dear enough to explain it.
LAST_RESORTS: dict[Check, tuple[str, ...]] = {
    proportions.large_against_revenue: ("volumes", "interconnection"),
    energy_out_above_in: ("volumes", "rtn", "exchange"),
    perimeter_against_points: ("volumes", "previous"),
    proportions.large_amount: ("",),
}
CHECKS = (*(check for checks in ROUNDS for check in checks), *LAST_RESORTS)

# What must be at stake, as a share of allowed revenue. For a large company the euro are enough.
LEAST_SHARE = {Doubt.SLIGHT: Fraction(1, 100), Doubt.STRONG: Fraction(1, 400), Doubt.CERTAIN: ZERO}
ENOUGH_IF_STRONG = 100_000
MOST_SWAPS_TRIED = 6
FAR_FACTOR, ESTIMATE = Fraction(5, 2), Fraction(5, 4)
USUAL_EURO_A_POINT = 140


def has_points(values: Values) -> bool:
    return any(values.get(address) for address in volumes("points"))


def check_declaration(declared: Declared) -> list[Finding]:
    """The dearest first."""
    found: list[Suspicion] = []
    mended = declared
    for checks in (*ROUNDS, *((check,) for check in LAST_RESORTS)):
        kept = [
            each
            for each in _weighed(checks, declared, mended)
            if _matters(each, mended)
            and not _follows(each, found, LAST_RESORTS.get(checks[0], ()))
            and not _is_a_remainder(each, found, mended)
        ]
        found += kept
        if changes := {key: value for each in kept for key, value in each.expected.items()}:
            mended = mended.with_values(changes)
    found.sort(key=lambda each: -(each.at_stake or 0))
    return [
        Finding(each.code, each.severity, each.cells, each.message, each.at_stake) for each in found
    ]


def _follows(suspicion: Suspicion, earlier: Sequence[Suspicion], tables: tuple[str, ...]) -> bool:
    """Whether it is what an inexact mending left of a slip that is already reported."""
    causes = [
        each.at_stake or 0
        for each in earlier
        if each.cells[0].startswith(tables) or each.expected.keys() & suspicion.cells
    ]
    return any(causes) and (suspicion.at_stake or 0) <= 2 * sum(causes)


def _is_a_remainder(suspicion: Suspicion, earlier: Sequence[Suspicion], mended: Declared) -> bool:
    """A small disagreement with a figure that was only estimated. A threshold can make it look dear."""
    return (
        bool(suspicion.expected)
        and any(each.expected.keys() & suspicion.cells for each in earlier)
        and all(within(mended[key], value, ESTIMATE) for key, value in suspicion.expected.items())
    )


def _weighed(checks: Sequence[Check], declared: Declared, mended: Declared) -> list[Suspicion]:
    by_line = _by_line(checks, mended)
    if by_line and mended is not declared:
        # Mending may silence a doubt but not raise one, and a message quotes what was declared.
        raised = {each.key: each.message for check in checks for each in check(declared)}
        by_line = {
            line: replace(each, message=raised[each.key])
            for line, each in by_line.items()
            if each.key in raised
        }
    alike = defaultdict(list)
    for each in _with_swaps(by_line, checks, mended):
        alike[_pattern(each, mended)].append(_priced(each, mended))
    return [
        each
        for group in alike.values()
        for each in ([_merged(group, mended)] if _has_one_cause(group) else group)
    ]


def _has_one_cause(alike: Sequence[Suspicion]) -> bool:
    """Two classes may well change for reasons of their own."""
    return len(alike) > (2 if alike[0].cells[0].startswith("volumes.") else 1)


def _line_of(address: str, declared: Declared) -> tuple[Cell, ...]:
    cell = declared.period.cells[address]
    return next(line for line in cell.table.lines if cell in line)


def _by_line(checks: Sequence[Check], declared: Declared) -> dict[tuple[Cell, ...], Suspicion]:
    """A doubt that is not worth reporting gives way to a later one."""
    found: dict[tuple[Cell, ...], Suspicion] = {}
    for each in (each for check in checks for each in check(declared)):
        line = _line_of(each.cells[0], declared)
        if line not in found or (
            not _matters(_priced(found[line], declared), declared)
            and _matters(_priced(each, declared), declared)
        ):
            found[line] = each
    return found


def _with_swaps(
    by_line: dict[tuple[Cell, ...], Suspicion], checks: Sequence[Check], declared: Declared
) -> list[Suspicion]:
    """Two lines that are both in order once they change places are one slip."""
    far = [line for line, each in by_line.items() if line[0].row and _is_far(each, declared)]
    pairs = [pair for pair in combinations(far, 2) if pair[0][0].table is pair[1][0].table]
    for first, second in pairs if len(pairs) <= MOST_SWAPS_TRIED else ():
        expected = {
            here.address: declared[there.address]
            for here, there in zip(first + second, second + first, strict=True)
        }
        swapped = declared.with_values(expected)
        left = (each for check in checks for each in check(swapped) if each.cells[0] in expected)
        doubt = max(by_line[first].doubt, by_line[second].doubt)
        if not any(_is_far(each, swapped) or each.is_error for each in left):
            one, other = (line[0].row.label for line in (first, second) if line[0].row)
            message = Text("The rows {first} and {second} look swapped.", first=one, second=other)
            others = [each for line, each in by_line.items() if line not in (first, second)]
            return [suspect("rows_swapped", expected, message, expected, doubt), *others]
    return list(by_line.values())


def _is_far(suspicion: Suspicion, declared: Declared) -> bool:
    return suspicion.doubt > Doubt.SLIGHT or any(
        not within(declared[address], expected, FAR_FACTOR)
        for address, expected in suspicion.expected.items()
    )


def _pattern(suspicion: Suspicion, declared: Declared) -> tuple[object, ...]:
    """The column that is blamed, and how it is out."""
    for address, expected in suspicion.expected.items():
        column, is_above = declared.period.cells[address].column, declared[address] > expected
        return column, is_above, _is_far(suspicion, declared), suspicion.severity
    return (suspicion.key,)


def _merged(group: Sequence[Suspicion], declared: Declared) -> Suspicion:
    lead, *others = sorted(group, key=lambda each: -(each.at_stake or 0))
    merged = replace(
        lead,
        cells=tuple(dict.fromkeys(cell for each in (lead, *others) for cell in each.cells)),
        message=Text(
            "{first} Rows that are out in the same way: {count}.",
            first=lead.message,
            count=len(group),
        ),
        expected={key: value for each in (lead, *others) for key, value in each.expected.items()},
        doubt=max(each.doubt for each in group),
        at_stake=None,
    )
    return _priced(merged, declared)


def _priced(suspicion: Suspicion, declared: Declared) -> Suspicion:
    """Each mechanism counts whichever way it moves."""
    if suspicion.at_stake is not None:
        return suspicion
    before, after = declared.trial, declared.trial.with_inputs(suspicion.expected)
    moved = sum(
        abs((after[each.code] or ZERO) - (before[each.code] or ZERO))
        for each in declared.period.mechanisms
    )
    return replace(suspicion, at_stake=round_half_away(moved))


def _matters(suspicion: Suspicion, declared: Declared) -> bool:
    least = LEAST_SHARE[suspicion.doubt] * _revenue(declared)
    if suspicion.doubt is Doubt.STRONG:
        least = min(least, Fraction(ENOUGH_IF_STRONG))
    stake = suspicion.at_stake or Decimal(0)
    return suspicion.doubt is Doubt.CERTAIN or (stake > 0 and stake >= least)


def _revenue(declared: Declared) -> Fraction:
    """Allowed revenue, unless a slip has carried it away from two other measures of size."""
    by_points = declared.sum(volumes("points")) * USUAL_EURO_A_POINT
    return median([declared.trial["RA"] or ZERO, declared.trial["RE"] or ZERO, by_points])
