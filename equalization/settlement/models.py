from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from django.db import models
from django.utils import timezone

from equalization.rules.advances import Advances
from equalization.rules.case import Case
from equalization.rules.losses.case import LossCase
from equalization.rules.losses.flows import LOSSES
from equalization.rules.losses.parameters import LAST_PROPOSED_YEAR
from equalization.rules.outcomes import MECHANISMS
from equalization.rules.settlement import Settlement
from equalization.tariffs.selectors import Tariffs
from portal.chain.records import chained
from portal.fields import EuroField
from portal.formulas.storage import Tree
from portal.guards import guarded
from portal.tables.models import Publication, Version

BULKY_FIELDS = ("terms", "case_file")
# The version that went on lowering the commercial loss factor after 2021.
_ENDLESS_CONVERGENCE = "0.1.0"


@chained()
@guarded()
class Result(models.Model):
    """A calculation, with all that it takes to replay it. Recomputing adds a row."""

    version = models.ForeignKey(Version, models.PROTECT, related_name="results")
    publications = models.ManyToManyField(Publication, related_name="+")
    # The approved results of earlier years that gave it figures.
    drew_on = models.ManyToManyField("self", symmetrical=False, related_name="drawn_on_by")
    # Of all that it took from outside its version. When that changes, the result is stale.
    sources_sha256 = models.CharField(max_length=64)
    # The case file byte for byte, so that a download has this hash.
    case_file = models.TextField()
    case_sha256 = models.CharField(max_length=64)
    terms = models.TextField()
    software_version = models.CharField(max_length=40)
    computed_at = models.DateTimeField(default=timezone.now)
    # Copied from the above for lists. The balance is that of the computed mechanisms.
    figures = models.JSONField()
    balance = EuroField()
    complete = models.BooleanField()
    invented_tariffs = models.BooleanField()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.version}: {self.case_sha256[:12]}"

    @cached_property
    def case(self) -> Case:
        if self.version.dossier.kind != LOSSES:
            return Case.from_bytes(self.case_file.encode())
        case = LossCase.from_bytes(self.case_file.encode())
        return replace(case, converges_until=case.year) if self.converges_too_long else case

    @property
    def converges_too_long(self) -> bool:
        """A result of losses that follows a rule since corrected, and is replayed under it."""
        if self.software_version != _ENDLESS_CONVERGENCE:
            return False
        dossier = self.version.dossier
        return dossier.kind == LOSSES and dossier.year > LAST_PROPOSED_YEAR

    @cached_property
    def settlement(self) -> Settlement:
        return Settlement(Tree.load(self.terms))

    @cached_property
    def advances(self) -> Advances:
        return Advances(Tree.load(self.terms))

    @property
    def amounts(self) -> dict[str, Decimal]:
        """Each computed mechanism's amount for the year, without loading the terms."""
        return {code: Decimal(self.figures[code]) for code in MECHANISMS if code in self.figures}

    @cached_property
    def tariffs(self) -> Tariffs:
        return Tariffs.of(self.publications.select_related("version__dossier"))
