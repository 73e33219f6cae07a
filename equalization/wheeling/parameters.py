"""The year's parameters, which an analyst keeps on the shared table pages."""

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from equalization.rules.holidays import USUAL_HOLIDAY_FLAGS
from equalization.rules.wheeling.parameters import (
    FIRST_MONTH,
    PARAMETERS,
    PRICES,
    check_new_rates,
    check_parameters,
    first_month,
)
from equalization.wheeling.titles import INVENTED
from portal.companies.models import Role, User
from portal.tables import services as tables
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Publication, Version
from portal.tables.publishing import PublishedWorkspace, latest_publications
from portal.tables.urls import workspace_urls
from portal.text import Text


def in_force(year: int) -> Publication | None:
    return (
        latest_publications()
        .filter(version__dossier__kind=PARAMETERS.kind, version__dossier__year=year)
        .first()
    )


def rates_in_force(year: int) -> dict[int, Publication]:
    """For each month, the last publication whose rates hold by then."""
    publications = Publication.objects.filter(
        version__dossier__kind=PARAMETERS.kind, version__dossier__year=year
    )
    return {
        month: each
        for each in publications.select_related("version").order_by("version__number")
        for month in range(first_month(each.version.values), 13)
    }


class ParameterWorkspace(PublishedWorkspace):
    namespace = "wheeling-parameters"
    roles = (Role.ANALYST, Role.DISTRIBUTOR)
    invented_alert = INVENTED
    published_notice = Text(
        "Published. Stored results keep the earlier values until they are computed again."
    )
    back_label = Text("Wheeling")

    @classmethod
    @transaction.atomic
    def open_for(cls, year: int, user: User) -> "ParameterWorkspace":
        """A new year starts from the one before, except for its prices."""
        dossier = tables.dossier_for(PARAMETERS.kind, year, None)
        is_new, workspace = not dossier.versions.exists(), cls.open_draft(dossier, user)
        if is_new:
            kept = {
                address: value
                for address, value in workspace.last_year.items()
                if address not in (*PRICES.cells, FIRST_MONTH)
            }
            tables.fill(workspace.version, USUAL_HOLIDAY_FLAGS | kept, user)
        return workspace

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        versions = Version.objects.filter(dossier__kind=PARAMETERS.kind)
        return versions if user.is_analyst else versions.frozen()

    @property
    def schema(self) -> Schema:
        return PARAMETERS

    @property
    def index_url(self) -> str:
        return reverse("wheeling:list")

    @property
    def publication(self) -> Publication | None:
        """A year's first draft is as invented as the year that it was copied from."""
        return super().publication or in_force(self.dossier.year - 1)

    def find_last_year(self) -> Version | None:
        publication = in_force(self.dossier.year - 1)
        return publication.version if publication else None

    def check(self, values: Values) -> list[Finding]:
        findings = check_parameters(values)
        if self.version.is_draft and self.in_force:
            findings += check_new_rates(values, self.in_force.version.values)
        return findings


app_name = ParameterWorkspace.namespace
urlpatterns = workspace_urls(ParameterWorkspace)
