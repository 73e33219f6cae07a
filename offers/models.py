from decimal import Decimal
from functools import cached_property
from typing import Self

import msgspec
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from offers import labels
from offers.indicators import report
from offers.indicators.context import EDITION, Context, Protection, Rules
from offers.indicators.offer import Offer
from offers.indicators.results import Indicators
from portal.chain.records import chained
from portal.companies.models import Company, User
from portal.guards import guarded
from portal.jobs.models import Job
from portal.tables.models import Publication
from portal.text import Text

decode_offer = msgspec.json.Decoder(Offer).decode


@guarded()
class Basis(models.Model):
    """The month, rules and parameters that many results share."""

    fingerprint = models.CharField(max_length=64, unique=True)
    month = models.DateField()
    rules = models.CharField(max_length=8)
    stored_parameters = models.JSONField()
    publications = models.ManyToManyField(Publication, related_name="+")
    invented = models.BooleanField()
    # Of the readings.
    edition = models.PositiveSmallIntegerField(default=1)

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} ({self.rules})"

    @cached_property
    def parameters(self) -> dict[str, Decimal]:
        return {name: Decimal(text) for name, text in self.stored_parameters.items()}

    def context(self, protection: Protection | None = None) -> Context:
        return Context(self.month, Rules(self.rules), self.parameters, protection, self.edition)

    @property
    def is_corrected_since(self) -> bool:
        return self.edition < EDITION


class OfferVersionQuerySet(models.QuerySet["OfferVersion"]):
    def visible_to(self, user: User) -> Self:
        return (
            self if user.is_analyst else self.filter(company__in=Company.objects.visible_to(user))
        )


@guarded(except_columns=("is_current", "typed"))
class OfferVersion(models.Model):
    """An offer as it stood. Its versions share company, VAT number and code."""

    # Without a company, it is from the public list of the market.
    company = models.ForeignKey(Company, models.PROTECT, null=True, related_name="+")
    vat_number = models.CharField(max_length=16)
    code = models.CharField(max_length=64)
    number = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    document = models.TextField()
    sha256 = models.CharField(max_length=64)
    # The form's fields, for one that was typed in before the document held all of them.
    typed = models.JSONField(null=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    # Copied from the document for lists.
    name = models.CharField(max_length=255, blank=True)
    market = models.CharField(max_length=2, choices=labels.choices(labels.MARKETS))
    customer = models.CharField(max_length=2, choices=labels.choices(labels.CUSTOMERS))
    pricing = models.CharField(max_length=2, choices=labels.choices(labels.PRICINGS))
    is_placet = models.BooleanField()
    valid_from = models.DateField(null=True)
    valid_to = models.DateField(null=True)
    # How many reasons the SII has to refuse it. Only an offer that is kept whole is checked.
    objections = models.PositiveIntegerField(null=True)

    objects = OfferVersionQuerySet.as_manager()

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["code", "vat_number", "company", "number"], name="one_offer_version"
            ),
            models.UniqueConstraint(
                fields=["code", "vat_number", "number"],
                condition=models.Q(company=None),
                name="one_market_version",
            ),
        )

    def __str__(self) -> str:
        return self.name or self.code

    @cached_property
    def offer(self) -> Offer:
        return decode_offer(self.document)


@chained(except_columns=("is_current",))
@guarded(except_columns=("is_current",))
class Result(models.Model):
    """An offer's indicators on one basis. Recomputing adds a row."""

    version = models.ForeignKey(OfferVersion, models.PROTECT, related_name="results")
    basis = models.ForeignKey(Basis, models.PROTECT, related_name="+")
    # The latest result of a current version: what lists and comparisons show.
    is_current = models.BooleanField(default=True, db_index=True)
    stored = models.JSONField()
    software_version = models.CharField(max_length=40)
    computed_at = models.DateTimeField(default=timezone.now)
    # Copied from the above for sorting and comparing. The IC is a typical customer's.
    status = models.CharField(max_length=20, choices=labels.choices(labels.STATUSES))
    plausible = models.BooleanField()
    index = models.CharField(max_length=100, blank=True)
    icf = models.DecimalField(max_digits=15, decimal_places=6, null=True)
    ic = models.DecimalField(max_digits=15, decimal_places=6, null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["version"], condition=models.Q(is_current=True), name="one_current_result"
            ),
        )

    def __str__(self) -> str:
        return f"{self.version_id} on {self.basis_id}"

    @cached_property
    def indicators(self) -> Indicators[Decimal]:
        return report.from_stored(self.stored)


@guarded()
class Forward(models.Model):
    """A seller's own forward prices for one reference month. The latest holds, even if it is empty."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    month = models.DateField()
    stored_values = models.JSONField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.company_id} {self.month:%Y-%m}"

    @property
    def values(self) -> dict[str, Decimal]:
        return {name: Decimal(text) for name, text in self.stored_values.items()}


class ReportLine(models.Model):
    """What became of one record of an upload. The upload is its job."""

    class Outcome(models.TextChoices):
        NEW = "new", _("New")
        CHANGED = "changed", _("New version")
        UNCHANGED = "unchanged", _("Unchanged")
        REFUSED = "refused", _("Refused")
        REJECTED = "rejected", _("Broken record")
        UNREADABLE = "unreadable", _("Unreadable file")
        RETIRED = "retired", _("No longer listed")
        KEPT = "kept", _("Earlier list kept")

    job = models.ForeignKey(Job, models.CASCADE, related_name="offer_lines")
    position = models.PositiveIntegerField()
    file = models.CharField(max_length=500)
    vat_number = models.CharField(max_length=20, blank=True)
    code = models.CharField(max_length=64, blank=True)
    outcome = models.CharField(max_length=12, choices=Outcome)
    stored_reason = models.JSONField(null=True)
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ("position",)
        constraints = (models.UniqueConstraint(fields=["job", "position"], name="one_report_line"),)

    def __str__(self) -> str:
        return f"{self.code}: {self.outcome}"

    @property
    def reason(self) -> Text | None:
        return Text.from_json(self.stored_reason) if self.stored_reason else None
