from django.db import models
from django.utils import timezone

from portal.companies.models import User
from portal.text import Text


class Notice(models.Model):
    user = models.ForeignKey(User, models.PROTECT, related_name="notices")
    stored_summary = models.JSONField()
    # Someone's own words, such as the reason for a decision.
    detail = models.TextField(blank=True)
    path = models.CharField(max_length=200)
    # Set on a notice that a user must get only once, such as a reminder.
    key = models.CharField(max_length=80, blank=True)
    at = models.DateTimeField(default=timezone.now)
    read_at = models.DateTimeField(null=True)
    mailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-at", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["user", "key"], condition=~models.Q(key=""), name="one_notice_by_key"
            ),
        )

    def __str__(self) -> str:
        return str(self.summary)

    @property
    def summary(self) -> Text:
        return Text.from_json(self.stored_summary)
