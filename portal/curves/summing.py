"""Sorted readings into exact sums, quickly where the numbers are plainly written."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import chain, islice

import msgspec

from portal.curves.sorting import NO_READINGS, Period, Reading, Row, Sorted, unpacked
from portal.errors import Problem, Refused
from portal.exact import exact_text, round_half_away
from portal.files.lines import Entry, Uncalculated
from portal.files.sheets import UNCALCULATED
from portal.numbers.columns import Column, entry_value
from portal.numbers.conventions import Numbers
from portal.numbers.parsing import Convention
from portal.text import Text
from portal.units import Unit

_ENERGY = Column("energy", Text("Energy"), "E", Unit.KWH, Text.verbatim(""))
# A number with a mark that cannot be one of thousands, and so shows how the file writes numbers.
_TELLING = re.compile(r"(?<=\n)(?![1-9][0-9]{0,2}[.,][0-9]{3}\n)[^\n.,]*[.,][^\n]*")
_GROUPED = re.compile(r"[0-9][0-9.,]*[.,][0-9]{3}[.,][0-9.,]*")
_AMBIGUOUS = {
    mark: re.compile(rf"(?<=\n)[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}(?=\n)") for mark in ",."
}
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.*|[0-9]+:[0-9]{2}")
_PROOFS, _CELLS_NAMED, _OUT_OF_SCALE = 50, 3, 50
_POWER_DECIMALS = 12
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def sum_periods(
    found: Sorted, rows: Iterable[Row], answer: Convention | None, fallback: Convention | None
) -> dict[Period, Decimal]:
    """In energy, also where the readings are power. Notices on numbers join the remarks."""
    found.rows = rows
    texts = {period: _joined(readings) for period, readings in found.readings.items()}
    if found.numbers is None:
        everything = [
            each
            for period, text in texts.items()
            for each in (found.readings[period] if text is None else [text])
        ]
        found.numbers = numbers_of(found, everything, answer, fallback)
    sums, convention = {}, found.numbers.convention
    for period, text in texts.items():
        if text is None or convention is None or (total := _plain_sum(text, convention)) is None:
            values = each_value(found, chain(*found.readings.values()), convention)
            with localcontext(prec=60):
                sums = {
                    period: sum(
                        (values.get(each, Decimal(0)) for each in unpacked(readings)), Decimal(0)
                    )
                    for period, readings in found.readings.items()
                }
            break
        sums[period] = total
    if found.is_power:
        return {period: _as_energy(total, found.per_hour) for period, total in sums.items()}
    return sums


def _as_energy(power: Decimal, per_hour: int) -> Decimal:
    """Exact for quarter-hours. Five or ten minutes leave a fraction that never ends."""
    return Decimal(exact_text(round_half_away(Fraction(power) / per_hour, _POWER_DECIMALS)))


def _joined(readings: list[Reading]) -> str | None:
    try:
        return "\n".join(readings)  # type: ignore[arg-type]
    except TypeError:
        return None


def numbers_of(
    found: Sorted,
    readings: Sequence[Reading],
    answer: Convention | None,
    fallback: Convention | None,
) -> Numbers:
    """It adds its notices to `found.notices`, or an error where one figure alone would be in thousands."""
    if answer:
        return Numbers.of((), answer, None)
    texts = "\n".join(["", *(each for each in readings if isinstance(each, str)), ""])
    if " " in texts or "\u00a0" in texts:
        texts = re.sub(r"[ \u00a0]*\n[ \u00a0]*", "\n", texts)
    marks = [mark for mark in ",." if mark in texts]
    proofs = [
        match[0] for match in islice(_TELLING.finditer(texts), _PROOFS if len(marks) > 1 else 1)
    ]
    if len(marks) > 1:
        proofs += [match[0] for match in islice(_GROUPED.finditer(texts), 1)]
    numbers = Numbers.of(proofs, None, fallback if marks else fallback or Convention.ITALIAN)
    if numbers.convention is None:
        return numbers
    decimal_mark = numbers.convention.value
    is_trusted = found.is_prescribed and numbers.convention is fallback
    doubted = [
        text
        for mark in marks
        if mark in numbers.unproven and not (is_trusted and mark == decimal_mark)
        for text in _AMBIGUOUS[mark].findall(texts)
    ]
    if not doubted:
        return numbers
    cells = list(islice(_places(found, set(doubted)), _CELLS_NAMED))
    plain = [Decimal(whole) for whole in re.findall(rf"\n([0-9]{{1,15}})[{decimal_mark}]", texts)]
    in_thousands = {text for text in doubted if decimal_mark not in text}
    if plain and (
        strays := {
            text
            for text in in_thousands
            if int(re.sub(r"\D", "", text)) > (max(plain) + 1) * _OUT_OF_SCALE
        }
    ):
        found.errors += [
            Problem(
                place,
                Text(
                    "“{text}” has another mark than the other figures, and as thousands would be far above them. Correct it, or say how the file writes numbers.",
                    text=text,
                ),
            )
            for place, text in _places(found, strays)
        ]
    found.notices += numbers.notices(cells, len(doubted))
    return numbers


def _places(found: Sorted, wanted: set[str]) -> Iterator[tuple[Text, str]]:
    for index, row in enumerate(found.rows):
        for field in row:
            if isinstance(field, str) and field.strip() in wanted:
                yield found.place(index), field.strip()


def _plain_sum(joined: str, convention: Convention) -> Decimal | None:
    """The sum if every line is just digits, perhaps with the decimal mark. Most files are so."""
    if not joined:
        return Decimal(0)
    mark = convention.value
    places = len(joined.partition("\n")[0].partition(mark)[2])
    if 0 < places <= 9 and _all_have_decimals(joined, mark, places):
        # Read at once as a JSON list of whole parts and decimals. A 1 in front keeps the decimals' zeros.
        with suppress(msgspec.DecodeError):
            halves = msgspec.json.decode("[" + joined.replace(mark, ",1").replace("\n", ",") + "]")
            units = (sum(halves[::2]) - len(halves) // 2) * 10**places + sum(halves[1::2])
            return Decimal(f"{units}e-{places}")
    if re.fullmatch(rf"(?:[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?\n)*+", joined + "\n"):
        with localcontext(prec=60):
            return sum(map(Decimal, joined.replace(mark, ".").split()), Decimal(0))
    return None


def _all_have_decimals(joined: str, mark: str, places: int) -> bool:
    """Whether each line is up to 15 digits, the mark and so many more. It is quicker than a pattern."""
    shape = f"{joined}\n".encode().translate(_DIGITS_AS_ZEROS)
    marks = shape.translate(None, b"0")
    lines = len(marks) // 2
    return (
        marks == f"{mark}\n".encode() * lines
        and shape.count(f"0{mark}{'0' * places}\n".encode()) == lines
        and b"0" * 16 not in shape
    )


def each_value(
    found: Sorted, readings: Iterable[Reading], convention: Convention | None
) -> dict[Reading, Decimal]:
    """Read one by one. Those that are wrong join the errors, with the first line that has them."""
    values: dict[Reading, Decimal] = {}
    refusals: dict[Reading, Text] = {}
    for reading in set(unpacked(readings)):
        try:
            values[reading] = _value(reading, convention)
        except Refused as refusal:
            refusals[reading] = refusal.reason
    for index, row in enumerate(found.rows if refusals else ()):
        found.errors += [
            Problem(found.place(index), refusals.pop(field))
            for field in unpacked(row)
            if field in refusals
        ]
    found.errors += [Problem("", cause) for cause in refusals.values()]
    return values


def _value(reading: Reading, convention: Convention | None) -> Decimal:
    entry: Entry = reading
    if reading == UNCALCULATED:
        entry = Uncalculated()
    elif isinstance(reading, str) and _MOMENT.fullmatch(reading):
        entry = date.min  # It is not quoted, since a workbook shows it in a way of its own.
    if (value := entry_value(entry, _ENERGY, convention)) is None:
        raise Refused(NO_READINGS)
    return value
