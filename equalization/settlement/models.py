from functools import cached_property

from django.db import models
from django.utils import timezone

from equalization.rules.case import Case
from equalization.rules.settlement import Settlement
from equalization.tariffs.selectors import Tariffs
from portal.fields import EuroField
from portal.tables.models import Publication, Version


class Result(models.Model):
    """A calculation, with all that it takes to replay it. Recomputing adds a row."""

    version = models.ForeignKey(Version, models.PROTECT, related_name="results")
    publications = models.ManyToManyField(Publication, related_name="+")
    # The case file byte for byte, so that a download has this hash.
    case_file = models.TextField()
    case_sha256 = models.CharField(max_length=64)
    terms = models.JSONField()
    software_version = models.CharField(max_length=40)
    computed_at = models.DateTimeField(default=timezone.now)
    # Copied from the above for lists. The balance is that of the computed mechanisms.
    balance = EuroField()
    complete = models.BooleanField()
    invented_tariffs = models.BooleanField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.version}: {self.case_sha256[:12]}"

    @cached_property
    def case(self) -> Case:
        return Case.from_bytes(self.case_file.encode())

    @cached_property
    def settlement(self) -> Settlement:
        return Settlement.from_json(self.terms)

    @cached_property
    def tariffs(self) -> Tariffs:
        return Tariffs.of(self.publications.select_related("version__dossier"))
