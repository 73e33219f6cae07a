"""Hourly readings: from uploaded files into the contract, and what is still missing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal, localcontext
from itertools import islice
from typing import IO, Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from equalization.rules.wheeling import contract as rules
from equalization.rules.wheeling.month import ENERGY
from equalization.rules.wheeling.unmetered import unmetered_days
from equalization.wheeling import sites, terms
from equalization.wheeling.meters import Points
from equalization.wheeling.models import Contract, Point, Readings, Upload
from equalization.wheeling.titles import hours_title
from portal.companies.models import User
from portal.curves.bands import BandCalendar, add_months, hour_number, hour_start, whole_months
from portal.curves.hourly import Hours, hours_by_meter
from portal.curves.reading import MOST_PROBLEMS, UNITS
from portal.curves.sorting import NO_READINGS, runs
from portal.errors import BadInput, Problem, Refused
from portal.exact import exact_text
from portal.jobs import attachments
from portal.jobs.models import Attachment
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.layouts.curves import (
    CURVES_BUDGET,
    ByHeading,
    CurveReader,
    queued_again,
    remember_choices,
)
from portal.layouts.models import remembered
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
    preview: bool = False,
) -> Upload:
    """Without a `point`, a meter goes to the one with its POD, or else to the one in the file's name."""
    job = enqueue(
        READ,
        user=user,
        company=contract.company,
        point=point.pk if point else None,
        unit=unit,
        numbers=numbers,
        preview=preview,
        remembered=remembered(contract.company),
    )
    for name, file in files:
        attachments.attach(job, name, file)
    return Upload.objects.create(contract=contract, job=job)


@transaction.atomic
def read_again(upload: Upload, user: User, chosen: ByHeading, *, preview: bool) -> None:
    """Without `preview`, the readings are stored as the last preview showed them."""
    seen = upload.job_id
    terms.lock(upload.contract)
    upload.refresh_from_db()
    if upload.job_id != seen or not upload.is_preview:
        raise Refused(Text("This item changed after you opened the page. Check it again."))
    upload.job = queued_again(upload.job, user, chosen, preview=preview)
    upload.report, upload.layouts = [], []
    upload.save()
    if not preview:
        remember_choices(upload.job)


@CURVES_BUDGET.applied()
def read(
    attempt: Run,
    point: int | None,
    unit: str,
    numbers: str,
    preview: bool = False,
    chosen: ByHeading | None = None,
    remembered: ByHeading | None = None,
) -> None:
    """A file with errors changes nothing, and does not hold up the others."""
    upload = Upload.objects.select_related("contract").get(job=attempt.job)
    contract, files = upload.contract, list(attempt.job.attachments.all())
    points = Points(list(contract.points.all()), point)
    curves = CurveReader(BandCalendar(), unit, numbers, chosen, remembered, points.codes)
    reader = _Reader(contract, points, curves)
    reports, accepted = [], []
    for done, attachment in enumerate(files):
        attempt.report(done, len(files))
        try:
            accepted += (own := reader.read(attachment))
            reports += [report for report, *_ in own]
        except (BadInput, Refused) as error:
            errors = (
                [each.text for each in error.problems]
                if isinstance(error, BadInput)
                else [error.reason]
            )
            reports.append(
                FileReport(attachment.name, points.meant_by(attachment.name), errors=errors)
            )
    with attempt.finishing():
        terms.lock(contract)
        with transaction.atomic():
            for report, owner, values in accepted:
                report.added, report.changed = store(owner, values)
            transaction.set_rollback(preview)
        upload.report, upload.layouts = [report.to_json() for report in reports], curves.layouts
        upload.save(update_fields=["report", "layouts"])
        names = list(dict.fromkeys(each.name for each in reports if each.added or each.changed))
        if names and not preview:
            summary = Text(
                "Uploaded readings: {names}", names=", ".join(names[:5]) + "…" * (len(names) > 5)
            )
            terms.note_change(contract, attempt.job.requested_by, "readings", summary)


