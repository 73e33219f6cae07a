"""A list of offers with their indicators, as a workbook."""

from django.db.models import QuerySet

from offers.indicators.offer import Market
from offers.indicators.wording import scope_label
from offers.labels import INVENTED_PARAMETERS
from offers.models import Result
from portal.spreadsheets import NOT_OFFICIAL, Book, Content, Style
from portal.text import Text

MOST_OFFERS = 10_000
_FIGURE_COLUMNS = (9, 10, 11)
_WIDTHS = (14, 38, 38, 12, 15, 16, 10, 16, 14, 12, 12, 24, 48, 10, 12, 80)


def offers_workbook(results: QuerySet[Result]) -> bytes:
    """One row for each IC, so that every figure is a number of its own."""
    title = Text("Price indicators")
    book = Book(title)
    sheet = book.sheet(Text("Offers"), _WIDTHS)
    sheet.paragraph(title, Style.TITLE)
    if results.filter(basis__invented=True).exists():
        sheet.paragraph(INVENTED_PARAMETERS, Style.ALERT)
    sheet.paragraph(NOT_OFFICIAL)
    identity = [
        Text("Partita IVA"),
        Text("Offer code"),
        Text("Name"),
        Text("Commodity"),
        Text("Customer"),
        Text("Price"),
        Text("Version"),
        Text("State"),
    ]
    figures = [
        Text("ICF (€/year)"),
        Text("IC (€/kWh or €/Smc)"),
        Text("IP (€/kW)"),
        Text("IC holds for"),
        Text("Sentence for an indexed price"),
    ]
    sheet.header(
        [*identity, *figures, Text("Rules"), Text("Reference month"), Text("Notes")],
        numbers=_FIGURE_COLUMNS,
        repeat=True,
    )
    header_row = sheet.row
    for result in results.iterator(1000):
        for row in _rows(result):
            cells = sheet.add(row)
            for column in _FIGURE_COLUMNS:
                cells[column - 1].number_format = "#,##0.000000"
    sheet.worksheet.auto_filter.ref = f"A{header_row}:P{sheet.row}"
    return book.to_bytes()


def _rows(result: Result) -> list[list[Content]]:
    version, figures = result.version, result.indicators
    kind = version.get_pricing_display() + (" (PLACET)" if version.is_placet else "")
    identity: list[Content] = [
        version.vat_number,
        version.code,
        version.name,
        version.get_market_display(),
        version.get_customer_display(),
        kind,
        version.number,
        result.get_status_display(),
    ]
    notes = " ".join(
        map(str, filter(None, [figures.reason, *(message.text for message in figures.messages)]))
    )
    basis: list[Content] = [result.basis.rules, f"{result.basis.month:%m/%Y}", notes]
    is_gas = version.market == Market.GAS
    costs: list[list[Content]] = [
        [figures.icf, cost.value, figures.ip, scope_label(cost.scope, is_gas), cost.sentence]
        for cost in figures.costs
    ]
    return [[*identity, *cost, *basis] for cost in costs or [[None] * 5]]
