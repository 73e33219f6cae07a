"""Units of measure. Stored results name a unit by its key, so keys never change."""

from enum import StrEnum

from portal.exact import Number
from portal.text import Text, spell


class Unit(StrEnum):
    EURO = "euro"
    POINTS = "points"
    KW = "kW"
    KWH = "kWh"
    KVARH = "kVArh"
    CENTS_PER_POINT = "cents/point"
    CENTS_PER_KW = "cents/kW"
    CENTS_PER_KWH = "cents/kWh"
    CENTS_PER_KVARH = "cents/kVArh"
    EURO_PER_YEAR = "euro/year"
    EURO_PER_KW = "euro/kW"
    EURO_PER_KWH = "euro/kWh"
    EURO_PER_MWH = "euro/MWh"
    EURO_PER_SMC = "euro/Smc"
    HOURS = "hours"
    PERCENT = "percent"
    RATIO = "ratio"
    FLAG = "flag"

    @property
    def label(self) -> Text:
        return _LABELS[self]

    @property
    def decimals(self) -> int:
        """The decimals that are shown even when they are zero."""
        return _DECIMALS.get(self, 0)

    def spell(self, value: Number, *, most: int = 20) -> str:
        if self is Unit.FLAG:
            return str(Text("Yes") if value else Text("No"))
        return spell(value, least=self.decimals, most=most)


_LABELS = {
    Unit.EURO: Text.verbatim("€"),
    Unit.POINTS: Text("points"),
    Unit.KW: Text.verbatim("kW"),
    Unit.KWH: Text.verbatim("kWh"),
    Unit.KVARH: Text.verbatim("kVArh"),
    Unit.CENTS_PER_POINT: Text("c€/point/year"),
    Unit.CENTS_PER_KW: Text("c€/kW/year"),
    Unit.CENTS_PER_KWH: Text.verbatim("c€/kWh"),
    Unit.CENTS_PER_KVARH: Text.verbatim("c€/kVArh"),
    Unit.EURO_PER_YEAR: Text("€/year"),
    Unit.EURO_PER_KW: Text.verbatim("€/kW"),
    Unit.EURO_PER_KWH: Text.verbatim("€/kWh"),
    Unit.EURO_PER_MWH: Text.verbatim("€/MWh"),
    Unit.EURO_PER_SMC: Text.verbatim("€/Smc"),
    Unit.HOURS: Text.verbatim("h"),
    Unit.PERCENT: Text.verbatim("%"),
    Unit.RATIO: Text.verbatim(""),
    Unit.FLAG: Text.verbatim(""),
}
_DECIMALS = {
    Unit.EURO: 2,
    Unit.EURO_PER_YEAR: 2,
    Unit.EURO_PER_KW: 2,
    Unit.CENTS_PER_POINT: 2,
    Unit.CENTS_PER_KW: 2,
}


def measured(value: Number, unit: Unit) -> str:
    return f"{unit.spell(value, most=2)}\u00a0{unit.label}".replace("-", "−")


def euro(amount: Number) -> str:
    return measured(amount, Unit.EURO)


def unsigned_euro(amount: Number) -> str:
    """For beside words that already say who pays."""
    return euro(amount).lstrip("−")


def signed_euro(amount: Number) -> str:
    """For a change."""
    return f"+{euro(amount)}" if amount > 0 else euro(amount)
