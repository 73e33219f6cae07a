"""Reading declarations."""

from dataclasses import dataclass

from django.db.models import F, QuerySet
from django.db.models.lookups import Exact

from equalization.declarations.kinds import kind_of, kinds
from equalization.declarations.models import DECLARATION, Reopening, Submission, SubmissionQuerySet
from equalization.declarations.past import Past, Pasts
from portal.companies.models import Company, User
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version


def versions_visible_to(user: User) -> QuerySet[Version]:
    """A draft is the company's own business until it is submitted."""
    if user.is_analyst:
        return Version.objects.frozen().filter(dossier__kind__in=kinds())
    # `Company.objects.visible_to` as a join: every saved cell runs it, and a subquery costs double.
    return Version.objects.filter(
        dossier__kind__in=kinds(),
        dossier__company__memberships__user=user.pk,
        dossier__company__kind=user.role,
    )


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
    # The last approved one is the one in force, and only one can be undecided.
    standing = submissions.exclude(state=Submission.State.RETURNED)
    return standing.order_by(Exact(F("state"), Submission.State.APPROVED), "version__number").last()


def approved_submission(dossier: Dossier) -> Submission | None:
    return (
        Submission.objects.filter(version__dossier=dossier, state=Submission.State.APPROVED)
        .select_related("version", "result")
        .last()
    )


def undecided_submission(dossier: Dossier) -> Submission | None:
    return Submission.objects.undecided().filter(version__dossier=dossier).last()


def reopening_of(dossier: Dossier) -> Reopening | None:
    return dossier.reopenings.open().first()


def last_year_of(dossier: Dossier) -> Version | None:
    submission = standing_submission(dossier.company, dossier.year - 1, dossier.kind)
    return submission.version if submission else None


def past_of(company: Company, year: int, then: int, kind: str = DECLARATION) -> Past:
    return Pasts(year, then, kind).of(company, lambda each: standing_submission(each, then, kind))


def year_before(dossier: Dossier) -> Past:
    assert dossier.company is not None
    return past_of(dossier.company, dossier.year, dossier.year - 1, dossier.kind)


def findings(dossier: Dossier, values: Values) -> list[Finding]:
    return kind_of(dossier).findings(dossier, values, year_before(dossier).values)


@dataclass
class Standing:
    """Where a declaration stands."""

    version: Version  # The latest.
    submission: Submission | None  # The latest that was handed in.
    approved: Submission | None  # The one in force.
    reopening: Reopening | None = None  # While the company has yet to answer it.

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
    """One for each dossier of these versions, in four queries. It loads none of their history."""
    latest, handed_in, approved = {}, {}, {}
    for pk, dossier, state in versions.order_by("number").values_list(
        "pk", "dossier", "submission__state"
    ):
        latest[dossier] = pk
        if state:
            handed_in[dossier] = pk
        if state == Submission.State.APPROVED:
            approved[dossier] = pk
    submissions = Submission.objects.for_listing().in_bulk(
        {*handed_in.values(), *approved.values()}
    )
    loaded = (
        Version.objects.select_related("dossier__company")
        .defer("stored_values")
        .in_bulk(latest.values())
    )
    asked = Reopening.objects.open().filter(dossier__in=approved)
    reopenings = {each.dossier_id: each for each in asked}
    return [
        Standing(
            loaded[pk],
            submissions.get(handed_in.get(dossier)),
            submissions.get(approved.get(dossier)),
            reopenings.get(dossier) if loaded[pk].is_draft else None,
        )
        for dossier, pk in latest.items()
    ]
