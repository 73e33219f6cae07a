"""A contract's readings, and what is computed from them."""

from decimal import Decimal
from functools import cached_property

from django.db import models
from django.utils import timezone

from equalization.rules.wheeling.month import STATEMENT
from equalization.rules.wheeling.reconciliation import SUMS, Reconciliation
from equalization.rules.wheeling.statement import Outline, Statement, schema_of
from equalization.rules.wheeling.worked import direction
from equalization.settlement.packed import PackedCase
from equalization.wheeling.models.terms import Contract, Point
from equalization.wheeling.titles import period_title
from portal.chain.records import chained
from portal.curves.bands import hour_number
from portal.fields import EuroField
from portal.formulas.storage import Tree
from portal.guards import guarded
from portal.jobs.models import Job
from portal.tables.models import Publication
from portal.text import Text


class Readings(models.Model):
    """One point's hours of one month, in kWh."""

    point = models.ForeignKey(Point, models.CASCADE, related_name="readings")
    month = models.DateField()
    # Decimal text, an hour to a line. A missing hour's line is empty.
    lines = models.TextField()
    # The first and last hour number of each run of missing hours, so that a page need not load the lines.
    gaps = models.JSONField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["point", "month"], name="one_month_of_readings"),
        )

    def __str__(self) -> str:
        return f"{self.point_id} {self.month:%Y-%m}"

    @property
    def values(self) -> dict[int, Decimal]:
        numbered = enumerate(self.lines.split("\n"), start=hour_number(self.month))
        return {hour: Decimal(text) for hour, text in numbered if text}


class Upload(models.Model):
    """Files of readings. They are its job's attachments."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="uploads")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    report = models.JSONField(default=list)
    # How the files with each heading were read.
    layouts = models.JSONField(default=list)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return str(self.job_id)

    @property
    def is_preview(self) -> bool:
        return bool(self.job.arguments.get("preview"))


class Billing(models.Model):
    """One pass over a contract's year."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="billings")
    year = models.PositiveSmallIntegerField()
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    # What it saw. Both are empty until it has finished.
    revision = models.PositiveIntegerField(null=True)
    parameters = models.ForeignKey(Publication, models.PROTECT, null=True, related_name="+")
    # The kind, month and reason of each document that it could not compute.
    held = models.JSONField(default=list)
    # The kind and month of each document that a rule corrected since would change. None until that is known.
    outdated = models.JSONField(null=True, default=list)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.contract_id} {self.year}"

    def has_outdated(self, kind: str, month: int) -> bool:
        return [kind, month] in (self.outdated or ())


class DocumentManager(models.Manager["Document"]):
    def get_queryset(self) -> models.QuerySet["Document"]:
        """The case holds the hours, and only a download needs it."""
        return super().get_queryset().defer("packed_case")


@chained()
@guarded()
class Document(PackedCase):
    """A statement or a reconciliation. When its case changes, a row with the next number is added."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="documents")
    kind = models.CharField(max_length=20)
    year = models.PositiveSmallIntegerField()
    month = models.PositiveSmallIntegerField()
    number = models.PositiveIntegerField()
    parameters = models.ForeignKey(Publication, models.PROTECT, related_name="+")
    terms = models.TextField()
    outline = models.JSONField(default=list)
    figures = models.JSONField()
    # Positive if the operator pays the applicant, whichever the kind.
    amount = EuroField()
    # As it was named when the document was made.
    applicant = models.CharField(max_length=200)
    software_version = models.CharField(max_length=40)
    computed_at = models.DateTimeField(default=timezone.now)

    objects = DocumentManager()

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["contract", "kind", "year", "month", "number"], name="one_wheeling_document"
            ),
        )

    def __str__(self) -> str:
        return f"{self.contract}: {self.title} v{self.number}"

    @property
    def is_statement(self) -> bool:
        return self.kind == STATEMENT

    @property
    def title(self) -> Text:
        return period_title(self.kind, self.year, self.month)

    @property
    def direction(self) -> Text:
        return direction(self.amount)

    @cached_property
    def worked(self) -> Statement | Reconciliation:
        tree = Tree.load(self.terms)
        if not self.is_statement:
            return Reconciliation(tree, SUMS)
        points = [Outline(*each) for each in self.outline]
        return Statement(tree, schema_of(points), points)
