"""Numbers in SQL, read as the portal's one parser reads them.

Rows are added up apart for each shape of number, and a specimen stands for the shape. The parser
then reads only the specimens, and whatever has none of the usual shapes.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from portal.errors import Refused
from portal.files.sheets import UNCALCULATED
from portal.files.spreadsheet_errors import NO_RESULT
from portal.numbers.columns import Column, parse_cell
from portal.numbers.parsing import Convention, tidy
from portal.text import Text
from portal.units import Unit

AMOUNT = "DECIMAL(38, 18)"
_ANY = Column("", Text.verbatim(""), "", Unit.RATIO, Text.verbatim(""), signed=True, decimals=18)


@dataclass(frozen=True)
class _Shape:
    """No text has two shapes."""

    specimen: str
    pattern: str
    # SQL, of the text `{0}`.
    value: str


def _unsigned_shapes() -> Iterator[_Shape]:
    few, thousand = "[1-9][0-9]{0,2}", "[0-9]{3}"
    # The narrow type is read several times faster.
    narrow = "::DECIMAL(18, 6)"
    yield _Shape("1", "[0-9]{1,12}", "{0}" + narrow)
    for point, group in (".,", ",."):
        plain = "{0}" if point == "." else "replace({0}, ',', '.')"
        ungrouped = f"replace(replace({{0}}, '{group}', ''), '{point}', '.')" + narrow
        not_three = f"[0-9]{{1,12}}[{point}]([0-9]{{1,2}}|[0-9]{{4,6}})"
        no_group = f"(0[0-9]{{0,2}}|[0-9]{{4,12}})[{point}]{thousand}"
        grouped = f"{few}([{group}]{thousand})"
        yield _Shape(f"1{point}500", f"{few}[{point}]{thousand}", plain + narrow)
        yield _Shape(f"1{point}5", f"({not_three}|{no_group})", plain + narrow)
        yield _Shape(f"1{point}5000000", f"[0-9]{{1,12}}[{point}][0-9]{{7,18}}", plain)
        yield _Shape(f"1{group}000{point}5", f"{grouped}{{1,3}}[{point}][0-9]{{1,6}}", ungrouped)
        yield _Shape(f"1{group}000{group}000", f"{grouped}{{2,3}}", ungrouped)


_SHAPES = [
    _Shape(sign + each.specimen, f" *{sign}{each.pattern} *", each.value)
    for sign in ("", "-")
    for each in _unsigned_shapes()
]
_SPECIMENS = {each.specimen for each in _SHAPES}
# What a workbook's numeric cells come to, which says nothing of how its text cells are written.
OF_NUMERIC_CELLS = {"1.5", "-1.5", "1.5000000", "-1.5000000"}


class Figures:
    """The SQL for one column. The sample only says which shapes to try first."""

    def __init__(self, sample: Sequence[str]) -> None:
        def rarity(shape: _Shape) -> int:
            return -sum(bool(re.fullmatch(shape.pattern, each)) for each in sample)

        self._shapes = sorted(_SHAPES, key=rarity)

    def key(self, text: str) -> str:
        """The specimen of the text's shape, or else the text."""
        tests = (
            f"WHEN regexp_full_match({text}, '{each.pattern}') THEN '{each.specimen}'"
            for each in self._shapes
        )
        return f"CASE WHEN {text} = '0' THEN '1' WHEN {text} = '' THEN '' {' '.join(tests)} ELSE {text} END"

    def value(self, text: str, key: str) -> str:
        """`1.500` and `1,500` both come to one and a half. `meaning` says if that must be multiplied."""
        values = (
            f"WHEN {key} = '{each.specimen}' THEN ({each.value.format(text)})::{AMOUNT}"
            for each in self._shapes
        )
        return f"CASE WHEN {text} = '0' THEN 0 WHEN {key} = '' THEN NULL {' '.join(values)} END"


def meaning(key: str, convention: Convention) -> tuple[int | None, Decimal | None]:
    """Either the factor for a specimen's sum, or the value of another text, which is None for a blank."""
    value = _parsed(key, convention)
    if key in _SPECIMENS:
        return (1000 if value and abs(value) == 1500 else 1), None
    return None, value


def why_unread(text: str, quoted: str) -> Text:
    """The parser's reason, with only as much of the text as may be kept."""
    try:
        _parsed(text, Convention.ENGLISH)
    except Refused as refusal:
        if "text" not in refusal.reason.values:
            return refusal.reason
        return Text(refusal.reason.template, text=quoted)
    return Text("“{text}” is not a number.", text=quoted)


def _parsed(text: str, convention: Convention) -> Decimal | None:
    text = tidy(text)
    if text == UNCALCULATED:
        raise Refused(NO_RESULT)
    return None if text.upper() == "NULL" else parse_cell(sign_first(text), _ANY, convention)


def sign_first(text: str) -> str:
    """Some accounting systems write a credit as `12,5-`."""
    text = text.strip()
    return f"-{text[:-1]}" if text.endswith("-") else text
