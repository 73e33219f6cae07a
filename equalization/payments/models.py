from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import msgspec
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.banking.ibans import bank_code
from equalization.banking.movements import Line
from equalization.ledger.models import Entry
from portal.chain.records import chained
from portal.companies.models import Company, User
from portal.fields import EuroField
from portal.guards import guarded

_DECISION = ("state", "decided_by_id", "decided_at", "reason")


class AccountQuerySet(models.QuerySet["Account"]):
    def pending(self) -> Self:
        return self.filter(state=Account.State.PENDING)

    def confirmed(self) -> Self:
        """Also those that a later one replaced. The latest comes last."""
        return self.filter(state=Account.State.CONFIRMED)

    def in_force(self) -> dict[int | None, "Account"]:
        """By company. The Cassa's is under None."""
        return {each.company_id: each for each in self.confirmed()}

    def of(self, company: Company | None) -> "Account | None":
        return self.filter(company=company).confirmed().last()


@chained(except_columns=_DECISION)
@guarded(when="OLD.state <> 'pending'", name="decided")
@guarded(except_columns=_DECISION)
class Account(models.Model):
    """A company's bank account, or without one the Cassa's. A change is a new row."""

    class State(models.TextChoices):
        PENDING = "pending", _("To be confirmed")
        CONFIRMED = "confirmed", _("Confirmed")
        REJECTED = "rejected", _("Not taken up")

    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    holder = models.CharField(max_length=200)
    iban = models.CharField(max_length=34)
    # The Cassa's customer code in CBI.
    cuc = models.CharField(max_length=8, blank=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    objects = AccountQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                Coalesce("company", 0, output_field=models.BigIntegerField()),
                condition=models.Q(state="pending"),
                name="one_pending_account",
            ),
        )

    def __str__(self) -> str:
        return self.iban

    @property
    def bank_code(self) -> str:
        return bank_code(self.iban)


@guarded(when="OLD.applied_at IS NOT NULL")
class Statement(models.Model):
    """A bank's file. Its movements are stored only when it is applied."""

    # The same for files that were uploaded together.
    upload = models.UUIDField(db_index=True)
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    applied_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name


class MovementQuerySet(models.QuerySet["Movement"]):
    def with_booked(self) -> Self:
        standing = Allocation.objects.standing().filter(movement=models.OuterRef("pk"))
        total = standing.values("movement").annotate(total=models.Sum("entry__amount"))
        return self.annotate(
            in_ledger=Coalesce(models.Subquery(total.values("total")), 0, output_field=EuroField())
        )

    def open(self) -> Self:
        return self.with_booked().filter(aside_reason="").exclude(amount=-models.F("in_ledger"))


@guarded(except_columns=("stored_lines", "twin_id", "aside_reason", "by_hand_only"))
class Movement(models.Model):
    """Money that entered or left the Cassa's account. One row, however many statements have it."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="movements")
    day = models.DateField(db_index=True)
    # Positive for money in, as the bank has it, and so the opposite of the ledger's payment.
    amount = EuroField()
    # What each statement said of it, where they differ.
    stored_lines = models.JSONField(default=list)
    # An earlier movement that this may be once more.
    twin = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    aside_reason = models.TextField(blank=True)
    # An analyst undid its match, which must not come back by itself.
    by_hand_only = models.BooleanField(default=False)

    objects = MovementQuerySet.as_manager()
    # What stands in the ledger for it, from `with_booked`.
    in_ledger = Decimal(0)

    class Meta:
        ordering = ("day", "pk")

    def __str__(self) -> str:
        return f"{self.day} {self.amount}"

    def save(self, **options: Any) -> None:
        self.stored_lines = msgspec.json.decode(msgspec.json.encode(self.lines))
        super().save(**options)

    @cached_property
    def lines(self) -> list[Line]:
        return msgspec.convert(self.stored_lines, list[Line])

    @property
    def line(self) -> Line:
        """The one that says most."""
        return max(
            self.lines,
            key=lambda each: (bool(each.references), bool(each.orders), bool(each.party)),
        )

    @property
    def rest(self) -> Decimal:
        """What the ledger still lacks of it, with the ledger's sign."""
        rest: Decimal = -self.amount - self.in_ledger
        return rest

    @property
    def is_open(self) -> bool:
        return bool(self.rest) and not self.aside_reason


class AllocationQuerySet(models.QuerySet["Allocation"]):
    def standing(self) -> Self:
        """A payment that the bank returned still left. One that an analyst reversed did not."""
        return self.filter(
            models.Q(entry__reversal=None) | models.Q(entry__reversal__allocation__isnull=False)
        )


class Allocation(models.Model):
    """This payment, or this reversal of one, is that movement or a part of it."""

    movement = models.ForeignKey(Movement, models.PROTECT, related_name="allocations")
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="allocation")
    # The entry was there before the statement came.
    was_recorded = models.BooleanField(default=False)

    objects = AllocationQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.movement_id}: {self.entry_id}"
