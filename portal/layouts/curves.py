"""Uploaded curves: reading them as their user said, and what the preview shows for each heading."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from portal.charts import Plot
from portal.companies.models import User
from portal.curves.bands import BandCalendar, hour_start
from portal.curves.hourly import Hours, hours_by_meter
from portal.curves.quantities import UNIT
from portal.curves.reading import LARGEST_CURVE_MB, CurveFile, open_curves, unit_mismatch
from portal.errors import BadInput, Refused
from portal.exact import exact_text, round_half_away
from portal.files.budget import Budget, spend
from portal.files.layouts import Answers, Choices, Layout, Sureness, Unread
from portal.jobs import attachments
from portal.jobs.models import Attachment, Job
from portal.jobs.services import FILES_DELETED, enqueue
from portal.layouts.forms import LayoutForm
from portal.layouts.models import remember
from portal.numbers.parsing import Convention
from portal.text import Text

ByHeading = Mapping[str, Answers]
MOST_HEADINGS = 10
CURVES_BUDGET = Budget(megabytes=2000, records=30_000_000, seconds=3600)
Points = list[tuple[str, str]]


@dataclass
class Shown:
    """The first file with a heading, or the first that could not be read."""

    layout: Layout
    name: str
    has_failed: bool
    files: int = 1
    # Of its first meter.
    unit: str = ""
    pod: str = ""
    by_hour: Points = field(default_factory=list)
    by_day: Points = field(default_factory=list)

    def draw(self, hours: Hours) -> None:
        by_hour, by_day = defaultdict(list), defaultdict(list)
        for number, value in sorted(hours.values.items()):
            start = hour_start(number)
            by_hour[f"{start:%H}:00"].append(Fraction(value))
            by_day[f"{start:%d/%m/%y}"].append(Fraction(value))
        self.unit, self.pod = hours.unit or "kWh", hours.pod
        self.by_hour = [(at, _text(sum(own) / len(own))) for at, own in sorted(by_hour.items())]
        self.by_day = [(day, _text(sum(own))) for day, own in by_day.items()]

    @property
    def plots(self) -> list[Plot]:
        series = {Text("The mean day"): self.by_hour, Text("Each day's total"): self.by_day}
        return [
            Plot([label for label, _ in points], [(title, [Decimal(each) for _, each in points])])
            for title, points in series.items()
            if points
        ]

    @property
    def form(self) -> LayoutForm:
        return LayoutForm(self.layout)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"layout": self.layout.to_json()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return replace(cls(**stored), layout=Layout.from_json(stored["layout"]))


def _text(value: Fraction | float) -> str:
    return exact_text(round_half_away(Fraction(value), 3))


class CurveReader:
    """For the files of one job. `unit` and `numbers` are what the user said of them all."""

    def __init__(
        self,
        calendar: BandCalendar,
        unit: str,
        numbers: str,
        chosen: ByHeading | None,
        remembered: ByHeading | None,
        meter_codes: Sequence[str] = (),
    ) -> None:
        self.calendar, self.unit, self.meter_codes = calendar, unit, meter_codes
        self.convention = Convention.stated(numbers)
        self.choices = Choices(by_heading=chosen or {}, remembered=remembered or {})
        self._shown: dict[str, Shown] = {}

    @property
    def layouts(self) -> list[dict[str, Any]]:
        shown = sorted(self._shown.values(), key=lambda each: not each.has_failed)
        return [each.to_json() for each in shown[:MOST_HEADINGS]]

    @contextmanager
    def opened(self, attachment: Attachment) -> Iterator[tuple[CurveFile, Text | None]]:
        """The file, and a word if its heading names another unit than the user did."""
        content, file = attachments.read_at_most(attachment, LARGEST_CURVE_MB), None
        try:
            spend()
            file = open_curves(
                content, self.calendar, self.convention, self.choices, self.meter_codes
            )
            yield file, self._state_unit(file)
        except (BadInput, Refused) as error:
            # Also what the caller finds wrong with a curve may be due to how it was read.
            if layout := error.layout if isinstance(error, Unread) else file and file.layout:
                self._show(Shown(layout, attachment.name, has_failed=True))
            raise
        if shown := self._show(Shown(file.layout, attachment.name, has_failed=False)):
            with suppress(BadInput):
                shown.draw(hours_by_meter(replace(file, meters=file.meters[:1]))[0])

    def _show(self, new: Shown) -> Shown | None:
        """Returns it unless an earlier file stands for its heading."""
        earlier = self._shown.setdefault(new.layout.signature, new)
        if earlier is new:
            return new
        earlier.files += 1
        if new.has_failed and not earlier.has_failed:
            self._shown[new.layout.signature] = replace(new, files=earlier.files)
        return None

    def _state_unit(self, file: CurveFile) -> Text | None:
        """A choice for this heading comes first. Power keeps its own unit, since the form asks for energy's."""
        layout = file.layout
        setting = layout.settings.get(UNIT)
        meters = [each for each in file.meters if not each.is_power]
        if not (self.unit and meters) or layout.signature in self.choices.by_heading:
            return None
        named = "" if layout.choice(UNIT) else meters[0].unit
        for each in meters:
            each.unit = self.unit
        if setting:
            setting.value, setting.sureness = self.unit, Sureness.CHOSEN
        for column in layout.columns:
            column.unit = self.unit if column.is_used and column.unit else column.unit
        return unit_mismatch(named, self.unit)


def answers_in(layouts: Sequence[dict[str, Any]], data: Mapping[str, Any]) -> ByHeading:
    """What was sent from the form of one of these."""
    for shown in map(Shown.from_json, layouts):
        form = LayoutForm(shown.layout, data)
        if shown.layout.signature == data.get("heading") and form.is_valid():
            return {shown.layout.signature: form.cleaned_data}
    raise Refused(Text("This item changed after you opened the page. Check it again."))


def queued_again(job: Job, user: User, chosen: ByHeading, **arguments: object) -> Job:
    """A job that takes over the files of a finished one."""
    if job.is_pending:
        raise Refused(Text("This item changed after you opened the page. Check it again."))
    if not job.keeps_files:
        raise Refused(FILES_DELETED)
    arguments = job.arguments | arguments | {"chosen": job.arguments.get("chosen", {}) | chosen}
    again = enqueue(job.kind, user=user, company=job.company, **arguments)
    job.attachments.update(job=again)
    return again


def remember_choices(job: Job) -> None:
    for signature, answers in job.arguments.get("chosen", {}).items():
        remember(job.company, signature, answers)
