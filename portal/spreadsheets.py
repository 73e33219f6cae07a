"""The one way in which workbooks are written: styled, printable, and with text that stays text."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from io import BytesIO
from textwrap import wrap

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Protection, Side
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from portal.exact import Number, decimals_of
from portal.files.xml import NOT_IN_XML
from portal.formula_values import FormulaValue, with_values
from portal.text import Text
from portal.units import Unit

NOT_OFFICIAL = Text("Perequa is not an official service of ARERA or of the Cassa.")
EURO_FORMAT = "#,##0.00"
_LINE_HEIGHT = 15
_ROWS_A_PAGE = 36
_SHORTEST_PAGE = 5
_TALLEST_ROW = 409
_NOT_GIVEN = ""


@dataclass(frozen=True)
class Formula:
    """The only thing that a cell takes as a formula. A plain string never is one."""

    text: str
    # What it gives, for readers that do not calculate. None stands for #N/A.
    value: FormulaValue = _NOT_GIVEN


Content = str | Text | Number | date | Formula | None


class Style(StrEnum):
    TITLE = "Perequa title"
    HEADING = "Perequa heading"
    HEADER = "Perequa header"
    BODY = "Perequa body"
    INPUT = "Perequa input"
    TOTAL = "Perequa total"
    NOTE = "Perequa note"
    CODE = "Perequa code"
    ALERT = "Perequa alert"


def _named_styles() -> list[NamedStyle]:
    def style(
        name: Style,
        *,
        size: int = 11,
        bold: bool = False,
        ink: str = "1A1A1A",
        fill: str = "",
        ruled: bool = False,
    ) -> NamedStyle:
        return NamedStyle(
            name.value,
            font=Font(name="Calibri", size=size, bold=bold, color=ink),
            fill=PatternFill("solid", fgColor=fill) if fill else PatternFill(),
            border=Border(bottom=Side("thin", color="D0D7DE")) if ruled else Border(),
            alignment=Alignment(vertical="center", wrap_text=name is Style.HEADER),
            protection=Protection(locked=name is not Style.INPUT),
        )

    return [
        style(Style.TITLE, size=16, bold=True, ink="17324D"),
        style(Style.HEADING, size=13, bold=True, ink="0059B3"),
        style(Style.HEADER, bold=True, ink="FFFFFF", fill="17324D"),
        style(Style.BODY, ruled=True),
        style(Style.INPUT, ink="0000C0", fill="FFFBE6", ruled=True),
        style(Style.TOTAL, bold=True, fill="E8F1FA", ruled=True),
        style(Style.NOTE, size=10, ink="51606F"),
        style(Style.CODE, size=9, ink="6B7785", ruled=True),
        style(Style.ALERT, bold=True, ink="6B3E00", fill="FFE9C2"),
    ]


def number_format(unit: Unit, value: Number | None = None) -> str:
    """Thousands, the unit's decimals, and any further ones that the value has."""
    needed = 0 if value is None else decimals_of(value)
    places = max(unit.decimals, 6 if needed is None else min(needed, 6))
    return "#,##0." + "0" * places if places else "#,##0"


