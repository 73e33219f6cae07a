"""Where a year stands, company by company and in all. It takes a fixed number of queries."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.deadlines.models import calendar_of
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.selectors import Standing, standings
from equalization.ledger.selectors import ZERO, paid_in, paid_out
from equalization.settlement.models import Result
from portal.charts import Bar, Movement, Share, shares, side_by_side
from portal.companies.models import Company
from portal.tables.models import Version
from portal.text import Text

_CHARTED_COMPANIES = 12


class Stage(models.TextChoices):
    NOT_STARTED = "idle", _("Not started")
    DRAFT = "draft", _("Being filled in")
    RETURNED = "returned", _("Returned")
    SUBMITTED = "submitted", _("Awaiting review")
    PRELIMINARY = "preliminary", _("Preliminary result")
    APPROVED = "approved", _("Approved")


@dataclass(frozen=True)
class Line:
    company: Company
    standing: Standing | None
    is_past_due: bool
    is_stale: bool

    @property
    def current(self) -> Submission | None:
        return self.standing.current if self.standing else None

    @property
    def undecided(self) -> Submission | None:
        return self.standing.undecided if self.standing else None

    @property
    def result(self) -> Result | None:
        return self.current.result if self.current else None

    @property
    def amount(self) -> Decimal:
        return sum(self.result.amounts.values(), ZERO) if self.result else ZERO

    @property
    def stage(self) -> Stage:
        if self.standing is None:
            return Stage.NOT_STARTED
        submission = self.standing.shown
        if submission is None or (submission.ex_officio and submission.is_returned):
            return Stage.DRAFT
        return Stage(submission.state)

    @property
    def is_approved(self) -> bool:
        return self.current is not None and self.current.is_approved

    @property
    def tags(self) -> set[str]:
        """What the dashboard can be filtered by."""
        return {
            "",
            self.stage.value,
            "late" * self.is_late,
            "stale" * self.is_stale,
            "undecided" * bool(self.undecided),
        }

    @property
    def is_late(self) -> bool:
        if self.standing and self.standing.reopening:
            return self.standing.reopening.is_past_due
        return self.is_past_due and self.current is None

    @property
    def choice(self) -> str:
        """What a ticked box sends: the company, and the result on show."""
        shown = self.undecided or self.current
        return f"{self.company.pk}:{shown.result_id or '' if shown else ''}"


@dataclass(frozen=True)
class Flow:
    """One mechanism over all companies."""

    code: str
    amounts: list[Decimal]

    @property
    def paid_out(self) -> Decimal:
        return paid_out(self.amounts)

    @property
    def paid_in(self) -> Decimal:
        return paid_in(self.amounts)

    @property
    def net(self) -> Decimal:
        return self.paid_out - self.paid_in


class Overview:
    def __init__(self, year: int, kind: str = DECLARATION) -> None:
        self.year, self.kind, self.calendar = year, kinds()[kind], calendar_of(year, kind)
        versions = Version.objects.filter(dossier__kind=kind, dossier__year=year)
        by_company = {each.version.dossier.company_id: each for each in standings(versions)}
        records, is_past_due = (
            self.kind.calculator([year]),
            self.calendar.is_collected and timezone.localdate() > self.calendar.data_due,
        )
        self.lines = []
        for company in Company.objects.active_in(year):
            standing = by_company.get(company.pk)
            latest = standing and (standing.undecided or standing.approved)
            self.lines.append(
                Line(company, standing, is_past_due, bool(latest and records.is_stale(latest)))
            )

    @property
    def stages(self) -> list[Share]:
        counts = Counter(line.stage for line in self.lines)
        return shares([(stage.value, str(stage.label), counts[stage]) for stage in Stage])

    @property
    def late(self) -> int:
        return sum(line.is_late for line in self.lines)

    @property
    def stale(self) -> int:
        return sum(line.is_stale for line in self.lines)

    @cached_property
    def with_amounts(self) -> list[Line]:
        return [line for line in self.lines if line.result and line.result.amounts]

    @property
    def invented(self) -> bool:
        return any(line.result and line.result.invented_tariffs for line in self.lines)

    def _flows(self, lines: list[Line]) -> list[Flow]:
        amounts = [line.result.amounts for line in lines if line.result]
        return [
            Flow(code, [of[code] for of in amounts if code in of])
            for code in self.kind.mechanisms(self.year)
        ]

    @property
    def flows(self) -> list[tuple[Text, list[Flow], Flow]]:
        """Each group's mechanisms, and their sum."""
        groups = {
            Text("Already approved"): self._flows(
                [line for line in self.with_amounts if line.is_approved]
            ),
            Text("Not yet approved"): self._flows(
                [line for line in self.with_amounts if not line.is_approved]
            ),
        }
        return [
            (label, flows, Flow("", [amount for flow in flows for amount in flow.amounts]))
            for label, flows in groups.items()
        ]

    @property
    def largest(self) -> list[Bar]:
        lines = sorted(self.with_amounts, key=lambda line: -abs(line.amount))[:_CHARTED_COMPANIES]
        lines.sort(key=lambda line: -line.amount)
        return side_by_side(
            [
                Movement("", Text.verbatim(line.company.name), Fraction(line.amount))
                for line in lines
            ]
        )
