from django.db.models import Q, QuerySet
from django.urls import reverse

from equalization.rules.blanks import held_by_blanks
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.losses.checks import check_parameters
from equalization.rules.losses.parameters import standing_factors
from equalization.rules.tariff_checks import check_tariffs
from equalization.tariffs.kinds import LOSS_PARAMETERS, TARIFFS
from equalization.tariffs.selectors import FINAL_TARIFF, schema_of, tariffs_in_force
from portal.companies.models import Company, Role, User
from portal.formulas.explanation import Origin
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.publishing import PublishedWorkspace
from portal.text import Text

ISSUE_HELP = Text(
    "The 60 days for the balance of PD run from it. Without it, they run from the day when this tariff first stood here."
)


class TariffWorkspace(PublishedWorkspace):
    namespace = "tariffs"
    roles = (Role.ANALYST, Role.DISTRIBUTOR)
    invented_alert = INVENTED_TARIFFS
    published_notice = Text(
        "Published. Stored results keep the earlier values until they are computed again."
    )

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        readable = Q(dossier__company=None) | Q(
            dossier__company__in=Company.objects.visible_to(user)
        )
        versions = Version.objects.filter(readable, dossier__kind__in=[*TARIFFS, *LOSS_PARAMETERS])
        return versions if user.is_analyst else versions.frozen()

    @property
    def schema(self) -> Schema:
        return schema_of(self.dossier)

    @property
    def is_about_losses(self) -> bool:
        return self.dossier.kind in LOSS_PARAMETERS

    @property
    def needs_reason(self) -> bool:
        return super().needs_reason or self.dossier.kind == LOSS_PARAMETERS.company

    @property
    def index_url(self) -> str:
        return reverse(
            "losses:year" if self.is_about_losses else "tariffs:year", args=[self.dossier.year]
        )

    @property
    def held_by_blanks(self) -> dict[str, list[Origin]]:
        if self.is_about_losses:
            return {}
        held = held_by_blanks(self.dossier.year, self.schema, self.version.values)
        return {code: [self.origin(each) for each in blanks] for code, blanks in held.items()}

    @property
    def issue_help(self) -> Text | None:
        if FINAL_TARIFF not in self.version.stored_values:
            return None
        return ISSUE_HELP

    def check(self, values: Values) -> list[Finding]:
        if self.is_about_losses:
            year = self.dossier.year
            return check_parameters(
                year,
                values,
                standing_factors(year) | tariffs_in_force(None, year, LOSS_PARAMETERS).values,
            )
        return check_tariffs(self.schema, values, self.last_year)
