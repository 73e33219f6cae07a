"""Which tariffs are in force."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet
from django.utils import timezone

from equalization.rules.losses import parameters as losses
from equalization.rules.periods import period_of
from equalization.tariffs.kinds import LOSS_PARAMETERS, TARIFFS, Kinds
from portal.companies.models import Company
from portal.tables.definitions import Schema
from portal.tables.models import Dossier, Publication
from portal.tables.publishing import latest_publications
from portal.text import Text

FINAL_TARIFF = "reference.q1"


@dataclass(frozen=True)
class Tariffs:
    """The national tariffs and a company's own. Either may be yet to be published."""

    publications: tuple[Publication, ...]

    @classmethod
    def of(cls, publications: Iterable[Publication]) -> "Tariffs":
        return cls(
            tuple(
                sorted(publications, key=lambda each: each.version.dossier.company_id is not None)
            )
        )

    @property
    def values(self) -> dict[str, Decimal]:
        return {
            address: value
            for each in self.publications
            for address, value in each.version.values.items()
        }

    @property
    def titled(self) -> list[tuple[Text, Publication]]:
        return [(schema_of(each.version.dossier).title, each) for each in self.publications]

    @property
    def own(self) -> Publication | None:
        """The company's, as opposed to the national ones."""
        return next((each for each in self.publications if each.version.dossier.company_id), None)

    @cached_property
    def _with_this_tariff(self) -> list[Publication]:
        """The company's publications so far that have the final tariff in force, the first first."""
        if self.own is None:
            return []
        version = self.own.version
        so_far = Publication.objects.filter(
            version__dossier=version.dossier_id, version__number__lte=version.number
        )
        return [
            each
            for each in so_far.select_related("version").order_by("version__number")
            if each.version.stored_values.get(FINAL_TARIFF)
            == version.stored_values.get(FINAL_TARIFF)
        ]

    @property
    def issued_on(self) -> date | None:
        """ARERA's day, as an analyst last entered it."""
        return next(filter(None, (each.issued_on for each in self._with_this_tariff[::-1])), None)

    @property
    def reference_published_on(self) -> date | None:
        """An edit of the company's other facts does not move it."""
        if self.own is None:
            return None
        return self.issued_on or timezone.localdate(self._with_this_tariff[0].version.frozen_at)

    @property
    def invented(self) -> bool:
        return any(publication.invented for publication in self.publications)


def schema_of(dossier: Dossier) -> Schema:
    if dossier.kind in LOSS_PARAMETERS:
        return losses.COMPANY if dossier.company_id else losses.NATIONAL
    period = period_of(dossier.year)
    return period.company_tariffs if dossier.company_id else period.national_tariffs


def dossiers_for(company: Company | None, year: int) -> QuerySet[Dossier]:
    return Dossier.objects.filter(Q(company=None) | Q(company=company), kind__in=TARIFFS, year=year)


class TariffBook:
    """The tariffs in force for many companies and years, in one query."""

    def __init__(
        self,
        years: Iterable[int],
        company: Company | None = None,
        kinds: Kinds = TARIFFS,
        *,
        national_only: bool = False,
    ) -> None:
        publications = latest_publications().filter(
            version__dossier__kind__in=kinds, version__dossier__year__in=years
        )
        if company or national_only:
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

    def latest_before(self, company_id: int | None, year: int) -> dict[str, Decimal]:
        """Each parameter as it was last published for an earlier one of the book's years."""
        years = sorted({each for _, each in self._publications if each < year})
        return {
            address: value
            for each in years
            for address, value in self.of(company_id, each).values.items()
        }


def tariffs_in_force(company: Company | None, year: int, kinds: Kinds = TARIFFS) -> Tariffs:
    return TariffBook([year], company, kinds).of(company.pk if company else None, year)
