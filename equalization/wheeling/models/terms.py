"""What the operator records about a contract."""

from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from equalization.rules.wheeling import contract as rules
from equalization.rules.wheeling.parameters import BANDS, DELIVERY, REDELIVERY
from portal.companies.models import Company, User


def _quantity(label: Any, help_text: Any = "", **options: Any) -> "models.DecimalField[Any, Any]":
    """Within the 15 digits that SQLite keeps."""
    return models.DecimalField(
        label, max_digits=14, decimal_places=4, help_text=help_text, **options
    )


class ContractQuerySet(models.QuerySet["Contract"]):
    def visible_to(self, user: User) -> Self:
        return self.filter(company__in=Company.objects.visible_to(user))


class Contract(models.Model):
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    name = models.CharField(_("Contract's name or number"), max_length=100)
    applicant = models.CharField(_("Applicant"), max_length=200)
    starts = models.DateField(_("First day"))
    ends = models.DateField(_("Last day, if it is known"), null=True, blank=True)
    # Grows with each change of its terms or readings.
    revision = models.PositiveIntegerField(default=0)

    objects = ContractQuerySet.as_manager()

    class Meta:
        ordering = ("name", "pk")

    def __str__(self) -> str:
        return self.name

    @property
    def years(self) -> range:
        last = min(self.ends or date.max, timezone.localdate())
        return range(self.starts.year, max(last.year, self.starts.year) + 1)


class Point(models.Model):
    """A metering point in one contract. `sites` finds it in the others."""

    class Kind(models.TextChoices):
        DELIVERY = DELIVERY, _("Delivery point")
        REDELIVERY = REDELIVERY, _("Redelivery point")
        EMERGENCY = rules.EMERGENCY, _("Emergency point")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="points")
    kind = models.CharField(max_length=12, choices=Kind)
    code = models.CharField(
        _("Code"),
        max_length=40,
        help_text=_("Such as the POD. A file of readings that has it in its name finds its point."),
    )
    name = models.CharField(_("Name"), max_length=100, blank=True)
    exchange_table = models.CharField(
        _("Type of plant"),
        max_length=2,
        blank=True,
        choices=[("10", _("Table 10")), ("11", _("Table 11")), ("12", _("Table 12"))],
        help_text=_("The exchange table that delibera 13/99 gives to this type of plant."),
    )
    toll_percent = _quantity(
        _("Loss toll (%)"),
        _("The part of the injected energy that covers losses, by delibera 13/99."),
        default=0,
    )
    restart_minutes = models.PositiveSmallIntegerField(
        _("Restart time (minutes)"),
        default=0,
        help_text=_("Agreed for restarting the generator and taking up its load."),
    )
    is_first_contract = models.BooleanField(
        _("This is the point's first wheeling contract"), default=False
    )
    first_wheeled_on = models.DateField(
        _("First wheeled on"),
        null=True,
        blank=True,
        help_text=_(
            "Only if that was under a contract that is not recorded here. Its start-up runs from that day."
        ),
    )
    earlier_kw = _quantity(
        _("Power before the contract (kW)"),
        _(
            "All that was committed here in the twelve months before. A rise of 25% on it gives a start-up."
        ),
        null=True,
        blank=True,
    )
    meter_compliant_from = models.DateField(
        _("Hourly meter installed on"),
        null=True,
        blank=True,
        help_text=_(
            "Only if the point joined without one. It may be a day to come. Until then it is read by band, and pays no metering fee."
        ),
    )
    network_operator = models.CharField(
        _("Operator of the point's network, if not you"),
        max_length=200,
        blank=True,
        default="",
        db_default="",
        help_text=_("It gets the metering fee."),
    )
    main = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("Main point on the same site"),
    )

    class Meta:
        ordering = ("kind", "code")
        constraints = (
            models.UniqueConstraint(fields=["contract", "code"], name="one_point_by_code"),
        )

    def __str__(self) -> str:
        return f"{self.code} · {self.name}" if self.name else self.code


class Commitment(models.Model):
    point = models.ForeignKey(
        Point, models.CASCADE, related_name="commitments", verbose_name=_("Point")
    )
    requested_on = models.DateField(
        _("Change requested on"),
        null=True,
        blank=True,
        help_text=_(
            "It holds from the first day of the second month after. Leave it blank for the power at the contract's start."
        ),
    )
    f1 = _quantity(_("Committed power (kW)"), _("0 takes the point out of the contract."))
    f2 = _quantity(_("In F2, if it differs"), null=True, blank=True)
    f3 = _quantity(_("In F3, if it differs"), null=True, blank=True)
    f4 = _quantity(_("In F4, if it differs"), null=True, blank=True)

    class Meta:
        ordering = (models.F("requested_on").asc(nulls_first=True), "pk")

    def __str__(self) -> str:
        return str(self.point)

    @property
    def holds_from(self) -> date:
        starts = self.point.contract.starts
        return max(rules.takes_effect(self.requested_on), starts) if self.requested_on else starts

    @property
    def power(self) -> dict[str, Decimal]:
        given = (self.f1, self.f2, self.f3, self.f4)
        return {band: self.f1 if kw is None else kw for band, kw in zip(BANDS, given, strict=True)}

    @property
    def is_flat(self) -> bool:
        return len(set(self.power.values())) == 1


