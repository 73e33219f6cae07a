"""The one way in which PDF documents are written."""

from collections.abc import Iterable, Sequence

from django.contrib.staticfiles import finders
from fpdf import FPDF, FontFace

from portal.charts import Bar
from portal.spreadsheets import NOT_OFFICIAL
from portal.text import Text
from portal.units import euro, signed_euro

_FONT = "fonts/Titillium_Web/titillium-web-v10-latin-ext_latin-{}.ttf"
_INK, _BLUE, _GREY, _AMBER = "#17324d", "#0059b3", "#51606f", "#6b3e00"
_NOT_IN_THE_FONT = str.maketrans(
    {"\r": "", "\t": " ", "Δ": "Delta ", "Ω": "Omega", "Φ": "Phi", "≤": "<="}
)
_BAR_HEIGHT = 6
_BAR_COLOURS = {"up": "#1a9c6b", "down": "#d9663d", "total": _BLUE}
Words = str | Text


class Document(FPDF):
    """An A4 document, written from top to bottom. Its text is never read as markup."""

    def __init__(self, title: Text, subtitle: Words) -> None:
        super().__init__(format="A4")
        for style, weight in {"": "regular", "B": "600"}.items():
            self.add_font("Titillium", style, str(finders.find(_FONT.format(weight))))
        self.alias_nb_pages("")  # Or "{nb}" in someone's words would become the page count.
        self.set_title(f"{title} · {subtitle}")
        self.set_creator("Perequa")
        self.set_margins(20, 18)
        self.set_draw_color("#d0d7de")
        self.add_page()
        self._write("Perequa", 12, _BLUE, "B")
        self._write(title, 20, _INK, "B")
        self._write(subtitle, 12, _GREY)

    def footer(self) -> None:
        self.set_y(-14)
        self._write(f"{NOT_OFFICIAL} · {self.page_no()}", 8, _GREY)

    def _write(self, words: Words, size: int, colour: str, style: str = "") -> None:
        self.set_font("Titillium", style, size)
        self.set_text_color(colour)
        self.multi_cell(
            0,
            size * 0.5,
            _printable(words),
            align="L",
            new_x="LMARGIN",
            new_y="NEXT",
            padding=(0, 0, 1, 0),
        )

    def heading(self, words: Words) -> None:
        if self.will_page_break(35):
            self.add_page()
        self.ln(5)
        self._write(words, 13, _BLUE, "B")

    def paragraph(self, words: Words) -> None:
        self.ln(1)
        self._write(words, 10, _INK)

    def alert(self, words: Words) -> None:
        self.ln(2)
        self._write(words, 10, _AMBER, "B")

    def facts(self, pairs: Iterable[tuple[Words, Words]]) -> None:
        self.rows(None, pairs, widths=(1, 3), aligns="LL")

    def rows(
        self,
        header: Sequence[Words] | None,
        rows: Iterable[Sequence[Words]],
        *,
        widths: Sequence[int],
        aligns: str,
    ) -> None:
        self.ln(2)
        self.set_font("Titillium", "", 9.5)
        self.set_text_color(_INK)
        with self.table(
            col_widths=tuple(widths),
            text_align=tuple(aligns),
            first_row_as_headings=header is not None,
            headings_style=FontFace(emphasis="B", fill_color="#e8f1fa"),
            borders_layout="HORIZONTAL_LINES",
            line_height=5,
            padding=1,
        ) as table:
            for row in [header, *rows] if header else rows:
                table.row([_printable(cell) for cell in row])

    def bars(self, bars: Sequence[Bar]) -> None:
        """A label, a bar and an amount in euro to a line."""
        if self.will_page_break(_BAR_HEIGHT * len(bars) + 2):
            self.add_page()
        self.ln(2)
        self.set_text_color(_INK)
        label_width, amount_width = 72, 36
        room = self.epw - label_width - amount_width
        for bar in bars:
            movement = bar.movement
            self.set_font("Titillium", "B" if movement.is_total else "", 9)
            label = _printable(movement.label)
            self.cell(label_width, _BAR_HEIGHT, label[:1].upper() + label[1:])
            left, width = (room * float(each[:-1]) / 100 for each in (bar.left, bar.width))
            with self.local_context(fill_color=_BAR_COLOURS[bar.tone]):
                self.rect(self.x + left, self.y + 1, width, _BAR_HEIGHT - 2, "F")
            amount = (euro if movement.is_total else signed_euro)(movement.amount)
            self.cell(0, _BAR_HEIGHT, amount, align="R", new_x="LMARGIN", new_y="NEXT")

    def to_bytes(self) -> bytes:
        return bytes(self.output())


def _printable(words: Words) -> str:
    return str(words).translate(_NOT_IN_THE_FONT)
