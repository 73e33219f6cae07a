from collections.abc import Callable
from functools import cached_property

from django.db.models import QuerySet

from equalization.declarations import selectors
from equalization.declarations.models import Submission
from equalization.rules.periods import period_of
from equalization.rules.settlement import Settlement
from equalization.settlement.calculation import Calculation
from equalization.settlement.presentation import Account, plain_origins
from equalization.tariffs.selectors import Tariffs
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Role, User
from portal.formulas.explanation import Origin
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Version
from portal.tables.workspace import Workspace


class DeclarationWorkspace(Workspace):
    namespace = "declarations"
    frame = "declarations/frame.html"
    aside = "declarations/estimate.html"
    roles = (Role.DISTRIBUTOR, Role.ANALYST)

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        return selectors.versions_visible_to(user)

    @property
    def schema(self) -> Schema:
        return period_of(self.dossier.year).declaration

    @property
    def user_is_editor(self) -> bool:
        return self.user.role == Role.DISTRIBUTOR

    @cached_property
    def user_may_submit(self) -> bool:
        return self.dossier.company is not None and self.user.may_submit_for(self.dossier.company)

    def find_last_year(self) -> Version | None:
        return selectors.last_year_of(self.dossier)

    def check(self, values: Values) -> list[Finding]:
        return selectors.findings(self.dossier, values)

    @cached_property
    def submission(self) -> Submission | None:
        return (
            Submission.objects.filter(version=self.version)
            .select_related("job", "decided_by")
            .first()
        )

    @cached_property
    def earlier_submission(self) -> Submission | None:
        """The one that this version follows."""
        earlier = Submission.objects.filter(
            version__dossier=self.dossier, version__number__lt=self.version.number
        )
        return earlier.select_related("version", "decided_by").last()

    @cached_property
    def estimate(self) -> Calculation:
        return Calculation.of(self.version)

    @property
    def estimated_accounts(self) -> list[Account]:
        return self.accounts(self.estimate.settlement, self.estimate.tariffs)

    def accounts(self, settlement: Settlement, tariffs: Tariffs) -> list[Account]:
        origin_of = self._origins(tariffs)
        return [Account(outcome, origin_of) for outcome in settlement.outcomes]

    def _origins(self, tariffs: Tariffs) -> Callable[[str], Origin]:
        """Link each input to its cell, in this version or in the tariffs that were used."""
        homes = [self, *(TariffWorkspace(each.version, self.user) for each in tariffs.publications)]
        unpublished = plain_origins(period_of(self.dossier.year))

        def origin_of(address: str) -> Origin:
            for home in homes:
                if address in home.schema.cells:
                    return home.origin(address)
            return unpublished(address)

        return origin_of
