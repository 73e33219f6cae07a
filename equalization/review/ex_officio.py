"""For a company that sends nothing, the Cassa computes the amount from its own estimate (as in TIV 32.2).

The estimate is drafted apart, so that the company's own draft stays its own.
"""

from functools import cached_property

from django.urls import reverse
from django.utils import timezone

from equalization.deadlines.models import Calendar
from equalization.declarations import selectors
from equalization.declarations.cassa_figures import CassaFigures
from equalization.declarations.kinds import kinds
from equalization.declarations.models import DECLARATION, Submission
from equalization.declarations.past import Pasts
from equalization.declarations.services import announce, queue_calculation, subject
from equalization.rules.periods import YEARS, require_year
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.text import Text

ESTIMATE = "ex-officio"


def obstacle(company: Company, year: int) -> Text | None:
    if timezone.localdate() <= Calendar.of(year).data_due:
        return Text("The company still has time to declare.")
    if selectors.standing_submission(company, year):
        return Text("It has already declared.")
    return company.outside_its_years(year)


def last_approved(company: Company, year: int) -> Values:
    """Of the latest year that has them, with those of any company taken over since."""

    def of(then: int) -> Values:
        approved = selectors.submissions_of(then).approved().select_related("version")
        return (
            Pasts(year, then)
            .of(company, lambda each: approved.filter(version__dossier__company=each).first())
            .values
        )

    return next(filter(None, map(of, range(year - 1, YEARS[0] - 1, -1))), {})


class EstimateWorkspace(CassaFigures):
    namespace = "ex-officio"
    dossier_kind = ESTIMATE
    frame = "review/estimate_frame.html"
    publish_label = Text("Send it to review")
    published_notice = Text(
        "The ex officio declaration awaits review, and the company has been told."
    )

    @classmethod
    def open_for(cls, company: Company, year: int, analyst: User) -> "EstimateWorkspace":
        require_year(year, YEARS)
        if reason := obstacle(company, year):
            raise Refused(reason)
        dossier = tables.dossier_for(ESTIMATE, year, company)
        return cls.open_from(dossier, lambda: last_approved(company, year), analyst)

    @property
    def title(self) -> Text:
        return Text("Ex officio declaration {year}", year=self.dossier.year)

    @cached_property
    def last_year(self) -> Values:
        return selectors.past_of(self._company, self.dossier.year, self.dossier.year - 1).values

    @property
    def _company(self) -> Company:
        assert self.dossier.company is not None
        return self.dossier.company

    @property
    def submission(self) -> Submission | None:
        """The one that this version became."""
        own = selectors.submissions_of(self.dossier.year).filter(
            version__dossier__company=self._company
        )
        return own.filter(ex_officio=True, version__sha256=self.version.sha256).last()

    @property
    def published_url(self) -> str:
        return (
            reverse("review:screen", args=[self.submission.pk]) if self.submission else self.url()
        )

    def check(self, values: Values) -> list[Finding]:
        return kinds()[DECLARATION].findings(self.dossier, values, self.last_year)

    def after_publishing(self) -> None:
        company, year, publication = self._company, self.dossier.year, self.version.publication
        dossier = tables.dossier_for(DECLARATION, year, company)
        dossier.lock()
        if reason := obstacle(company, year) or kinds()[DECLARATION].obstacle(self.version.values):
            raise Refused(reason)
        version = tables.repeat(self.version, self.user, into=dossier)
        submission = Submission.objects.create(
            version=version,
            reason=f"{publication.reason} ({publication.legal_source})",
            opened_by_cassa=True,
            ex_officio=True,
            job=queue_calculation(version, self.user),
        )
        summary = Text("The Cassa opened ex officio {subject}", subject=subject(version))
        announce(
            submission,
            self.user,
            "declaration.ex_officio",
            summary,
            submission.reason,
            to_cassa=True,
        )
