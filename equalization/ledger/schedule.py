"""The payment schedule as a workbook."""

from collections.abc import Sequence

from openpyxl.styles import Alignment

from equalization.ledger.selectors import ZERO, Item
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.outcomes import direction
from portal.companies.models import User
from portal.spreadsheets import EURO_FORMAT, NOT_OFFICIAL, Book, Content, Sheet, Style
from portal.text import Text

_TITLE = Text("Payment schedule")


def schedule_workbook(items: Sequence[Item], reader: User | None = None) -> bytes:
    book = Book(_TITLE)
    party = [Text("Company"), Text("Partita IVA")]
    amounts = [Text("Amount (€)"), Text("Paid (€)"), Text("Outstanding (€)")]
    sheet = _sheet(book, _TITLE, items, (12, 38, 14, 28, 18, 18, 18, 30, 24, 22))
    sheet.header(
        [
            Text("Due on"),
            *party,
            Text("Item"),
            *amounts,
            Text("Who pays"),
            Text("State"),
            Text("Payment reference"),
        ],
        numbers=(5, 6, 7),
        repeat=True,
    )
    for item in items:
        charge = item.charge
        row: list[Content] = [
            charge.day,
            charge.company.name,
            charge.company.vat_number,
            charge.title,
            item.amount,
            item.paid,
            item.outstanding,
            direction(item.amount),
            item.state_for(reader) if reader else item.state,
            charge.reference,
        ]
        _add(sheet, row, range(4, 7), Style.ALERT if item.is_overdue else Style.BODY)
    sums = [
        sum((getattr(item, name) for item in items), ZERO)
        for name in ("amount", "paid", "outstanding")
    ]
    _add(
        sheet, [Text("Total"), None, None, None, *sums, None, None, None], range(4, 7), Style.TOTAL
    )
    sheet.skip()
    sheet.paragraph(NOT_OFFICIAL)

    sheet = _sheet(book, Text("Payments"), items, (12, 38, 14, 28, 18, 40))
    sheet.header(
        [Text("Paid on"), *party, Text("Item"), amounts[0], Text("Notes")],
        numbers=(5,),
        repeat=True,
    )
    payments = [(payment, item) for item in items for payment in item.payments]
    for payment, item in sorted(payments, key=lambda pair: pair[0].day):
        _add(
            sheet,
            [
                payment.day,
                payment.company.name,
                payment.company.vat_number,
                item.charge.title,
                payment.amount,
                f"{payment.title}. {payment.note}".strip() if payment.against else payment.note,
            ],
            range(4, 5),
            Style.BODY,
        )
    return book.to_bytes()


def _sheet(book: Book, title: Text, items: Sequence[Item], widths: Sequence[int]) -> Sheet:
    sheet = book.sheet(title, widths)
    sheet.paragraph(title, Style.TITLE)
    if any(item.invented for item in items):
        sheet.paragraph(INVENTED_TARIFFS, Style.ALERT)
    sheet.paragraph(Text("A positive amount is paid by the Cassa to the company."))
    return sheet


def _add(sheet: Sheet, row: Sequence[Content], amounts: range, style: Style) -> None:
    cells = sheet.add(row, style)
    cells[0].alignment = Alignment("left", "center")
    for column in amounts:
        cells[column].number_format = EURO_FORMAT
    cells[amounts.stop].alignment = Alignment("left", "center", indent=1)
