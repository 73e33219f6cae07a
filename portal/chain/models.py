import json
from hashlib import sha256

from django.db import models

from portal.guards import guarded


@guarded(except_columns=("position", "sha256"))
@guarded(name="sealed", when="OLD.position IS NOT NULL")
class Link(models.Model):
    """The digests of records of one model, written in the transaction that wrote them."""

    model = models.CharField(max_length=100)
    # Named here, so that a column that is added later leaves these digests true.
    columns = models.JSONField()
    # By primary key.
    digests = models.JSONField()
    # Sealing gives it its place afterwards, so that no writer waits for another.
    position = models.PositiveBigIntegerField(null=True, unique=True)
    sha256 = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return f"link {self.position}" if self.position else "an unsealed link"

    def hash_after(self, previous: str) -> str:
        content = [previous, self.position, self.model, self.columns, self.digests]
        return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
