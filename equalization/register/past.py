"""An earlier year's figures, as an analyst enters them in place of the merged companies' sum."""

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from equalization.declarations.past import ENTERED_PAST, Past, added
from equalization.declarations.selectors import past_of
from equalization.rules.periods import YEARS, period_of
from portal.companies.models import Company, Role, User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.publishing import PublishedWorkspace
from portal.text import Text


def merged_pasts(company: Company) -> list[tuple[int, Past]]:
    """Each year that looks back across a merger: one year for the checks, two for the advances."""
    mergers = {each.last_year + 1 for each in company.predecessors.all() if each.last_year}
    pairs = {
        (year + later, year - earlier)
        for year in mergers
        for later, earlier in ((0, 1), (0, 2), (1, 1))
    }
    found = [
        (year, past_of(company, year, then))
        for year, then in sorted(pairs)
        if year in YEARS and then in YEARS and company.is_active_in(year)
    ]
    return [(year, past) for year, past in found if past.is_merged]


class PastWorkspace(PublishedWorkspace):
    namespace = "past-figures"
    roles = (Role.ANALYST,)
    may_be_invented = False
    back_label = Text("Company")
    about_blanks = Text("A blank counts as zero.")
    published_notice = Text(
        "Published. The checks use them at once; advances change only when you book them again."
    )

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        versions = Version.objects.filter(dossier__kind=ENTERED_PAST)
        return versions if user.is_analyst else versions.none()

    @classmethod
    @transaction.atomic
    def open_for(cls, company: Company, year: int, then: int, user: User) -> "PastWorkspace":
        """The first draft starts from the declarations that there are."""
        past = next(
            (each for of, each in merged_pasts(company) if (of, each.year) == (year, then)), None
        )
        if past is None:
            raise Refused(Text("This item changed after you opened the page. Check it again."))
        workspace = cls.open_draft(tables.dossier_for(ENTERED_PAST, then, company, str(year)), user)
        draft = workspace.version
        if draft.number == 1 and not draft.revision:
            tables.fill(
                draft, added(each.version.values for each in past.parts.values() if each), user
            )
        return workspace

    @property
    def schema(self) -> Schema:
        return period_of(self.dossier.year).declaration

    @property
    def title(self) -> Text:
        return Text(
            "Figures of {then}, as used for {year}", then=self.dossier.year, year=self.dossier.key
        )

    @property
    def needs_reason(self) -> bool:
        return True

    @property
    def index_url(self) -> str:
        return reverse("register:company", args=[self.dossier.company_id])

    def find_last_year(self) -> None:
        """The other years under this key are no earlier figures of these."""

    def check(self, values: Values) -> list[Finding]:
        return []
