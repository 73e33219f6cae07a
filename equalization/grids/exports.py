"""A study, a company's classes, or the national tables, as a workbook."""

from collections.abc import Sequence
from decimal import Decimal

from equalization.grids.classes import ClassOfNetworks
from equalization.grids.presentation import ABOUT_CORRECTIONS, SOURCE, Report
from equalization.rules.grids.national import METHOD, NationalTable
from equalization.rules.grids.outcome import Factor
from equalization.rules.grids.standards import ELEMENTS
from portal.spreadsheets import Content, Formula, Sheet, Style
from portal.tables.calculation_book import CalculationBook, Facts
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


def _summed(factor: Factor) -> tuple[float, float, float, float, float]:
    """Columns C to G."""
    losses = factor.losses
    return losses.kwh, losses.kvarh, factor.plain, float(factor.correction), factor.corrected


def _measured(factor: Factor, row: int) -> Sequence[Content | float]:
    """Columns B to G."""
    kwh, kvarh, plain, correction, corrected = _summed(factor)
    return [
        factor.supplied_kwh,
        kwh,
        kvarh,
        Formula(f"=100*C{row}/B{row}", plain),
        correction,
        Formula(f"=E{row}+F{row}", corrected),
    ]


def _factors(sheet: Sheet, factors: Sequence[Factor]) -> None:
    sheet.header(_FACTOR_HEADINGS, numbers=range(2, 11))
    first = sheet.row + 1
    for row, each in enumerate(factors, start=first):
        _row(
            sheet, [each.label, *_measured(each, row), each.by_voltage, each.by_size, each.national]
        )
    sums = [
        Formula(f"=SUM({column}{first}:{column}{sheet.row})", sum(figures))
        for column, *figures in zip("CDEFG", *map(_summed, factors), strict=True)
    ]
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

    if report.totals:
        sheet = book.sheet(Text("Totals"), [46, *[16] * 9])
        for each in report.totals:
            labels = [label for label, _ in each.columns]
            sheet.header([each.title, *labels], numbers=range(2, len(labels) + 2))
            for label, figures in each.rows:
                _row(sheet, [label, *figures])
            sheet.skip()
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


def national_workbook(tables: Sequence[NationalTable]) -> bytes:
    book = CalculationBook(Text("National loss factors"), "", None, _WIDTHS)
    sheet = book.summary
    for table in tables:
        sheet.skip()
        sheet.paragraph(table.title, Style.HEADING)
        headings = [Text("Class"), *_FACTOR_HEADINGS[1:7], Text("Published (%)"), Text("Networks")]
        sheet.header(headings, numbers=range(2, 10))
        for label, cells in table.rows:
            for column, cell in zip(table.columns, cells, strict=True):
                figures = _measured(cell.factor, sheet.row + 1) if cell.factor else [None] * 6
                name = Text("{first} · {second}", first=label, second=column)
                _row(sheet, [name, *figures, cell.published, cell.networks])
    book.add_foot([], [METHOD, SOURCE])
    return book.book.to_bytes()
