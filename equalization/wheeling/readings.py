"""Hourly readings: from uploaded files into the contract, and what is still missing."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal, localcontext
from itertools import islice
from typing import IO, Any

from django.db import transaction
from django.utils import timezone

from equalization.rules.wheeling import contract as rules
from equalization.rules.wheeling.month import ENERGY
from equalization.wheeling import terms
from equalization.wheeling.models import Contract, Point, Readings, Upload
from equalization.wheeling.titles import hours_title
from portal.companies.models import User
from portal.curves.bands import add_months, hour_number, hour_start, whole_months
from portal.curves.hourly import read_hours
from portal.curves.reading import LARGEST_CURVE_MB, MOST_PROBLEMS, UNITS, unit_mismatch
from portal.curves.sorting import NO_READINGS, runs
from portal.errors import BadInput, Problem, Refused
from portal.exact import exact_text
from portal.jobs import attachments
from portal.jobs.models import Attachment
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.tables.parsing import Convention
from portal.text import Text

READ = "wheeling.readings"


@dataclass
class FileReport:
    name: str
    point: str = ""
    # How many hours were new, and how many replaced another figure.
    added: int = 0
    changed: int = 0
    remarks: list[Text] = field(default_factory=list)
    errors: list[Text] = field(default_factory=list)

    def to_json(self) -> list[Any]:
        texts = ([each.to_json() for each in texts] for texts in (self.remarks, self.errors))
        return [self.name, self.point, self.added, self.changed, *texts]

    @classmethod
    def from_json(cls, stored: list[Any]) -> "FileReport":
        name, point, added, changed, *texts = stored
        return cls(name, point, added, changed, *([*map(Text.from_json, each)] for each in texts))


@transaction.atomic
def receive(
    contract: Contract,
    files: Sequence[tuple[str, IO[bytes]]],
    user: User,
    *,
    point: Point | None = None,
    unit: str = "kWh",
    numbers: str = "",
) -> Upload:
    """Without a `point`, each file goes to the one whose code is in its name."""
    job = enqueue(
        READ,
        user=user,
        company=contract.company,
        point=point.pk if point else None,
        unit=unit,
        numbers=numbers,
    )
    for name, file in files:
        attachments.attach(job, name, file)
    return Upload.objects.create(contract=contract, job=job)


def read(attempt: Run, point: int | None, unit: str, numbers: str) -> None:
    """A file with errors changes nothing, and does not hold up the others."""
    upload = Upload.objects.select_related("contract").get(job=attempt.job)
    contract, files = upload.contract, list(attempt.job.attachments.all())
    reader = _Reader(contract, point, unit, Convention.of_language(numbers) if numbers else None)
    reports, accepted = [], []
    for done, attachment in enumerate(files):
        attempt.report(done, len(files))
        reports.append(report := FileReport(attachment.name))
        try:
            accepted.append((report, *reader.read(attachment, report)))
        except BadInput as error:
            report.errors = [problem.text for problem in error.problems]
        except Refused as refusal:
            report.errors = [refusal.reason]
    with attempt.finishing():
        terms.lock(contract)
        for report, owner, values in accepted:
            report.added, report.changed = store(owner, values)
        upload.report = [report.to_json() for report in reports]
        upload.save(update_fields=["report"])
        if names := [report.name for report in reports if report.added or report.changed]:
            summary = Text(
                "Uploaded readings: {names}", names=", ".join(names[:5]) + "…" * (len(names) > 5)
            )
            terms.note_change(contract, attempt.job.requested_by, "readings", summary)


class _Reader:
    def __init__(
        self, contract: Contract, point: int | None, unit: str, convention: Convention | None
    ) -> None:
        self.contract, self.chosen, self.unit, self.convention = (
            contract,
            point,
            unit,
            convention,
        )
        self.points = list(contract.points.all())
        self.seen: defaultdict[int, dict[int, Decimal]] = defaultdict(dict)

    def point_of(self, name: str) -> Point:
        """A code counts only as a whole word, so that R1 is not found in R10."""
        named = [
            point
            for point in self.points
            if re.search(rf"(?<![^\W_]){re.escape(point.code)}(?![^\W_])", name, re.IGNORECASE)
        ]
        # And a code is no rival to a longer one that holds it, as R1 to R1-E.
        named = [
            one
            for one in named
            if not any(
                one is not other and one.code.casefold() in other.code.casefold() for other in named
            )
        ]
        if chosen := [point for point in self.points if point.pk == self.chosen]:
            if named and chosen[0] not in named:
                raise Refused(
                    Text(
                        "Its name says {named}, but {chosen} was chosen.",
                        named=named[0].code,
                        chosen=chosen[0].code,
                    )
                )
            return chosen[0]
        if len(named) != 1:
            raise Refused(
                Text(
                    "The file's name must hold the code of one point. Rename it, or choose the point when you upload it."
                )
            )
        return named[0]

    def read(self, attachment: Attachment, report: FileReport) -> tuple[Point, dict[int, Decimal]]:
        point, contract = self.point_of(attachment.name), self.contract
        report.point = point.code
        hours = read_hours(attachments.read_at_most(attachment, LARGEST_CURVE_MB), self.convention)
        if mismatch := unit_mismatch(hours.unit, self.unit):
            raise Refused(mismatch)
        first = hour_number(contract.starts)
        end = hour_number(min(contract.ends or date.max, timezone.localdate()) + timedelta(1))
        with localcontext(prec=60):
            values = {
                hour: value.scaleb(UNITS[self.unit])
                for hour, value in hours.values.items()
                if first <= hour < end
            }
        if not values:
            raise Refused(Text("The file has no whole hour within the contract's dates."))
        report.remarks = [each.text for each in hours.remarks if each.cause is not NO_READINGS]
        report.remarks += _gaps(values, first, end)
        if outside := len(hours.values) - len(values):
            report.remarks.insert(
                0,
                Text(
                    "Hours outside the contract's dates or in the future, which are left out: {count}.",
                    count=Decimal(outside),
                ),
            )
        if UNITS[self.unit]:
            for value in set(values.values()):
                ENERGY.check(value)
        seen = self.seen[point.pk]
        if clash := min(
            (hour for hour, value in values.items() if seen.get(hour, value) != value), default=None
        ):
            moment = f"{hour_start(clash):%d/%m/%Y %H:%M}"
            raise Refused(
                Text(
                    "Another file of this upload has other figures for this point, first at {moment}.",
                    moment=moment,
                )
            )
        seen |= values
        return point, values


def _gaps(values: Mapping[int, Decimal], first: int, end: int) -> list[Text]:
    """In the file's months, as far as the contract runs."""
    start, after = map(
        hour_number, whole_months(*(hour_start(hour).date() for hour in (min(values), max(values))))
    )
    absent = set(range(max(start, first), min(after, end))) - values.keys()
    return [
        Problem(hours_title(*run), NO_READINGS).text for run in islice(runs(absent), MOST_PROBLEMS)
    ]


