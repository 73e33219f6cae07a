"""Sealing links into one chain. Its head vouches for all that was stored before it."""

import logging
import re
from typing import NamedTuple, Self

from django.db import connection, transaction

from portal.chain.models import Link
from portal.text import Text

logger = logging.getLogger(__name__)

FEWEST_DIGITS = 16
_WRITTEN = re.compile(rf"([0-9]{{1,18}}):([0-9a-f]{{{FEWEST_DIGITS},64}})")
_LOCK = 0x636861696E  # "chain", among PostgreSQL's advisory locks.


class Head(NamedTuple):
    position: int = 0
    sha256: str = "0" * 64

    def __str__(self) -> str:
        return f"{self.position}:{self.sha256}"

    @classmethod
    def parse(cls, written: str) -> Self | None:
        """It may be copied from paper: over two lines, in capitals, or cut short."""
        found = _WRITTEN.fullmatch("".join(written.split()).lower())
        return cls(int(found[1]), found[2]) if found else None


def last_sealed() -> Head:
    sealed = Link.objects.exclude(position=None).order_by("-position")
    return Head(*sealed.values_list("position", "sha256").first() or ())


def seal() -> Head:
    """Only sealers take turns. Whoever writes a record takes no lock."""
    waiting = Link.objects.filter(position=None).order_by("pk")
    if not waiting.exists():
        return last_sealed()
    with transaction.atomic():
        if connection.vendor == "postgresql":  # SQLite has one writer at a time.
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        head = last_sealed()
        for link in list(waiting):
            link.position = head.position + 1
            link.sha256 = link.hash_after(head.sha256)
            link.save(update_fields=["position", "sha256"])
            head = Head(link.position, link.sha256)
    logger.info("Chain sealed", extra={"head": str(head)})
    return head


def head_fact() -> tuple[Text, str]:
    """For a document: whoever keeps it can later show that no record was rewritten."""
    return Text("Head of the chain of records"), str(seal())
