"""CSV files, with any of the usual separators."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from itertools import chain, islice

from portal.errors import BadInput
from portal.files.lines import Entry, Line
from portal.text import Text

TOO_MANY_FIELDS = Text(
    "This line has more figures than columns. If a number holds the separator, as in 1,5, put it in quotation marks."
)
OPEN_QUOTE = Text("A quotation mark is left open, and swallows the lines after it.")
_SEPARATORS = ";\t,|"
_SEPARATOR_HINT = re.compile(r'\s*"?sep=(.)[^\r\n]*', re.IGNORECASE)
# A line after the last. If it ends up inside a field, that field's quotation mark never closed.
_END = "\0"
_SAMPLE_LINES = 200
STRAY = " \t\r\n\u00a0\u200b\ufeff"


@dataclass(frozen=True)
class Delimited:
    text: str
    separator: str

    def lines(self) -> Iterator[Line]:
        """The lines that hold anything, numbered as an editor numbers them."""
        reader = csv.reader(
            chain(StringIO(self.text, newline=""), [_END]),
            delimiter=self.separator,
            skipinitialspace=self.separator != "\t",
        )
        number = 1
        try:
            for fields in map(self._unwrapped, reader):
                if fields == [_END]:
                    return
                if fields and fields[-1].endswith(_END):
                    break
                entries: dict[int, Entry] = {
                    column: text
                    for column, field in enumerate(fields, start=1)
                    if (text := field.strip(STRAY))
                }
                if entries:
                    yield Line(number, entries, separator=self.separator, width=len(fields))
                number = reader.line_num + 1
        except csv.Error:
            pass  # A field past the module's length limit, which has the same cause.
        raise BadInput.because(OPEN_QUOTE, Text("line {line}", line=number))

    def _unwrapped(self, fields: list[str]) -> list[str]:
        """Excel, set to another separator, puts a line in one cell and saves it in quotes."""
        if len(fields) == 1 and self.separator in fields[0] and not set(fields[0]) & set("\r\n"):
            return next(csv.reader(fields, delimiter=self.separator))
        return fields


def without_hint(text: str) -> tuple[str, str]:
    """The text less Excel's `sep=` line, and the separator that it names if that is a usual one."""
    if not (hint := _SEPARATOR_HINT.match(text)):
        return text, ""
    # The hint's line break stays, so that the lines keep their numbers.
    return "\n" * hint[0].count("\n") + text[hint.end() :], hint[1] * (hint[1] in _SEPARATORS)


def open_delimited(text: str, is_known: Callable[[str], bool]) -> Delimited:
    """The separator is the one that yields most of the words that the caller knows.

    Counting separators would not do: in `a;1,5` the comma is as frequent as the semicolon.
    """
    text, hinted = without_hint(text)
    if hinted:
        return Delimited(text, hinted)

    def score(candidate: Delimited) -> tuple[int, int, int]:
        lines: list[Line] = []
        with suppress(BadInput):  # It is raised again if this separator is the right one.
            lines.extend(islice(candidate.lines(), _SAMPLE_LINES))
        known = [sum(is_known(line.word(column)) for column in line.entries) for line in lines]
        split = sum(
            count for count, line in zip(known, lines, strict=True) if len(line.entries) > 1
        )
        return split, sum(known), text.count(candidate.separator, 0, 1000)

    return max((Delimited(text, separator) for separator in _SEPARATORS), key=score)
