"""A row for each reading: when it is, its value, and perhaps its meter and other quantities."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from math import gcd

from portal.curves import clock, quantities, registers, timing
from portal.curves.bands import BandCalendar, hour_number, hours_in, whole_months
from portal.curves.clock import ABSOLUTE, AT_THE_CHANGE, DAY, HOUR
from portal.curves.quantities import POD, QUANTITY, VALUE, Measure
from portal.curves.sorting import (
    DIFFERENT_REPEAT,
    NO_SUCH_TIME,
    SAME_REPEAT,
    Reading,
    Row,
    Rows,
    Sorted,
    gap,
    is_blank,
    is_nothing,
)
from portal.curves.times_of_day import SAMPLE, SPARE, STAMPS, TIME
from portal.curves.zones import FIXED_ZONES, ZONE
from portal.errors import Problem, excerpt
from portal.files.columns import Column, Heading, Table, find_heading, is_figure, vocabulary
from portal.files.delimited import TOO_MANY_FIELDS
from portal.files.layouts import Choices, Layout, Sureness
from portal.files.sheets import UNCALCULATED, Sheet
from portal.files.spreadsheet_errors import NO_RESULT, failed_formula
from portal.numbers.conventions import offer_numbers, stated_in
from portal.numbers.parsing import Convention
from portal.text import Text

ROLES = (timing.DATE, TIME, timing.OFFSET, VALUE, POD, QUANTITY)
_KNOWN = vocabulary(
    "data,date,giorno,day,ora,time*,pod,dal,al,periodo,energ*,potenza,power,valore,value,kwh,kw,wh,mwh,mw"
)
_YEAR = re.compile("20[0-9]{2}")
_QUARTER, _NOWHERE = 15, -2


def heading_of(sheet: Sheet) -> Heading | None:
    """A serial date looks like any figure, so it counts only where there is no other."""
    if heading := find_heading(sheet.head, is_stamp, _KNOWN):
        return heading
    heading = find_heading(sheet.head, lambda field: _YEAR.fullmatch(str(field)), _KNOWN)
    names = {text.casefold() for text in heading.texts} if heading else set()
    if all(names.intersection(words) for words in timing.DATE_PARTS):
        return heading
    return find_heading(sheet.head, clock.IS_DATE.__getitem__, _KNOWN)


def is_stamp(field: Reading) -> bool:
    return clock.IS_STAMP[field]


def stamp_column(row: Row) -> int | None:
    """Where a row of readings has its date."""
    column = next((column for column, field in enumerate(row) if is_stamp(field)), None)
    has_figure = column is not None and any(map(is_figure, row[:column] + row[column + 1 :]))
    return column if has_figure else None


def sort_stamps(
    rows: Iterable[tuple[int, Row]], first: Row, start: int, calendar: BandCalendar
) -> Sorted:
    """Of one meter, from rows with no heading."""
    sheet = Sheet(cells=[*[[]] * start, *(row for _, row in rows)])
    return sort_lines(sheet, Heading(start, [""] * len(first), []), calendar, Choices())[1][0]


def sort_lines(
    sheet: Sheet,
    heading: Heading,
    calendar: BandCalendar,
    choices: Choices,
    meter_codes: Sequence[str] = (),
) -> tuple[Layout, list[Sorted]]:
    table = Table(Text("A row for each reading"), heading, sheet.columns(heading.start), choices)
    layout = table.layout
    try:
        table.offer(ROLES)
    finally:
        quantities.offer_units(layout)
        registers.offer(layout)
        timing.offer_conventions(layout)
        offer_numbers(layout)
    _refuse_further_fields(sheet, table)
    when = timing.find_timing(table)
    pods, names = table.find(POD, _is_a_quantity), table.find(QUANTITY)
    if pods and not layout.choice(POD.name) and not table.free:  # Such as "Lettura contatore".
        pods.described.role, pods = None, table.give(POD, None, Sureness.ASSUMED)
    values = quantities.find_values(table, meter_codes, (when.time or when.date).index)
    kept, words = quantities.rows_of_active_energy(layout, names) if names else (set(), "")
    titled = quantities.pod_in([sheet.name, heading.titles])
    meters = []
    for pod, column in values.items():
        measure = quantities.measure_of(layout, column.words + words, heading.title_words)
        column.described.unit = layout.settings[quantities.UNIT].value
        reader = _Reader(sheet, table, when, column, measure, calendar)
        rows = reader.timed_rows()
        if names:
            rows = [at for at in rows if names.values[at] in kept]
        for own_pod, own in reader.by_meter(rows, pods).items():
            meters.append(reader.sort(own_pod or pod or titled, own))
    return layout, meters


def _is_a_quantity(column: Column) -> int:
    return quantities.Kind.of(column.words) in quantities.ADDABLE[:3]


def _refuse_further_fields(sheet: Sheet, table: Table) -> None:
    """Beside a worksheet's table they are someone's working. In a CSV file a number has been split."""
    further = [each for each in table.columns[len(table.heading.texts) :] if each.sample]
    if any(table.heading.texts):
        named = max(each.index for each in table.columns if each.heading)
        further = [each for each in table.columns[named + 1 :] if each.sample]
    for column in further:
        column.take(Text("Not read"), Sureness.ASSUMED, is_used=False)
    if further and sheet.cells is None:
        filled = (at for at, each in enumerate(further[0].values) if not is_blank(each))
        raise table.layout.refusal(
            Problem(sheet.place(table.heading.start + at), TOO_MANY_FIELDS) for at in filled
        )


@dataclass
class _Reader:
    """Of one column of values. A row is known by its index under the heading."""

    sheet: Sheet
    table: Table
    when: timing.Timing
    column: Column
    measure: Measure
    calendar: BandCalendar

    def _problem(self, at: int, cause: Text, column: Column | None = None) -> Problem:
        index = (column or self.when.date).index
        return Problem(self.sheet.place(self.table.heading.start + at, index), cause)

    def timed_rows(self) -> Sequence[int]:
        """A note or a total has no time. Any other figure without one is an error."""
        walls, values, padding = self.when.walls, self.column.values, self.when.padding
        rows: Sequence[int] = range(len(walls))
        if padding:
            rows = [at for at in rows if not (at in padding and is_nothing(values[at]))]
        if min(walls) >= 0:
            return rows
        if problems := [each for at in rows if walls[at] < 0 and (each := self._untimed(at))]:
            raise self.table.layout.refusal(problems)
        return [at for at in rows if walls[at] >= 0]

    def _untimed(self, at: int) -> Problem | None:
        value, when = self.column.values[at], self.when
        row = " ".join(str(each.values[at]) for each in self.table.columns).casefold()
        is_spare = when.walls[at] == SPARE and is_nothing(value)
        if is_spare or not is_figure(value) or "total" in row or "somma" in row:
            return None
        column = when.time if when.time and clock.IS_DATE[when.date.values[at]] else when.date
        field = column.values[at]
        cause = NO_RESULT if field == UNCALCULATED else failed_formula(field)
        if is_blank(field):
            cause = Text("This figure has no date or time.")
        return self._problem(
            at,
            cause
            or Text("“{text}” is not a date or a time of this curve.", text=excerpt(str(field))),
            column,
        )

    def by_meter(self, rows: Sequence[int], pods: Column | None) -> dict[str, Sequence[int]]:
        if pods is None:
            return {"": rows}
        groups = defaultdict(list)
        for at in rows:
            groups[pods.values[at]].append(at)
        return quantities.by_code(
            groups, lambda at, cause: self._problem(at, cause, pods), self.table.layout
        )

    def sort(self, pod: str, rows: Sequence[int]) -> Sorted:
        layout, sheet, start, index = (
            self.table.layout,
            self.sheet,
            self.table.heading.start,
            self.column.index,
        )
        walls, values = self.when.walls, self.column.values
        if timing.commonest_step([walls[at] for at in rows[:SAMPLE]]) < 0:
            rows = rows[::-1]
        if rows != range(len(walls)):
            walls, values = [walls[at] for at in rows], [values[at] for at in rows]
        found = Sorted(unit=self.measure.unit, is_power=self.measure.is_power, pod=pod)
        found.is_fed_in = quantities.is_fed_in(self.column, self.table)
        found.place = lambda position: sheet.place(start + rows[position], index)
        found.rows = Rows(rows, lambda at: [self.column.values[at]])
        found.fallback = stated_in(layout)[1] or (
            Convention.ITALIAN if sheet.separator == ";" else None
        )
        if not walls:
            return found
        step = self._step(walls, found)
        is_register = registers.is_register(layout, self.measure, values, step, found)
        shift = 0 if is_register else self._ends(walls, step)
        written = self._starts(walls, values, step, shift)
        starts, values = _in_order(written, values, step, found)
        if is_register:
            starts, values = registers.differences(layout, starts, values, step, found, written)
        if starts:
            found.starts, found.in_order, found.per_hour = starts, values, HOUR // step
            _into_periods(found, self.calendar)
            found.remarks += _gaps(starts, step)
        return found

    def _step(self, walls: Sequence[int], found: Sorted) -> int:
        """The length of an interval, in minutes."""
        layout, usual = self.table.layout, timing.commonest_step(walls)
        if abs(usual) >= DAY and len({wall % ABSOLUTE % DAY for wall in walls}) <= 2:
            cause = Text("The file has one figure a day, which cannot be split into bands.")
            raise layout.refusal([Problem("", cause)])
        grid = usual if usual > 0 and HOUR % usual == 0 and usual % _QUARTER else _QUARTER
        step = gcd(HOUR, *set(map(ABSOLUTE.__rmod__, walls)) if max(walls) >= ABSOLUTE else walls)
        if step % grid:
            cause = Text("This time is not the start or the end of an interval like the others.")
            raise layout.refusal(
                Problem(found.place(at), cause)
                for at, wall in enumerate(walls)
                if wall % ABSOLUTE % grid
            )
        if self.measure.is_power and len(walls) > 1 and abs(usual) != step:
            cause = Text(
                "The intervals are not all of one length, up to an hour, so power cannot be turned into energy."
            )
            raise layout.refusal([Problem(self.column.name, cause)])
        return step

    def _ends(self, walls: Sequence[int], step: int) -> int:
        """How long before its time an interval starts. Whole days that are out of step show a convention."""
        layout, first, last = self.table.layout, walls[0], walls[-1]
        stamps, zone = layout.settings[STAMPS], layout.settings[ZONE]
        if first >= ABSOLUTE:
            first, last = (
                wall - ABSOLUTE + clock.offset_at(wall % ABSOLUTE)
                for wall in (first, last % ABSOLUTE + ABSOLUTE)
            )
        if stamps.sureness is Sureness.ASSUMED and last > first and first % DAY == step:
            if last % DAY == 0:
                self._take_as_ends(walls[0])
            elif last - first > DAY and clock.day_of(first).day == 1:
                cause = Text(
                    "The first time is just after midnight. Each is taken as the start of its interval, but they may be ends."
                )
                layout.doubts.append(Problem(self.when.date.name, cause))
        shift = step * (stamps.value == "end")
        edges = {(first - shift) % DAY, (last - shift + step) % DAY}
        if (
            zone.sureness is Sureness.ASSUMED
            and walls[0] < ABSOLUTE
            and last - first > 20 * HOUR
            and edges <= {22 * HOUR, 23 * HOUR}
        ):
            cause = Text(
                "Each day starts an hour or two before midnight, as in UTC. Say which clock the times follow."
            )
            raise layout.question(ZONE, self.when.date.name, cause)
        return shift

    def _take_as_ends(self, first: int) -> None:
        layout, name = self.table.layout, self.when.date.name
        zone = FIXED_ZONES.get(layout.settings[ZONE].value, 0)
        if first >= ABSOLUTE and (first - ABSOLUTE + zone) % DAY == 0:
            cause = Text(
                "These are whole days on the file's own clock if each time starts an interval, and in Italy if each ends one. Say which."
            )
            raise layout.question(STAMPS, name, cause)
        layout.decide(STAMPS, "end", Sureness.VALUES)
        cause = Text(
            "The times run from just after midnight to midnight, so each is taken as the end of its interval."
        )
        layout.doubts.append(Problem(name, cause))

    def _starts(self, walls: Sequence[int], values: Row, step: int, shift: int) -> list[int]:
        starts = list(map(clock.INSTANTS.__getitem__, walls))
        changing = list(_positions(starts, AT_THE_CHANGE))
        if shift:
            starts = [start - shift for start in starts]
        taken: dict[int, Reading] = {}
        for at in changing:
            # An end is written as the clock then shows, or as the start's time plus the interval.
            wall = walls[at]
            options = sorted(
                {*clock.instants(wall - shift), *(each - shift for each in clock.instants(wall))}
            )
            untaken = [each for each in options if each not in taken]
            same = [each for each in options if taken.get(each) == values[at]]
            is_padding = hours_in(clock.day_of(wall)) == 23 and is_nothing(values[at])
            starts[at] = next(iter(untaken or same or ([] if is_padding else options)), _NOWHERE)
            taken.setdefault(starts[at], values[at])
        return starts


def _positions(values: list[int], wanted: int) -> Iterator[int]:
    at = -1
    for _ in range(values.count(wanted)):
        yield (at := values.index(wanted, at + 1))


def _in_order(
    starts: list[int], values: Row, step: int, found: Sorted
) -> tuple[Sequence[int], Row]:
    """Each interval once, and without those that are blank."""
    even = range(starts[0], starts[0] + step * len(starts), step)
    if starts[0] >= 0 and starts == list(even) and all(values):
        return even, values
    taken: dict[int, Reading] = {}
    for at, (start, value) in enumerate(zip(starts, values, strict=True)):
        if is_blank(value) or (start == _NOWHERE and is_nothing(value)):
            continue
        if start == _NOWHERE:
            found.errors.append(Problem(found.place(at), NO_SUCH_TIME))
        elif start not in taken:
            taken[start] = value
        elif taken[start] == value:
            found.remarks.append(Problem(found.place(at), SAME_REPEAT))
        else:
            found.errors.append(Problem(found.place(at), DIFFERENT_REPEAT))
    ordered = sorted(taken)
    return ordered, [taken[start] for start in ordered]


def _into_periods(found: Sorted, calendar: BandCalendar) -> None:
    starts, values, at = found.starts, found.in_order, 0
    while at < len(starts):
        day = clock.local(starts[at]).date()
        month, midnight = day.isoformat()[:7], hour_number(day)
        for band, _, end in calendar.stretches(day):
            after = (midnight + end if end < 24 else hour_number(day + timedelta(1))) * HOUR
            if (until := bisect_left(starts, after, at)) > at:
                found.readings[f"{month}.{band}"] += values[at:until]
                at = until


def _gaps(starts: Sequence[int], step: int) -> list[Problem]:
    months = whole_months(*(clock.local(start).date() for start in (starts[0], starts[-1])))
    first, after = (hour_number(day) * HOUR for day in months)
    if (after - first) // step == len(starts):
        return []
    return [
        gap(*(f"{clock.local(minute):%d/%m/%Y %H:%M}" for minute in (earlier + step, later - step)))
        for earlier, later in pairwise([first - step, *starts, after])
        if later - earlier > step
    ]
