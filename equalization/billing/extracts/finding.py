"""Giving columns their roles. A wrong column gives a plausible wrong sum, so any doubt is a question."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from equalization.billing.extracts.bands import band_of, to_add_up, with_bare_bands
from equalization.billing.extracts.roles import (
    ADJUSTMENT,
    CLASS,
    ENERGY,
    FROM,
    LIKELY,
    MONTH,
    OWN_USE,
    POD,
    POINTS,
    POWER,
    TO,
    UNLIKELY,
    YEAR,
    is_date,
)
from equalization.billing.extracts.words import month_of
from portal.curves.quantities import Kind
from portal.errors import Problem
from portal.files.columns import (
    Column,
    Role,
    Table,
    is_figure,
    vocabulary,
    words_of,
)
from portal.files.layouts import Sureness
from portal.text import Text

_MULTIPLES = {"w": -3, "wh": -3, "varh": -3, "mw": 3, "mwh": 3, "mvarh": 3, "gwh": 6}
_SPLIT_UNIT = re.compile(r" ([kmg]|kilo|chilo) (w|wh|varh)(?= )")
_QUANTITIES = {POINTS: "points", POWER: "power", ENERGY: "energy"}
_IDENTIFIER, _DAYS = vocabulary("id,cod*"), vocabulary("giorni,gg,days")


@dataclass(frozen=True)
class Figure:
    column: Column
    # `points`, `power`, `energy`, or a role of reactive energy.
    quantity: str
    may_be_blank: bool = False

    @property
    def power_of_ten(self) -> int:
        """To kW, kWh or kVArh."""
        words = _SPLIT_UNIT.sub(r" \1\2", self.column.words).split()
        return next((_MULTIPLES[word] for word in words if word in _MULTIPLES), 0)


class Finder:
    def __init__(self, table: Table) -> None:
        self.table, self.layout = table, table.layout
        self.questions: list[Problem] = []
        self.missing: set[str] = set()
        self._lacking: set[str] = set()
        self._is_monthly = False

    @property
    def finds_too_little(self) -> bool:
        """As in a sheet of notes, or one that sums up the others."""
        has_dates = any(each.holds(is_date) for each in self.table.columns)
        lacks_a_period = not has_dates and self._lacking & {MONTH.name, FROM.name}
        return bool(lacks_a_period) or self._lacking >= {POWER.name, ENERGY.name}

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
            is_named = any(self._likely(role) or self.table.chosen(role) for role in (FROM, TO))
            days = [
                each
                for each in self.table.free
                if each.holds(is_date)
                and not (_has(UNLIKELY, FROM, each) or each in self._named(MONTH))
            ]
            if is_named or len(days) > 1:
                return {role: self._one(role, is_needed=True) for role in (FROM, TO)}
        month = self._one(MONTH) or self._told(MONTH)
        if month is None and MONTH.name not in self.missing:
            roles = [MONTH] if self._is_monthly else [FROM, TO]
            return {role: self._one(role, is_needed=True) for role in roles}
        return {MONTH: month, YEAR: self._one(YEAR) if month and _lacks_its_year(month) else None}

    def _flag(self, role: Role) -> Column | None:
        column = self._one(role)
        worded = [
            each
            for each in self.table.free
            if role.words.search(each.words) and not _has(UNLIKELY, role, each)
        ]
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
        """The one for the whole period, or else one for each band. Choosing any band chooses them all."""
        chosen = self.table.chosen(ENERGY)
        named = [*self._likely(ENERGY), *filter(None, [chosen])]
        unused = [each for each in self.table.columns if each in (chosen, *self._unused())]
        candidates = with_bare_bands(named, unused)
        bands = [each for each in candidates if band_of(each)]
        if not bands or (self.layout.choice(ENERGY.name) and chosen not in bands):
            return [*filter(None, [self._one(ENERGY, is_needed=True)])]
        wholes = _best(ENERGY, [each for each in candidates if each not in bands])
        found = to_add_up(bands, next(iter(wholes), None)) if len(wholes) < 2 else None
        if chosen and chosen not in (found or ()):
            stem = re.sub(r"\d", "", chosen.words)
            alike = [each for each in bands if re.sub(r"\d", "", each.words) == stem]
            found = to_add_up(bands, None) or to_add_up(alike, None) or [chosen]
        if found is None:
            cause = Text(
                "It is not clear which of {names} make up the energy. Choose the total, or any one band to have the bands added up.",
                names=_listed([*wholes, *bands]),
            )
            self._ask(ENERGY, cause)
            return []
        for each in reversed(found):
            self.table.give(ENERGY, each, Sureness.CHOSEN if chosen else Sureness.BOTH)
        return found

    def remark_on_the_others(self, words: dict[Role, Column], year: int) -> None:
        """On what is not read, though it might change the sums."""
        doubts, month = self.layout.doubts, words.get(MONTH)
        if month and YEAR not in words and _lacks_its_year(month):
            doubts.append(
                Problem(
                    "",
                    Text("The months name no year, so they are taken to be of {year}.", year=year),
                )
            )
        for column in self.table.free:
            said = {words_of(each) for each in column.values}
            for role in (OWN_USE, ADJUSTMENT):
                if role not in words and any(map(role.words.search, said)):
                    cause = Text(
                        "{name} is not read. If it marks these rows, choose it for: {role}.",
                        name=column.name,
                        role=role.label,
                    )
                    doubts.append(Problem("", cause))
            if said & {" mwh ", " wh ", " gwh ", " mw "}:
                doubts.append(
                    Problem(
                        "",
                        Text(
                            "{name} is not read: figures are taken in the unit of their heading, or else in kW and kWh.",
                            name=column.name,
                        ),
                    )
                )
            if month and POD in words and _DAYS.search(column.words):
                doubts.append(
                    Problem(
                        "",
                        Text(
                            "{name} is not read: each row counts for its whole month.",
                            name=column.name,
                        ),
                    )
                )

    def _remark_on_reactive(self, roles: Sequence[Role]) -> None:
        """Billing systems list all of it more often than the part that is charged, so it is never guessed."""
        unread = [each for each in self._unused() if _is_reactive(each)]
        if unread and not any(self.layout.choice(role.name) for role in roles):
            cause = Text(
                "Reactive energy is not read from {names}. If a column holds only the part that is charged, say which band and kind it is.",
                names=_listed(unread),
            )
            self.layout.doubts.append(Problem("", cause))

    def _unused(self) -> list[Column]:
        """Also those that are blank in the first rows, as one for adjustments well may be."""
        return [each for each in self.table.columns if each.described.role is None]

    def _named(self, role: Role, *, whatever_it_holds: bool = False) -> list[Column]:
        return [
            each
            for each in self._unused()
            if role.words.search(each.words)
            and (whatever_it_holds or each.holds(role.fits) or not each.sample)
            and not _is_something_else(each, role)
        ]

    def _likely(self, role: Role, *, whatever_it_holds: bool = False) -> list[Column]:
        named = self._named(role, whatever_it_holds=whatever_it_holds)
        return [each for each in named if not _has(UNLIKELY, role, each)]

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

    def _one(self, role: Role, *, is_needed: bool = False) -> Column | None:
        """Between two that are as likely as each other, only the user can choose."""
        column = self.table.chosen(role)
        if not self.layout.choice(role.name):
            best = _best(role, self._likely(role))
            if is_needed and not best and role is not CLASS:
                # Its values will then be reported, which says more than a question would.
                best = self._likely(role, whatever_it_holds=True)
            if rivals := [each for each in best if each.values != best[0].values]:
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
            self._lacking.add(role.name)
            cause = Text(
                "No column was found for it, and one is needed. Say which it is, or add it to the export."
            )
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


def _best(role: Role, columns: Sequence[Column]) -> list[Column]:
    scores = {each: (bool(each.sample), _has(LIKELY, role, each)) for each in columns}
    return [each for each, score in scores.items() if score == max(scores.values())]


def _is_something_else(column: Column, role: Role) -> bool:
    # Numbers under `POD` are how many there are, unless the heading calls them codes.
    is_a_count = (
        " pod " in column.words and not _IDENTIFIER.search(column.words) and column.holds(is_figure)
    )
    if role is POD:
        return is_a_count
    if role not in _QUANTITIES:
        return False
    is_rival = role is not POWER and POWER.words.search(column.words)
    others = (_DAYS, Kind.PRICE.words, Kind.REACTIVE.words, Kind.INJECTED.words)
    is_a_code = role is POINTS and (
        _IDENTIFIER.search(column.words) or (" pod " in column.words and not is_a_count)
    )
    return bool(is_rival or is_a_code or any(each.search(column.words) for each in others))


def _lacks_its_year(month: Column) -> bool:
    """It then falls in whichever year is given."""
    return any(
        span and span[0].year == 1 for span in (month_of(str(each), 1) for each in month.sample)
    )


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(f"“{each.described.heading}”" for each in columns[:8])
