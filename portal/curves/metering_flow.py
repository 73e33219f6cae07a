"""The SII's `FlussoMisure`. No official schema was at hand: docs/files.md says what is assumed."""

from collections import defaultdict
from datetime import date
from typing import Any

from lxml import etree

from portal.curves.bands import BandCalendar
from portal.curves.day_rows import sort_meter
from portal.curves.quantities import VALUE, Measure
from portal.curves.sorting import Row, Sorted, place
from portal.errors import BadInput, Problem, excerpt
from portal.files.layouts import Described, Layout, Sureness
from portal.files.xml import parse_xml
from portal.numbers.parsing import Convention, readings
from portal.text import Text

_FLOWS = ("PDO", "PDO2G", "RFO", "RFO2G")
_CANCELS = "3"
_BROKEN = Text(
    "This is not well-formed XML, so it cannot be the SII's FlussoMisure. If Excel opens it, save it there as .xlsx."
)
# By `Dst`, the quarter-hours that a day's element lacks because the clocks change.
_LACKING = {"1": range(8, 12), "2": range(12, 96), "3": range(8)}
_ROWS_SHOWN, _READINGS_SHOWN = 5, 4


def sort_flow(content: bytes, calendar: BandCalendar) -> tuple[Layout, list[Sorted], list[Problem]]:
    root: Any = parse_xml(content, _BROKEN)
    if etree.QName(root).localname != "FlussoMisure":
        raise BadInput.because(
            Text(
                "This is a web page or XML, but not the SII's FlussoMisure. If Excel opens it, save it there as .xlsx."
            )
        )
    if (flow := root.get("CodFlusso", "").strip().upper()) not in _FLOWS:
        raise BadInput.because(Text("It must be {value}.", value=" | ".join(_FLOWS)), "CodFlusso")
    lines: dict[str, list[tuple[int, Row]]] = defaultdict(list)
    remarks, errors = [], []
    for point in root.iter("{*}DatiPod"):
        pod = excerpt(_text(point, "Pod").upper())
        month = _text(point, "MeseAnno") or _text(root, "IdentificativiFlusso/{*}MeseAnno")
        days = list(point.iter("{*}Ea"))
        if flow.startswith("RFO") and _text(point, "Motivazione").lstrip("0") == _CANCELS:
            remarks.append(
                Problem(
                    pod,
                    Text(
                        "This correction cancels the readings that were sent before. Nothing is read from it."
                    ),
                )
            )
            continue
        if not days:
            remarks.append(Problem(pod, Text("This point has no curve.")))
        if (constant := _text(point, "Ka")) and 1 not in readings(constant).values():
            cause = Text(
                "The meter's constant Ka is {constant}. The readings are taken as they are, and not multiplied by it.",
                constant=excerpt(constant),
            )
            remarks.append(Problem(pod, cause))
        for element in days:
            try:
                lines[pod].append((element.sourceline - 1, _day(element, month)))
            except (ValueError, OverflowError):
                cause = Text("Ea must hold a day of the month that MeseAnno gives as MM/YYYY.")
                errors.append(Problem(place(element.sourceline - 1), cause))
    if errors or not lines:
        raise BadInput(errors or remarks or [Problem("", Text("This point has no curve."))])
    meters = [_sorted(pod, own, calendar) for pod, own in lines.items()]
    return _layout(flow, lines), meters, remarks


def _sorted(pod: str, days: list[tuple[int, Row]], calendar: BandCalendar) -> Sorted:
    lines, rows = zip(*days, strict=True)
    measure = Measure("kWh", is_power=False)
    found = sort_meter(
        pod, range(len(days)), rows.__getitem__, 4, measure, calendar, lambda at: place(lines[at])
    )
    found.fallback, found.is_prescribed = Convention.ITALIAN, True
    return found


def _text(element: Any, path: str) -> str:
    return str(element.findtext(f".//{{*}}{path}") or "").strip()


def _day(element: Any, month: str) -> Row:
    number, year = map(int, month.split("/"))
    lacking = _LACKING.get(element.get("Dst", "").strip(), ())
    values = (element.get(f"E{at + 1}", "0" * (at in lacking)).strip() for at in range(96))
    return [date(year, number, int(element.text or "")).isoformat(), *values]


def _layout(flow: str, lines: dict[str, list[tuple[int, Row]]]) -> Layout:
    columns = [
        Described("Pod", Text("Meter"), "", Sureness.BOTH, True),
        Described("Ea", Text("Date"), "", Sureness.BOTH, True),
        *(
            Described(f"E{at + 1}", VALUE.label, "kWh", Sureness.BOTH, True)
            for at in range(_READINGS_SHOWN)
        ),
    ]
    rows = [
        [pod, *(excerpt(str(each)) for each in row[: _READINGS_SHOWN + 1])]
        for pod, own in lines.items()
        for _, row in own[:_ROWS_SHOWN]
    ]
    return Layout(
        "FlussoMisure", Text.verbatim(f"SII FlussoMisure, {flow}"), columns, rows[:_ROWS_SHOWN]
    )