class Sheet:
    """A worksheet that is written from top to bottom."""

    def __init__(self, worksheet: Worksheet, widths: Sequence[int]) -> None:
        self.worksheet = worksheet
        self.widths = widths
        self.row = 0
        self.formula_values: dict[str, FormulaValue] = {}
        for column, width in enumerate(widths, start=1):
            worksheet.column_dimensions[get_column_letter(column)].width = width
        worksheet.sheet_view.showGridLines = False
        worksheet.page_setup.orientation = "landscape"
        worksheet.page_setup.paperSize = worksheet.PAPERSIZE_A4
        worksheet.page_setup.fitToHeight = 0
        worksheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        assert worksheet.oddFooter is not None
        worksheet.oddFooter.center.text = "Perequa · &A · &P / &N"

    def keep_together(self, rows: int) -> None:
        """Start a new printed page if the next rows would not fit on this one."""
        breaks = self.worksheet.row_breaks
        page_start = (breaks.brk[-1].id or 0) if breaks.brk else 0
        if self.row - page_start > _SHORTEST_PAGE and self.row + rows - page_start > _ROWS_A_PAGE:
            breaks.append(Break(self.row))

    def skip(self) -> None:
        self.row += 1

    def add(self, contents: Iterable[Content], style: Style = Style.BODY) -> list[Cell]:
        self.row += 1
        return [
            self.put(column, content, style) for column, content in enumerate(contents, start=1)
        ]

    def put(self, column: int, content: Content, style: Style = Style.BODY) -> Cell:
        """Write one cell of the current row."""
        cell = self.worksheet.cell(self.row, column)
        assert isinstance(cell, Cell)
        cell.style = style.value
        if isinstance(content, Formula):
            cell.value = content.text
            if content.value != _NOT_GIVEN:
                self.formula_values[cell.coordinate] = content.value
        elif isinstance(content, str | Text):
            cell.value = NOT_IN_XML.sub("", str(content))
            # openpyxl takes a leading "=" for a formula and "#N/A" for an error.
            cell.data_type = "s"
            if str(cell.value).startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # Keeps it text when someone edits the cell.
        elif isinstance(content, Fraction):
            cell.value = Decimal(content.numerator) / content.denominator
        elif isinstance(content, date):
            cell.value = content
            cell.number_format = "dd/mm/yyyy"
        else:
            cell.value = content
        return cell

    def paragraph(self, content: Content, style: Style = Style.NOTE) -> None:
        """Text across the whole width. Excel does not size a merged row, so it is sized here."""
        (cell,) = self.add([content], style)
        cell.alignment = Alignment(vertical="center", wrap_text=True)
        self.worksheet.merge_cells(
            start_row=self.row, end_row=self.row, start_column=1, end_column=len(self.widths)
        )
        scale = (cell.font.sz or 11) / 11
        lines = int(len(str(content)) * scale) // sum(self.widths) + 1
        self._make_room(lines * _LINE_HEIGHT * scale + 3)

    def _make_room(self, height: float) -> None:
        self.worksheet.row_dimensions[self.row].height = min(height, _TALLEST_ROW)

    def header(
        self, labels: Sequence[Content], *, numbers: Container[int] = (), repeat: bool = False
    ) -> None:
        """Column headings. `numbers` are the columns to align right; `repeat` keeps them in view."""
        cells = self.add(labels, Style.HEADER)
        for column, cell in enumerate(cells, start=1):
            if column in numbers:
                cell.alignment = Alignment("right", "center", wrap_text=True)
            elif column - 1 in numbers:
                cell.alignment = Alignment("left", "center", wrap_text=True, indent=1)
        lines = max(
            sum(len(wrap(line, width - 1)) or 1 for line in str(label or "").split("\n"))
            for label, width in zip(labels, self.widths, strict=False)
        )
        self._make_room(lines * _LINE_HEIGHT + 4)
        if repeat:
            self.worksheet.freeze_panes = f"A{self.row + 1}"
            self.worksheet.print_title_rows = f"{self.row}:{self.row}"

    def reference(self, cell: Cell) -> str:
        return f"{quote_sheetname(self.worksheet.title)}!${cell.column_letter}${cell.row}"


class Book:
    def __init__(self, title: Content) -> None:
        self.workbook = Workbook()
        self._sheets: list[Sheet] = []
        self.workbook.remove(self.workbook.worksheets[0])
        self.workbook.properties.creator = "Perequa"
        self.workbook.properties.title = NOT_IN_XML.sub("", str(title))
        for style in _named_styles():
            self.workbook.add_named_style(style)

    def sheet(self, title: Text, widths: Sequence[int]) -> Sheet:
        self._sheets.append(Sheet(self.workbook.create_sheet(str(title)[:31]), widths))
        return self._sheets[-1]

    def define(self, name: str, reference: str) -> None:
        self.workbook.defined_names[name] = DefinedName(name, attr_text=reference)

    def to_bytes(self) -> bytes:
        buffer = BytesIO()
        self.workbook.save(buffer)
        values = {each.worksheet.path.lstrip("/"): each.formula_values for each in self._sheets}
        return with_values(buffer, values) if any(values.values()) else buffer.getvalue()
