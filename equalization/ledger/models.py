from typing import Any, NoReturn, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.settlement.models import Result
from portal.companies.models import Company, User
from portal.fields import EuroField
from portal.guards import guarded
from portal.text import Text

_NEVER_EDITED = "A ledger entry is never edited or deleted. Reverse it."


class EntryQuerySet(models.QuerySet["Entry"]):
    def charges(self) -> Self:
        """All that is owed, with its reversals, so that a sum is net of them."""
        return self.exclude(kind=Entry.Kind.PAYMENT)

    def visible_to(self, user: User) -> Self:
        return self.filter(company__in=Company.objects.visible_to(user))

    def update(self, **fields: Any) -> NoReturn:
        raise TypeError(_NEVER_EDITED)

    def delete(self) -> NoReturn:
        raise TypeError(_NEVER_EDITED)


@guarded()
class Entry(models.Model):
    """A positive amount goes from the Cassa to the company, whatever the mechanism's own sign."""

    class Kind(models.TextChoices):
        ADVANCE = "advance", _("Advance")
        BALANCE = "balance", _("Balance")
        CORRECTION = "correction", _("Correction")
        PAYMENT = "payment", _("Payment")

    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    mechanism = models.CharField(max_length=10)
    kind = models.CharField(max_length=10, choices=Kind)
    # Of a computed advance. One that an analyst entered has none.
    instalment = models.PositiveSmallIntegerField(null=True)
    amount = EuroField()
    # When a charge is due, or when a payment was made.
    day = models.DateField()
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="entries")
    settles = models.ForeignKey("self", models.PROTECT, null=True, related_name="payments")
    # A reversal is a copy of this entry with the opposite amount.
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    note = models.TextField(blank=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    objects = EntryQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        indexes = (models.Index(fields=["year", "company"]),)
        constraints = (
            models.UniqueConstraint(
                fields=["company", "year", "mechanism"],
                condition=models.Q(kind="balance"),
                name="one_balance",
            ),
            models.UniqueConstraint(
                fields=["result", "mechanism"],
                condition=models.Q(kind__in=["balance", "correction"]),
                name="a_result_is_booked_once",
            ),
        )

    def __str__(self) -> str:
        return str(self.title)

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError(_NEVER_EDITED)
        super().save(**options)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(_NEVER_EDITED)

    @property
    def title(self) -> Text:
        of: dict[str, Any] = {"code": self.mechanism, "year": self.year}
        if self.instalment:
            return Text("Advance {number} on {code} {year}", number=self.instalment, **of)
        return {
            "advance": Text("Advance on {code} {year}", **of),
            "balance": Text("Balance of {code} {year}", **of),
            "correction": Text("Correction of {code} {year}", **of),
            "payment": Text("Payment on {code} {year}", **of),
        }[self.kind]
