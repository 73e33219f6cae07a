"""A calculation as a workbook whose formulas are live."""

from collections.abc import Iterable, Mapping, Sequence

from openpyxl.styles import Alignment

from portal.exact import Number
from portal.formulas import sheet as calculation_sheet
from portal.spreadsheets import NOT_OFFICIAL, Book, Content, Formula, Sheet, Style
from portal.tables import sheets
from portal.tables.definitions import Section
from portal.text import Text

Facts = Sequence[tuple[Text, Content]]


class CalculationBook:
    """Sheets under one title: a summary, tables of inputs, and the calculation that refers to them."""

    def __init__(self, title: Text, owner: str, alert: Text | None, widths: Sequence[int]) -> None:
        self.title, self.owner, self.alert = title, owner, alert
        self.book = Book(f"{title} {owner}".strip())
        self.summary = self.sheet(Text("Summary"), widths)
        self._inputs: dict[str, str] = {}

    def sheet(self, name: Text, widths: Sequence[int]) -> Sheet:
        sheet = self.book.sheet(name, widths)
        sheet.paragraph(
            " · ".join(filter(None, [str(self.title), self.owner, str(name)])), Style.TITLE
        )
        if self.alert:
            sheet.paragraph(self.alert, Style.ALERT)
        return sheet

    def add_inputs(
        self, name: Text, sections: Iterable[Section], values: Mapping[str, Number]
    ) -> None:
        sheet = self.sheet(name, sheets.WIDTHS)
        placed = sheets.write_tables(
            sheet, (table for section in sections for table in section.tables), values
        )
        self._inputs |= {address: sheet.reference(cell) for address, cell in placed.items()}

    def add_calculation(self) -> calculation_sheet.CalculationSheet:
        return calculation_sheet.CalculationSheet(
            self.sheet(Text("Calculation"), calculation_sheet.WIDTHS), self._inputs
        )

    def add_foot(self, facts: Facts, notes: Iterable[Text] = ()) -> None:
        self.summary.skip()
        for label, content in facts:
            self.summary.add([label, content], Style.NOTE)[1].alignment = Alignment(
                "left", "center"
            )
        self.summary.skip()
        for note in (*notes, NOT_OFFICIAL):
            self.summary.paragraph(note)


def verdict(condition: str) -> Formula:
    """`condition` compares a live figure with the stored one, so it holds until someone types."""
    changed = Text("CHANGED")
    return Formula(f'=IF({condition},"OK","{changed}")', "OK")
