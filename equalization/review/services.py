"""The Cassa's decisions on a submitted declaration."""

from django.conf import settings
from django.db import transaction
from django.utils import timezone, translation

from equalization.deadlines.models import calendar_of
from equalization.declarations import selectors
from equalization.declarations.approval import Approval
from equalization.declarations.kinds import is_stale, kind_of
from equalization.declarations.models import AdvanceFix, Submission
from equalization.declarations.services import announce, queue_calculation, subject
from equalization.ledger import offsets
from equalization.ledger import services as ledger
from equalization.ledger.models import Entry
from equalization.ledger.selectors import item_of
from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.tariffs import services as tariffs
from portal.companies.models import User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.models import Version
from portal.text import Text


def _approval(submission: Submission) -> Approval:
    return kind_of(submission.version.dossier).approval


def _has_four_eyes(submission: Submission) -> bool:
    return calendar_of(submission.year, submission.version.dossier.kind).four_eyes


def obstacle_to_publishing(submission: Submission) -> Text | None:
    if submission.is_being_computed:
        return Text("The calculation is still running.")
    if submission.result is None or not _approval(submission).can_be_published(submission.result):
        return Text("There is no result yet.")
    if is_stale(submission):
        return Text(
            "Tariffs, advances or an earlier year have changed since this result was computed. Recompute it first."
        )
    return None


def may_be_approved_in_part(submission: Submission) -> bool:
    """From 2024 RT falls due on its own date, however late the tariffs for PD are."""
    result = submission.result
    return (
        result is not None
        and not result.complete
        and submission.year >= FIRST_ROSS_YEAR
        and "PD"
        not in (
            submission.corrects.result.amounts
            if submission.corrects and submission.corrects.result
            else ()
        )
        and "RT" in result.amounts
    )


def obstacle_to_approval(
    submission: Submission, analyst: User, *, in_part: bool = False
) -> Text | None:
    if obstacle := obstacle_to_publishing(submission):
        return obstacle
    assert submission.result is not None
    if may_be_approved_in_part(submission) and not in_part:
        return Text(
            "A mechanism is waiting for tariffs. Publish them and recompute first, or choose to approve RT alone."
        )
    waits = _approval(submission).waits_for_tariffs(submission.result)
    if waits and not may_be_approved_in_part(submission):
        return Text("A mechanism is waiting for tariffs. Publish them and recompute first.")
    if submission.fix and submission.fix.reverses:
        doubled = item_of(submission.fix.reverses)
        if doubled.paid:
            return Text(
                "The advance to cancel has since been paid. Reverse that payment, or set this correction aside."
            )
        if doubled.order:
            return ledger.held_by_order(doubled)
    if _has_four_eyes(submission):
        if not submission.is_preliminary:
            return Text(
                "Four eyes: one analyst publishes the preliminary result, then another approves."
            )
        if submission.preliminary_by_id == analyst.pk:
            return Text(
                "Four eyes: you published the preliminary result, so another analyst must approve."
            )
    return None


@transaction.atomic
def publish_preliminary(
    submission: Submission, analyst: User, *, result_id: int, note: str = ""
) -> None:
    """`result_id` is the result that the analyst was looking at."""
    _lock_undecided(submission)
    if submission.is_preliminary:
        raise Refused(
            Text(
                "{name} has already published the preliminary result.",
                name=str(submission.preliminary_by),
            )
        )
    _refuse(obstacle_to_publishing(submission), submission, result_id)
    submission.state, submission.preliminary_by, submission.preliminary_at = (
        Submission.State.PRELIMINARY,
        analyst,
        timezone.now(),
    )
    submission.save()
    summary = Text(
        "Published the preliminary result of {subject}", subject=subject(submission.version)
    )
    announce(
        submission,
        analyst,
        "declaration.preliminary",
        summary,
        note,
        to_cassa=_has_four_eyes(submission),
    )


@transaction.atomic
def approve(
    submission: Submission,
    analyst: User,
    *,
    result_id: int,
    note: str = "",
    in_part: bool = False,
    offset: bool = False,
) -> None:
    """Make the result final, and book it. With `offset`, a correction cancels what is unpaid."""
    _lock_undecided(submission)
    tariffs.hold(submission.company, submission.year)
    ledger.lock(submission.company)  # Its advances and its other years stay as they are, too.
    _refuse(obstacle_to_approval(submission, analyst, in_part=in_part), submission, result_id)
    assert submission.result is not None
    _decide(submission, Submission.State.APPROVED, analyst, note)
    announce(
        submission,
        analyst,
        "declaration.approved",
        Text("Approved {subject}", subject=subject(submission.version)),
        note,
    )
    if not submission.opened_by_cassa:
        submission.version.dossier.reopenings.open().update(closed_at=timezone.now())
    if submission.fix:
        _book_fix(submission.fix, analyst)
    with translation.override(settings.LANGUAGE_CODE):  # A note is stored as plain words.
        mark = f"{Text('Ex officio')}. " * submission.ex_officio
    entries = _approval(submission).book(submission.result, analyst, mark + submission.reason)
    if offset:
        offsets.book(offsets.of_corrections(entries), analyst)


