import zlib
from hashlib import sha256
from typing import Any

from django.db import models


class PackedCase(models.Model):
    """For a result whose case holds hourly values, and is stored compressed."""

    packed_case = models.BinaryField()
    case_sha256 = models.CharField(max_length=64)

    class Meta:
        abstract = True

    @property
    def case_file(self) -> bytes:
        return zlib.decompress(self.packed_case)

    @staticmethod
    def packing(case_file: bytes) -> dict[str, Any]:
        return {
            "packed_case": zlib.compress(case_file, 1),
            "case_sha256": sha256(case_file).hexdigest(),
        }
