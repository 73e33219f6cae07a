"""The audit log as CSV, which has no limit on rows as a workbook has."""

import csv
from io import TextIOWrapper
from tempfile import TemporaryFile
from typing import IO

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.companies.models import AuditEvent


def audit_file(events: QuerySet[AuditEvent]) -> IO[bytes]:
    """With semicolons and a byte-order mark, as Italian Excel opens it."""
    text = TextIOWrapper(TemporaryFile(), "utf-8-sig", newline="")  # noqa: SIM115
    writer = csv.writer(text, delimiter=";")
    writer.writerow(
        [_("When"), _("Who"), _("Username"), _("Company"), _("Action"), _("What"), _("Why")]
    )
    for each in events.iterator():
        who = (each.actor, each.actor.username) if each.actor else ("Perequa", "")
        words = [*who, each.company or "", each.action, each.summary, each.reason]
        writer.writerow(
            [timezone.localtime(each.at).isoformat(" ", "seconds"), *map(_as_text, words)]
        )
    file = text.detach()
    file.seek(0)
    return file


def _as_text(words: object) -> str:
    """A spreadsheet would take these openings for a formula."""
    return f"'{words}" if str(words).lstrip().startswith(("=", "+", "-", "@")) else str(words)
