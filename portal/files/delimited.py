"""CSV files, with any of the usual separators."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from io import StringIO
from itertools import islice

from portal.errors import BadInput
from portal.files.lines import Entry, Line
from portal.text import Text

_SEPARATORS = ";\t,|"
_SEPARATOR_HINT = re.compile(r'\s*"?sep=(.)[^\r\n]*', re.IGNORECASE)
_SAMPLE_LINES = 200
_STRAY = " \t\r\n\u00a0\u200b\ufeff"


@dataclass(frozen=True)
class Delimited:
    text: str
    separator: str

    def lines(self) -> Iterator[Line]:
        """The lines that hold anything, numbered as an editor numbers them."""
        reader = csv.reader(
            StringIO(self.text, newline=""),
            delimiter=self.separator,
            skipinitialspace=self.separator != "\t",
        )
        number = 1
        try:
            for fields in reader:
                entries: dict[int, Entry] = {
                    column: text
                    for column, field in enumerate(self._unwrapped(fields), start=1)
                    if (text := field.strip(_STRAY))
                }
                if entries:
                    yield Line(number, entries)
                number = reader.line_num + 1
        except csv.Error:
            cause = Text("A field is too long to be read. Is a quotation mark left open?")
            raise BadInput.because(cause, Text("line {line}", line=number)) from None

    def _unwrapped(self, fields: list[str]) -> list[str]:
        """Excel, set to another separator, puts a line in one cell and saves it in quotes."""
        if len(fields) == 1 and self.separator in fields[0] and not set(fields[0]) & set("\r\n"):
            return next(csv.reader(fields, delimiter=self.separator))
        return fields


def open_delimited(text: str, is_known: Callable[[str], bool]) -> Delimited:
    """The separator is the one that yields most of the words that the caller knows.

    Counting separators would not do: in `a;1,5` the comma is as frequent as the semicolon.
    """
    if hint := _SEPARATOR_HINT.match(text):
        # The hint's line break stays, so that the lines keep their numbers.
        text = "\n" * hint[0].count("\n") + text[hint.end() :]
        if hint[1] in _SEPARATORS:
            return Delimited(text, hint[1])

    def score(candidate: Delimited) -> tuple[int, int]:
        lines = list(islice(candidate.lines(), _SAMPLE_LINES))
        known = [sum(is_known(line.word(column)) for column in line.entries) for line in lines]
        split = sum(
            count for count, line in zip(known, lines, strict=True) if len(line.entries) > 1
        )
        return split, sum(known)

    return max((Delimited(text, separator) for separator in _SEPARATORS), key=score)
