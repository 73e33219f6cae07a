from functools import cached_property

from django.db import models

from equalization.billing.extracts.tally import Tally
from portal.guards import guarded
from portal.jobs.models import Job
from portal.tables.models import Upload, Version


@guarded(
    when="OLD.upload_id IS NOT NULL AND EXISTS (SELECT 1 FROM tables_version v WHERE v.frozen_at IS NOT NULL AND v.id = OLD.version_id)"
)
class Extract(models.Model):
    """What the portal read from a billing system's files. Their rows go with the job's end."""

    version = models.ForeignKey(Version, models.CASCADE, related_name="extracts")
    job = models.OneToOneField(Job, models.PROTECT, related_name="extract")
    stored_tally = models.JSONField(null=True)
    # The company's own tariff codes, each to a class or to `none`.
    classes = models.JSONField(default=dict)
    # Once it is applied: its summary, by which the cells were filled.
    upload = models.OneToOneField(Upload, models.CASCADE, null=True, related_name="extract")

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.version}: {self.job_id}"

    @cached_property
    def tally(self) -> Tally | None:
        return Tally.from_json(self.stored_tally) if self.stored_tally else None
