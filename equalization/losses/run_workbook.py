"""A national run as a workbook."""

from equalization.losses.charts import headline_figures
from equalization.losses.models import NationalRun
from equalization.losses.national import shares_of
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.losses.flows import TITLE
from equalization.rules.losses.parameters import SOURCE
from equalization.rules.outcomes import direction
from portal.spreadsheets import EURO_FORMAT, NOT_OFFICIAL, Book, Content, Style
from portal.text import Text

_KEYS = ("PE", "PS", "delta_kwh", "delta_L", "uc3")


def run_workbook(run: NationalRun) -> bytes:
    title = Text("{title} {year}", title=TITLE, year=run.year)
    book = Book(title)
    sheet = book.sheet(Text("Companies"), (40, 14, 20, 20, 20, 18, 18, 30))
    sheet.paragraph(title, Style.TITLE)
    results = {share.submission.company: share.result for share in shares_of(run) if share.result}
    if any(result.invented_tariffs for result in results.values()):
        sheet.paragraph(INVENTED_TARIFFS, Style.ALERT)
    if run.provisional:
        sheet.paragraph(
            Text(
                "Provisional: Ω will change, because some companies have no approved declaration yet."
            ),
            Style.ALERT,
        )
    if missing := ", ".join(map(str, run.missing.all())):
        sheet.paragraph(Text("Not in this run: {companies}", companies=missing))
    sheet.paragraph(
        Text("Ω = {omega}. A positive ΔL is paid by the company.", omega=run.stored_omega)
    )
    sheet.header(
        [
            Text("Company"),
            Text("Partita IVA"),
            "PE (kWh)",
            "PS (kWh)",
            "q ΔL (kWh)",
            "ΔL (€)",
            "UC3 (€)",
            Text("Who pays"),
        ],
        numbers=range(3, 8),
        repeat=True,
    )

    def add(owner: list[Content], figures: list[dict[str, str]], style: Style) -> None:
        sums = headline_figures(figures)
        words = (
            Text("Waiting for data from the Cassa")
            if sums["delta_L"] is None
            else direction(-sums["delta_L"])
        )
        for cell in sheet.add(
            [*owner, *(sums[key] for key in _KEYS), f"  {words}" if style is Style.BODY else None],
            style,
        )[2:7]:
            cell.number_format = EURO_FORMAT

    for company, result in sorted(results.items(), key=lambda pair: pair[0].name):
        add([company.name, company.vat_number], [result.figures], Style.BODY)
    add([Text("Total"), None], [result.figures for result in results.values()], Style.TOTAL)
    sheet.skip()
    sheet.paragraph(SOURCE)
    sheet.paragraph(NOT_OFFICIAL)
    return book.to_bytes()