class Sharing(models.Model):
    point = models.ForeignKey(
        Point, models.CASCADE, related_name="sharings", verbose_name=_("Point")
    )
    holds_from = models.DateField(
        _("First day"), help_text=_("The first day of a month. It holds until the next such entry.")
    )
    wheeling_contracts = models.PositiveSmallIntegerField(
        _("Other wheeling contracts at the point"),
        default=0,
        help_text=_(
            "Leave it at 0 if all are recorded here. Otherwise count all of them, those recorded here too."
        ),
    )
    wheeling_kw = _quantity(_("Their committed power together (kW)"), default=0)
    wheeling_f2 = _quantity(_("In F2, if it differs"), null=True, blank=True)
    wheeling_f3 = _quantity(_("In F3, if it differs"), null=True, blank=True)
    wheeling_f4 = _quantity(_("In F4, if it differs"), null=True, blank=True)
    other_kind_kw = _quantity(
        _("Power of a contract of another kind (kW)"),
        _("Such as a supply contract. Leave it blank if there is none."),
        null=True,
        blank=True,
    )
    other_kind_f2 = _quantity(_("In F2, if it differs"), null=True, blank=True)
    other_kind_f3 = _quantity(_("In F3, if it differs"), null=True, blank=True)
    other_kind_f4 = _quantity(_("In F4, if it differs"), null=True, blank=True)

    class Meta:
        ordering = ("holds_from", "pk")

    def __str__(self) -> str:
        return str(self.point)

    @property
    def as_rule(self) -> rules.Sharing:
        wheeling, other_kind = (
            {
                band: kw
                for band in BANDS[1:]
                if (kw := getattr(self, f"{name}_{band.lower()}")) is not None
            }
            for name in ("wheeling", "other_kind")
        )
        return rules.Sharing(
            self.wheeling_contracts, self.wheeling_kw, self.other_kind_kw, wheeling, other_kind
        )


class BandReading(models.Model):
    point = models.ForeignKey(
        Point, models.CASCADE, related_name="band_readings", verbose_name=_("Point")
    )
    month = models.DateField(
        _("Month"),
        help_text=_("Any day of it. In the month of the hourly meter, give the kWh up to its day."),
    )
    f1 = _quantity("F1 (kWh)")
    f2 = _quantity("F2 (kWh)")
    f3 = _quantity("F3 (kWh)")
    f4 = _quantity("F4 (kWh)")

    class Meta:
        ordering = ("month", "pk")
        constraints = (
            models.UniqueConstraint(fields=["point", "month"], name="one_month_by_band"),
        )

    def __str__(self) -> str:
        return f"{self.point} {self.month:%m/%Y}"

    @property
    def energy(self) -> dict[str, Decimal]:
        return dict(zip(BANDS, (self.f1, self.f2, self.f3, self.f4), strict=True))


class Path(models.Model):
    point = models.ForeignKey(
        Point, models.CASCADE, related_name="paths", verbose_name=_("Delivery point")
    )
    redelivery = models.ForeignKey(
        Point, models.CASCADE, related_name="+", verbose_name=_("Redelivery point")
    )
    delivery_percent = _quantity(_("Part of the delivery point's power (%)"))
    redelivery_percent = _quantity(_("Part of the redelivery point's power (%)"))

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.point.code} → {self.redelivery.code}"


class Outage(models.Model):
    class Cause(models.TextChoices):
        FAULT = rules.Cause.FAULT.value, _("Network fault")
        MAINTENANCE = rules.Cause.MAINTENANCE.value, _("Planned maintenance")
        TRIP = rules.Cause.TRIP.value, _("Generator disconnected by the network")

    point = models.ForeignKey(
        Point, models.CASCADE, related_name="outages", verbose_name=_("Point")
    )
    cause = models.CharField(_("Cause"), max_length=12, choices=Cause)
    start = models.DateTimeField(_("Start"))
    end = models.DateTimeField(_("End"))
    kw = _quantity(
        _("Power lost (kW)"),
        _("At the whole point, if it is shared. Leave it blank if all of it was lost."),
        null=True,
        blank=True,
    )

    class Meta:
        ordering = ("start", "pk")

    def __str__(self) -> str:
        return str(self.point)

    @property
    def as_rule(self) -> rules.Outage:
        return rules.Outage(rules.Cause(self.cause), self.start, self.end, self.kw)

    @property
    def counts(self) -> bool:
        return self.as_rule in rules.counting([each.as_rule for each in self.point.outages.all()])
