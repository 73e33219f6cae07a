from typing import Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.ledger.models import Entry
from equalization.settlement.models import BULKY_FIELDS, Result
from portal.companies.models import Company, User
from portal.fields import EuroField
from portal.guards import guarded
from portal.jobs.models import Job
from portal.tables.models import Dossier, Version
from portal.text import Text
from portal.units import unsigned_euro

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
    # The company sent nothing, so the figures are the Cassa's estimate.
    ex_officio = models.BooleanField(default=False)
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
    def fix(self) -> "AdvanceFix | None":
        return getattr(self, "advance_fix", None) if self.opened_by_cassa else None

    @property
    def state_label(self) -> str:
        """What the Cassa opened was never the company's, so it is not returned."""
        is_set_aside = self.is_returned and self.ex_officio
        return str(Text("Set aside") if is_set_aside else self.get_state_display())

    @property
    def ex_officio_note(self) -> Text:
        return Text(
            "Ex officio: the company sent nothing, so these figures are the Cassa's estimate. Once the Cassa has decided, the company can send its own."
        )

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


@guarded()
class AdvanceFix(models.Model):
    """A change to the advances of a settled year. The ledger gets it when its correction is approved."""

    submission = models.OneToOneField(
        Submission, models.PROTECT, primary_key=True, related_name="advance_fix"
    )
    mechanism = models.CharField(max_length=10)
    # What the advances grow by.
    amount = EuroField()
    # When a missed advance was paid, or when a doubled one was due.
    day = models.DateField()
    reverses = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return str(self.summary)

    @property
    def summary(self) -> Text:
        about = {
            "code": self.mechanism,
            "day": f"{self.day:%d/%m/%Y}",
            "amount": unsigned_euro(self.amount),
        }
        if self.reverses_id:
            return Text(
                "This correction cancels an advance on {code} of {amount}, due on {day}, which was entered twice.",
                **about,
            )
        if self.amount > 0:
            return Text(
                "This correction records an advance on {code} of {amount}, which the Cassa paid on {day}.",
                **about,
            )
        return Text(
            "This correction records an advance on {code} of {amount}, which the company paid on {day}.",
            **about,
        )


class ReopeningQuerySet(models.QuerySet["Reopening"]):
    def open(self) -> Self:
        return self.filter(closed_at=None)


@guarded(except_columns=("closed_at",))
class Reopening(models.Model):
    """The Cassa's request to correct an approved year. Approving the company's correction closes it."""

    dossier = models.ForeignKey(Dossier, models.PROTECT, related_name="reopenings")
    reason = models.TextField()
    due = models.DateField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    closed_at = models.DateTimeField(null=True)

    objects = ReopeningQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["dossier"], condition=models.Q(closed_at=None), name="one_open_reopening"
            ),
        )

    def __str__(self) -> str:
        return f"{self.dossier}: {self.due}"

    @property
    def is_past_due(self) -> bool:
        return self.due < timezone.localdate()


class Handover(models.Model):
    """A clerk's word that a draft is ready for whoever signs."""

    draft = models.OneToOneField(Version, models.CASCADE, primary_key=True, related_name="handover")
    revision = models.PositiveIntegerField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.draft)

    @property
    def is_current(self) -> bool:
        return self.revision == self.draft.revision
