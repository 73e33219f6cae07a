"""One company's year as a workbook whose calculation is live."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

from openpyxl.styles import Alignment

from equalization.rules.advances import Advances
from equalization.rules.case import INVENTED_TARIFFS, Case
from equalization.rules.outcomes import Outcomes, direction
from equalization.rules.settlement import Balance, Settlement
from portal.formulas.terms import Figure, walk
from portal.spreadsheets import EURO_FORMAT, Content, Formula, Style
from portal.tables.calculation_book import CalculationBook, verdict
from portal.tables.calculation_book import Facts as Facts
from portal.tables.stamp import Stamp
from portal.text import Text

_SUMMARY_WIDTHS = (56, 20, 20, 20, 32, 20, 12)
_RIGHT = Alignment("right", "center")


class LiveWorkbook(CalculationBook):
    """A summary for the caller to fill, then the inputs, the tariffs and the calculation."""

    def __init__(self, case: Case, outcomes: Outcomes[Any]) -> None:
        super().__init__(
            case.title,
            case.company,
            INVENTED_TARIFFS if case.invented_tariffs else None,
            _SUMMARY_WIDTHS,
        )
        self.case, self.outcomes = case, outcomes
        self.add_inputs(Text("Inputs"), case.schema.sections, case.values)
        self.add_inputs(Text("Tariffs"), case.parameter_sections, case.parameters)
        self.calculation = self.add_calculation()
        for outcome in outcomes.computed:
            self.calculation.add(f"{outcome.code} · {outcome.title}", outcome.final)
        for term in walk(outcome.final for outcome in outcomes.computed):
            if isinstance(term, Figure) and term.key in case.named_figures:
                self.book.define(term.key, self.calculation.reference(term))
        self._checked_rows: list[int] = []

    def header(self, *stored: Text) -> None:
        self.summary.skip()
        self.summary.header(
            [Text("Mechanism"), *stored, Text("Live amount (€)"), Text("Check")],
            numbers=(2, 3, 4, 6, 7),
        )

    def row(
        self, stored: Sequence[Content], live: str, also_zero: str = "0", style: Style = Style.BODY
    ) -> None:
        """Five stored cells, of which the second is the amount; then the live amount and its check."""
        row = self.summary.row + 1
        self._checked_rows.append(row)
        cells = self.summary.add(
            [
                *stored,
                Formula(f"={live}", cast(Decimal, stored[1])),
                verdict(f"ABS(F{row}-B{row})+ABS({also_zero})<0.005"),
            ],
            style,
        )
        for cell in (*cells[1:4], cells[5]):
            cell.number_format = "0" if isinstance(cell.value, int) else EURO_FORMAT
        cells[4].alignment = Alignment("left", "center", indent=1)
        cells[6].alignment = _RIGHT

    def finish(self, facts: Facts) -> bytes:
        sheet = self.summary
        if rows := self._checked_rows:
            sheet.add([Text("Check"), *[None] * 5])
            check = sheet.put(
                7, verdict(f'COUNTIF(G{rows[0]}:G{rows[-1]},"OK")={len(rows)}'), Style.TOTAL
            )
            check.alignment = _RIGHT
            self.book.define("check", sheet.reference(check))
        for outcome in self.outcomes.waiting:
            sheet.paragraph(
                Text(
                    "{code} is not computed. Missing: {missing}",
                    code=outcome.code,
                    missing=", ".join(outcome.missing),
                ),
                Style.ALERT,
            )
        sheet.skip()
        sheet.paragraph(
            Text(
                "A positive amount is paid by the Cassa to the company. The live amount is recalculated from the yellow cells of the next two sheets. The others are the stored figures, and the check says whether the two still agree."
            )
        )
        self.add_foot([*facts, (Text("SHA-256 of the case"), self.case.sha256)], self.case.notes)
        sheet.add([str(Stamp("result", self.case.year))], Style.NOTE)  # Names it if it is uploaded.
        return self.book.to_bytes()


def settlement_workbook(case: Case, settlement: Settlement, facts: Facts) -> bytes:
    """`facts` are lines for the foot of the summary, such as the state and the tariffs' source."""
    workbook = LiveWorkbook(case, settlement)
    workbook.header(
        Text("Amount (€)"), Text("Advances (€)"), Text("Balance (€)"), Text("Who pays the balance")
    )

    def row(label: Content, amounts: Balance | Settlement, codes: list[str], style: Style) -> None:
        live_amount, live_balance = (
            "+".join(f"{name}_{code}" for code in codes) for name in ("amount", "balance")
        )
        stored = [
            label,
            amounts.amount,
            amounts.advances,
            amounts.balance,
            direction(amounts.balance),
        ]
        workbook.row(stored, live_amount, f"{live_balance}-D{workbook.summary.row + 1}", style)

    for outcome in settlement.computed:
        workbook.book.define(
            f"amount_{outcome.code}", workbook.calculation.reference(outcome.amount_figure)
        )
        workbook.book.define(
            f"balance_{outcome.code}", workbook.calculation.reference(outcome.final)
        )
        row(f"{outcome.code} · {outcome.title}", outcome, [outcome.code], Style.BODY)
    if codes := [outcome.code for outcome in settlement.computed]:
        row(
            Text("Total of the computed mechanisms") if settlement.waiting else Text("Total"),
            settlement,
            codes,
            Style.TOTAL,
        )
    return workbook.finish(facts)


def advances_workbook(case: Case, advances: Advances, facts: Facts) -> bytes:
    workbook = LiveWorkbook(case, advances)
    workbook.header(
        Text("Amount (€)"), Text("Number of instalments"), Text("One instalment"), Text("Who pays")
    )
    for outcome in advances.computed:
        workbook.book.define(
            f"amount_{outcome.code}", workbook.calculation.reference(outcome.final)
        )
        workbook.book.define(
            f"instalment_{outcome.code}", workbook.calculation.reference(outcome.instalment)
        )
        workbook.row(
            [outcome.title, outcome.amount, outcome.count, outcome.each, direction(outcome.amount)],
            f"amount_{outcome.code}",
        )
    return workbook.finish(facts)
