from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from equalization.settlement.models import Result
from portal.companies.models import User
from portal.jobs.models import Job
from portal.tables.models import Version

DECLARATION = "declaration"


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def for_listing(self) -> Self:
        """With what a row of a list shows, and without the bulky columns."""
        return self.select_related("version__dossier__company", "result", "job").defer(
            "version__stored_values", "result__terms", "result__case_file"
        )


class Submission(models.Model):
    """A version that a company has handed in, and what the Cassa made of it."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("Awaiting review")
        RETURNED = "returned", _("Returned")
        APPROVED = "approved", _("Approved")

    version = models.OneToOneField(
        Version, models.PROTECT, primary_key=True, related_name="submission"
    )
    # The words that the signer agreed to, in the language in which they read them.
    attestation = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.SUBMITTED)
    # The latest calculation. Once the Cassa has approved, it stays as it is.
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    result = models.OneToOneField(Result, models.PROTECT, null=True, related_name="submission")
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    decision_note = models.TextField(blank=True)

    objects = SubmissionQuerySet.as_manager()

    class Meta:
        ordering = ("version__number",)
        constraints = (
            models.CheckConstraint(
                condition=~models.Q(state="approved", result=None), name="approved_has_a_result"
            ),
        )

    def __str__(self) -> str:
        return f"{self.version}: {self.state}"

    @property
    def awaits_review(self) -> bool:
        return self.state == self.State.SUBMITTED

    @property
    def is_approved(self) -> bool:
        return self.state == self.State.APPROVED

    @property
    def is_returned(self) -> bool:
        return self.state == self.State.RETURNED
