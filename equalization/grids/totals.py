"""A study's totals as tables, which the page and the workbook both show."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from equalization.rules.grids.outcome import Customers, Lines, Totals
from equalization.rules.grids.standards import ELEMENTS
from equalization.rules.grids.totals import CUSTOMERS
from portal.text import Text

# A heading, and the decimals that a page shows.
Column = tuple[Text, int]
_OF_CUSTOMERS = ((Text("Loads"), 0), (Text("Contract power (kW)"), 0), (Text("Supplied (kWh)"), 0))
_OF_LINES = (
    (Text("Length (km)"), 3),
    (Text("Active losses (kWh)"), 0),
    (Text("Reactive losses (kVArh)"), 0),
)


@dataclass(frozen=True)
class Listed:
    title: Text
    columns: Sequence[Column]
    rows: Sequence[tuple[Text | str, Sequence[float]]]

    @property
    def shown(self) -> Iterator[tuple[Text | str, list[tuple[Column, float]]]]:
        for label, figures in self.rows:
            yield label, list(zip(self.columns, figures, strict=True))


def _customers(each: Customers) -> list[float]:
    return [each.count, each.contract_kw, each.supplied_kwh]


def _lines(*parts: Lines) -> list[float]:
    return [float(sum(getattr(each, name) for each in parts)) for name in ("km", "kwh", "kvarh")]


def tables_of(totals: Totals) -> list[Listed]:
    customers = [(CUSTOMERS[kind], _customers(each)) for kind, each in totals.customers.items()]
    lines = [
        (Text("{first}, {second}", first=ELEMENTS[element], second=phases), _lines(each))
        for phases, by_element in (
            (Text("three-phase"), totals.three_phase),
            (Text("single-phase"), totals.single_phase),
        )
        for element, each in by_element.items()
    ]
    transformers = [
        (ELEMENTS[element], [kva, count, kva * count])
        for element, ratings in totals.ratings.items()
        for kva, count in sorted(Counter(ratings).items())
    ]
    of_transformers = (
        (Text("Rated power (kVA)"), 0),
        (Text("How many"), 0),
        (Text("In all (kVA)"), 0),
    )
    tables = [
        Listed(Text("Customers"), _OF_CUSTOMERS, customers),
        Listed(Text("Lines"), _OF_LINES, lines),
        Listed(Text("Transformers"), of_transformers, transformers),
        _feeders(totals),
    ]
    return [each for each in tables if each.rows]


def _feeders(totals: Totals) -> Listed:
    columns = [*_OF_CUSTOMERS, *_OF_LINES]
    if totals.single_phase:
        columns += [
            (Text("Single-phase: {what}", what=label), places) for label, places in _OF_LINES
        ]
    rows: list[tuple[Text | str, list[float]]] = [
        (
            " + ".join(each.heads),
            [
                *_customers(each.customers),
                *_lines(each.three_phase, each.single_phase),
                *(_lines(each.single_phase) if totals.single_phase else ()),
            ],
        )
        for each in totals.feeders
    ]
    everyone, fed = totals.customers.values(), [each.customers for each in totals.feeders]
    rest = [
        sum(_customers(each)[at] for each in everyone) - sum(_customers(each)[at] for each in fed)
        for at in range(len(_OF_CUSTOMERS))
    ]
    if rows and rest[0]:
        rows.append((Text("On no feeder"), [*rest, *[0] * (len(columns) - len(rest))]))
    return Listed(Text("Feeders, by their first line"), columns, rows)
