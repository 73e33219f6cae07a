"""Contract types (TIT 2.2), their tariff classes, and the other row headings of the tables."""

from dataclasses import dataclass

from portal.tables.definitions import Row
from portal.text import Text


@dataclass(frozen=True)
class ContractType:
    letter: str
    level: str
    name: Text
    classes: tuple[str, ...]

    @property
    def label(self) -> Text:
        return Text("{letter}) {name}", letter=self.letter, name=self.name)


CONTRACT_TYPES = (
    ContractType("a", "BT", Text("Domestic, BT"), ("TD",)),
    ContractType("b", "BT", Text("Public lighting, BT"), ("BTIP",)),
    ContractType("c", "BT", Text("Vehicle charging, BT"), ("BTVE",)),
    ContractType(
        "d", "BT", Text("Other uses, BT"), ("BTA1", "BTA2", "BTA3", "BTA4", "BTA5", "BTA6")
    ),
    ContractType("e", "MT", Text("Public lighting, MT"), ("MTIP",)),
    ContractType("f", "MT", Text("Other uses, MT"), ("MTA1", "MTA2", "MTA3")),
    ContractType("g", "AT", Text("High voltage"), ("ALTA",)),
    ContractType("h", "AAT", Text("Extra-high voltage, under 380 kV"), ("AAT1",)),
    ContractType("i", "AAT", Text("Extra-high voltage, 380 kV and over"), ("AAT2",)),
)

# The committed power of one point, in kW: above the first figure, up to the second.
POWER_RANGES: dict[str, tuple[str, str | None]] = {
    "BTA1": ("0", "1.5"),
    "BTA2": ("1.5", "3"),
    "BTA3": ("3", "6"),
    "BTA4": ("6", "10"),
    "BTA5": ("10", "16.5"),
    "BTA6": ("16.5", None),
    "MTA1": ("0", "100"),
    "MTA2": ("100", "500"),
    "MTA3": ("500", None),
}


def types(letters: str) -> tuple[ContractType, ...]:
    return tuple(kind for kind in CONTRACT_TYPES if kind.letter in letters)


def classes(letters: str) -> tuple[str, ...]:
    return tuple(code for kind in types(letters) for code in kind.classes)


ALL = "abcdefghi"
LOW_VOLTAGE = "abcd"
PAYING_REACTIVE = "bcdef"

_POWER_NOTES = {
    "BTA1": Text("Other uses, BT, up to 1.5 kW"),
    "BTA2": Text("Other uses, BT, 1.5 to 3 kW"),
    "BTA3": Text("Other uses, BT, 3 to 6 kW"),
    "BTA4": Text("Other uses, BT, 6 to 10 kW"),
    "BTA5": Text("Other uses, BT, over 10 kW"),
    "BTA6": Text("Other uses, BT, over 16.5 kW available"),
    "MTA1": Text("Other uses, MT, up to 100 kW"),
    "MTA2": Text("Other uses, MT, 100 to 500 kW"),
    "MTA3": Text("Other uses, MT, over 500 kW"),
}


def class_rows(letters: str) -> tuple[Row, ...]:
    return tuple(
        Row(code, Text.verbatim(code), _POWER_NOTES.get(code, kind.name))
        for kind in types(letters)
        for code in kind.classes
    )


def type_rows(letters: str) -> tuple[Row, ...]:
    return tuple(Row(kind.letter, kind.label) for kind in types(letters))


LEVEL_ROWS = (
    Row("BT", Text.verbatim("BT"), Text("Low voltage")),
    Row("MT", Text.verbatim("MT"), Text("Medium voltage")),
    Row("AT", Text.verbatim("AT"), Text("High voltage")),
    Row("AAT", Text.verbatim("AAT"), Text("Extra-high voltage")),
)

MONTH_ROWS = (
    Row("01", Text("January")),
    Row("02", Text("February")),
    Row("03", Text("March")),
    Row("04", Text("April")),
    Row("05", Text("May")),
    Row("06", Text("June")),
    Row("07", Text("July")),
    Row("08", Text("August")),
    Row("09", Text("September")),
    Row("10", Text("October")),
    Row("11", Text("November")),
    Row("12", Text("December")),
)
