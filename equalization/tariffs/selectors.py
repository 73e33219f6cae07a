"""Which tariffs are in force."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet
from django.utils import timezone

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
    def reference_published_on(self) -> date | None:
        """When the company's own tariffs were put in force."""
        own = [
            each.version.frozen_at
            for each in self.publications
            if each.version.dossier.kind == COMPANY
        ]
        return timezone.localdate(own[0]) if own else None

    @property
    def invented(self) -> bool:
        return any(publication.invented for publication in self.publications)


def schema_of(dossier: Dossier) -> Schema:
    period = period_of(dossier.year)
    return period.national_tariffs if dossier.kind == NATIONAL else period.company_tariffs


def dossiers_for(company: Company | None, year: int) -> QuerySet[Dossier]:
    return Dossier.objects.filter(Q(kind=NATIONAL) | Q(kind=COMPANY, company=company), year=year)


class TariffBook:
    """The tariffs in force for many companies and years, in one query."""

    def __init__(self, years: Iterable[int], company: Company | None = None) -> None:
        publications = latest_publications().filter(
            version__dossier__kind__in=[NATIONAL, COMPANY], version__dossier__year__in=years
        )
        if company:
            publications = publications.filter(
                Q(version__dossier__company=None) | Q(version__dossier__company=company)
            )
        self._publications = {
            (each.version.dossier.company_id, each.version.dossier.year): each
            for each in publications
        }

    def of(self, company_id: int | None, year: int) -> Tariffs:
        keys = dict.fromkeys([(None, year), (company_id, year)])
        return Tariffs(tuple(self._publications[key] for key in keys if key in self._publications))


def tariffs_in_force(company: Company | None, year: int) -> Tariffs:
    return TariffBook([year], company).of(company.pk if company else None, year)
