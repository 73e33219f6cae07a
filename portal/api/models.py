from django.db import models
from django.utils import timezone

from portal.companies.models import Company, User


class Token(models.Model):
    """It acts as its user, for one of that user's companies. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    company = models.ForeignKey(Company, models.PROTECT, related_name="+")
    name = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64, unique=True)
    last_characters = models.CharField(max_length=4)
    created_at = models.DateTimeField(default=timezone.now)
    used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)
    # For the rate limit: the minute of its latest call, counted from 1970, and the calls in it.
    minute = models.PositiveIntegerField(default=0, db_default=0)
    calls = models.PositiveIntegerField(default=0, db_default=0)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"{self.name} (…{self.last_characters})"
