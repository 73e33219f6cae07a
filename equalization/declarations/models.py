from typing import Self

from django.db import models
from django.utils.translation import gettext_lazy as _

from equalization.settlement.models import BULKY_FIELDS, Result
from portal.companies.models import Company, User
from portal.fields import EuroField
from portal.guards import guarded
from portal.jobs.models import Job
from portal.tables.models import Version

DECLARATION = "declaration"
_CALCULATION = ("job_id", "result_id", "to_book", "at_stake")
_REVIEW = (
    "state",
    "preliminary_by_id",
    "preliminary_at",
    "decided_by_id",
    "decided_at",
    "decision_note",
)


class SubmissionQuerySet(models.QuerySet["Submission"]):
    def for_listing(self) -> Self:
        """With what a row of a list shows, and without the bulky columns."""
        return self.select_related("version__dossier__company", "result", "job").defer(
            "version__stored_values", *(f"result__{name}" for name in BULKY_FIELDS)
        )

    def undecided(self) -> Self:
        return self.filter(state__in=Submission.UNDECIDED)

    def approved(self) -> Self:
        """In force: approved, and not replaced by an approved correction."""
        approved = self.filter(state=Submission.State.APPROVED)
        replaced = Submission.objects.filter(
            corrects=models.OuterRef("pk"), state=Submission.State.APPROVED
        )
        return approved.filter(~models.Exists(replaced))


@guarded(except_columns=(*_CALCULATION, *_REVIEW))
# A national run gives an approved declaration of losses its result.
@guarded(name="decided", when="OLD.decided_at IS NOT NULL", except_columns=_CALCULATION)
class Submission(models.Model):
    """A version that has been handed in, and what the Cassa made of it."""

    class State(models.TextChoices):
        SUBMITTED = "submitted", _("Awaiting review")
        PRELIMINARY = "preliminary", _("Preliminary result")
        RETURNED = "returned", _("Returned")
        APPROVED = "approved", _("Approved")

    UNDECIDED = (State.SUBMITTED, State.PRELIMINARY)

    version = models.OneToOneField(
        Version, models.PROTECT, primary_key=True, related_name="submission"
    )
    # The words that the signer agreed to, in the language in which they read them.
    attestation = models.TextField(blank=True)
    corrects = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    reason = models.TextField(blank=True)
    # A correction with the same figures, for tariffs or earlier years that have changed.
    opened_by_cassa = models.BooleanField(default=False)
    state = models.CharField(max_length=12, choices=State, default=State.SUBMITTED)
    # The latest calculation. Once the Cassa has approved, it stays as it is.
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    result = models.OneToOneField(Result, models.PROTECT, null=True, related_name="submission")
    # What approving it books: net, and with each mechanism counted whichever way it goes.
    to_book = EuroField(default=0)
    at_stake = EuroField(default=0)
    preliminary_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    preliminary_at = models.DateTimeField(null=True)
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
    def company(self) -> Company:
        company = self.version.dossier.company
        assert company is not None
        return company

    @property
    def year(self) -> int:
        return self.version.dossier.year

    @property
    def is_being_computed(self) -> bool:
        return self.job is not None and self.job.is_pending

    @property
    def awaits_review(self) -> bool:
        return self.state in self.UNDECIDED

    @property
    def is_preliminary(self) -> bool:
        return self.state == self.State.PRELIMINARY

    @property
    def is_approved(self) -> bool:
        return self.state == self.State.APPROVED

    @property
    def is_returned(self) -> bool:
        return self.state == self.State.RETURNED
