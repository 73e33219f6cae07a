from functools import cached_property

from django.db.models import Q, QuerySet

from equalization.rules.case import INVENTED_TARIFFS
from equalization.tariffs import services
from equalization.tariffs.models import COMPANY, NATIONAL, Publication
from equalization.tariffs.selectors import latest_publications, schema_of
from portal.companies.models import Company, Role, User
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.workspace import Workspace
from portal.text import Text


class TariffWorkspace(Workspace):
    namespace = "tariffs"
    frame = "tariffs/frame.html"
    roles = (Role.ANALYST, Role.DISTRIBUTOR)

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        own = Q(dossier__kind=COMPANY, dossier__company__in=Company.objects.visible_to(user))
        versions = Version.objects.filter(Q(dossier__kind=NATIONAL) | own)
        return versions if user.is_analyst else versions.frozen()

    @property
    def schema(self) -> Schema:
        return schema_of(self.dossier)

    @property
    def user_is_editor(self) -> bool:
        return self.user.is_analyst

    @property
    def user_may_comment(self) -> bool:
        return (
            self.user.is_analyst
        )  # Every company reads the national tariffs, and none another's words.

    @property
    def export_alert(self) -> Text | None:
        return INVENTED_TARIFFS if self.publication and self.publication.invented else None

    def find_last_year(self) -> Version | None:
        return services.last_year_of(self.dossier)

    def check(self, values: Values) -> list[Finding]:
        return services.findings(self.dossier, values)

    @cached_property
    def in_force(self) -> Publication | None:
        return latest_publications().filter(version__dossier=self.dossier).first()

    @property
    def publication(self) -> Publication | None:
        """Its own, or for a draft that of the version that it was copied from."""
        return self.in_force if self.version.is_draft else self.version.publication
