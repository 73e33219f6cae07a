"""A file into its single hours, in the file's own unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal, localcontext

from portal.curves.bands import BandCalendar, hour_number, hours_in
from portal.curves.reading import UNITS, CurveFile, open_curves
from portal.curves.sorting import NO_SUCH_TIME, Row, Sorted, is_nothing, unpacked
from portal.errors import Problem
from portal.numbers.parsing import Convention
from portal.text import Text

# The hour of the day that the clocks skip in spring, and show twice in autumn.
_CHANGING_HOUR = 2


@dataclass(frozen=True)
class Hours:
    # By `hour_number`. An hour that lacks one of its quarters is left out.
    values: dict[int, Decimal]
    remarks: list[Problem]
    unit: str
    pod: str = ""
    is_fed_in: bool | None = None


def read_hours(content: bytes, convention: Convention | None = None) -> Hours:
    """Of a file with one meter."""
    file = open_curves(content, BandCalendar(), convention)
    hours, *others = hours_by_meter(file)
    if others:
        raise file.layout.refusal([Problem("", Text("The file holds several meters."))])
    return replace(hours, remarks=[*file.remarks, *hours.remarks])


def hours_by_meter(file: CurveFile) -> list[Hours]:
    """What concerns the whole file is in its own `remarks`."""
    meters: dict[str, Hours] = {}
    for found in file.meters:
        whole = _by_hour(found)
        sums, remarks = file.summed(found)
        meter = meters.setdefault(found.pod, Hours({}, [], found.unit, found.pod, found.is_fed_in))
        scale = UNITS[found.unit or "kWh"] - UNITS[meter.unit or "kWh"]  # Sheets may differ.
        with localcontext(prec=60):
            meter.values.update({int(hour): sums[hour].scaleb(scale) for hour in whole})
        meter.remarks.extend(remarks)
    return list(meters.values())


def _by_hour(found: Sorted) -> set[str]:
    """Sorts the readings again, and returns the hours that have all of theirs."""
    found.readings.clear()
    for start, reading in zip(found.starts, found.in_order, strict=True):
        found.readings[str(start // 60)].append(reading)
    whole = {hour for hour, readings in found.readings.items() if len(readings) == found.per_hour}
    for day, parts in found.by_day.items():
        for hour, readings in enumerate(_hours_of(day, parts, found), start=hour_number(day)):
            given = [each for each in readings if each != ""]
            found.readings[str(hour)] += given
            if len(given) >= found.per_hour:
                whole.add(str(hour))
    return whole


def _hours_of(day: date, parts: list[Row], found: Sorted) -> Iterator[Row]:
    """The readings of each of the day's real hours."""
    step, length = found.per_hour, hours_in(day)
    rows = [list(unpacked(part)) for part in parts]
    lengths = [
        max((at + 1 for at, each in enumerate(row) if each != ""), default=0) for row in rows
    ]
    if length == 23 and len(rows) == 1 and all(map(is_nothing, rows[0][length * step :])):
        skipped = rows[0][_CHANGING_HOUR * step : (_CHANGING_HOUR + 1) * step]
        lengths = lengths if all(map(is_nothing, skipped)) else [length * step]
    if length == 24 or lengths == [length * step]:  # One reading after another.
        yield from (rows[0][hour * step : (hour + 1) * step] for hour in range(length))
        return
    # The columns follow the clock. With two rows, each has its side of the change, and zeros.
    rows.sort(key=lambda row: all(map(is_nothing, row[: _CHANGING_HOUR * step])))
    for hour in range(24):
        pieces = [row[hour * step : (hour + 1) * step] for row in rows]
        if hour != _CHANGING_HOUR:
            yield [each for piece in pieces for each in piece]
        elif length == 25:
            yield from (pieces[0], pieces[1] if len(pieces) > 1 else [])
        elif not all(is_nothing(each) for piece in pieces for each in piece):
            found.errors.append(Problem(f"{day:%d/%m/%Y} 02:00", NO_SUCH_TIME))
