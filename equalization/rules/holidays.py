"""Which days a band calendar counts as holidays. Each is a flag, whose blank means the usual."""

from decimal import Decimal

from portal.curves.bands import EASTER_MONDAY, USUAL_HOLIDAYS
from portal.numbers.columns import Column
from portal.tables.definitions import Values
from portal.text import Text
from portal.units import Unit

_HOLIDAYS = sorted(USUAL_HOLIDAYS | {"10_04"})
USUAL_HOLIDAY_FLAGS = {f"holiday.{day}": Decimal(day in USUAL_HOLIDAYS) for day in _HOLIDAYS}


def _holiday(day: str) -> Column:
    label = (
        Text("Easter Monday")
        if day == EASTER_MONDAY
        else Text.verbatim("/".join(reversed(day.split("_"))))
    )
    return Column(day, label, "", Unit.FLAG, Text.verbatim(""))


HOLIDAY_COLUMNS = tuple(map(_holiday, _HOLIDAYS))


def holidays_in(parameters: Values) -> frozenset[str]:
    flags = USUAL_HOLIDAY_FLAGS | dict(parameters)
    return frozenset(day for day in _HOLIDAYS if flags[f"holiday.{day}"])
