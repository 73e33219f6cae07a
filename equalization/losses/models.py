from decimal import Decimal

from django.db import models
from django.utils import timezone

from equalization.declarations.models import Submission
from equalization.settlement.models import Result
from portal.companies.models import Company, User
from portal.fields import EuroField
from portal.jobs.models import Job
from portal.tables.models import Publication, Version


class Network(models.Model):
    """The flows that a company's network has. They carry over from year to year."""

    company = models.OneToOneField(Company, models.PROTECT, primary_key=True, related_name="+")
    flows = models.JSONField(default=list)

    def __str__(self) -> str:
        return str(self.company)


class CurveUpload(models.Model):
    """Load curves for one flow of a draft. The files are its job's attachments."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="curve_uploads")
    flow = models.CharField(max_length=60)
    job = models.OneToOneField(Job, models.PROTECT, related_name="curve_upload")
    # By address, in kWh as decimal text.
    sums = models.JSONField(default=dict)
    # For each file: its name, its months, and its remarks and errors.
    report = models.JSONField(default=list)
    # How the files with each heading were read.
    layouts = models.JSONField(default=list)
    applied_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.version}: {self.flow}"


class NationalRun(models.Model):
    year = models.PositiveSmallIntegerField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    # The step that the run waits for, when it is not waiting for its shares.
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    parameters = models.ForeignKey(Publication, models.PROTECT, null=True, related_name="+")
    # Of the declarations and parameters that it used. When that changes, it is out of date.
    inputs_sha256 = models.CharField(max_length=64, blank=True)
    stored_omega = models.CharField(max_length=40, blank=True)
    missing = models.ManyToManyField(Company, related_name="+")
    provisional = models.BooleanField(default=True)
    shares_left = models.PositiveIntegerField(default=0)
    finished_at = models.DateTimeField(null=True)
    # False if a price or a factor was missing for some company.
    complete = models.BooleanField(default=False)
    paid_by_companies = EuroField(default=0)
    paid_by_cassa = EuroField(default=0)
    uc3 = EuroField(default=0)
    booked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    booked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.year}/{self.pk}"

    @property
    def omega(self) -> Decimal | None:
        return Decimal(self.stored_omega) if self.stored_omega else None


class Share(models.Model):
    """One company's part of a run."""

    run = models.ForeignKey(NationalRun, models.PROTECT, related_name="shares")
    submission = models.ForeignKey(Submission, models.PROTECT, related_name="+")
    grant = models.ForeignKey(Publication, models.PROTECT, null=True, related_name="+")
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    result = models.OneToOneField(Result, models.PROTECT, null=True, related_name="share")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["run", "submission"], name="one_share"),)

    def __str__(self) -> str:
        return f"{self.run}: {self.submission_id}"
