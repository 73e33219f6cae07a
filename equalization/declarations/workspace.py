from functools import cached_property
from typing import Any, Self, cast

from django.db.models import QuerySet

from equalization.declarations import selectors
from equalization.declarations.effects import Effect
from equalization.declarations.kinds import Kind, calculator_for, kind_of
from equalization.declarations.models import Handover, Reopening, Submission
from equalization.declarations.past import Past
from equalization.rules.settlement import Settlement
from equalization.settlement.calculation import Calculation
from equalization.settlement.models import Result
from equalization.settlement.presentation import Account, origins
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Role, User
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Table, Values
from portal.tables.models import Version
from portal.tables.workspace import Workspace
from portal.text import Text


class DeclarationWorkspace(Workspace):
    namespace = "declarations"
    frame = "declarations/frame.html"
    aside = "declarations/estimate.html"
    # Templates that a kind adds: to the side menu, to the top of a draft, to a result, and to a review.
    own_steps = own_start = own_result = own_sources = ""
    roles = (Role.DISTRIBUTOR, Role.ANALYST)

    @classmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]:
        return selectors.versions_visible_to(user)

    @classmethod
    def of(cls, version: Version, user: User) -> Self:
        return cast(Self, kind_of(version.dossier).workspace(version, user))

    @property
    def schema(self) -> Schema:
        raise NotImplementedError("`of` gives the workspace of the version's kind.")

    @property
    def kind(self) -> Kind:
        return kind_of(self.dossier)

    @property
    def user_is_editor(self) -> bool:
        return self.user.role == Role.DISTRIBUTOR

    @cached_property
    def user_may_submit(self) -> bool:
        return self.dossier.company is not None and self.user.may_submit_for(self.dossier.company)

    def find_last_year(self) -> Version | None:
        return selectors.last_year_of(self.dossier)

    @property
    def copied_tables(self) -> list[Table]:
        """The counts of meters may well stay the same."""
        return [each for each in self.tables_as_last_year if each.prefix != "meters"]

    @cached_property
    def handover(self) -> Handover | None:
        return Handover.objects.filter(draft=self.version).select_related("author").first()

    @property
    def proviso(self) -> Text | None:
        return self.kind.proviso(self.dossier)

    @cached_property
    def past(self) -> Past:
        return selectors.year_before(self.dossier)

    @cached_property
    def last_year(self) -> Values:
        return self.past.values

    def check(self, values: Values) -> list[Finding]:
        return self.kind.findings(self.dossier, values, self.last_year)

    @cached_property
    def submission(self) -> Submission | None:
        if self.version.is_draft:
            return None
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
    def approved(self) -> Submission | None:
        """The one in force for this company and year."""
        return selectors.approved_submission(self.dossier)

    @cached_property
    def reopening(self) -> Reopening | None:
        return selectors.reopening_of(self.dossier) if self.approved else None

    @property
    def corrects(self) -> Submission | None:
        return self.submission.corrects if self.submission else self.approved

    @cached_property
    def earlier_version(self) -> Version | None:
        """A correction is compared with what was approved, whatever was returned in between."""
        return self.corrects.version if self.corrects else super().earlier_version

    @property
    def may_be_corrected(self) -> bool:
        return (
            self.user_is_editor and self.submission is not None and self.submission == self.approved
        )

    @cached_property
    def estimate(self) -> Calculation:
        return calculator_for(self.dossier).calculate(self.version)

    @cached_property
    def estimated_effect(self) -> Effect:
        return Effect.of(cast(Settlement, self.estimate.outcomes), self.dossier, self.corrects)

    def accounts(self, result: Result) -> list[Account]:
        """Each input links to its cell, in this version or in the tariffs that were used, or to its record."""
        publications = result.tariffs.publications
        homes = [self, *(TariffWorkspace(each.version, self.user) for each in publications)]
        origin_of = origins(result.case, homes, self.links(result))
        return [Account(outcome, origin_of) for outcome in result.settlement.outcomes]

    def links(self, result: Result) -> dict[str, str]:
        """For the inputs that stand in no grid."""
        return {}

    def about(self, result: Result) -> dict[str, Any]:
        """What this kind adds to the context of a result's page."""
        return {}
