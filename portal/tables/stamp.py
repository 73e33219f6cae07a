"""The mark on each sheet of a template, which says what the workbook is for."""

import re
from dataclasses import dataclass
from typing import Self

from portal.text import Text

_ANY_COMPANY = "-"
_PATTERN = re.compile(r"perequa/([a-z-]{1,40})/([0-9]{4})/([0-9]{11}|-)")


@dataclass(frozen=True)
class Stamp:
    kind: str
    year: int
    vat_number: str = ""

    def __str__(self) -> str:
        return f"perequa/{self.kind}/{self.year}/{self.vat_number or _ANY_COMPANY}"

    @classmethod
    def read(cls, word: str) -> Self | None:
        match = _PATTERN.fullmatch(word)
        return cls(match[1], int(match[2]), match[3].strip(_ANY_COMPANY)) if match else None

    def objections(self, expected: "Stamp") -> list[Text]:
        """How it differs from the document that the file is being read for."""
        found = []
        if self.kind != expected.kind:
            found.append(
                Text(
                    "This workbook is of another kind: “{found}”, not “{expected}”.",
                    found=self.kind,
                    expected=expected.kind,
                )
            )
        if self.year != expected.year:
            found.append(
                Text(
                    "This workbook is for the year {found}, not {expected}.",
                    found=self.year,
                    expected=expected.year,
                )
            )
        if self.vat_number and expected.vat_number and self.vat_number != expected.vat_number:
            found.append(
                Text(
                    "This workbook is for another company: partita IVA {found}, not {expected}.",
                    found=self.vat_number,
                    expected=expected.vat_number,
                )
            )
        return found
