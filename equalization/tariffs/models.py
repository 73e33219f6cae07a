from django.db import models

from portal.tables.models import Version

NATIONAL = "national-tariffs"
COMPANY = "company-tariffs"


class Publication(models.Model):
    """What puts a version of tariffs in force. The latest one of a dossier counts."""

    version = models.OneToOneField(
        Version, models.PROTECT, primary_key=True, related_name="publication"
    )
    legal_source = models.CharField(max_length=300)
    invented = models.BooleanField()
    reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.version}: {self.legal_source}"
