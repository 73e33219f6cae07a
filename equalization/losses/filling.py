"""Filling a flow from load curves, or from a yearly total and a profile."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from typing import IO, Any

from django.db import transaction
from django.utils import timezone

from equalization.losses.models import CurveUpload
from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.flows import EVERY_FLOW, FLOWS, PERIODS
from equalization.rules.losses.parameters import band_calendar
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.selectors import tariffs_in_force
from portal.curves.profiles import spread
from portal.curves.quantities import POD_CODE
from portal.curves.reading import UNITS, CurveFile, days_of
from portal.errors import BadInput, Refused
from portal.exact import exact_text
from portal.jobs import attachments
from portal.jobs.models import Attachment
from portal.jobs.running import Run
from portal.jobs.services import enqueue
from portal.layouts.curves import (
    CURVES_BUDGET,
    ByHeading,
    CurveReader,
    Shown,
    queued_again,
    remember_choices,
)
from portal.layouts.models import remembered
from portal.tables import services as tables
from portal.tables.definitions import Values
from portal.tables.diff import Difference, differences
from portal.text import Text

READ_CURVES = "losses.curves"


@dataclass(frozen=True)
class FileReport:
    name: str
    months: list[str]
    remarks: list[Text]
    errors: list[Text]

    def to_json(self) -> list[Any]:
        return [
            self.name,
            self.months,
            *([each.to_json() for each in texts] for texts in (self.remarks, self.errors)),
        ]

    @classmethod
    def from_json(cls, stored: list[Any]) -> "FileReport":
        name, months, remarks, errors = stored
        return cls(name, months, [*map(Text.from_json, remarks)], [*map(Text.from_json, errors)])


@transaction.atomic
def receive(
    workspace: LossWorkspace,
    flow: str,
    files: Sequence[tuple[str, IO[bytes]]],
    *,
    unit: str = "kWh",
    numbers: str = "",
    total: Decimal | None = None,
) -> CurveUpload:
    """With a `total`, the curves are only the profile by which it is spread."""
    tables.lock_draft(workspace.version)
    job = enqueue(
        READ_CURVES,
        user=workspace.user,
        company=workspace.dossier.company,
        unit=unit,
        numbers=numbers,
        total=tables.as_text(total),
        remembered=remembered(workspace.dossier.company),
    )
    for name, file in files:
        attachments.attach(job, name, file)
    return CurveUpload.objects.create(version=workspace.version, flow=flow, job=job)


@transaction.atomic
def read_again(workspace: LossWorkspace, upload: CurveUpload, chosen: ByHeading) -> None:
    tables.lock_draft(workspace.version)
    upload.refresh_from_db()
    if upload.applied_at:
        raise Refused(Text("These files have been applied. Upload them again."))
    upload.job = queued_again(upload.job, workspace.user, chosen)
    upload.sums, upload.report, upload.layouts = {}, [], []
    upload.save()


@CURVES_BUDGET.applied()
def read(
    attempt: Run,
    unit: str,
    numbers: str,
    total: str,
    chosen: ByHeading | None = None,
    remembered: ByHeading | None = None,
) -> None:
    upload = CurveUpload.objects.select_related("version__dossier").filter(job=attempt.job).first()
    if upload is None:
        raise Refused(Text("This draft has been discarded."))
    year, files = upload.version.dossier.year, list(attempt.job.attachments.all())
    calendar = band_calendar(tariffs_in_force(None, year, LOSS_PARAMETERS).values)
    # A profile's unit does not matter.
    curves = CurveReader(calendar, "" if total else unit, numbers, chosen, remembered)
    reader = _Reader(year, curves)
    with localcontext(prec=60):
        for done, attachment in enumerate(files):
            attempt.report(done, len(files))
            upload.report.append(reader.add(attachment).to_json())
        sums = {
            f"{period}.{upload.flow}": reader.sums[period]
            for period in PERIODS
            if period in reader.sums
        }
    if total and sums:
        if len(sums) < len(PERIODS):
            raise Refused(Text("A profile for a yearly total must cover all twelve months."))
        sums = spread(Decimal(total), sums)
    for address, value in sums.items():
        EVERY_FLOW.cells[address].column.check(value)
    upload.sums = {address: exact_text(value) for address, value in sums.items()}
    with attempt.finishing():
        CurveUpload.objects.filter(pk=upload.pk).update(
            sums=upload.sums, report=upload.report, layouts=curves.layouts
        )


class _Reader:
    def __init__(self, year: int, curves: CurveReader) -> None:
        self.year, self.curves = year, curves
        # In kWh.
        self.sums: defaultdict[str, Decimal] = defaultdict(Decimal)
        # The first file with this content, and the first with these sums in a month.
        self._files: dict[str, str] = {}
        self._months: dict[tuple[object, ...], str] = {}
        # For each meter that a file names, the file that has each day.
        self._days: defaultdict[str, dict[date, str]] = defaultdict(dict)

    def add(self, attachment: Attachment) -> FileReport:
        name = attachment.name
        if attachment.sha256 in self._files:
            return FileReport(
                name,
                [],
                [
                    Text(
                        "It is a copy of {name}, and is counted once.",
                        name=self._files[attachment.sha256],
                    )
                ],
                [],
            )
        self._files[attachment.sha256] = name
        try:
            with self.curves.opened(attachment) as (file, mismatch):
                curve = file.curve()
                months = {
                    month: {
                        band: value.scaleb(UNITS[curve.unit or "kWh"])
                        for band, value in bands.items()
                    }
                    for month, bands in curve.months.items()
                    if month.startswith(str(self.year))
                }
                if not months:
                    raise BadInput.because(Text("It has no readings of {year}.", year=self.year))
        except BadInput as error:
            return FileReport(name, [], [], [problem.text for problem in error.problems])
        if repeat := self._repeated_day(file, name):
            return FileReport(name, [], [], [repeat])
        remarks = [problem.text for problem in curve.remarks]
        if mismatch:
            remarks.insert(0, mismatch)
        if others := sorted(curve.months.keys() - months.keys()):
            remarks.append(
                Text("Months of other years are left out: {months}.", months=", ".join(others))
            )
        for month, bands in months.items():
            if (key := (month, *bands.values())) in self._months and any(bands.values()):
                remarks.append(
                    Text(
                        "{month} has the same sums as in {name}. If it is the same meter, it is counted twice.",
                        month=month,
                        name=self._months[key],
                    )
                )
            self._months.setdefault(key, name)
            for band, value in bands.items():
                self.sums[f"{month[5:]}.{band}"] += value
        return FileReport(name, list(months), remarks, [])

    def _repeated_day(self, file: CurveFile, name: str) -> Text | None:
        for meter in file.meters:
            if not POD_CODE.fullmatch(meter.pod):
                continue
            seen, days = self._days[meter.pod], days_of(meter)
            if day := min(days & seen.keys(), default=None):
                return Text(
                    "{name} also has the readings of {pod} for {day}, so they would count twice.",
                    name=seen[day],
                    pod=meter.pod,
                    day=f"{day:%d/%m/%Y}",
                )
            seen |= dict.fromkeys(days, name)
        return None


@dataclass(frozen=True)
class Preview:
    workspace: LossWorkspace
    upload: CurveUpload
    # To the flow's figures, in place of replacing them.
    adds: bool = False

    @property
    def title(self) -> Text:
        return FLOWS[self.upload.flow].table.title

    @property
    def files(self) -> list[FileReport]:
        return [FileReport.from_json(each) for each in self.upload.report]

    @property
    def shown(self) -> list[Shown]:
        return [Shown.from_json(each) for each in self.upload.layouts]

    @property
    def has_errors(self) -> bool:
        return any(file.errors for file in self.files)

    @property
    def files_by_month(self) -> list[tuple[int, int]]:
        covered = [int(month[5:]) for file in self.files for month in file.months]
        return [(month, covered.count(month)) for month in range(1, 13)]

    @property
    def is_uneven(self) -> bool:
        """Some months have more files than others, so a meter's file may be missing."""
        return len({count for _, count in self.files_by_month} - {0}) > 1

    @property
    def needs_consent(self) -> bool:
        return self.is_uneven or any(file.remarks for file in self.files)

    @property
    def values(self) -> dict[str, Decimal]:
        return {address: Decimal(text) for address, text in self.upload.sums.items()}

    @property
    def meets_figures(self) -> bool:
        return any(map(self.workspace.version.values.get, self.upload.sums))

    @property
    def filled(self) -> dict[str, Decimal]:
        return _added(self.values, self.workspace) if self.adds else self.values

    @property
    def changes(self) -> list[Difference]:
        before = self.workspace.version.values
        return differences(EVERY_FLOW, before, before | self.filled)


