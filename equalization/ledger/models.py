from typing import Any, NoReturn, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.banking.references import item_reference, transfer_id
from equalization.settlement.models import Result
from portal.chain.records import chained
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


@chained()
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
    # An offset is two payments that cancel out, each against the charge that the other settles.
    against = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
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
    def reference(self) -> str:
        """Of a charge: what its payment quotes."""
        return item_reference(self.year, self.pk)

    @property
    def title(self) -> Text:
        if self.against:
            return Text("Offset against: {title}", title=self.against.title)
        of: dict[str, Any] = {"code": self.mechanism, "year": self.year}
        if self.instalment:
            return Text("Advance {number} on {code} {year}", number=self.instalment, **of)
        return {
            "advance": Text("Advance on {code} {year}", **of),
            "balance": Text("Balance of {code} {year}", **of),
            "correction": Text("Correction of {code} {year}", **of),
            "payment": Text("Payment on {code} {year}", **of),
        }[self.kind]


class OrderQuerySet(models.QuerySet["Order"]):
    def live(self) -> Self:
        return self.filter(pk__in=Transfer.objects.filter(is_live=True).values("order"))


@guarded(when="OLD.released_at IS NOT NULL")
class Order(models.Model):
    """Transfers for the bank. It has a file once it is released."""

    message_id = models.CharField(max_length=35, unique=True)
    execute_on = models.DateField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    released_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    released_at = models.DateTimeField(null=True)
    file = models.BinaryField(default=b"")
    sha256 = models.CharField(max_length=64, blank=True)

    objects = OrderQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.message_id


@guarded(except_columns=("is_live", "payment_id"))
class Transfer(models.Model):
    """While it is live, its item can be paid in full and touched in no other way."""

    order = models.ForeignKey(Order, models.PROTECT, related_name="transfers")
    position = models.PositiveSmallIntegerField()
    charge = models.ForeignKey(Entry, models.PROTECT, related_name="transfers")
    amount = EuroField()
    holder = models.CharField(max_length=200)
    iban = models.CharField(max_length=34)
    # No earlier order had gone to this account.
    is_first_use = models.BooleanField()
    replaced_iban = models.CharField(max_length=34, blank=True)
    is_live = models.BooleanField(default=True)
    # One that ends without it was cancelled.
    payment = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ("order", "position")
        constraints = (
            models.UniqueConstraint(
                fields=["charge"], condition=models.Q(is_live=True), name="one_live_transfer"
            ),
        )

    def __str__(self) -> str:
        return transfer_id(self.order.message_id, self.position)