def _book_fix(fix: AdvanceFix, analyst: User) -> None:
    submission = fix.submission
    if fix.reverses:
        ledger.reverse(fix.reverses, analyst, reason=submission.reason, with_correction=True)
        return
    advance = Entry(
        company=submission.company,
        year=submission.year,
        mechanism=fix.mechanism,
        kind=Entry.Kind.ADVANCE,
        amount=fix.amount,
        day=fix.day,
        note=submission.reason,
        author=analyst,
    )
    ledger.book_advance(advance, with_correction=True)
    # With its payment, or it would stand among the items to pay, and be paid again.
    ledger.pay(advance, abs(fix.amount), analyst, day=fix.day, seen_outstanding=fix.amount)


@transaction.atomic
def return_to_company(submission: Submission, analyst: User, *, reason: str) -> Version:
    """Send it back, and give the company a new draft with the same figures.

    A correction that the Cassa opened is only set aside, and its own version is returned.
    """
    if not reason.strip():
        raise Refused(Text("Say why the declaration is returned."))
    _lock_undecided(submission)
    _decide(submission, Submission.State.RETURNED, analyst, reason)
    announce(
        submission,
        analyst,
        "declaration.returned",
        _returned(submission),
        reason,
    )
    if submission.ex_officio and not submission.corrects_id:
        # The company still has to declare, and not from the Cassa's estimate.
        return tables.open_draft(submission.version.dossier, like=Version())[0]
    return (
        submission.version
        if submission.opened_by_cassa
        else tables.open_draft(submission.version.dossier)[0]
    )


def _returned(submission: Submission) -> Text:
    what = subject(submission.version)
    if not submission.opened_by_cassa:
        return Text("Returned {subject}", subject=what)
    if submission.corrects_id:
        return Text("The Cassa set aside its correction: {subject}", subject=what)
    return Text("The Cassa set aside its ex officio {subject}", subject=what)


@transaction.atomic
def recompute(submission: Submission, analyst: User) -> None:
    _lock_undecided(submission)
    if submission.is_being_computed:
        return
    submission.job = queue_calculation(submission.version, analyst)
    submission.save(update_fields=["job"])
    summary = Text("Asked to recompute {subject}", subject=subject(submission.version))
    tables.record(submission.version.dossier, analyst, "declaration.recompute", summary)


@transaction.atomic
def revise(approved: Submission, analyst: User, *, reason: str) -> Submission:
    """Open a correction with the same declared figures, on today's tariffs and earlier years."""
    lock_in_force(approved, reason)
    if not is_stale(approved):
        raise Refused(Text("Nothing that this result used has changed."))
    return open_correction(approved, analyst, reason)


def lock_in_force(approved: Submission, reason: str) -> None:
    """Within a transaction that is about to correct it."""
    dossier = approved.version.dossier
    dossier.lock()
    if not reason.strip():
        raise Refused(Text("Say why the approved declaration is corrected."))
    if (
        selectors.undecided_submission(dossier)
        or selectors.approved_submission(dossier) != approved
    ):
        raise Refused(Text("This year already has a later correction."))


def open_correction(approved: Submission, analyst: User, reason: str) -> Submission:
    version = tables.repeat(approved.version, analyst)
    submission = Submission.objects.create(
        version=version,
        corrects=approved,
        reason=reason,
        opened_by_cassa=True,
        ex_officio=approved.ex_officio,
        job=queue_calculation(version, analyst),
    )
    announce(
        submission,
        analyst,
        "declaration.revised",
        Text("The Cassa opened a correction: {subject}", subject=subject(version)),
        reason,
    )
    return submission


def _refuse(obstacle: Text | None, submission: Submission, result_id: int) -> None:
    if obstacle:
        raise Refused(obstacle)
    if submission.result_id != result_id:
        raise Refused(
            Text("The result was recomputed after you opened this page. Check the new one.")
        )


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
