from django.db.models import Q, QuerySet
from django.urls import reverse

from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.tariff_checks import check_tariffs
from equalization.tariffs.kinds import COMPANY, NATIONAL
from equalization.tariffs.selectors import schema_of
from portal.companies.models import Company, Role, User
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.publishing import PublishedWorkspace
from portal.text import Text


class TariffWorkspace(PublishedWorkspace):
    namespace = "tariffs"
    roles = (Role.ANALYST, Role.DISTRIBUTOR)
    invented_alert = INVENTED_TARIFFS
    published_notice = Text(
        "Published. The campaign page lists the results that must be recomputed or corrected."
    )

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        own = Q(dossier__kind=COMPANY, dossier__company__in=Company.objects.visible_to(user))
        versions = Version.objects.filter(Q(dossier__kind=NATIONAL) | own)
        return versions if user.is_analyst else versions.frozen()

    @property
    def schema(self) -> Schema:
        return schema_of(self.dossier)

    @property
    def index_url(self) -> str:
        return reverse("tariffs:year", args=[self.dossier.year])

    def find_last_year(self) -> Version | None:
        dossier = self.dossier
        return (
            Version.objects.frozen()
            .filter(
                dossier__kind=dossier.kind,
                dossier__company=dossier.company,
                dossier__year=dossier.year - 1,
            )
            .last()
        )

    def check(self, values: Values) -> list[Finding]:
        return check_tariffs(self.schema, values, self.last_year)
