"""Sorted readings into exact sums, quickly where the numbers are plainly written."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal, localcontext
from itertools import chain, islice

import msgspec

from portal.curves.sorting import Period, Reading, Row, Sorted, place, unpacked
from portal.errors import Problem, Refused
from portal.tables.definitions import Column
from portal.tables.parsing import Convention, choose_convention, parse_cell
from portal.text import Text
from portal.units import Unit

_ENERGY = Column("energy", Text("Energy"), "E", Unit.KWH, Text.verbatim(""))
# A number with a mark that cannot be one of thousands, and so shows how the file writes numbers.
_TELLING = re.compile(r"(?<=\n)(?![1-9][0-9]{0,2}[.,][0-9]{3}\n)[^\n.,]*[.,][^\n]*")


def sum_periods(
    found: Sorted, rows: Iterable[Row], answer: Convention | None, fallback: Convention | None
) -> dict[Period, Decimal]:
    def quickly(convention: Convention | None) -> dict[Period, Decimal] | None:
        sums = {}
        for period, readings in found.readings.items():
            if convention is None or (total := _plain_sum(readings, convention)) is None:
                return None
            sums[period] = total
        return sums

    if sums := quickly(answer or fallback):
        return sums
    texts = (
        "".join(
            f"\n{each.strip()}" for each in chain(*found.readings.values()) if isinstance(each, str)
        )
        + "\n"
    )
    telling = [match[0] for match in islice(_TELLING.finditer(texts), 50)]
    convention = answer or choose_convention(telling, fallback)
    if convention and not (answer or telling) and "." in texts:
        cause = Text(
            "Nothing in the file shows how it writes numbers, so 1.250 is read as one thousand two hundred and fifty. If that is wrong, say that its numbers are English."
        )
        found.remarks.insert(0, Problem("", cause))
    if sums := quickly(convention):
        return sums
    values = _each_value(found, rows, convention)
    with localcontext(prec=60):
        return {
            period: sum((values.get(each, Decimal(0)) for each in unpacked(readings)), Decimal(0))
            for period, readings in found.readings.items()
        }


def _plain_sum(readings: list[Reading], convention: Convention) -> Decimal | None:
    """The sum if every reading is just digits, perhaps with the decimal mark. Most files are so."""
    if not readings:
        return Decimal(0)
    try:
        joined, mark = "\n".join(readings), convention.value  # type: ignore[arg-type]
    except TypeError:
        return None
    places = len(joined.partition("\n")[0].partition(mark)[2])
    if 0 < places <= 9 and re.fullmatch(
        rf"(?:[0-9]{{1,15}}+[{mark}][0-9]{{{places}}}\n)*+", joined + "\n"
    ):
        # Read at once as a JSON list of whole parts and decimals. A 1 in front keeps the decimals' zeros.
        with suppress(msgspec.DecodeError):
            halves = msgspec.json.decode("[" + joined.replace(mark, ",1").replace("\n", ",") + "]")
            units = (sum(halves[::2]) - len(halves) // 2) * 10**places + sum(halves[1::2])
            return Decimal(f"{units}e-{places}")
    if re.fullmatch(rf"(?:[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?\n)*+", joined + "\n"):
        with localcontext(prec=60):
            return sum(map(Decimal, joined.replace(mark, ".").split()), Decimal(0))
    return None


def _each_value(
    found: Sorted, rows: Iterable[Row], convention: Convention | None
) -> dict[Reading, Decimal]:
    """Read one by one. Those that are wrong join the errors, with the first line that has them."""
    values: dict[Reading, Decimal] = {}
    refusals: dict[Reading, Text] = {}
    for reading in set(unpacked(chain(*found.readings.values()))):
        try:
            value = (
                reading
                if isinstance(reading, Decimal)
                else parse_cell(reading, _ENERGY, convention)
            )
            if value is None:
                raise Refused(Text("There are no readings."))
            _ENERGY.check(value)
            values[reading] = value
        except Refused as refusal:
            refusals[reading] = refusal.reason
    for index, row in enumerate(rows if refusals else ()):
        found.errors += [
            Problem(place(index), refusals.pop(field))
            for field in unpacked(row)
            if field in refusals
        ]
    return values
