"""Which tariffs are in force."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet

from equalization.rules.periods import period_of
from equalization.tariffs.kinds import COMPANY, NATIONAL
from portal.companies.models import Company
from portal.tables.definitions import Schema
from portal.tables.models import Dossier, Publication
from portal.tables.publishing import latest_publications


@dataclass(frozen=True)
class Tariffs:
    """The national tariffs and a company's own. Either may be yet to be published."""

    publications: tuple[Publication, ...]

    @classmethod
    def of(cls, publications: Iterable[Publication]) -> "Tariffs":
        return cls(
            tuple(sorted(publications, key=lambda each: each.version.dossier.kind != NATIONAL))
        )

    @property
    def values(self) -> dict[str, Decimal]:
        return {
            address: value
            for each in self.publications
            for address, value in each.version.values.items()
        }

    @property
    def invented(self) -> bool:
        return any(publication.invented for publication in self.publications)


def schema_of(dossier: Dossier) -> Schema:
    period = period_of(dossier.year)
    return period.national_tariffs if dossier.kind == NATIONAL else period.company_tariffs


def dossiers_for(company: Company | None, year: int) -> QuerySet[Dossier]:
    return Dossier.objects.filter(Q(kind=NATIONAL) | Q(kind=COMPANY, company=company), year=year)


def tariffs_in_force(company: Company | None, year: int) -> Tariffs:
    return Tariffs.of(
        latest_publications().filter(version__dossier__in=dossiers_for(company, year))
    )
