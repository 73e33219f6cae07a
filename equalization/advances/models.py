from django.db import models
from django.utils import timezone

from equalization.settlement.models import Result
from portal.companies.models import Company, User

ADVANCES = "advances"


class OptIn(models.Model):
    """A company's choice to take the ROSS advances on PD. Without a row, it takes none."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    year = models.PositiveSmallIntegerField()
    chosen = models.BooleanField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["company", "year"], name="one_opt_in"),)

    def __str__(self) -> str:
        return f"{self.company} {self.year}: {self.chosen}"


class Booking(models.Model):
    """A calculation of advances that the ledger was brought in line with. The latest one counts."""

    result = models.OneToOneField(Result, models.PROTECT, primary_key=True, related_name="booking")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("result_id",)

    def __str__(self) -> str:
        return str(self.result)


class Import(models.Model):
    """A file with the data of many companies. No company may read it."""

    kind = models.CharField(max_length=40, default=ADVANCES)
    # 0 for a file that is of no one year.
    year = models.PositiveSmallIntegerField()
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    applied_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name
