from django.db import models
from django.utils import timezone


class Answer(models.Model):
    """What a request that wrote something was told. Only that request can read it again."""

    id = models.CharField(primary_key=True, max_length=64)
    # Of what was asked, where the sender chooses the key and could use it for something else.
    fingerprint = models.CharField(max_length=64, blank=True)
    # Null while the request is being carried out.
    sealed = models.BinaryField(null=True)
    at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return self.id
