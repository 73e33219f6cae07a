from dataclasses import replace
from functools import cache

from django.db.models import QuerySet
from django.urls import reverse

from equalization.advances.models import ADVANCES
from equalization.rules.advance_tables import advance_values
from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.periods import period_of
from portal.companies.models import Company, Role, User
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.publishing import PublishedWorkspace
from portal.tables.services import dossier_for
from portal.text import Text


@cache
def advance_data(year: int) -> Schema:
    """All that an analyst enters for one company's advances."""
    period = period_of(year)
    values = advance_values(year, period.citations.distribution_advances)
    return replace(values, sections=(period.for_advances, *values.sections))


class AdvanceWorkspace(PublishedWorkspace):
    namespace = "advance-data"
    roles = (Role.ANALYST, Role.DISTRIBUTOR)
    invented_alert = INVENTED_TARIFFS
    back_label = Text("Advances")
    about_blanks = Text(
        "A blank volume counts as zero. Advances that need a blank tariff, or Terna's power, wait for it."
    )
    published_notice = Text("Published. Nothing is booked until you book the advances.")

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        versions = Version.objects.filter(
            dossier__kind=ADVANCES, dossier__company__in=Company.objects.visible_to(user)
        )
        return versions if user.is_analyst else versions.frozen()

    @classmethod
    def open_for(cls, company: Company, year: int, user: User) -> "AdvanceWorkspace":
        return cls.open_draft(dossier_for(ADVANCES, year, company), user)

    @property
    def schema(self) -> Schema:
        return advance_data(self.dossier.year)

    @property
    def index_url(self) -> str:
        return reverse("advances:company", args=[self.dossier.year, self.dossier.company_id])

    def check(self, values: Values) -> list[Finding]:
        return []