def _added(values: Values, workspace: LossWorkspace) -> dict[str, Decimal]:
    before = workspace.version.values
    with localcontext(prec=60):
        sums = {address: value + before.get(address, 0) for address, value in values.items()}
    for address, value in sums.items():
        EVERY_FLOW.cells[address].column.check(value)
    return sums


@transaction.atomic
def apply(preview: Preview, *, revision: int, consents: bool) -> None:
    """Only the months that the files cover change."""
    workspace, upload = preview.workspace, preview.upload
    tables.lock_draft(workspace.version)
    upload.refresh_from_db()
    if preview.has_errors or not upload.sums:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if preview.needs_consent and not consents:
        raise Refused(Text("Confirm that you have read the gaps and repeats."))
    if workspace.version.revision != revision:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    if preview.adds and upload.applied_at:
        raise Refused(Text("These files have been applied. Upload them again."))
    tables.fill(workspace.version, preview.filled, workspace.user)
    remember_choices(upload.job)
    upload.applied_at = timezone.now()
    upload.save(update_fields=["applied_at"])
    tables.record(
        workspace.dossier,
        workspace.user,
        "losses.curves",
        Text("Added load curves to {flow}", flow=preview.title)
        if preview.adds
        else Text("Filled from load curves: {flow}", flow=preview.title),
    )


@transaction.atomic
def spread_like(
    workspace: LossWorkspace, flow: str, total: Decimal, *, like: str, adds: bool = False
) -> None:
    tables.lock_draft(workspace.version)
    values = workspace.version.values
    profile = {f"{period}.{flow}": values.get(f"{period}.{like}", Decimal(0)) for period in PERIODS}
    parts = spread(total, profile)
    tables.fill(workspace.version, _added(parts, workspace) if adds else parts, workspace.user)
    summary = Text(
        "Spread {total} kWh over {flow}, by the profile of {like}",
        total=total,
        flow=FLOWS[flow].table.title,
        like=FLOWS[like].table.title,
    )
    if adds:
        summary = Text("{summary}, on top of its figures", summary=summary)
    tables.record(workspace.dossier, workspace.user, "losses.spread", summary)
