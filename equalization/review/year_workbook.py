"""All companies' results for a year, in one workbook."""

from collections.abc import Sequence
from decimal import Decimal

from openpyxl.styles import Alignment

from equalization.declarations import selectors
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.records import Records
from equalization.review.national_sheets import (
    LEADING_WIDTHS,
    add_mechanisms,
    add_volumes,
    state_of,
)
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.outcomes import direction
from equalization.rules.periods import period_of
from equalization.settlement.models import Result
from portal.companies.models import Company
from portal.spreadsheets import EURO_FORMAT, NOT_OFFICIAL, Book, Content, Sheet, Style
from portal.tables.models import Version
from portal.text import Text


def year_workbook(year: int) -> bytes:
    codes = [mechanism.code for mechanism in period_of(year).mechanisms]
    amounts = [Text("{code} amount (€)", code=code) for code in codes]
    amounts += [Text("Advances (€)"), Text("Balance (€)")]
    title = Text("Equalization {year}: all companies", year=year)
    book = Book(title)
    sheet = book.sheet(Text("Companies"), [*LEADING_WIDTHS, *[18] * len(amounts), 30, 40])
    sheet.paragraph(title, Style.TITLE)

    submissions = _latest_submissions(year)
    results = {
        result.pk: result for result in Result.objects.filter(submission__in=submissions.values())
    }
    if any(result.invented_tariffs for result in results.values()):
        sheet.paragraph(INVENTED_TARIFFS, Style.ALERT)
    sheet.paragraph(
        Text(
            "A positive amount is paid by the Cassa to the company. Only approved amounts are final."
        )
    )
    first = len(LEADING_WIDTHS) + 1
    columns = range(first, first + len(amounts))
    sheet.header(
        [
            Text("Company"),
            Text("Partita IVA"),
            Text("State"),
            *amounts,
            Text("Who pays the balance"),
            Text("Notes"),
        ],
        numbers=columns,
        repeat=True,
    )
    records = Records([year])
    approved: list[Sequence[Decimal | None]] = []
    for company in Company.objects.active_in(year):
        submission = submissions.get(company.pk)
        state = state_of(submission) if submission else Text("Not submitted")
        result = (
            results.get(submission.result_id or 0)
            if submission and not submission.is_returned
            else None
        )
        figures = _figures(result, codes)
        words = _words(submission, result, records) if submission and result else [None, None]
        _add_row(
            sheet, [company.name, company.vat_number, state, *figures, *words], columns, Style.BODY
        )
        if submission and submission.is_approved:
            approved.append(figures)
    # Plain numbers, as in the rest of this sheet, so that a preview shows them.
    totals = [
        sum((row[position] or 0 for row in approved), Decimal(0))
        for position in range(len(amounts))
    ]
    _add_row(
        sheet,
        [Text("Total of the approved"), None, None, *totals, None, None],
        columns,
        Style.TOTAL,
    )
    sheet.skip()
    sheet.paragraph(NOT_OFFICIAL)
    declared = [
        (each, results[each.result_id])
        for each in sorted(submissions.values(), key=lambda each: each.company.name)
        if each.result_id and not each.is_returned
    ]
    add_mechanisms(book, year, declared)
    add_volumes(book, year, declared)
    return book.to_bytes()


def _latest_submissions(year: int) -> dict[int | None, Submission]:
    versions = Version.objects.filter(dossier__kind=DECLARATION, dossier__year=year)
    return {
        each.version.dossier.company_id: each.approved or each.submission
        for each in selectors.standings(versions)
        if each.submission
    }


def _figures(result: Result | None, codes: list[str]) -> list[Decimal | None]:
    if result is None:
        return [None] * (len(codes) + 2)
    settlement = result.settlement
    amounts = {outcome.code: outcome.amount for outcome in settlement.computed}
    return [*map(amounts.get, codes), settlement.advances, settlement.balance]


def _words(submission: Submission, result: Result, records: Records) -> list[Content]:
    notes = [
        Text("{code} waits for tariffs", code=outcome.code) for outcome in result.settlement.waiting
    ]
    if records.is_stale(submission):
        notes.append(
            Text("To be recomputed") if submission.awaits_review else Text("To be corrected")
        )
    if result.invented_tariffs:
        notes.append(Text("Invented tariffs"))
    return [direction(result.balance), "; ".join(map(str, notes))]


def _add_row(sheet: Sheet, contents: list[Content], amounts: range, style: Style) -> None:
    cells = sheet.add(contents, style)
    for column in amounts:
        cells[column - 1].number_format = EURO_FORMAT
    cells[amounts[-1]].alignment = Alignment("left", "center", indent=1)
