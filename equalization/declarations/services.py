"""What a company does with its declaration."""

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from equalization.declarations import selectors
from equalization.declarations.kinds import kind_of, kinds
from equalization.declarations.models import DECLARATION, Handover, Submission
from equalization.rules.periods import require_year
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.jobs.models import Job
from portal.jobs.services import enqueue
from portal.notices.services import about, analysts, notify, staff_of
from portal.tables import services as tables
from portal.tables.models import Dossier, Version
from portal.text import Text

CALCULATE = "declarations.calculate"
ATTESTATION = Text(
    "I declare that these figures are true and complete, that they agree with the company's records, and that I am entitled to submit them."
)
UNDER_REVIEW = Text("The Cassa is reviewing another version of this year. Wait for its decision.")


def subject(version: Version) -> Text:
    return kind_of(version.dossier).subject(version)


@transaction.atomic
def start(company: Company, year: int, user: User, kind: str = DECLARATION) -> Version:
    """The first draft of the year, or the latest version if the year is already under way."""
    require_year(year, kinds()[kind].years)
    if obstacle := company.outside_its_years(year):
        raise Refused(obstacle)
    dossier = tables.dossier_for(kind, year, company)
    dossier.lock()
    if latest := dossier.versions.last():
        return latest
    draft, _ = tables.open_draft(dossier)
    tables.record(
        dossier, user, "declaration.started", Text("Started {subject}", subject=subject(draft))
    )
    return draft


@transaction.atomic
def submit(draft: Version, user: User, *, revision: int, reason: str = "") -> Submission:
    """After an approval this is a correction, and needs a `reason`."""
    dossier = draft.dossier
    if dossier.company is None or not user.may_submit_for(dossier.company):
        raise Refused(
            Text("You can fill in this declaration, but you are not entitled to submit it.")
        )
    tables.lock_draft(draft)
    if obstacle := obstacle_to_submitting(draft):
        raise Refused(obstacle)
    corrects = selectors.approved_submission(dossier)
    if corrects and not reason.strip():
        raise Refused(Text("Say why the approved declaration is corrected."))
    tables.freeze(draft, selectors.findings(dossier, draft.values), user, revision=revision)
    submission = Submission.objects.create(
        version=draft,
        attestation=str(ATTESTATION),
        corrects=corrects,
        reason=reason,
        job=queue_calculation(draft, user),
    )
    summary = Text("Submitted {subject}", subject=subject(draft))
    announce(
        submission,
        user,
        "declaration.submitted",
        summary,
        reason or str(ATTESTATION),
        detail=reason,
        to_cassa=True,
    )
    return submission


@transaction.atomic
def hand_over(draft: Version, user: User, *, revision: int) -> None:
    """Only a draft that could be submitted as it is."""
    dossier = draft.dossier
    tables.lock_draft(draft)
    if obstacle := obstacle_to_submitting(draft):
        raise Refused(obstacle)
    tables.require_ready(draft, selectors.findings(dossier, draft.values), revision)
    signers = staff_of(dossier.company).filter(
        memberships__company=dossier.company, memberships__may_submit=True
    )
    if dossier.company is None or not signers.exists():
        raise Refused(Text("Nobody is entitled to submit for this company. Ask the administrator."))
    Handover.objects.update_or_create(
        draft=draft, defaults={"revision": revision, "author": user, "at": timezone.now()}
    )
    summary = Text("Ready to sign: {subject}", subject=subject(draft))
    tables.record(dossier, user, "declaration.handed_over", summary)
    notify(signers, about(dossier.company, summary), reverse("declarations:close", args=[draft.pk]))


def obstacle_to_submitting(draft: Version) -> Text | None:
    company = draft.dossier.company
    if company and (obstacle := company.outside_its_years(draft.dossier.year)):
        return obstacle
    if obstacle := kind_of(draft.dossier).obstacle(draft.values):
        return obstacle
    if selectors.undecided_submission(draft.dossier):
        return UNDER_REVIEW
    approved = selectors.approved_submission(draft.dossier)
    if approved and approved.version.stored_values == draft.stored_values:
        return Text("No figure differs from the approved version.")
    return None


def announce(
    submission: Submission,
    actor: User,
    action: str,
    summary: Text,
    reason: str = "",
    *,
    detail: str | None = None,
    to_cassa: bool = False,
) -> None:
    """Log a change of state, and tell those whom it concerns. `detail` replaces the reason in the notice."""
    tables.record(submission.version.dossier, actor, action, summary, reason)
    notice = about(submission.company, summary)
    detail = reason if detail is None else detail
    notify(
        staff_of(submission.company),
        notice,
        reverse("declarations:result", args=[submission.pk]),
        detail=detail,
    )
    if to_cassa:
        notify(
            analysts().exclude(pk=actor.pk),
            notice,
            reverse("review:screen", args=[submission.pk]),
            detail=detail,
        )


@transaction.atomic
def start_correction(dossier: Dossier, user: User) -> Version:
    """A draft with the approved figures. The approved version stays in force meanwhile."""
    dossier.lock()
    approved = selectors.approved_submission(dossier)
    if approved is None:
        raise Refused(Text("Only an approved declaration can be corrected."))
    if selectors.undecided_submission(dossier):
        raise Refused(UNDER_REVIEW)
    # Nobody should sign the Cassa's estimate as their own figures.
    draft, is_new = tables.open_draft(
        dossier, like=Version() if approved.ex_officio else approved.version
    )
    if is_new:
        tables.record(
            dossier,
            user,
            "declaration.started",
            Text("Started a correction: {subject}", subject=subject(draft)),
        )
    return draft


@transaction.atomic
def drop_correction(draft: Version, user: User) -> Submission:
    """Returns the approved submission, which is then the last word again."""
    tables.lock_draft(draft)
    approved = selectors.approved_submission(draft.dossier)
    if approved is None:
        raise Refused(Text("Only the draft of a correction can be discarded."))
    if selectors.reopening_of(draft.dossier):
        raise Refused(
            Text(
                "The Cassa asked for this correction. If the figures were right, say so in a comment."
            )
        )
    tables.record(
        draft.dossier,
        user,
        "declaration.discarded",
        Text("Discarded a draft: {subject}", subject=subject(draft)),
    )
    draft.delete()
    return approved


def queue_calculation(version: Version, user: User) -> Job:
    return enqueue(CALCULATE, user=user, company=version.dossier.company, version_id=version.pk)
