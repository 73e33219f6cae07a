"""A declaration's cells from a tally, once each of its codes has a class (annex, 2.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from statistics import median

from equalization.billing.extracts.summary import Months, Summary
from equalization.billing.extracts.tally import (
    LEAVES_A_HOLE,
    OVERLAPS,
    ROWS,
    Code,
    Earlier,
    Neighbours,
    Tally,
    days_in_months,
)
from equalization.rules.classes import ALL, CONTRACT_TYPES, MONTH_ROWS, classes
from equalization.rules.periods import period_of
from portal.errors import Problem, Refused
from portal.exact import round_half_away
from portal.text import Text

NOT_COUNTED = "none"
CLASSES = classes(ALL)
_TYPES = {code: kind.letter for kind in CONTRACT_TYPES for code in kind.classes}
# Of the usual month. One class moves more than all together do, and a small one says nothing.
_THIN, _THIN_FOR_A_CLASS, _FEWEST_POINTS = Fraction(4, 5), Fraction(1, 2), 10


@dataclass(frozen=True)
class Volumes:
    tally: Tally
    # What the user has said of the billing system's codes. A class's own name needs no word.
    matched: Mapping[str, str]

    def class_of(self, code: str) -> str | None:
        return self.matched.get(code) or (code if code in CLASSES else None)

    def _counts(self, code: str) -> bool:
        return self.class_of(code) != NOT_COUNTED

    @cached_property
    def unknown(self) -> dict[str, Code]:
        return {
            code: each for code, each in self.tally.written_codes.items() if not self.class_of(code)
        }

    @cached_property
    def _sums(self) -> dict[str, dict[str, list[Fraction]]]:
        """By class, and then as a code has them."""
        sums: dict[str, dict[str, list[Fraction]]] = {name: {} for name in CLASSES}
        for code, each in self.tally.codes.items():
            if (own := sums.get(self.class_of(code) or "")) is not None:
                for key, months in each.sums.items():
                    own[key] = _added([months, own.get(key, [Fraction(0)] * 12)])
        return {name: own for name, own in sums.items() if own}

    @cached_property
    def _by_address(self) -> dict[str, list[Fraction]]:
        """Also the reactive energy of the classes that pay none."""
        parts = defaultdict(list)
        for name, sums in self._sums.items():
            for key, months in sums.items():
                table, _, column = key.partition(".")
                if table == "reactive" and any(months):
                    parts[f"{table}.{_TYPES[name]}.{column}"].append(months)
                elif table in ("volumes", "own_use"):
                    parts[f"{table}.{name}.{column}"].append(months)
        return {address: _added(each) for address, each in parts.items()}

    @cached_property
    def cells(self) -> dict[str, Months]:
        tally = self.tally

        def divisor(address: str) -> int:
            if not address.endswith((".points", ".power")):
                return 1
            is_by_days = address.startswith("volumes") and not tally.is_monthly
            return sum(days_in_months(tally.year)) if is_by_days else 12

        return {
            address: Months.of(self._by_address[address], divisor(address))
            for address in period_of(tally.year).declaration.cells
            if address in self._by_address
        }

    @property
    def summary(self) -> Summary:
        codes = self.tally.codes
        not_counted = sum(each.rows for code, each in codes.items() if not self._counts(code))
        return Summary(self.tally.year, self.cells, self.tally.files, not_counted)

    def by_month(self) -> dict[str, dict[str, list[Fraction]]]:
        """For each class: its energy, and the points and power of a mean day or of the month's end."""
        days = [1] * 12 if self.tally.is_monthly else days_in_months(self.tally.year)
        return {
            name: {
                quantity: [
                    each if quantity == "energy" else each / length
                    for each, length in zip(
                        sums.get(f"volumes.{quantity}", [Fraction(0)] * 12), days, strict=True
                    )
                ]
                for quantity in ("points", "power", "energy")
            }
            for name, sums in self._sums.items()
        }

    @cached_property
    def problems(self) -> list[Problem]:
        unknown = [
            Problem(
                each.first,
                Text(
                    "“{code}” is not a tariff class. Say which class it stands for, or that it does not count. Rows that have it: {count}.",
                    code=code,
                    count=Decimal(each.rows),
                ),
            )
            for code, each in self.unknown.items()
        ]
        return [*self.problems_of_the_files, *unknown]

    @cached_property
    def problems_of_the_files(self) -> list[Problem]:
        """Those that remain whatever class each unknown code turns out to be."""
        tally = self.tally
        faults = [each for each in tally.faults if self._counts(each.code)]
        problems = [each.problem for each in faults]
        faulty = sum(each.faulty_rows for code, each in tally.codes.items() if self._counts(code))
        if faulty > len(faults):
            cause = Text(
                "Only the first problems are listed. Rows that have one: {count}.",
                count=Decimal(faulty),
            )
            problems.append(Problem("", cause))
        problems += self._overlaps()
        return problems or ([] if self.unknown else list(self._problems_of_the_sums()))

    def _problems_of_the_sums(self) -> Iterator[Problem]:
        year = self.tally.year
        if not self.cells:
            yield Problem("", Text("No row counts for {year}.", year=year))
        elif self.tally.is_monthly:
            present = _added([sums.get(ROWS, [Fraction(0)] * 12) for sums in self._sums.values()])
            if missing := [at for at, count in enumerate(present) if not count]:
                yield Problem(
                    _named(missing),
                    Text("No class has a row for it. The mean needs all twelve months."),
                )
        for address, months in self.cells.items():
            cell = period_of(year).declaration.cells[address]
            try:
                cell.column.check(months.value)
            except Refused as refusal:
                cause = Text(
                    "It comes to {value}. {reason}", value=months.value, reason=refusal.reason
                )
                yield Problem(cell.full_label, cause)

    def _related(self, relation: str) -> list[tuple[Neighbours, Earlier]]:
        """Rows that stand so to the latest earlier row that counts."""
        found = []
        for rows in self.tally.neighbours:
            earlier = [each for each in rows.earlier if self._counts(each.code)]
            latest = max(earlier, key=lambda each: each.last_day, default=None)
            if latest and latest.relation == relation and self._counts(rows.code):
                found.append((rows, latest))
        return found

    def _overlaps(self) -> Iterator[Problem]:
        if found := self._related(OVERLAPS):
            first, earlier = found[0]
            count = Decimal(sum(rows.rows for rows, _ in found))
            if self.tally.is_monthly:
                cause = Text(
                    "It has the same class and month as {other}. Rows that repeat an earlier one: {count}. Is a file given twice?",
                    other=earlier.place,
                    count=count,
                )
            else:
                cause = Text(
                    "Its days overlap those of {other}, which is of the same point. Rows that overlap an earlier one: {count}. Is a file given twice, or an adjustment not marked? A row's first and last day both count.",
                    other=earlier.place,
                    count=count,
                )
            yield Problem(first.place, cause)

    @cached_property
    def thin_months(self) -> list[Problem]:
        """What a missing file looks like."""
        if self.problems:
            return []
        if self.tally.is_monthly:
            return [
                Problem(
                    name,
                    Text(
                        "It has no row for these months, which count as zero: {months}.",
                        months=_named(missing),
                    ),
                )
                for name, sums in self._sums.items()
                if (missing := [at for at, count in enumerate(sums.get(ROWS, ())) if not count])
            ]
        points = {name: each["points"] for name, each in self.by_month().items()}
        everywhere = _thin(_added(list(points.values())), _THIN)
        inside = sum(each.rows for each in self.tally.codes.values())
        if everywhere and inside * 2 < sum(each.rows for each in self.tally.files):
            cause = Text(
                "Most rows are outside {year}, and some of its months are nearly empty. Is this the extract of another year?",
                year=self.tally.year,
            )
            return [Problem("", cause)]
        found = {"": everywhere} | {
            name: [at for at in _thin(months, _THIN_FOR_A_CLASS) if at not in everywhere]
            for name, months in points.items()
            if median(months) >= _FEWEST_POINTS
        }
        return [
            Problem(
                name,
                Text(
                    "Far fewer days are billed in these months than in the others: {months}. Is a file missing?",
                    months=_named(months),
                ),
            )
            for name, months in found.items()
            if months
        ]

    @property
    def remarks(self) -> list[Problem]:
        remarks = [*self.thin_months, *(each.problem for each in self.tally.remarks)]
        # A row that cannot be read leaves a hole too.
        if not (self.tally.is_monthly or self.problems_of_the_files) and (
            holes := self._related(LEAVES_A_HOLE)
        ):
            first, earlier = holes[0]
            cause = Text(
                "No days are billed between {other} and this row of the same point. Holes between two periods of a point: {count}.",
                other=earlier.place,
                count=Decimal(sum(rows.rows for rows, _ in holes)),
            )
            remarks.append(Problem(first.place, cause))
        return remarks

    @property
    def left_out(self) -> list[Problem]:
        """Each with the first place where it is."""
        notes = [each.problem for each in self.tally.left_out]
        notes += [
            Problem(
                each.first,
                Text(
                    "Rows with the code “{code}”, which does not count: {count}.",
                    code=code,
                    count=Decimal(each.rows),
                ),
            )
            for code, each in self.tally.codes.items()
            if not self._counts(code)
        ]
        if unpaid := [
            months for address, months in self._by_address.items() if address not in self.cells
        ]:
            total = round_half_away(sum(_added(unpaid)), 3)
            notes.append(
                Problem(
                    "",
                    Text(
                        "Reactive energy of the classes for which none is declared: {total} kVArh.",
                        total=total,
                    ),
                )
            )
        return notes


def _added(series: Sequence[Sequence[Fraction]]) -> list[Fraction]:
    return [sum(month, Fraction(0)) for month in zip(*series, strict=True)]


def _thin(months: Sequence[Fraction], share: Fraction) -> list[int]:
    usual = median([each for each in months if each] or [Fraction(0)])
    return [at for at, each in enumerate(months) if each < usual * share]


def _named(months: Sequence[int]) -> Text:
    first, *others = (MONTH_ROWS[at].label for at in months)
    for each in others:
        first = Text("{first}, {second}", first=first, second=each)
    return first
