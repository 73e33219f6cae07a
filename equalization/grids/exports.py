"""A study, or a company's classes, as a workbook."""

from collections.abc import Sequence
from decimal import Decimal

from equalization.grids.classes import ClassOfNetworks
from equalization.grids.presentation import ABOUT_CORRECTIONS, SOURCE, Report
from equalization.rules.grids.outcome import Factor
from equalization.rules.grids.standards import ELEMENTS
from portal.formulas.workbook import CalculationBook, Facts
from portal.spreadsheets import Content, Formula, Sheet, Style
from portal.text import Text

_WIDTHS = (34, *[18] * 9)
_FACTOR_HEADINGS = [
    Text("Element"),
    Text("Supplied (kWh)"),
    Text("Active losses (kWh)"),
    Text("Reactive losses (kVArh)"),
    Text("Plain factor (%)"),
    Text("Correction (points)"),
    Text("Corrected factor (%)"),
    Text("Class, by voltage (%)"),
    Text("Class, by transformer (%)"),
    Text("National (%)"),
]


def _row(sheet: Sheet, contents: Sequence[Content | float], style: Style = Style.BODY) -> None:
    cells = sheet.add(
        [Decimal(f"{each:.6f}") if isinstance(each, float) else each for each in contents], style
    )
    for cell, content in zip(cells, contents, strict=True):
        if isinstance(content, float | Formula):
            cell.number_format = "#,##0.000"


def _factors(sheet: Sheet, factors: Sequence[Factor]) -> None:
    sheet.header(_FACTOR_HEADINGS, numbers=range(2, 11))
    first = sheet.row + 1
    for row, each in enumerate(factors, start=first):
        measured = [each.supplied_kwh, each.losses.kwh, each.losses.kvarh]
        live: list[Formula | float] = [
            Formula(f"=100*C{row}/B{row}"),
            float(each.correction),
            Formula(f"=E{row}+F{row}"),
        ]
        _row(sheet, [each.label, *measured, *live, each.by_voltage, each.by_size, each.national])
    sums = [Formula(f"=SUM({column}{first}:{column}{sheet.row})") for column in "CDEFG"]
    _row(sheet, [Text("Total"), None, *sums, None, None, None], Style.TOTAL)


def study_workbook(
    name: str, owner: str, report: Report, factors: Sequence[Factor], facts: Facts
) -> bytes:
    book, details = (
        CalculationBook(Text.verbatim(name), owner, report.failure, _WIDTHS),
        report.details,
    )
    for line in (str(factors[0].network_class), report.method, *report.warnings):
        book.summary.paragraph(str(line))
    book.summary.skip()
    _factors(book.summary, factors)
    book.add_foot(facts, report.notes)

    def table(title: Text, headings: Sequence[Text], texts: int) -> Sheet:
        """The first `texts` columns are not numbers."""
        sheet = book.sheet(title, [24] * texts + [15] * (len(headings) - texts))
        sheet.header(headings, numbers=range(texts + 1, len(headings) + 1), repeat=True)
        return sheet

    ends = [Text("Code"), Text("Element"), Text("From node"), Text("To node"), Text("Length (km)")]
    sheet = table(
        Text("Branches"),
        [
            *ends,
            *_FACTOR_HEADINGS[2:4],
            Text("Highest current (A)"),
            Text("At point"),
            Text("Loading (%)"),
        ],
        4,
    )
    for branch in details.branches:
        flows = [
            branch.kwh,
            branch.kvarh,
            branch.most_a,
            branch.most_at + 1,
            branch.loading_percent,
        ]
        _row(
            sheet,
            [branch.id, ELEMENTS[branch.element], branch.start, branch.end, branch.km, *flows],
        )
    voltages = [
        Text("Nominal voltage (kV)"),
        Text("Lowest voltage (per unit)"),
        Text("At point"),
        Text("Highest voltage (per unit)"),
    ]
    sheet = table(
        Text("Nodes"),
        [Text("Code"), *voltages, Text("Supplied (kWh)"), Text("Supplied (kVArh)")],
        1,
    )
    for node in details.nodes:
        _row(
            sheet,
            [
                node.id,
                node.kv,
                node.lowest_pu,
                node.lowest_at + 1,
                node.highest_pu,
                node.supplied_kwh,
                node.supplied_kvarh,
            ],
        )
    powers = [
        Text("Supplied (kW)"),
        Text("Losses in lines (kW)"),
        Text("Losses in transformers (kW)"),
    ]
    sheet = table(Text("Year"), [Text("Point"), Text("Hours"), *powers], 1)
    series = zip(
        details.hours,
        details.supplied,
        details.line_losses,
        details.transformer_losses,
        strict=True,
    )
    for point, row in enumerate(series):
        # Unstyled, since a year has some 40,000 cells.
        sheet.worksheet.append(
            [
                report.when(point),
                *(str(Text("not converged")) if each is None else round(each, 3) for each in row),
            ]
        )
    return book.book.to_bytes()


def classes_workbook(classes: Sequence[ClassOfNetworks]) -> bytes:
    book = CalculationBook(Text("Loss factors by class"), "", None, _WIDTHS)
    for each in classes:
        book.summary.skip()
        book.summary.paragraph(f"{each.company} · {each.network_class}", Style.HEADING)
        book.summary.paragraph(", ".join(study.name for study in each.studies))
        _factors(book.summary, each.factors)
    book.add_foot([], [ABOUT_CORRECTIONS, SOURCE])
    return book.book.to_bytes()
