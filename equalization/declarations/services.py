"""What a company does with its declaration."""

from django.db import transaction

from equalization.declarations import selectors
from equalization.declarations.models import DECLARATION, Submission
from equalization.rules.declaration_checks import has_points
from equalization.rules.periods import period_of
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.jobs.models import Job
from portal.jobs.services import enqueue
from portal.tables import services as tables
from portal.tables.models import Version
from portal.text import Text

CALCULATE = "declarations.calculate"
ATTESTATION = Text(
    "I declare that these figures are true and complete, that they agree with the company's records, and that I am entitled to submit them."
)
NO_POINTS = Text("No withdrawal points are declared: fill in the volumes first.")


def subject(version: Version) -> Text:
    """How the audit log names a version."""
    return Text(
        "declaration {year}, version {number}", year=version.dossier.year, number=version.number
    )


@transaction.atomic
def start(company: Company, year: int, user: User) -> Version:
    """The first draft of the year, or the latest version if the year is already under way."""
    period_of(year)
    dossier = tables.dossier_for(DECLARATION, year, company)
    dossier.lock()
    if latest := dossier.versions.last():
        return latest
    draft, _ = tables.open_draft(dossier)
    tables.record(
        dossier, user, "declaration.started", Text("Started {subject}", subject=subject(draft))
    )
    return draft


@transaction.atomic
def submit(draft: Version, user: User, *, revision: int) -> Submission:
    dossier = draft.dossier
    if dossier.company is None or not user.may_submit_for(dossier.company):
        raise Refused(
            Text("You can fill in this declaration, but you are not entitled to submit it.")
        )
    tables.lock_draft(draft)
    if not has_points(draft.values):
        raise Refused(NO_POINTS)
    tables.freeze(draft, selectors.findings(dossier, draft.values), user, revision=revision)
    tables.record(
        dossier,
        user,
        "declaration.submitted",
        Text("Submitted {subject}", subject=subject(draft)),
        str(ATTESTATION),
    )
    return Submission.objects.create(
        version=draft, attestation=str(ATTESTATION), job=queue_calculation(draft, user)
    )


def queue_calculation(version: Version, user: User) -> Job:
    return enqueue(CALCULATE, user=user, company=version.dossier.company, version_id=version.pk)
