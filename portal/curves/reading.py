"""A file into sums by month and band, in the file's own unit of energy."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, localcontext
from itertools import chain

from portal.curves import clock
from portal.curves.bands import BANDS, BandCalendar
from portal.curves.day_rows import intervals_of, sort_day_rows
from portal.curves.metering_flow import sort_flow
from portal.curves.sorting import Period, Row, Sorted, unpacked
from portal.curves.summing import sum_periods
from portal.curves.timestamped import heading_of, sort_lines
from portal.errors import BadInput, Problem
from portal.files.formats import is_xml, refuse_oversize
from portal.files.layouts import Choices, Layout, Unread
from portal.files.sheets import Sheet, open_sheets
from portal.numbers.conventions import NUMBERS, stated_in, with_numbers
from portal.numbers.parsing import Convention
from portal.text import Text

LARGEST_CURVE_MB, LARGEST_UPLOAD_MB = 20, 200
# The power of ten that turns each unit into kWh.
UNITS = {"kWh": 0, "MWh": 3, "Wh": -3, "GWh": 6}
MOST_PROBLEMS = 100
_NO_CURVE = Text(
    "No load curve was found. It needs a time and a value on each line, or a line for each day under a heading of quarter-hours."
)


@dataclass(frozen=True)
class Curve:
    """Of all the file's meters together."""

    sums: dict[Period, Decimal]
    remarks: list[Problem]
    unit: str = ""

    @property
    def months(self) -> dict[str, dict[str, Decimal]]:
        return {
            month: {band: self.sums.get(f"{month}.{band}", Decimal(0)) for band in BANDS}
            for month in sorted({period[:7] for period in self.sums})
        }


@dataclass
class CurveFile:
    layout: Layout
    # A meter that is on several sheets is here once for each.
    meters: list[Sorted]
    convention: Convention | None
    notes: list[Problem] = field(default_factory=list)

    @property
    def remarks(self) -> list[Problem]:
        """On the file as a whole. Those on numbers join them as each meter is summed."""
        return list({str(each): each for each in [*self.layout.doubts, *self.notes]}.values())[
            :MOST_PROBLEMS
        ]

    @property
    def pods(self) -> list[str]:
        return list(dict.fromkeys(found.pod for found in self.meters))

    def summed(self, found: Sorted) -> tuple[dict[Period, Decimal], list[Problem]]:
        try:
            return _summed(found, found.rows, self.convention, found.fallback)
        except BadInput as error:
            raise self.layout.refusal(error.problems) from None
        finally:
            self.layout.doubts += found.notices
            if found.numbers and NUMBERS in self.layout.settings:
                readings = map(str, unpacked(chain(*found.readings.values())))
                found.numbers.show_in(self.layout, readings if found.errors else ())

    def curve(self) -> Curve:
        sums: defaultdict[Period, Decimal] = defaultdict(Decimal)
        remarks, unit, pods = [], self.meters[0].unit, self.pods
        if len(pods) > 1:
            cause = Text("The file holds {count} meters, which are added up.", count=len(pods))
            remarks.append(Problem("", cause))
        for found in self.meters:
            own, said = self.summed(found)
            remarks += [Problem(found.pod, each.text) if len(pods) > 1 else each for each in said]
            with localcontext(prec=60):
                for period, value in own.items():
                    sums[period] += value.scaleb(UNITS[found.unit or "kWh"] - UNITS[unit or "kWh"])
        return Curve(dict(sums), _at_most([*self.remarks, *remarks]), unit)


def read_curve(
    content: bytes,
    calendar: BandCalendar,
    convention: Convention | None = None,
    choices: Choices | None = None,
) -> Curve:
    """Raises `BadInput` if the sums would be in doubt. `convention` is for numbers such as 1.234."""
    return open_curves(content, calendar, convention, choices).curve()


