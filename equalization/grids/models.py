from functools import cached_property
from typing import Self

import msgspec
from django.db import models
from django.utils import timezone

from equalization.rules.grids.outcome import Details, Factor, Summary, factors
from equalization.settlement.packed import PackedCase
from portal.chain.records import chained
from portal.companies.models import Company, User
from portal.errors import Problem
from portal.guards import guarded
from portal.jobs.models import Job
from portal.text import Text


class StudyQuerySet(models.QuerySet["Study"]):
    def visible_to(self, user: User) -> Self:
        studies = self.filter(company__in=Company.objects.visible_to(user))
        return studies.select_related("company", "job__requested_by", "result").defer(
            "result__packed_case"
        )


class Study(models.Model):
    """One uploaded network. The file is its job's attachment."""

    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    # A later study of the same name takes this one's place among the company's networks.
    name = models.CharField(max_length=255)
    # All that is wrong with the file.
    stored_problems = models.JSONField(default=list)
    # On figures that could have been read the other way.
    stored_notices = models.JSONField(default=list)
    # These change no load flow, so they can be changed afterwards.
    density = models.CharField(max_length=10, blank=True)
    corrections = models.JSONField(default=dict)
    left_out = models.BooleanField(default=False)

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name

    @property
    def problems(self) -> list[Problem]:
        return [Problem.of(Text.from_json(each)) for each in self.stored_problems]

    @property
    def notices(self) -> list[Text]:
        return [Text.from_json(each) for each in self.stored_notices]

    @property
    def is_solved(self) -> bool:
        return hasattr(self, "result")

    @property
    def factors(self) -> list[Factor]:
        return factors(self.result.summary, self.density, self.corrections)


@chained()
@guarded()
class Result(PackedCase):
    study = models.OneToOneField(Study, models.PROTECT, primary_key=True, related_name="result")
    stored_summary = models.JSONField()
    stored_details = models.TextField()
    software_version = models.CharField(max_length=80)
    computed_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return str(self.study)

    @cached_property
    def summary(self) -> Summary:
        return msgspec.convert(self.stored_summary, Summary)

    @cached_property
    def details(self) -> Details:
        return msgspec.json.decode(self.stored_details, type=Details)
