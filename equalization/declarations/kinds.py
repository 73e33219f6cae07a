"""What sets one kind of declaration apart. Filing, review, corrections and exports serve them all."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import ClassVar, Protocol

from django.conf import settings
from django.utils.module_loading import import_string

from equalization.declarations.approval import Approval, Booking
from equalization.declarations.models import Submission
from equalization.rules.outcomes import MECHANISMS
from equalization.settlement.calculation import Calculation
from equalization.settlement.models import Result
from equalization.tariffs.kinds import TARIFFS, Kinds
from portal.companies.models import Company
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version
from portal.tables.workspace import Workspace
from portal.text import Text


class Calculator(Protocol):
    def calculate(self, version: Version) -> Calculation: ...

    def is_stale(self, submission: Submission) -> bool: ...


class Kind(ABC):
    key: ClassVar[str]
    title: ClassVar[Text]
    years: ClassVar[tuple[int, ...]]
    workspace: ClassVar[type[Workspace]]
    # It only chooses the usual `approval`, which is what the portal asks.
    books_on_approval: ClassVar[bool] = True
    # Whether a later year's calculation draws on its results.
    feeds_later_years: ClassVar[bool] = False
    # The campaign's pages that are for this kind alone: each one's route, and its label.
    pages: ClassVar[tuple[tuple[str, Text], ...]] = ()
    parameters: ClassVar[Kinds] = TARIFFS
    # The route of a year's workbook of all companies, if the dashboard offers one.
    year_workbook: ClassVar[str] = ""

    @property
    def approval(self) -> Approval:
        return Booking() if self.books_on_approval else Approval()

    def mechanisms(self, year: int) -> Sequence[str]:
        """The codes of its amounts."""
        return MECHANISMS

    def declaration_for(self, year: int) -> Text:
        """How a reminder or a task begins."""
        return Text("The declaration “{title}” for {year}", title=self.title, year=year)

    @abstractmethod
    def calculator(self, years: Collection[int], company: Company | None = None) -> Calculator:
        """It reads what it needs from the rest of the portal in a fixed number of queries."""

    @abstractmethod
    def findings(self, dossier: Dossier, values: Values, last_year: Values) -> list[Finding]: ...

    @abstractmethod
    def obstacle(self, values: Values) -> Text | None:
        """Why these figures are too few to submit."""

    @abstractmethod
    def subject(self, version: Version) -> Text:
        """How the audit log names a version."""

    def booked_before(
        self, dossier: Dossier, corrects: Submission | None, result: Result | None
    ) -> Mapping[str, Decimal]:
        """The amounts that a result takes the place of."""
        return corrects.result.amounts if corrects and corrects.result else {}

    def not_due(self, result_ids: Collection[int]) -> set[int]:
        """Those of these results that have a `caveat`, for a list."""
        return set()

    def proviso(self, dossier: Dossier) -> Text | None:
        """What every page and export of this company's result must say about the rules applied."""
        return None

    def caveat(self, result: Result) -> Text | None:
        """Why nothing is due on a result even if its declaration is approved."""
        return None


@cache
def kinds() -> dict[str, Kind]:
    return {
        kind.key: kind for kind in (import_string(path)() for path in settings.DECLARATION_KINDS)
    }


def kind_of(dossier: Dossier) -> Kind:
    return kinds()[dossier.kind]


def calculator_for(dossier: Dossier) -> Calculator:
    return kind_of(dossier).calculator([dossier.year], dossier.company)


def is_stale(submission: Submission) -> bool:
    return calculator_for(submission.version.dossier).is_stale(submission)
