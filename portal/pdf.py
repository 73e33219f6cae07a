"""The one way in which PDF documents are written."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast
from unicodedata import category, normalize

import pymupdf_fonts
from anyascii import anyascii
from django.contrib.staticfiles import finders
from fpdf import FPDF, FontFace

from portal.charts import Bar
from portal.spreadsheets import NOT_OFFICIAL
from portal.text import Text
from portal.units import euro, signed_euro

_FONT = "fonts/Titillium_Web/titillium-web-v10-latin-ext_latin-{}.ttf"
_INK, _BLUE, _GREY, _AMBER = "#17324d", "#0059b3", "#51606f", "#6b3e00"
# For the letters that the portal's own font lacks: Greek, Cyrillic, Georgian and more of Latin.
_WIDER_FONTS = {"": "figo", "B": "figbo"}
# A table's row cannot be split between pages, so a longer one becomes several.
_MOST_LINES_IN_A_ROW, _SURELY_FITS = 20, 40
_BAR_HEIGHT = 6
_BAR_COLOURS = {"up": "#1a9c6b", "down": "#d9663d", "total": _BLUE}
Words = str | Text


class Document(FPDF):
    """An A4 document, written from top to bottom. Its text is never read as markup."""

    def __init__(self, title: Text, subtitle: Words) -> None:
        super().__init__(format="A4")
        for style, weight in {"": "regular", "B": "600"}.items():
            self.add_font("Titillium", style, str(finders.find(_FONT.format(weight))))
        self._letters = set(map(chr, self.fonts["titillium"].cmap))  # type: ignore[union-attr]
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
            self._printable(words),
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
                cells = [
                    self._pieces(self._printable(cell), self.epw * width / sum(widths) - 2)
                    for cell, width in zip(row, widths, strict=True)
                ]
                for part in zip_longest(*cells, fillvalue=""):
                    table.row(part)

    def _pieces(self, text: str, width: float) -> list[str]:
        if len(text) <= _SURELY_FITS:
            return [text]
        lines = cast(list[str], self.multi_cell(width, text=text, dry_run=True, output="LINES"))
        if len(lines) <= _MOST_LINES_IN_A_ROW:
            return [text]
        starts = range(0, len(lines), _MOST_LINES_IN_A_ROW)
        return ["\n".join(lines[start : start + _MOST_LINES_IN_A_ROW]) for start in starts]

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
            label = self._printable(movement.label)
            self.cell(label_width, _BAR_HEIGHT, label[:1].upper() + label[1:])
            left, width = (room * float(each[:-1]) / 100 for each in (bar.left, bar.width))
            with self.local_context(fill_color=_BAR_COLOURS[bar.tone]):
                self.rect(self.x + left, self.y + 1, width, _BAR_HEIGHT - 2, "F")
            amount = (euro if movement.is_total else signed_euro)(movement.amount)
            self.cell(0, _BAR_HEIGHT, amount, align="R", new_x="LMARGIN", new_y="NEXT")

    def to_bytes(self) -> bytes:
        return bytes(self.output())

    def _printable(self, words: Words) -> str:
        """What no font has is spelt in Latin letters, or else marked. Only the invisible is dropped."""
        lines = normalize("NFC", str(words)).splitlines()
        return "\n".join(
            line if self._letters.issuperset(line) else "".join(map(self._drawable, line))
            for line in lines
        )

    def _drawable(self, letter: str) -> str:
        if letter in self._letters:
            return letter
        if letter.isspace():
            return " "
        if category(letter) in ("Cc", "Cf"):
            return ""
        self._add_wider_fonts()
        return letter if letter in self._letters else anyascii(letter) or "?"

    def _add_wider_fonts(self) -> None:
        """Only once they are needed, since they take longer to load than a page to write."""
        if "wider" in self.fonts:
            return
        with TemporaryDirectory(ignore_cleanup_errors=True) as directory:
            for style, name in _WIDER_FONTS.items():
                path = Path(directory, f"{name}.ttf")
                path.write_bytes(pymupdf_fonts.myfont(name))
                self.add_font("Wider", style, path)
        self.set_fallback_fonts(["Wider"])
        self._letters.update(map(chr, self.fonts["wider"].cmap))  # type: ignore[union-attr]
