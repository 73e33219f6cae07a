"""A statement or a reconciliation as a workbook with its hours, and a statement as a PDF."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment

from equalization.rules.wheeling.metering import Meter
from equalization.rules.wheeling.month import MonthCase
from equalization.rules.wheeling.parameters import BANDS, EXCHANGE, EXCHANGE_TABLES, PRICES, RATES
from equalization.rules.wheeling.reconciliation import Reconciliation
from equalization.rules.wheeling.statement import LINES, Statement
from equalization.rules.wheeling.worked import direction
from equalization.rules.wheeling.year import YearCase
from equalization.wheeling import presentation
from equalization.wheeling.models import Document
from equalization.wheeling.titles import INVENTED, hours_title
from portal import pdf
from portal.chain.heads import head_fact
from portal.curves.bands import hour_start
from portal.spreadsheets import EURO_FORMAT, Content, Formula, Sheet, Style
from portal.tables.calculation_book import CalculationBook, Facts, verdict
from portal.text import Text
from portal.units import euro, unsigned_euro

_ENERGY_FORMAT = "#,##0.000"
NO_INVOICE = Text("This is not an invoice, and it has no VAT.")


def facts_of(document: Document) -> list[tuple[Text, str]]:
    return [
        (Text("Network operator"), document.contract.company.name),
        (Text("Applicant"), document.applicant),
        (Text("Version"), str(document.number)),
        (Text("Legal source"), document.parameters.legal_source),
        (Text("Software version"), document.software_version),
        (Text("SHA-256 of the case"), document.case_sha256),
    ]


def workbook(
    title: Text,
    owner: str,
    worked: Statement | Reconciliation,
    case: MonthCase | YearCase,
    facts: Facts,
) -> bytes:
    book = CalculationBook(
        title, owner, INVENTED if case.invented_tariffs else None, (44, *[17] * 7)
    )
    book.add_inputs(Text("Inputs"), worked.schema.sections, worked.inputs)
    book.add_inputs(
        Text("Tariffs"),
        [RATES] if isinstance(worked, Statement) else [EXCHANGE, PRICES],
        case.parameters,
    )
    calculation = book.add_calculation()
    calculation.add(title, worked.final)
    book.book.define("amount", live := calculation.reference(worked.final))
    sheet = book.summary
    sheet.skip()
    sheet.header(
        [
            direction(worked.to_applicant),
            Text("Amount (€)"),
            Text("Live amount (€)"),
            Text("Check"),
        ],
        numbers=(2, 3, 4),
    )
    row = sheet.row + 1
    cells = _numbers(
        sheet,
        [
            Text("Total"),
            worked.amount,
            Formula(f"={live}", worked.amount),
            verdict(f"ABS(B{row}-C{row})<0.005"),
        ],
        EURO_FORMAT,
        Style.TOTAL,
    )
    cells[3].alignment = Alignment("right", "center")
    book.book.define("check", sheet.reference(cells[3]))
    sheet.skip()
    if isinstance(worked, Statement) and isinstance(case, MonthCase):
        _points(sheet, worked)
        _readings(book, case)
    elif isinstance(worked, Reconciliation) and isinstance(case, YearCase):
        _offsets(sheet, worked)
        _totals(book, case)
    notes = presentation.notes(worked) if isinstance(worked, Statement) else []
    book.add_foot(facts, [*notes, NO_INVOICE])
    return book.book.to_bytes()


def _numbers(
    sheet: Sheet, contents: Sequence[Content], format: str, style: Style = Style.BODY
) -> list[Cell]:
    cells = sheet.add(contents, style)
    for cell in cells[1:]:
        cell.number_format = format
    return cells


def _points(sheet: Sheet, statement: Statement) -> None:
    sheet.header([Text("Point"), *LINES.values(), Text("Amount (€)")], numbers=range(2, 9))
    for point, lines, amount in statement.rows:
        _numbers(
            sheet,
            [point.title, *(None if line is None else line.exact for line in lines), amount.exact],
            EURO_FORMAT,
        )


def _offsets(sheet: Sheet, worked: Reconciliation) -> None:
    sheet.header([Text("Balances (kWh)"), *BANDS], numbers=range(2, 6))
    for stage in presentation.stages(worked, presentation.origins(worked)):
        if stage.balances:
            _numbers(sheet, [stage.title, *(each.exact for each in stage.balances)], _ENERGY_FORMAT)
    sheet.skip()
    sheet.header(
        [
            Text("Two-month period"),
            Text("Final balance (kWh)"),
            Text("Excused energy (kWh)"),
            Text("Amount (€)"),
        ],
        numbers=(2, 3, 4),
    )
    for label, *figures in presentation.periods(worked):
        _numbers(sheet, [label, *(each.exact for each in figures)], _ENERGY_FORMAT)[
            3
        ].number_format = EURO_FORMAT


def _hour(
    sheet: Sheet, number: int, band: str, energies: Sequence[Decimal | Fraction], marked: str
) -> None:
    """Unstyled unless it is marked, since a year has some 70,000 cells."""
    start = hour_start(number)
    row = [
        start.replace(tzinfo=None),
        f" UTC{start:%z}"[:7],
        band,
        None,
        *(
            Decimal(each.numerator) / each.denominator if isinstance(each, Fraction) else each
            for each in energies
        ),
    ]
    sheet.worksheet.append(row)
    sheet.row += 1
    sheet.worksheet.cell(sheet.row, 1).number_format = "dd/mm/yyyy hh:mm"
    if marked:
        sheet.put(4, marked, Style.ALERT)


def _hours_sheet(book: CalculationBook, note: Text, columns: Sequence[Content]) -> Sheet:
    sheet = book.sheet(Text("Hours"), (17, 9, 8, 24, *[18] * len(columns)))
    sheet.paragraph(note)
    sheet.header(
        [Text("Start"), Text("Time zone"), Text("Band"), Text("Article 12 applies"), *columns],
        numbers=range(5, 5 + len(columns)),
        repeat=True,
    )
    return sheet


def _readings(book: CalculationBook, case: MonthCase) -> None:
    series = {
        code: readings
        for site in case.sites
        for code, readings in {site.code: site.readings, **site.emergency}.items()
    }
    note = Text(
        "Each meter's kWh in the hour, which are also its mean kW, before any share or toll."
    )
    sheet, meters = (
        _hours_sheet(book, note, list(series)),
        [Meter(site, case) for site in case.sites],
    )
    for at, (number, band) in enumerate(zip(case.hours, case.bands, strict=True)):
        marked = ", ".join(meter.site.code for meter in meters if at in meter.reductions)
        _hour(sheet, number, band, [readings[at] for readings in series.values()], marked)


def _totals(book: CalculationBook, case: YearCase) -> None:
    delivered = [Text("Delivered, table {number}", number=table) for table in EXCHANGE_TABLES]
    columns = [
        *delivered,
        Text("Withdrawn"),
        Text("Injection curtailed"),
        Text("Withdrawal curtailed"),
    ]
    sheet = _hours_sheet(book, Text("The contract's kWh in each hour, net of tolls."), columns)
    for hour in case.hours:
        curtailed = (hour.injection_curtailed, hour.withdrawal_curtailed)
        energies = [
            *(hour.delivered.get(table, Fraction(0)) for table in EXCHANGE_TABLES),
            hour.withdrawn,
            *curtailed,
        ]
        _hour(sheet, hour.number, hour.band, energies, str(Text("Yes")) if any(curtailed) else "")


def statement_pdf(document: Document, statement: Statement) -> bytes:
    paper = pdf.Document(document.title, document.contract.name)
    if document.parameters.invented:
        paper.alert(INVENTED)
    paper.heading(
        Text(
            "{first}: {second}",
            first=direction(document.amount),
            second=unsigned_euro(document.amount),
        )
    )
    paper.paragraph(NO_INVOICE)
    for point, lines, amount in statement.rows:
        paper.heading(point.title)
        rows = [
            (line.label, line.source, euro(line.exact))
            for line in lines
            if line is not None and line.value
        ]
        paper.rows(
            None, [*rows, (Text("Total"), "", euro(amount.exact))], widths=(5, 3, 3), aligns="LLR"
        )
        for note in point.notes:
            paper.paragraph(note)
        for first, last in point.outage_hours:
            paper.paragraph(
                Text(
                    "{first}: {second}",
                    first=Text("Article 12 applies"),
                    second=hours_title(first, last),
                )
            )
    paper.facts([*facts_of(document), head_fact()])
    return paper.to_bytes()
