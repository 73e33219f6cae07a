"""What a file gave, with the place of each entry, on its way to becoming a network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any
from unicodedata import normalize

from equalization.rules.grids.fields import LISTINGS, Field
from portal.errors import BadInput, Problem, Refused, excerpt
from portal.exact import exact_text
from portal.files.dates import parse_date
from portal.files.spreadsheet_errors import failed_formula
from portal.numbers.parsing import Convention
from portal.text import Text

MOST_PROBLEMS = 200
_LONGEST_TEXT, _MOST_NAMED = 100, 8
_IN_ITALIAN = {
    "alta": "high",
    "media": "medium",
    "bassa": "low",
    "monofase": "single",
    "mv": "MT",
    "lv": "BT",
}
_IN_ITALIAN |= {"r": "A", "s": "B", "t": "C", "l1": "A", "l2": "B", "l3": "C"}
_THREE_PHASE = {"three", "three-phase", "trifase", "abc", "rst"}
_FAR_FUTURE = date(2200, 1, 1)

Place = str | Text


@dataclass
class Record:
    """A row. A field that is wrong is left out of `values`, and is in `wrong`."""

    place: Callable[[str], Place]
    values: dict[str, Any] = field(default_factory=dict)
    wrong: set[str] = field(default_factory=set)

    def has(self, key: str) -> bool:
        return key in self.values or key in self.wrong


@dataclass
class Draft:
    # Reads a number in the way of this kind of file.
    number: Callable[[Any], Decimal]
    day: Callable[[str], date | None] = parse_date
    settings: Record = field(default_factory=lambda: Record(str))
    records: dict[str, list[Record]] = field(
        default_factory=lambda: {each.key: [] for each in LISTINGS}
    )
    hours: list[float] = field(default_factory=list)
    curves: dict[str, list[float]] = field(default_factory=dict)
    hours_place: Place = "hours"
    curve_places: dict[str, Place] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    # How the user says that numbers in text are written, and notices on those that nothing settles.
    stated: Convention | None = None
    notices: list[Problem] = field(default_factory=list)

    def complain(self, place: Place, cause: Text) -> None:
        self.problems.append(Problem(place, cause))
        if len(self.problems) >= MOST_PROBLEMS:
            raise BadInput(
                [
                    *self.problems,
                    Problem(
                        "", Text("Reading stopped after {count} problems.", count=MOST_PROBLEMS)
                    ),
                ]
            )

    def record(
        self, entries: Mapping[str, Any], fields: Sequence[Field], place: Callable[[str], Place]
    ) -> Record:
        record = Record(place)
        for each in fields:
            try:
                entry = entries.get(each.key)
                if each.key == "phase" and str(entry).casefold() in _THREE_PHASE:
                    continue
                if entry is not None and entry != "":
                    record.values[each.key] = self.read(entry, each)
                elif each.required:
                    raise Refused(Text("{label} is missing.", label=each.label))
            except Refused as refusal:
                record.wrong.add(each.key)
                self.complain(place(each.key), refusal.reason)
        return record

    def read(self, entry: Any, of: Field) -> str | float | date:
        if of.kind == "number":
            if not of.low <= (value := float(self.number(entry))) <= of.high:
                if value < 0:
                    raise Refused(Text("This figure cannot be negative."))
                low, high = (Decimal(f"{limit:g}") for limit in (of.low, of.high))
                raise Refused(
                    Text(
                        "{label} must be between {low} and {high}.",
                        label=of.label,
                        low=low,
                        high=high,
                    )
                )
            return value
        if of.kind == "date":
            if (day := self.day(str(entry))) is None or day.year < 1900:
                raise Refused(
                    Text("“{text}” is not a date such as 2025-04-30.", text=excerpt(str(entry)))
                )
            return min(day, _FAR_FUTURE)  # 31/12/9999 is a common way to say "still there".
        return _choice(text_of(entry), of) if of.choices else text_of(entry)


def some_of(names: Sequence[str]) -> str:
    more = f" (+{len(names) - _MOST_NAMED})" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def text_of(entry: object) -> str:
    """Excel makes a number of a code such as 12."""
    if cause := failed_formula(entry):
        raise Refused(cause)
    text = (
        entry if isinstance(entry, str) else exact_text(entry) if isinstance(entry, Decimal) else ""
    )
    text = "".join(filter(str.isprintable, " ".join(normalize("NFC", text).split())))
    if not 0 < len(text) <= _LONGEST_TEXT:
        raise Refused(Text("It must be text of at most {count} characters.", count=_LONGEST_TEXT))
    return text


def _choice(text: str, of: Field) -> str:
    word = _IN_ITALIAN.get(text.casefold(), text).casefold()
    for choice in of.choices:
        if choice.casefold() == word:
            return choice
    raise Refused(Text("It must be {value}.", value=" | ".join(of.choices)))
