"""The one reader of numbers as people write them, for forms, pasted cells and files.

Django's localised input is not used: in Italian it reads `0.125` as 125, or `1.234` as 1.234.
"""

import re
from collections.abc import Iterable
from decimal import Decimal
from enum import Enum

from portal.errors import Refused, excerpt
from portal.exact import exact_text
from portal.text import Text

_LONGEST_NUMBER = 64
_SPACES = re.compile(r"[\s'’ʼ]")
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\ufeff]")
_SIGNED = re.compile(r"(?P<sign>[+\-−–]?) *(?P<digits>.*)", re.DOTALL)
_SCIENTIFIC = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?e[+-]?(?P<power>[0-9]+)", re.IGNORECASE)


class Convention(Enum):
    """Which mark starts the decimals."""

    ITALIAN = ","
    ENGLISH = "."

    @classmethod
    def of_language(cls, language: str) -> "Convention":
        return cls.ITALIAN if language == "it" else cls.ENGLISH

    @classmethod
    def stated(cls, answer: str | None) -> "Convention | None":
        """From `it` or `en`, which a user may leave unsaid."""
        return cls.of_language(answer) if answer else None


def _grammar(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{group} ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    return re.compile(rf"(?P<whole>{whole})(?:[{point}](?P<decimals>[0-9]+))?")


_GRAMMARS = {Convention.ITALIAN: _grammar(",", "."), Convention.ENGLISH: _grammar(".", ",")}


class Ambiguous(Refused):
    """Text such as `1.234`, with nothing to say which mark starts the decimals."""


def tidy(text: str) -> str:
    return _INVISIBLE.sub("", text).strip()


def readings(text: str) -> dict[Convention, Decimal]:
    """The value under each convention by which the text is a number."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    text = _SPACES.sub(" ", tidy(text).replace("€", "", 1)).strip()
    if (scientific := _SCIENTIFIC.fullmatch(text)) and len(scientific["power"]) <= 2:
        # Only if it spells every whole digit: Excel writes 123456789012 as 1.23457E+11.
        value = Decimal(text.replace(",", "."))
        spelt_in_full = len(value.as_tuple().digits) > value.adjusted()
        return dict.fromkeys(Convention, value) if spelt_in_full else {}
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1].strip()
    signed = _SIGNED.fullmatch(text)
    if not signed or not signed["digits"]:
        return {}
    sign = "" if signed["sign"] in ("", "+") else "-"
    found = {}
    for convention, grammar in _GRAMMARS.items():
        if match := grammar.fullmatch(signed["digits"]):
            whole = re.sub(r"\D", "", match["whole"])
            found[convention] = Decimal(f"{sign}0{whole}.{match['decimals'] or ''}")
    return found


def unambiguous(value: Decimal) -> str:
    """For a file that the portal will read again: never with three decimals, which could be thousands."""
    text = exact_text(value)
    return f"{text}0" if text[-4:-3] == "." else text


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def conventions_in(texts: Iterable[str]) -> set[Convention]:
    """The conventions that these texts prove, as `1.234,5` does and `1.234` does not."""
    return {next(iter(found)) for found in map(readings, texts) if len(found) == 1}


def choose_convention(texts: Iterable[str], fallback: Convention | None) -> Convention | None:
    """The one that the texts prove. None if they prove both; the fallback if they prove neither."""
    proven = conventions_in(texts)
    if not proven:
        return fallback
    return proven.pop() if len(proven) == 1 else None


def parse_number(text: str, convention: Convention | None) -> Decimal:
    """Read a number. The convention matters only where the text could mean two things."""
    found = readings(text)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if found and convention:
        return found[convention]
    quoted = excerpt(tidy(text))
    if found:
        raise Ambiguous(
            Text(
                "“{text}” is ambiguous: the mark may separate thousands or start the decimals. "
                "Say which number format the file uses, or remove the thousands mark.",
                text=quoted,
            )
        )
    if _SCIENTIFIC.fullmatch(quoted):
        raise Refused(
            Text(
                "“{text}” is in scientific notation, which hides digits. Write it in full.",
                text=quoted,
            )
        )
    raise Refused(Text("“{text}” is not a number.", text=quoted))