def open_curves(
    content: bytes,
    calendar: BandCalendar,
    convention: Convention | None = None,
    choices: Choices | None = None,
    meter_codes: Sequence[str] = (),
) -> CurveFile:
    """`meter_codes` are what a heading may call a meter, besides its POD."""
    refuse_oversize(len(content), LARGEST_CURVE_MB)
    if is_xml(content[:200]):
        layout, meters, notes = sort_flow(content, calendar)
        return CurveFile(layout, meters, convention, notes)
    choices = with_numbers(choices, convention)
    try:
        sheets = open_sheets(content, lambda sheet: bool(intervals_of(sheet) or heading_of(sheet)))
        read = [_sort_sheet(sheet, calendar, choices, meter_codes) for sheet in sheets]
    except Unread as error:
        raise error.layout.refusal(error.problems[:MOST_PROBLEMS]) from None
    meters = [
        found for _, own in read for found in own if found.errors or any(found.readings.values())
    ]
    if not meters:
        raise read[0][0].refusal([Problem("", _NO_CURVE)]) if read else BadInput.because(_NO_CURVE)
    layout = read[0][0]
    layout.doubts += [doubt for other, _ in read[1:] for doubt in other.doubts]
    if len(read) > 1 and _overlap(meters):
        cause = Text(
            "Several sheets have a curve for the same days. Name each sheet by its POD, or put each in a file of its own."
        )
        raise layout.refusal([Problem("", cause)])
    return CurveFile(layout, meters, stated_in(layout)[0])


def _sort_sheet(
    sheet: Sheet, calendar: BandCalendar, choices: Choices, meter_codes: Sequence[str]
) -> tuple[Layout, list[Sorted]]:
    if intervals := intervals_of(sheet):
        return sort_day_rows(sheet, intervals, calendar, choices)
    heading = heading_of(sheet)
    assert heading is not None
    return sort_lines(sheet, heading, calendar, choices, meter_codes)


def days_of(found: Sorted) -> set[date]:
    return set(found.by_day) | {
        clock.local(start).date() for start in {start - start % 60 for start in found.starts}
    }


def _overlap(meters: Iterable[Sorted]) -> bool:
    days = [(found.pod, day) for found in meters for day in days_of(found)]
    return len(set(days)) < len(days)


def unit_mismatch(named: str, chosen: str) -> Text | None:
    if named and chosen and named != chosen:
        return Text(
            "The file's heading says {named}, but {chosen} was chosen.", named=named, chosen=chosen
        )
    return None


def sort_file(
    content: bytes, calendar: BandCalendar
) -> tuple[Sorted, Iterable[Row], Convention | None]:
    """Of a file with one meter: its readings, its rows, and the way of writing numbers that its layout suggests."""
    file = open_curves(content, calendar)
    found, *others = file.meters
    if others:
        raise file.layout.refusal([Problem("", Text("The file holds several meters."))])
    found.remarks[:0] = file.remarks
    return found, found.rows, found.fallback


def summed(
    found: Sorted, rows: Iterable[Row], convention: Convention | None, fallback: Convention | None
) -> tuple[dict[Period, Decimal], list[Problem]]:
    sums, remarks = _summed(found, rows, convention, fallback)
    return sums, [*found.notices, *remarks]


def _summed(
    found: Sorted, rows: Iterable[Row], convention: Convention | None, fallback: Convention | None
) -> tuple[dict[Period, Decimal], list[Problem]]:
    sums = sum_periods(found, rows, convention, fallback)
    if found.errors:
        raise BadInput(found.errors[:MOST_PROBLEMS])
    if not any(found.readings.values()):
        raise BadInput.because(_NO_CURVE)
    return sums, _at_most(found.remarks)


def _at_most(remarks: list[Problem]) -> list[Problem]:
    more = len(remarks) - MOST_PROBLEMS
    if more <= 1:
        return remarks
    return [*remarks[:MOST_PROBLEMS], Problem("", Text("And {count} more.", count=more))]
