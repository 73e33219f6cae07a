"""Reading declarations."""

from dataclasses import dataclass

from django.db.models import QuerySet

from equalization.declarations.kinds import kind_of, kinds
from equalization.declarations.models import DECLARATION, Submission, SubmissionQuerySet
from portal.companies.models import Company, User
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version


def versions_visible_to(user: User) -> QuerySet[Version]:
    """A draft is the company's own business until it is submitted."""
    versions = Version.objects.filter(
        dossier__kind__in=kinds(), dossier__company__in=Company.objects.visible_to(user)
    )
    return versions.frozen() if user.is_analyst else versions


def submissions_of(year: int, kind: str = DECLARATION) -> SubmissionQuerySet:
    return Submission.objects.filter(version__dossier__kind=kind, version__dossier__year=year)


def standing_submission(
    company: Company | None, year: int, kind: str = DECLARATION
) -> Submission | None:
    """The year's approved declaration, or else the one that awaits review."""
    submissions = (
        submissions_of(year, kind)
        .filter(version__dossier__company=company)
        .select_related("version")
    )
    return submissions.approved().last() or submissions.undecided().last()


def approved_submission(dossier: Dossier) -> Submission | None:
    return (
        Submission.objects.approved()
        .filter(version__dossier=dossier)
        .select_related("version", "result")
        .last()
    )


def undecided_submission(dossier: Dossier) -> Submission | None:
    return Submission.objects.undecided().filter(version__dossier=dossier).last()


def last_year_of(dossier: Dossier) -> Version | None:
    submission = standing_submission(dossier.company, dossier.year - 1, dossier.kind)
    return submission.version if submission else None


def findings(dossier: Dossier, values: Values) -> list[Finding]:
    last_year = last_year_of(dossier)
    return kind_of(dossier).findings(dossier, values, last_year.values if last_year else {})


@dataclass
class Standing:
    """Where a declaration stands."""

    version: Version  # The latest.
    submission: Submission | None  # The latest that was handed in.
    approved: Submission | None  # The one in force.

    @property
    def current(self) -> Submission | None:
        """The one whose amounts count, finally or for now."""
        return self.approved or self.undecided

    @property
    def shown(self) -> Submission | None:
        """The one that a list opens."""
        return self.undecided or self.approved or self.submission

    @property
    def undecided(self) -> Submission | None:
        return self.submission if self.submission and self.submission.awaits_review else None


def standings(versions: QuerySet[Version]) -> list[Standing]:
    """One for each dossier of these versions, in two queries."""
    handed_in = list(Submission.objects.filter(version__in=versions).for_listing())
    submissions = {each.version.dossier_id: each for each in handed_in}
    approved = {each.version.dossier_id: each for each in handed_in if each.is_approved}
    in_order = versions.select_related("dossier__company").defer("stored_values").order_by("number")
    latest = {version.dossier_id: version for version in in_order}
    return [
        Standing(version, submissions.get(key), approved.get(key))
        for key, version in latest.items()
    ]
