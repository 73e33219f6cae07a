"""One company's year as a workbook whose calculation is live."""

from collections.abc import Sequence

from openpyxl.styles import Alignment

from equalization.rules.case import INVENTED_TARIFFS, Case
from equalization.rules.settlement import Outcome, Settlement, direction
from portal.formulas import sheet as calculation_sheet
from portal.spreadsheets import EURO_FORMAT, NOT_OFFICIAL, Book, Content, Formula, Sheet, Style
from portal.tables import sheets
from portal.tables.definitions import Schema, Values
from portal.tables.stamp import Stamp
from portal.text import Text

Facts = Sequence[tuple[Text, Content]]
_SUMMARY_WIDTHS = (56, 20, 20, 20, 32, 20, 12)


def settlement_workbook(case: Case, settlement: Settlement, facts: Facts) -> bytes:
    """`facts` are lines for the foot of the summary, such as the state and the tariffs' source."""
    title = Text("Equalization {year}", year=case.year)
    book = Book(f"{title} {case.company}".strip())

    def new_sheet(name: Text, widths: Sequence[int]) -> Sheet:
        sheet = book.sheet(name, widths)
        sheet.paragraph(
            " · ".join(filter(None, [str(title), case.company, str(name)])), Style.TITLE
        )
        if case.invented_tariffs:
            sheet.paragraph(INVENTED_TARIFFS, Style.ALERT)
        return sheet

    period = case.period
    summary = new_sheet(Text("Summary"), _SUMMARY_WIDTHS)
    inputs = _write_values(
        new_sheet(Text("Inputs"), sheets.WIDTHS), [period.declaration], case.values
    )
    inputs |= _write_values(
        new_sheet(Text("Tariffs"), sheets.WIDTHS),
        [period.national_tariffs, period.company_tariffs],
        case.parameters,
    )
    calculation = calculation_sheet.CalculationSheet(
        new_sheet(Text("Calculation"), calculation_sheet.WIDTHS), inputs
    )
    for outcome in settlement.computed:
        calculation.add(f"{outcome.code} · {outcome.title}", outcome.final)
        book.define(f"amount_{outcome.code}", calculation.reference(outcome.amount_figure))
        book.define(f"balance_{outcome.code}", calculation.reference(outcome.final))

    _write_amounts(book, summary, settlement)
    for outcome in settlement.waiting:
        missing = ", ".join(outcome.missing)
        summary.paragraph(
            Text("{code} is not computed. Missing: {missing}", code=outcome.code, missing=missing),
            Style.ALERT,
        )
    _write_facts(summary, [*facts, (Text("SHA-256 of the case"), case.sha256)])
    summary.add([str(Stamp("result", case.year))], Style.NOTE)  # Names it if it is uploaded.
    return book.to_bytes()


def _write_values(sheet: Sheet, schemas: Sequence[Schema], values: Values) -> dict[str, str]:
    tables = (
        table for schema in schemas for section in schema.sections for table in section.tables
    )
    placed = sheets.write_tables(sheet, tables, values)
    return {address: sheet.reference(cell) for address, cell in placed.items()}


def _write_amounts(book: Book, sheet: Sheet, settlement: Settlement) -> None:
    sheet.skip()
    sheet.header(
        [
            Text("Mechanism"),
            Text("Amount (€)"),
            Text("Advances (€)"),
            Text("Balance (€)"),
            Text("Who pays the balance"),
            Text("Live amount (€)"),
            Text("Check"),
        ],
        numbers=(2, 3, 4, 6, 7),
    )
    for outcome in settlement.computed:
        code = outcome.code
        _amount_row(sheet, f"{code} · {outcome.title}", outcome, [code], Style.BODY)
    if codes := [outcome.code for outcome in settlement.computed]:
        label = Text("Total of the computed mechanisms") if settlement.waiting else Text("Total")
        _amount_row(sheet, label, settlement, codes, Style.TOTAL)
        first, last = sheet.row - len(codes), sheet.row - 1
        check = sheet.put(7, _verdict(f'COUNTIF(G{first}:G{last},"OK")={len(codes)}'), Style.TOTAL)
        check.alignment = Alignment("right", "center")
        book.define("check", sheet.reference(check))


def _amount_row(
    sheet: Sheet, label: Content, amounts: Outcome | Settlement, codes: list[str], style: Style
) -> None:
    row = sheet.row + 1
    live_amount, live_balance = (
        "+".join(f"{name}_{code}" for code in codes) for name in ("amount", "balance")
    )
    check = _verdict(f"ABS(F{row}-B{row})+ABS({live_balance}-D{row})<0.005")
    stored = [amounts.amount, amounts.advances, amounts.balance]
    cells = sheet.add(
        [label, *stored, direction(amounts.balance), Formula(f"={live_amount}"), check], style
    )
    for cell in (*cells[1:4], cells[5]):
        cell.number_format = EURO_FORMAT
    cells[4].alignment = Alignment(vertical="center", indent=1, horizontal="left")
    cells[6].alignment = Alignment("right", "center")


def _verdict(condition: str) -> Formula:
    changed = Text("CHANGED")
    return Formula(f'=IF({condition},"OK","{changed}")')


def _write_facts(sheet: Sheet, facts: Facts) -> None:
    sheet.skip()
    sheet.paragraph(
        Text(
            "A positive amount is paid by the Cassa to the company. Amount, advances and balance are the stored figures. The live amount is recalculated from the yellow cells of the next two sheets, and the check says whether the two still agree."
        )
    )
    sheet.skip()
    for label, content in facts:
        sheet.add([label, content], Style.NOTE)[1].alignment = Alignment("left", "center")
    sheet.skip()
    sheet.paragraph(NOT_OFFICIAL)
