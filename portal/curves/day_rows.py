"""Finding a table with a row for each day: its intervals, its other columns, and its meters."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from portal.curves import clock, quantities, timing
from portal.curves.bands import BandCalendar, hours_in
from portal.curves.daily import refuse_disorder, sort_plain_days, time_columns
from portal.curves.quantities import ADDABLE, POD, QUANTITY, Kind, Measure
from portal.curves.registers import only_rises
from portal.curves.sorting import Row, Rows, Sorted, is_blank, is_nothing, unpacked
from portal.curves.zones import zone_in
from portal.errors import BadInput, Problem
from portal.files.columns import Heading, Table, words_of
from portal.files.layouts import Choices, Layout, Sureness
from portal.files.sheets import Field, Sheet, WideRows
from portal.numbers.conventions import offer_numbers, stated_in
from portal.numbers.parsing import Convention
from portal.text import Text

_NUMBERED = re.compile(
    r"\s*(?P<prefix>[^\W\d][^\d]{0,40}?)?\s*(?P<number>[0-9]{1,3})(?:\s*-\s*[0-9]{1,2})?\s*(?:[h°]|\(\w+\))?\s*"
)
_EXTRA_HOUR = re.compile(
    r"(?<![0-9])(25|49|50|9[789]|100)(?![0-9])|[0-9][:.][0-9]{2}|bis|dst|legale|solare|extra",
    re.IGNORECASE,
)
_PER_HOUR = {24: 1, 48: 2, 96: 4}
_CONSUMI_PREFIX, _REPLACEMENT = "ea", "sostitutiv"


@dataclass(frozen=True)
class Intervals:
    """Where the heading is, and which of its columns hold a day's readings."""

    index: int
    first: int
    per_hour: int
    prefix: str = ""
    are_times: bool = False

    @property
    def columns(self) -> range:
        return range(self.first, self.first + 24 * self.per_hour)


def intervals_of(sheet: Sheet) -> Intervals | None:
    for index, row in enumerate(sheet.head):
        if minutes := time_columns(row):
            first = min(minutes)
            step = (minutes.get(first + 1, 0) - minutes[first]) % clock.DAY
            return Intervals(index, first, {15: 4, 30: 2}.get(step, 1), are_times=True)
        if (
            len(row) > 24
            and not any(map(clock.IS_STAMP.__getitem__, row))
            and (runs := _numbered_runs(index, row))
        ):
            return min(runs, key=lambda run: Kind.of(words_of(run.prefix)) not in ADDABLE)
    return None


def _numbered_runs(index: int, row: Row) -> list[Intervals]:
    """Such as `H1` to `H24`, or `ea1` to `ea96` and then `er1` to `er96`."""
    matches = [
        (at, match)
        for at, each in enumerate(row)
        if at and (match := _NUMBERED.fullmatch(str(each)))
    ]
    runs = []
    for (prefix, _), group in groupby(
        matches,
        lambda each: ((each[1]["prefix"] or "").casefold(), int(each[1]["number"]) - each[0]),
    ):
        (first, start), *rest = group
        per_hour = max(
            (
                count
                for width, count in _PER_HOUR.items()
                if width <= len(rest) + 1 <= width + count
            ),
            default=0,
        )
        if per_hour and int(start["number"]) <= 1:
            runs.append(Intervals(index, first, per_hour, prefix))
    return runs


def sort_day_rows(
    sheet: Sheet, intervals: Intervals, calendar: BandCalendar, choices: Choices
) -> tuple[Layout, list[Sorted]]:
    names, start, span = sheet.head[intervals.index], intervals.index + 1, intervals.columns
    # A few of the readings are there for the preview to show.
    rows = WideRows(sheet, start, span.start + 4)
    columns = rows.leading_columns
    heading = Heading(
        start, [str(each) for each in names[: len(columns)]], sheet.head[: intervals.index]
    )
    is_consumi = intervals.prefix == _CONSUMI_PREFIX and " data lettura " in words_of(
        " ".join(heading.texts)
    )
    kind = Text.verbatim("Portale Consumi") if is_consumi else Text("A row for each day")
    table = Table(kind, heading, columns, choices)
    layout = table.layout
    for column in table.columns[span.start :]:
        column.take(quantities.VALUE.label, Sureness.BOTH)
    del table.columns[span.start :]
    try:
        table.offer([timing.DATE, POD, QUANTITY])
    finally:
        quantities.offer_units(layout)
        timing.offer_date_order(layout)
        offer_numbers(layout)
    if not any(each.sample for each in table.columns):
        return layout, []
    try:
        return layout, _meters(sheet, table, intervals, rows, is_consumi, calendar)
    except BadInput as error:
        raise layout.refusal(error.problems) from None


