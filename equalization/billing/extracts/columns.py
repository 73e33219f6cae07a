"""Which column of an extract holds what, from its heading and its first rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, zip_longest
from statistics import mode

from equalization.billing.extracts.privacy import outline, without_codes
from equalization.billing.extracts.roles import (
    ADJUSTMENT,
    CLASS,
    ENERGY,
    FROM,
    KNOWN,
    LIKELY,
    MONTH,
    OWN_USE,
    POD,
    POINTS,
    POWER,
    ROLES,
    TO,
    UNLIKELY,
    YEAR,
    is_class,
    is_date,
    is_plainly_a_month,
    is_pod,
    reactive_roles,
)
from equalization.billing.extracts.words import month_of
from portal.curves.quantities import Kind
from portal.errors import Problem
from portal.files.columns import (
    Column,
    Heading,
    Role,
    Table,
    find_heading,
    is_figure,
)
from portal.files.layouts import Choices, Layout, Sureness
from portal.files.sheets import Field, Row, Sheet
from portal.tables.conventions import offer_numbers
from portal.text import Text

_SAMPLE_ROWS, _FEWEST_COLUMNS = 500, 4


_BAND = re.compile(r" f (0|1|2|3|23)(?= )")
_MULTIPLES = {"w": -3, "wh": -3, "varh": -3, "mw": 3, "mwh": 3, "mvarh": 3, "gwh": 6}
_QUANTITIES = {POINTS: "points", POWER: "power", ENERGY: "energy"}


class NoExtract(Exception):
    """Not even its main columns are there."""


@dataclass(frozen=True)
class Figure:
    column: Column
    # `points`, `power`, `energy`, or a role of reactive energy.
    quantity: str
    may_be_blank: bool = False

    @property
    def power_of_ten(self) -> int:
        """To kW, kWh or kVArh."""
        return next(
            (_MULTIPLES[word] for word in self.column.words.split() if word in _MULTIPLES), 0
        )


@dataclass(frozen=True)
class Columns:
    layout: Layout
    # The index of the first record, and how many fields records have.
    start: int
    width: int
    # Beyond this many, a field must be blank.
    headed: int
    words: dict[Role, Column]
    figures: list[Figure]

    @property
    def is_monthly(self) -> bool:
        return POD not in self.words


def heading_of(sheet: Sheet) -> Heading | None:
    def is_anchor(field: Field) -> bool:
        return is_pod(field) or is_class(field) or is_date(field) or is_plainly_a_month(field)

    rows = [row if len(row) >= _FEWEST_COLUMNS else _as_title(row) for row in sheet.head]
    return find_heading(rows, is_anchor, KNOWN) or find_heading(rows, is_figure, KNOWN)


def _as_title(row: Row) -> Row:
    return [" ".join(map(str, row))]


def find_columns(sheet: Sheet, year: int, choices: Choices, *, may_be_other: bool) -> Columns:
    heading = heading_of(sheet)
    assert heading is not None
    rows = list(islice(sheet.rows(), heading.start, heading.start + _SAMPLE_ROWS))
    width = mode(len(row) for row in rows if len(row) > 1)
    values = [list(column) for column in zip_longest(*rows, fillvalue="")]
    heading = Heading(heading.start, [*map(without_codes, heading.texts)], heading.titles)
    table = Table(
        Text("A billing extract"), heading, values[: max(width, len(heading.texts))], choices
    )
    layout, reactive = table.layout, reactive_roles(year)
    layout.rows = [
        [each if is_class(each) else outline(each) for each in row] for row in layout.rows[:3]
    ]
    try:
        table.offer([*ROLES, *reactive])
    finally:
        offer_numbers(layout)
    finder = _Finder(table)
    words, figures = finder.words(), finder.figures(reactive)
    if finder.questions:
        if may_be_other and POD not in words and POINTS.name in finder.missing:
            raise NoExtract
        raise layout.refusal(finder.questions)
    named = [at + 1 for at, text in enumerate(heading.texts) if text]
    used = [each.index + 1 for each in table.columns if each.described.is_used]
    headed = max(*named, *used) if named else len(table.columns)
    layout.kind = (
        Text("A row for each point and period")
        if POD in words
        else Text("A row for each class and month")
    )
    return Columns(layout, heading.start, max(width, headed), headed, words, figures)


class _Finder:
    def __init__(self, table: Table) -> None:
        self.table, self.layout = table, table.layout
        self.questions: list[Problem] = []
        self.missing: set[str] = set()
        self._is_monthly = False

    def words(self) -> dict[Role, Column]:
        pod = self._told(POD)
        if not pod and not self._named(POINTS) and not self.table.chosen(POINTS):
            pod = self._one(POD)
        self._is_monthly = not pod
        found = {POD: pod, CLASS: self._told(CLASS) or self._one(CLASS, is_needed=True)}
        found |= self._period()
        for role in (OWN_USE, ADJUSTMENT):
            found[role] = self._flag(role)
        return {role: column for role, column in found.items() if column}

    def _period(self) -> dict[Role, Column | None]:
        if not (self._is_monthly or self.table.chosen(MONTH)):
            is_named = any(self._named(role) or self.table.chosen(role) for role in (FROM, TO))
            days = [each for each in self.table.free if each.holds(is_date)]
            if is_named or (len(days) > 1 and not self._named(MONTH)):
                return {role: self._one(role, is_needed=True) for role in (FROM, TO)}
        month = self._one(MONTH) or self._told(MONTH)
        if month is None and MONTH.name not in self.missing:
            for role in [MONTH] if self._is_monthly else [FROM, TO]:
                self._one(role, is_needed=True)
        # It has no year of its own if it falls in whichever one is given.
        spans = [month_of(str(each), 1) for each in month.sample] if month else []
        is_bare = any(span and span[0].year == 1 for span in spans)
        return {MONTH: month, YEAR: self._one(YEAR) if is_bare else None}

    def _flag(self, role: Role) -> Column | None:
        column = self._one(role)
        worded = [each for each in self.table.free if role.words.search(each.words)]
        if worded and not (column or self.layout.choice(role.name) or role.name in self.missing):
            cause = Text(
                "{name} holds more than yes and no. Choose the column that does, or none.",
                name=worded[0].name,
            )
            self._ask(role, cause)
        return column

    def figures(self, reactive: Sequence[Role]) -> list[Figure]:
        figures = [
            Figure(column, role.name, may_be_blank=True)
            for role in reactive
            if (column := self._one(role))
        ]
        for role in (POINTS, POWER) if self._is_monthly else (POWER,):
            if column := self._one(role, is_needed=True):
                figures.append(Figure(column, _QUANTITIES[role]))
        energy = self._energy()
        figures += [Figure(each, "energy", may_be_blank=len(energy) > 1) for each in energy]
        for each in figures:
            if each.power_of_ten:
                each.column.described.unit = f"× {Decimal(1).scaleb(each.power_of_ten):f}"
        self._remark_on_reactive(reactive)
        return figures

    def _energy(self) -> list[Column]:
        """The one for the whole period, or else one for each band."""
        column = self._one(ENERGY, is_needed=True, rank=lambda each: not _BAND.search(each.words))
        if column is None or not _BAND.search(column.words):
            return [column] if column else []
        siblings = [each for each in self._unused() if _same_but_for_band(each, column)]
        if any(" f 2 " in each.words for each in [column, *siblings]):
            siblings = [each for each in siblings if " f 23 " not in each.words]
        for each in siblings:
            each.take(ENERGY.label, Sureness.WORDS)
        return [column, *siblings]

    def _remark_on_reactive(self, roles: Sequence[Role]) -> None:
        """Billing systems list all of it more often than the part that is charged, so it is never guessed."""
        unread = [each for each in self._unused() if _is_reactive(each)]
        if unread and not any(self.layout.choice(role.name) for role in roles):
            cause = Text(
                "Reactive energy is not read from {names}. If a column holds only the part that is charged, say which band and kind it is.",
                names=", ".join(f"“{each.described.heading}”" for each in unread[:6]),
            )
            self.layout.doubts.append(Problem("", cause))

    def _unused(self) -> list[Column]:
        """Also those that are blank in the first rows, as one for adjustments well may be."""
        return [each for each in self.table.columns if each.described.role is None]

    def _named(self, role: Role) -> list[Column]:
        return [
            each
            for each in self._unused()
            if role.words.search(each.words)
            and (each.holds(role.fits) or not each.sample)
            and not (role in _QUANTITIES and _is_something_else(each, role))
        ]

    def _told(self, role: Role) -> Column | None:
        if self.layout.choice(role.name):
            return self.table.chosen(role)
        told = [each for each in self.table.free if role.tells and each.holds(role.tells)]
        named = [each for each in told if role.words.search(each.words)]
        if len(rivals := named or told) > 1 and any(
            each.values != rivals[0].values for each in rivals
        ):
            return None
        return self.table.give(
            role, next(iter(rivals), None), Sureness.BOTH if named else Sureness.VALUES
        )

    def _one(
        self, role: Role, *, is_needed: bool = False, rank: Callable[[Column], bool] = bool
    ) -> Column | None:
        """Between two that are as likely as each other, only the user can choose."""
        column = self.table.chosen(role)
        if not self.layout.choice(role.name):
            scores = {
                each: (bool(each.sample), rank(each), _has(LIKELY, role, each))
                for each in self._named(role)
                if not _has(UNLIKELY, role, each)
            }
            best = [each for each, score in scores.items() if score == max(scores.values())]
            rivals = [each for each in best[1:] if not _same_but_for_band(each, best[0])]
            if rivals and rivals[0].values != best[0].values:
                cause = Text(
                    "Both {first} and {second} could hold it. Say which does.",
                    first=best[0].name,
                    second=rivals[0].name,
                )
                self._ask(role, cause)
                return None
            column = next(iter(best), None)
            self.table.give(
                role, column, Sureness.BOTH if column and column.sample else Sureness.WORDS
            )
        if column is None and is_needed:
            cause = Text("No column was found for it. Say which one holds it.")
            if role is POINTS:
                self.layout.ask(POD.name)
                cause = Text(
                    "No column was found for it, nor one for each point's code. Say which column holds either."
                )
            self._ask(role, cause)
        return column

    def _ask(self, role: Role, cause: Text) -> None:
        self.layout.ask(role.name)
        self.missing.add(role.name)
        self.questions.append(
            Problem(Text("{label} ({name})", label=role.label, name=role.name), cause)
        )


def _has(words: dict[Role, re.Pattern[str]], role: Role, column: Column) -> bool:
    return role in words and bool(words[role].search(column.words))


def _is_reactive(column: Column) -> bool:
    return Kind.of(column.words) is Kind.REACTIVE


def _is_something_else(column: Column, role: Role) -> bool:
    others = (Kind.PRICE, Kind.REACTIVE, Kind.INJECTED)
    is_rival = role is not POWER and POWER.words.search(column.words)
    return bool(is_rival or any(kind.words.search(column.words) for kind in others))


def _same_but_for_band(first: Column, second: Column) -> bool:
    stems = {_BAND.sub(" f", each.words) for each in (first, second)}
    return len(stems) == 1 and first.words != second.words
