import uuid
from typing import Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.companies.models import Company, User
from portal.text import Text


class JobQuerySet(models.QuerySet["Job"]):
    def visible_to(self, user: User) -> Self:
        if user.is_analyst:
            return self
        if user.is_staff:  # Mail and housekeeping, which hold no figures.
            return self.filter(company=None, requested_by=None)
        return self.filter(company__in=Company.objects.visible_to(user))


class Job(models.Model):
    class State(models.TextChoices):
        QUEUED = "queued", _("Waiting for a worker")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=60)
    arguments = models.JSONField(default=dict)
    # Without a company, the job is the Cassa's own.
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    steps_done = models.PositiveBigIntegerField(default=0)
    steps = models.PositiveBigIntegerField(default=0)
    # It only grows, so it also tells the current run from one that was given up for dead.
    attempts = models.PositiveIntegerField(default=0)
    attempts_allowed = models.PositiveIntegerField(default=3)
    stored_error = models.JSONField(null=True)
    # It failed for what it was given, which is no fault of the installation.
    was_refused = models.BooleanField(default=False, db_default=False)
    # Otherwise they are deleted when it ends, or have been, and it cannot be tried again.
    keeps_files = models.BooleanField(default=True, db_default=True)
    created_at = models.DateTimeField(default=timezone.now)
    # When it was last sent to the broker, or last heard of from its worker.
    touched_at = models.DateTimeField(default=timezone.now)
    # Of the latest attempt.
    started_at = models.DateTimeField(null=True)
    paused_until = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    objects = JobQuerySet.as_manager()

    class Meta:
        indexes = (models.Index(fields=["state", "touched_at"]),)

    def __str__(self) -> str:
        return f"{self.kind} {self.id}"

    @property
    def is_pending(self) -> bool:
        return self.state in (self.State.QUEUED, self.State.RUNNING)

    @property
    def is_paused(self) -> bool:
        return self.state == self.State.QUEUED and self.paused_until is not None

    @property
    def has_failed(self) -> bool:
        return self.state == self.State.FAILED

    @property
    def error(self) -> Text | None:
        return Text.from_json(self.stored_error) if self.stored_error else None


class Sweep(models.Model):
    """The latest. It shows that beat sends, the broker carries and a worker runs."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return str(self.at)


class BatchLine(models.Model):
    """What a job on many companies did with one of them."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="lines")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    stored_failure = models.JSONField(null=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["job", "company"], name="one_batch_line"),)

    def __str__(self) -> str:
        return f"{self.job_id}/{self.company_id}"

    @property
    def failure(self) -> Text | None:
        return Text.from_json(self.stored_failure) if self.stored_failure else None


class Attachment(models.Model):
    job = models.ForeignKey(Job, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=255)
    size = models.PositiveBigIntegerField(default=0)
    sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class Piece(models.Model):
    attachment = models.ForeignKey(Attachment, models.CASCADE, related_name="pieces")
    packed = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.attachment_id}/{self.pk}"