def _meters(
    sheet: Sheet,
    table: Table,
    intervals: Intervals,
    rows: WideRows,
    is_consumi: bool,
    calendar: BandCalendar,
) -> list[Sorted]:
    layout, heading, span = table.layout, table.heading, intervals.columns
    date = timing.find_date(table)
    days = timing.read_dates(layout, date)
    pods, names = table.find(POD), table.find(QUANTITY)
    kept, words = quantities.rows_of_active_energy(layout, names) if names else (set(), "")
    words += words_of(intervals.prefix) + "".join(map(words_of, heading.texts[span.start :]))
    if Kind.of(words) in (Kind.REACTIVE, Kind.PRICE):
        raise BadInput.because(quantities.NOT_ACTIVE)
    context = heading.title_words + date.words
    if zone_in(context) and not is_consumi:
        raise BadInput.because(
            Text(
                "A row for each day is read in Italian local time only, and this file names another clock."
            )
        )
    measure = quantities.measure_of(layout, words, context)
    top = sheet.head[intervals.index]
    if intervals.are_times:
        refuse_disorder(top, intervals.index)
    # After the day's readings come those of a 25th hour, and columns such as a total.
    extra = [
        at
        for at in range(span.stop, min(len(top), span.stop + intervals.per_hour))
        if _EXTRA_HOUR.search(str(top[at]))
    ]
    if is_consumi:
        extra = [at for at in extra if str(top[at]).casefold().startswith(_CONSUMI_PREFIX)]
    named = max(at for at, each in enumerate(top) if not is_blank(each)) + 1

    def plain_row(at: int) -> Row:
        """The day, and then its readings."""
        row, day = rows[at], clock.DAYS[days[at]] if days[at] >= 0 else None
        plain = row[span.start - 1 : span.stop] or [""]
        if day:
            plain[0] = day.isoformat()
        else:
            totals = (each for each in row[: span.start] if "total" in str(each).casefold())
            plain[0] = next(totals, date.values[at])
        further = [row[each] for each in extra if each < len(row)] if extra else []
        if further and ((day and hours_in(day) == 25) or not all(map(is_nothing, further))):
            plain += further
        if sheet.cells is None:
            plain += row[named:]
        return plain

    def place(at: int) -> Text:
        return sheet.place(heading.start + at)

    groups: defaultdict[Field | None, list[int]] = defaultdict(list)
    for at, day in enumerate(days):
        if day < 0:
            if rows[at][span.start : span.stop] != top[span.start : span.stop]:
                groups[None].append(at)
        elif not names or names.values[at] in kept:
            groups[pods.values[at] if pods else None].append(at)
    # A figure with no date is an error, whoever it belongs to.
    undated = [(at, plain_row(at)) for at in groups[None]] if pods else []
    if errors := sort_plain_days(undated, intervals.per_hour, calendar, place).errors:
        raise BadInput(errors)
    by_pod = (
        quantities.by_code(
            {key: own for key, own in groups.items() if key is not None},
            lambda at, cause: Problem(place(at), cause),
            layout,
        )
        if pods
        else {quantities.pod_in([sheet.name, heading.titles]): groups[None]}
    )
    replacements = {
        at
        for column in table.columns
        if column is not date
        for at, each in enumerate(column.values)
        if _REPLACEMENT in str(each).casefold()
    }
    meters = []
    for pod, own in by_pod.items():
        replacing = replacements.intersection(own)
        replaced_days = {days[at] for at in replacing}
        lines = [at for at in own if at in replacing or days[at] not in replaced_days]
        found = sort_meter(pod, lines, plain_row, intervals.per_hour, measure, calendar, place)
        _suggest_numbers(found, sheet, layout, is_consumi)
        if is_consumi:
            found.errors += _doubtful_changes(found)
        meters.append(found)
    return meters


def sort_meter(
    pod: str,
    lines: Sequence[int],
    row_at: Callable[[int], Row],
    per_hour: int,
    measure: Measure,
    calendar: BandCalendar,
    place: Callable[[int], Text],
) -> Sorted:
    """Each row is its day, and then its readings."""
    found = sort_plain_days(((at, row_at(at)) for at in lines), per_hour, calendar, place)
    found.pod, found.unit, found.is_power = pod, measure.unit, measure.is_power
    found.rows, found.place = Rows(lines, row_at), lambda index: place(lines[index])
    days = sorted(found.by_day)
    opening = list(unpacked(chain(*(found.by_day[day][0] for day in days[:3]))))
    if measure.is_named_a_register or (len(days) > 1 and only_rises(opening)):
        cause = Text(
            "The values only ever rise, as a register's do. Those are read only from a row for each reading."
        )
        found.errors.append(Problem(pod, cause))
    return found


def _suggest_numbers(found: Sorted, sheet: Sheet, layout: Layout, is_consumi: bool) -> None:
    """e-distribuzione writes a decimal comma. Between commas, an unquoted number can only have a point."""
    is_english = is_consumi or (
        sheet.separator == "," and not re.search(r'"[0-9]+,[0-9]+"', sheet.text[:100_000])
    )
    remembered = stated_in(layout)[1]
    found.fallback = remembered or (Convention.ENGLISH if is_english else Convention.ITALIAN)
    found.is_prescribed = bool(remembered) or is_consumi or not is_english


def _doubtful_changes(found: Sorted) -> Iterable[Problem]:
    """How Portale Consumi writes these days is not known, so only what leaves no doubt is read."""
    for day, parts in found.by_day.items():
        readings = [each for each in unpacked(parts[0]) if not is_blank(each)]
        given, due = sum(not is_nothing(each) for each in readings), hours_in(day) * found.per_hour
        if len(parts) == 1 and (
            given > due if hours_in(day) == 23 else hours_in(day) == 25 and len(readings) != due
        ):
            cause = Text(
                "The clocks changed on this day, and the file does not show how its readings fit the {hours} hours. Delete its line to read the rest.",
                hours=hours_in(day),
            )
            yield Problem(f"{day:%d/%m/%Y}", cause)
