"""A calculation on a worksheet: one figure to a row, as a live formula beside its stored value."""

from collections.abc import Mapping

from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment

from portal.formulas.excel import ExcelNotation
from portal.formulas.explanation import formula_in_symbols, is_list
from portal.formulas.terms import Figure, Term, walk
from portal.spreadsheets import EURO_FORMAT, Formula, Sheet, Style, number_format
from portal.text import Text
from portal.units import Unit

WIDTHS = (17, 52, 20, 20, 8, 62, 27)


class CalculationSheet:
    def __init__(self, sheet: Sheet, inputs: Mapping[str, str]) -> None:
        """`inputs` gives the reference of each address's cell, elsewhere in the workbook."""
        self.sheet = sheet
        self._cells: dict[Term, Cell] = {}
        self._coordinates: dict[Term, str] = {}
        self._notation = ExcelNotation(inputs, self._coordinates)
        headings = [
            Text("Symbol"),
            Text("Figure"),
            Text("Live value"),
            Text("Stored value"),
            Text("Unit"),
            Text("Formula"),
            Text("Source"),
        ]
        sheet.header(headings, numbers=(3, 4), repeat=True)

    def add(self, title: Text | str, final: Figure) -> None:
        """Write a figure under all the steps that lead to it, as an accountant adds up."""
        self.sheet.skip()
        self.sheet.add([title], Style.HEADING)
        for term in walk([final]):
            if isinstance(term, Figure) and term not in self._cells:
                self._add_row(term)

    def reference(self, term: Figure) -> str:
        return self.sheet.reference(self._cells[term])

    def _add_row(self, term: Figure) -> None:
        live = Formula(self._notation.formula(term.formula), term.value)
        stored = Text("missing") if term.value is None else term.value
        style = Style.TOTAL if term.key or is_list(term) else Style.BODY
        cells = self.sheet.add([term.symbol, term.label, live, stored, term.unit.label], style)
        self.sheet.put(6, formula_in_symbols(term), Style.CODE).alignment = Alignment(
            vertical="center", wrap_text=True
        )
        self.sheet.put(7, term.source, Style.CODE)
        for cell in cells[2:4]:
            cell.number_format = (
                EURO_FORMAT if term.unit is Unit.EURO else number_format(term.unit, term.value)
            )
        cells[4].alignment = Alignment("center", "center")
        self._cells[term] = cells[2]
        self._coordinates[term] = cells[2].coordinate
