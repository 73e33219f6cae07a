"""An earlier year's figures of the network that a company runs now. After a merger they are several companies'."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from functools import cached_property

from equalization.declarations.models import DECLARATION, Submission
from portal.companies.lineage import Lineage
from portal.companies.models import Company
from portal.tables.definitions import Values
from portal.tables.models import Publication
from portal.tables.publishing import latest_publications
from portal.text import Text

# The dossier's year is that of the figures, and its key the year that looks back on them.
ENTERED_PAST = "past"
_YES_IF_ANY = "perimeter.changed"


def added(many: Iterable[Values]) -> dict[str, Decimal]:
    sums: defaultdict[str, Decimal] = defaultdict(Decimal)
    with localcontext(prec=60):
        for values in many:
            for address, value in values.items():
                sums[address] = (
                    max(sums[address], value) if address == _YES_IF_ANY else sums[address] + value
                )
    return dict(sums)


@dataclass(frozen=True)
class Past:
    year: int
    # Each company that ran part of the network then, with its declaration.
    parts: dict[Company, Submission | None]
    is_merged: bool
    # What an analyst published in place of their sum.
    entered: Publication | None = None

    @property
    def lacking(self) -> list[Company]:
        return [company for company, submission in self.parts.items() if submission is None]

    @property
    def submissions(self) -> list[Submission]:
        """All or none: a sum with a company missing would mislead."""
        return [] if self.lacking else [each for each in self.parts.values() if each]

    @property
    def values(self) -> Values:
        if self.entered:
            return self.entered.version.values
        return added(each.version.values for each in self.submissions)

    @property
    def amounts(self) -> Values:
        """Of the mechanisms that all of them have."""
        results = [each.result.amounts if each.result else {} for each in self.submissions]
        return {
            code: amount
            for code, amount in added(results).items()
            if all(code in each for each in results)
        }

    @property
    def note(self) -> Text | None:
        if not self.is_merged:
            return None
        about: dict[str, str | int] = {"year": self.year, "names": " + ".join(map(str, self.parts))}
        if self.entered:
            return Text(
                "The figures of {year} were entered by the Cassa, in place of those of {names}.",
                **about,
            )
        if self.lacking:
            return Text(
                "The figures of {year} would be those of {names} together, but there are none for {lacking}.",
                **about,
                lacking=", ".join(map(str, self.lacking)),
            )
        return Text("The figures of {year} are those of {names} together.", **about)


class Pasts:
    """The year `then`, as each company of `year` looks back on it."""

    def __init__(self, year: int, then: int, kind: str = DECLARATION) -> None:
        self.year, self.then, self.kind, self._lineage = year, then, kind, Lineage()

    @cached_property
    def _entered(self) -> dict[int | None, Publication]:
        published = latest_publications().filter(
            version__dossier__kind=ENTERED_PAST,
            version__dossier__year=self.then,
            version__dossier__key=self.year,
        )
        return {
            each.version.dossier.company_id: each for each in published if self.kind == DECLARATION
        }

    def owners(self, company: Company) -> list[Company]:
        return self._lineage.owners(company, self.year, self.then)

    def of(self, company: Company, declaration_of: Callable[[Company], Submission | None]) -> Past:
        owners = self.owners(company)
        is_merged = owners != [company]
        entered = self._entered.get(company.pk) if is_merged else None
        return Past(self.then, {each: declaration_of(each) for each in owners}, is_merged, entered)
