"""The sheets of the year's workbook that go beyond each company's amounts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import takewhile

from equalization.declarations.models import Submission
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.periods import period_of
from equalization.rules.settlement import Balance
from equalization.settlement.models import Result
from equalization.settlement.presentation import movements
from portal.exact import Number
from portal.spreadsheets import EURO_FORMAT, Book, Content, Style
from portal.tables.models import Version
from portal.text import Text

Declared = Sequence[tuple[Submission, Result]]
_LEADING = (Text("Company"), Text("Partita IVA"), Text("State"))
LEADING_WIDTHS = (40, 14, 34)


def state_of(submission: Submission) -> Content:
    state = submission.state_label
    return (
        Text("{first} · {second}", first=Text("Ex officio"), second=state)
        if submission.ex_officio
        else state
    )


def add_mechanisms(book: Book, year: int, declared: Declared) -> None:
    """Each term with the sign by which it enters the amount, so that a row adds up."""
    for code in (each.code for each in period_of(year).mechanisms):
        rows = []
        labels: dict[str, Content] = {}
        for submission, result in declared:
            for outcome in result.settlement.computed:
                if outcome.code == code:
                    terms = _terms(outcome)
                    labels |= {key: label for key, (label, _) in terms.items()}
                    rows.append((submission, {key: amount for key, (_, amount) in terms.items()}))
        note = Text(
            "In euro. Each term has the sign with which it enters the amount. A positive amount is paid by the Cassa to the company."
        )
        _add_sheet(book, Text.verbatim(code), note, labels, rows, EURO_FORMAT)


def _terms(outcome: Balance) -> dict[str, tuple[Content, Number]]:
    steps = takewhile(lambda step: not step.is_total, movements(outcome))
    terms: dict[str, tuple[Content, Number]] = {
        step.symbol: (step.label, step.amount) for step in steps
    }
    return terms | {
        "amount": (Text("Amount of the year"), outcome.amount),
        "advances": (Text("Advances"), outcome.advances),
        "balance": (Text("Balance"), outcome.balance),
    }


def add_volumes(book: Book, year: int, declared: Declared) -> None:
    versions = Version.objects.in_bulk([submission.pk for submission, _ in declared])
    (table,) = period_of(year).declaration.sections[0].tables
    rows = [(submission, versions[submission.pk].values) for submission, _ in declared]
    for column in table.columns:
        labels: dict[str, Content] = {
            cell.address: cell.row.label if cell.row else None
            for cell in table.cells
            if cell.column is column
        }
        note = Text("{first}: {second}", first=table.title, second=column.unit.label)
        _add_sheet(book, column.label, note, labels, rows, "#,##0.000")


def _add_sheet(
    book: Book,
    title: Text,
    note: Text,
    labels: Mapping[str, Content],
    rows: Sequence[tuple[Submission, Mapping[str, Number]]],
    number_format: str,
) -> None:
    sheet = book.sheet(title, [*LEADING_WIDTHS, *[21] * len(labels)])
    sheet.paragraph(title, Style.TITLE)
    if any(each.result and each.result.invented_tariffs for each, _ in rows):
        sheet.paragraph(INVENTED_TARIFFS, Style.ALERT)
    sheet.paragraph(note)
    sheet.header([*_LEADING, *labels.values()], numbers=range(len(_LEADING) + 1, 100), repeat=True)
    approved = [figures for each, figures in rows if each.is_approved]
    totals = {
        key: sum((Fraction(each.get(key, 0)) for each in approved), Fraction(0)) for key in labels
    }
    lines: list[tuple[list[Content], Mapping[str, Number], Style]] = [
        ([each.company.name, each.company.vat_number, state_of(each)], figures, Style.BODY)
        for each, figures in rows
    ]
    lines.append(([Text("Total of the approved"), None, None], totals, Style.TOTAL))
    for leading, figures, style in lines:
        for cell in sheet.add([*leading, *(figures.get(key) for key in labels)], style)[
            len(_LEADING) :
        ]:
            cell.number_format = number_format
