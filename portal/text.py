"""Translatable text for the modules that may not import Django.

A `Text` keeps its English template and its values apart until someone reads it, so it can be
stored with a result and shown later in the reader's language.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from portal.exact import Number, exact_text, format_number

_STORED_DAY = re.compile(r"(\d\d)/(\d\d)/(\d{4})")


@dataclass
class Translator:
    gettext: Callable[[str], str] = str
    language: Callable[[], str] = lambda: "en"
    day: Callable[[date], str] = lambda day: f"{day:%d/%m/%Y}"


# `portal.translating` plugs Django's translation in here. Without it, text is English.
translator = Translator()


def spell(value: Number, *, least: int = 0, most: int = 20) -> str:
    """A number as the current reader writes it."""
    return format_number(value, translator.language(), least=least, most=most)


def spell_day(day: date) -> str:
    return translator.day(day)


class Text:
    """`Text("Class {code}", code="TD")`. An `int` shows bare, as a year does.

    A value named `day` is given and stored as 31/12/2024, and shows as the reader's dates do.
    """

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: "str | Number | Text") -> None:
        self.template = template
        self.values = values

    @classmethod
    def verbatim(cls, words: str) -> Self:
        """Words that are the same in every language."""
        return cls("{words}", words=words)

    def __str__(self) -> str:
        shown = {
            name: spell(value, most=6) if isinstance(value, Decimal | Fraction) else value
            for name, value in self.values.items()
        }
        if found := _STORED_DAY.fullmatch(str(shown.get("day", ""))):
            with suppress(ValueError):  # It may be quoted from a file.
                shown["day"] = spell_day(date(*map(int, reversed(found.groups()))))
        return translator.gettext(self.template).format(**shown)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def to_json(self) -> list[Any]:
        return [self.template, {name: _dump(value) for name, value in self.values.items()}]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        template, values = stored
        return cls(template, **{name: _load(value) for name, value in values.items()})


def _dump(value: str | Number | Text) -> object:
    if isinstance(value, Text):
        return value.to_json()
    if isinstance(value, Decimal | Fraction):
        return {"number": exact_text(value)}
    return value


def _load(stored: str | int | list[Any] | dict[str, str]) -> str | Number | Text:
    if isinstance(stored, list):
        return Text.from_json(stored)
    if isinstance(stored, dict):
        return Fraction(stored["number"])
    return stored