class _Reader:
    def __init__(self, contract: Contract, points: Points, curves: CurveReader) -> None:
        self.points, self.curves = points, curves
        self.first = hour_number(contract.starts)
        self.end = hour_number(min(contract.ends or date.max, timezone.localdate()) + timedelta(1))
        self.seen: defaultdict[int, dict[int, Decimal]] = defaultdict(dict)

    def read(self, attachment: Attachment) -> list[tuple[FileReport, Point, dict[int, Decimal]]]:
        """For each of the file's meters that is a point."""
        with self.curves.opened(attachment) as (file, mismatch):
            assigned, left_out = self.points.assign(attachment.name, hours_by_meter(file))
            if mismatch:
                raise Refused(mismatch)
            found = []
            for point, hours in assigned:
                report = FileReport(attachment.name, point.code)
                found.append((report, point, self._in_kwh(point, hours, report)))
        found[0][0].remarks[:0] = [*left_out, *(each.text for each in file.remarks)]
        for _, point, values in found:
            self.seen[point.pk] |= values
        return found

    def _in_kwh(self, point: Point, hours: Hours, report: FileReport) -> dict[int, Decimal]:
        scale = UNITS[hours.unit or "kWh"]
        with localcontext(prec=60):
            values = {
                hour: value.scaleb(scale)
                for hour, value in hours.values.items()
                if self.first <= hour < self.end
            }
        if not values:
            raise Refused(Text("The file has no whole hour within the contract's dates."))
        report.remarks = [each.text for each in hours.remarks if each.cause is not NO_READINGS]
        report.remarks += _gaps(values, self.first, self.end)
        if outside := len(hours.values) - len(values):
            report.remarks.insert(
                0,
                Text(
                    "Hours outside the contract's dates or in the future, which are left out: {count}.",
                    count=Decimal(outside),
                ),
            )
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
        return values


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
    # The point has one meter, so its contracts keep the same figures. Its own row is read last.
    rows = Readings.objects.filter(point__in=sites.history(point), month__range=(month, last))
    stored: defaultdict[date, dict[int, Decimal]] = defaultdict(dict)
    for row in sorted(rows, key=lambda each: each.point_id == point.pk):
        stored[row.month] |= row.values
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
            rows.filter(month=month).exclude(point=point).update(**fields)
        month = add_months(month, 1)
    return added, changed


def _rows(contract: Contract, rows: QuerySet[Readings]) -> Iterator[tuple[str, Readings]]:
    """Each with its point's code in this contract. The contract's own come last, and so prevail."""
    codes = {
        sites.key_of(each): each.code
        for each in (*sites.borrowed(contract), *contract.points.all())
    }
    others = Q(point__in=sites.elsewhere(contract)) | Q(point__in=sites.borrowed(contract))
    for whose in (others, Q(point__contract=contract)):
        for row in rows.filter(whose).select_related("point").order_by("pk"):
            if code := codes.get(sites.key_of(row.point)):
                yield code, row


def of_month(contract: Contract, month: date) -> dict[str, dict[int, Decimal]]:
    return {
        code: row.values
        for code, row in dict(_rows(contract, Readings.objects.filter(month=month))).items()
    }


@dataclass(frozen=True)
class Coverage:
    """One point in one month."""

    is_needed: bool
    is_uploaded: bool
    gaps: list[tuple[int, int]]
    is_by_band: bool = False

    @property
    def missing(self) -> int:
        return sum(last - first + 1 for first, last in self.gaps)


def coverage(
    contract: Contract, terms: rules.Contract, year: int
) -> Iterator[tuple[rules.Point, list[Coverage]]]:
    rows = Readings.objects.filter(month__year=year).defer("lines")
    stored = {(code, row.month): row.gaps for code, row in _rows(contract, rows)}

    def cell(point: rules.Point, month: date) -> Coverage:
        days, gaps = terms.days_in(month), stored.get((point.code, month))
        if point.main_point or not (days and point.is_active(month)):
            return Coverage(False, gaps is not None, [])
        start, end = map(hour_number, days)
        if by_band := unmetered_days(point, month):
            start = max(start, hour_number(by_band[1]))
        within = (
            (max(first, start), min(last, end - 1))
            for first, last in ([(start, end)] if gaps is None else gaps)
        )
        return Coverage(
            True,
            gaps is not None,
            [(first, last) for first, last in within if first <= last],
            bool(by_band),
        )

    for point in terms.points:
        yield point, [cell(point, date(year, number, 1)) for number in range(1, 13)]
