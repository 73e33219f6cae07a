"""An earlier year's figures, as an analyst enters them in place of the merged companies' sum."""

from equalization.declarations.cassa_figures import CassaFigures
from equalization.declarations.past import ENTERED_PAST, Past, added
from equalization.declarations.selectors import past_of
from equalization.rules.periods import YEARS
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.tables import services as tables
from portal.tables.checks import Finding
from portal.tables.definitions import Values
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


class PastWorkspace(CassaFigures):
    namespace = "past-figures"
    dossier_kind = ENTERED_PAST
    published_notice = Text(
        "Published. The checks use them at once; advances change only when you book them again."
    )

    @classmethod
    def open_for(cls, company: Company, year: int, then: int, user: User) -> "PastWorkspace":
        """The first draft starts from the declarations that there are."""
        past = next(
            (each for of, each in merged_pasts(company) if (of, each.year) == (year, then)), None
        )
        if past is None:
            raise Refused(Text("This item changed after you opened the page. Check it again."))
        declared = [each.version.values for each in past.parts.values() if each]
        dossier = tables.dossier_for(ENTERED_PAST, then, company, str(year))
        return cls.open_from(dossier, lambda: added(declared), user)

    @property
    def title(self) -> Text:
        return Text(
            "Figures of {then}, as used for {year}", then=self.dossier.year, year=self.dossier.key
        )

    def find_last_year(self) -> None:
        """The other years under this key are no earlier figures of these."""

    def check(self, values: Values) -> list[Finding]:
        return []
