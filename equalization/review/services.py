"""The Cassa's decisions on a submitted declaration."""

from django.db import transaction
from django.utils import timezone

from equalization.declarations.models import Submission
from equalization.declarations.services import queue_calculation, subject
from equalization.settlement.calculation import is_stale
from equalization.tariffs import services as tariffs
from portal.companies.models import User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.models import Version
from portal.text import Text


def obstacle_to_approval(submission: Submission) -> Text | None:
    result = submission.result
    if submission.job.is_pending:
        return Text("The calculation is still running.")
    if result is None:
        return Text("There is no result yet.")
    if is_stale(result):
        return Text("Tariffs have changed since this result was computed. Recompute it first.")
    if not result.complete:
        return Text("A mechanism is waiting for tariffs. Publish them and recompute first.")
    return None


@transaction.atomic
def approve(submission: Submission, analyst: User, *, result_id: int, note: str = "") -> None:
    """`result_id` is the result that the analyst was looking at."""
    dossier = submission.version.dossier
    _lock_undecided(submission)
    tariffs.hold(dossier.company, dossier.year)
    if obstacle := obstacle_to_approval(submission):
        raise Refused(obstacle)
    if submission.result_id != result_id:
        raise Refused(
            Text("The result was recomputed after you opened this page. Check the new one.")
        )
    _decide(submission, Submission.State.APPROVED, analyst, note)
    tables.record(
        dossier,
        analyst,
        "declaration.approved",
        Text("Approved {subject}", subject=subject(submission.version)),
        note,
    )


@transaction.atomic
def return_to_company(submission: Submission, analyst: User, *, reason: str) -> Version:
    """Send it back, and give the company a new draft with the same figures."""
    if not reason.strip():
        raise Refused(Text("Say why the declaration is returned."))
    dossier = submission.version.dossier
    _lock_undecided(submission)
    _decide(submission, Submission.State.RETURNED, analyst, reason)
    tables.record(
        dossier,
        analyst,
        "declaration.returned",
        Text("Returned {subject}", subject=subject(submission.version)),
        reason,
    )
    return tables.open_draft(dossier)[0]


@transaction.atomic
def recompute(submission: Submission, analyst: User) -> None:
    _lock_undecided(submission)
    if submission.job.is_pending:
        return
    submission.job = queue_calculation(submission.version, analyst)
    submission.save(update_fields=["job"])
    summary = Text("Asked to recompute {subject}", subject=subject(submission.version))
    tables.record(submission.version.dossier, analyst, "declaration.recompute", summary)


def _lock_undecided(submission: Submission) -> None:
    submission.version.dossier.lock()
    submission.refresh_from_db()
    if not submission.awaits_review:
        raise Refused(
            Text("{name} has already decided on this version.", name=str(submission.decided_by))
        )


def _decide(submission: Submission, state: Submission.State, analyst: User, note: str) -> None:
    submission.state = state
    submission.decided_by = analyst
    submission.decided_at = timezone.now()
    submission.decision_note = note
    submission.save()
