"""What a figure may be, and reading one from text or from a file's cell."""

from dataclasses import dataclass
from decimal import Decimal

from portal.errors import Refused
from portal.exact import decimals_of, exact_text
from portal.files.lines import Entry, Uncalculated
from portal.files.spreadsheet_errors import NO_RESULT
from portal.numbers.parsing import Convention, parse_number, readings, tidy
from portal.text import Text
from portal.units import Unit

MOST_WHOLE_DIGITS = 15
MOST_DECIMALS = 20
FLAG_WORDS = {
    **dict.fromkeys(["sì", "si", "si'", "s", "yes", "y", "vero", "true"], Decimal(1)),
    **dict.fromkeys(["no", "n", "falso", "false"], Decimal(0)),
}


@dataclass(frozen=True, eq=False)
class Column:
    key: str
    label: Text
    symbol: str
    unit: Unit
    help: Text
    signed: bool = False
    decimals: int = MOST_DECIMALS
    # A blank stops a calculation that needs it. Otherwise a blank counts as zero.
    required: bool = False
    # The figure is the mean of twelve monthly ones.
    yearly_mean: bool = False
    # Last year's value is a fair start for this year's.
    carries_over: bool = True

    @property
    def is_flag(self) -> bool:
        return self.unit is Unit.FLAG

    def as_input(self, value: Decimal | None) -> str:
        """What an input field shows, which reads back as the same value."""
        if value is None:
            return ""
        return exact_text(value) if self.is_flag else self.unit.spell(value)

    def check(self, value: Decimal) -> None:
        """Refuse a value that no cell of this column can hold."""
        # Size first: arithmetic on 1e999999999 would never end.
        if not value.is_finite() or value.adjusted() >= MOST_WHOLE_DIGITS:
            raise Refused(
                Text(
                    "Out of range: at most {count} digits before the decimals.",
                    count=MOST_WHOLE_DIGITS,
                )
            )
        if value and not self._has_few_decimals(value):
            raise Refused(Text("At most {count} decimals are allowed.", count=self.decimals))
        if self.is_flag and value not in (0, 1):
            raise Refused(Text("Only 1 (yes) or 0 (no) is allowed."))
        if value < 0 and not self.signed:
            raise Refused(Text("This figure cannot be negative."))

    def _has_few_decimals(self, value: Decimal) -> bool:
        places = None if value.adjusted() < -self.decimals else decimals_of(value)
        return places is not None and places <= self.decimals


def parse_cell(text: str, column: Column, convention: Convention | None) -> Decimal | None:
    """The value of a cell of this column, or None if it is blank."""
    text = tidy(text)
    if not text:
        return None
    if column.is_flag and text.casefold() in FLAG_WORDS:
        return FLAG_WORDS[text.casefold()]
    if column.is_flag and not readings(text):
        raise Refused(Text("Only 1 (yes) or 0 (no) is allowed."))
    # Excel's accounting format shows zero as a dash, and copies it so.
    if text.replace("€", "").strip() in ("-", "–"):
        return Decimal(0)
    value = parse_number(text, convention)
    column.check(value)
    return value


def entry_value(entry: Entry, column: Column, convention: Convention | None) -> Decimal | None:
    if isinstance(entry, str):
        return parse_cell(entry, column, convention)
    if isinstance(entry, Uncalculated):
        raise Refused(NO_RESULT)
    if isinstance(entry, bool):
        if not column.is_flag:
            raise Refused(Text("This cell holds TRUE or FALSE, not a number."))
        return Decimal(entry)
    if not isinstance(entry, Decimal):
        raise Refused(
            Text(
                "This cell holds a date or a time. Format it as a number, and type the figure again."
            )
        )
    column.check(entry)
    return entry
