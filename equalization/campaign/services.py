"""What an analyst does to a whole year."""

from collections.abc import Mapping

from django.db import models, transaction
from django.utils.translation import gettext_lazy as _

from equalization.campaign.campaigns import Campaign
from equalization.deadlines.models import Timetable
from equalization.declarations.models import DECLARATION
from portal.companies import audit
from portal.companies.models import User
from portal.errors import Refused
from portal.jobs.models import Job
from portal.jobs.services import enqueue
from portal.text import Text


class Action(models.TextChoices):
    """Each is also the kind of its job."""

    RECOMPUTE = "campaign.recompute", _("Recompute")
    PRELIMINARY = "campaign.preliminary", _("Publish as preliminary")
    APPROVE = "campaign.approve", _("Approve")
    REVISE = "campaign.revise", _("Open a correction")
    REMIND = "campaign.remind", _("Send a reminder")
    BOOK_ADVANCES = "campaign.book_advances", _("Book the advances")


@transaction.atomic
def start_batch(
    action: Action,
    year: int,
    seen: Mapping[int, str],
    analyst: User,
    note: str = "",
    *,
    offset: bool = False,
    kind: str = DECLARATION,
) -> Job:
    """`seen` has, for each chosen company, the result or the case that the analyst was looking at."""
    if not seen:
        raise Refused(Text("Tick at least one company."))
    if action == Action.REVISE and not note.strip():
        raise Refused(Text("Say why the approved declaration is corrected."))
    if action == Action.BOOK_ADVANCES and kind != DECLARATION:
        raise Refused(Text("Choose what to do."))
    more: dict[str, object] = {"offset": True} if offset and action == Action.APPROVE else {}
    more |= Campaign(year, kind).named_kind
    job = enqueue(
        action.value,
        user=analyst,
        company=None,
        year=year,
        seen=list(seen.items()),
        note=note,
        **more,
    )
    audit.record(
        analyst,
        action.value,
        job,
        Text("Started a job on {count} companies for {year}", count=len(seen), year=year),
        company=None,
        reason=note,
    )
    return job


@transaction.atomic
def save_calendar(calendar: Timetable, analyst: User, kind: str = DECLARATION) -> None:
    before = calendar.of(calendar.year)
    names = [field.name for field in calendar._meta.concrete_fields]
    changes = [
        f"{name}: {getattr(before, name)} → {getattr(calendar, name)}"
        for name in names
        if getattr(before, name) != getattr(calendar, name)
    ]
    calendar.save()
    if changes or not before.is_collected:
        audit.record(
            analyst,
            "calendar.changed",
            calendar,
            Text("Changed the calendar: {what}", what=Campaign(calendar.year, kind).title),
            company=None,
            reason="\n".join(changes),
        )
