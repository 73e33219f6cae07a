"""Reading declarations."""

from dataclasses import dataclass

from django.db.models import QuerySet

from equalization.declarations.models import DECLARATION, Submission
from equalization.rules.declaration_checks import Declared, check_declaration
from equalization.tariffs.selectors import tariffs_in_force
from portal.companies.models import Company, User
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version


def versions_visible_to(user: User) -> QuerySet[Version]:
    """A draft is the company's own business until it is submitted."""
    versions = Version.objects.filter(
        dossier__kind=DECLARATION, dossier__company__in=Company.objects.visible_to(user)
    )
    return versions.frozen() if user.is_analyst else versions


def standing_submission(company: Company | None, year: int) -> Submission | None:
    """The year's approved declaration, or else the one that awaits review."""
    submissions = Submission.objects.filter(
        version__dossier__kind=DECLARATION,
        version__dossier__company=company,
        version__dossier__year=year,
    ).select_related("version")
    approved = submissions.filter(state=Submission.State.APPROVED).last()
    return approved or submissions.filter(state=Submission.State.SUBMITTED).last()


def last_year_of(dossier: Dossier) -> Version | None:
    submission = standing_submission(dossier.company, dossier.year - 1)
    return submission.version if submission else None


def findings(dossier: Dossier, values: Values) -> list[Finding]:
    last_year = last_year_of(dossier)
    parameters = tariffs_in_force(dossier.company, dossier.year).values
    return check_declaration(
        Declared(dossier.year, values, last_year.values if last_year else {}, parameters)
    )


@dataclass
class Standing:
    """Where a declaration stands: its latest version, and the latest one that was handed in."""

    version: Version
    submission: Submission | None


def standings(versions: QuerySet[Version]) -> list[Standing]:
    """One for each dossier of these versions, in two queries."""
    handed_in = Submission.objects.filter(version__in=versions).for_listing()
    submissions = {submission.version.dossier_id: submission for submission in handed_in}
    in_order = versions.select_related("dossier__company").defer("stored_values").order_by("number")
    latest = {version.dossier_id: version for version in in_order}
    return [
        Standing(version, submissions.get(dossier_id)) for dossier_id, version in latest.items()
    ]