def store(point: Point, values: Mapping[int, Decimal]) -> tuple[int, int]:
    """Returns how many hours were new, and how many replaced another figure."""
    added = changed = 0
    month, last = (hour_start(hour).date().replace(day=1) for hour in (min(values), max(values)))
    stored = {each.month: each.values for each in point.readings.filter(month__range=(month, last))}
    while month <= last:
        hours, before = (
            range(hour_number(month), hour_number(add_months(month, 1))),
            stored.get(month, {}),
        )
        if given := {hour: values[hour] for hour in hours if hour in values}:
            added += len(given.keys() - before.keys())
            changed += sum(before.get(hour, value) != value for hour, value in given.items())
            merged = before | given
            fields = {
                "lines": "\n".join(
                    exact_text(merged[hour]) if hour in merged else "" for hour in hours
                ),
                "gaps": list(runs(hour for hour in hours if hour not in merged)),
            }
            point.readings.update_or_create(month=month, defaults=fields)
        month = add_months(month, 1)
    return added, changed


def of_month(contract: Contract, month: date) -> dict[str, dict[int, Decimal]]:
    rows = Readings.objects.filter(point__contract=contract, month=month).select_related("point")
    return {row.point.code: row.values for row in rows}


@dataclass(frozen=True)
class Coverage:
    """One point in one month."""

    is_needed: bool
    is_uploaded: bool
    gaps: list[tuple[int, int]]

    @property
    def missing(self) -> int:
        return sum(last - first + 1 for first, last in self.gaps)


def coverage(
    contract: Contract, terms: rules.Contract, year: int
) -> Iterator[tuple[rules.Point, list[Coverage]]]:
    rows = Readings.objects.filter(point__contract=contract, month__year=year)
    stored = {
        (code, month): gaps
        for code, month, gaps in rows.values_list("point__code", "month", "gaps")
    }

    def cell(point: rules.Point, month: date) -> Coverage:
        days, gaps = terms.days_in(month), stored.get((point.code, month))
        if not (days and point.is_active(month)):
            return Coverage(False, gaps is not None, [])
        start, end = map(hour_number, days)
        within = (
            (max(first, start), min(last, end - 1))
            for first, last in ([(start, end)] if gaps is None else gaps)
        )
        return Coverage(
            True, gaps is not None, [(first, last) for first, last in within if first <= last]
        )

    for point in terms.points:
        yield point, [cell(point, date(year, number, 1)) for number in range(1, 13)]
