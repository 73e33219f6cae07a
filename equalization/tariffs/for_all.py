"""The same published tables for all of a year's companies at once: previewed, then published whole or not at all."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db import transaction

from equalization.rules.case import INVENTED_TARIFFS
from equalization.rules.periods import period_of
from equalization.rules.tariff_checks import check_tariffs
from equalization.tariffs.kinds import TARIFFS
from equalization.tariffs.selectors import FINAL_TARIFF
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Company, User
from portal.errors import Problem, Refused
from portal.numbers.parsing import Convention
from portal.tables import publishing
from portal.tables import services as tables
from portal.tables.by_company import CompanyReadings, read_by_company, template_by_company
from portal.tables.checks import Finding
from portal.tables.definitions import Cell, Schema, Values
from portal.tables.diff import Difference, differences
from portal.tables.models import Publication, Version
from portal.tables.stamp import Stamp
from portal.text import Text


@dataclass(frozen=True)
class Subject:
    """A kind of document that each company has one of in a year."""

    kind: str
    # On its template.
    stamp: str
    schema: Callable[[int], Schema]
    workspace: type[publishing.PublishedWorkspace]
    # Of the values and last year's. It must find what the workspace does.
    check: Callable[[Schema, Values, Values], list[Finding]] = lambda *_: []

    def in_force(self, year: int) -> dict[int | None, Publication]:
        publications = publishing.latest_publications().filter(
            version__dossier__kind=self.kind, version__dossier__year=year
        )
        return {each.version.dossier.company_id: each for each in publications}

    def values(self, year: int) -> dict[int | None, Values]:
        return {company: each.version.values for company, each in self.in_force(year).items()}

    def template(self, year: int, *, from_last_year: bool = False) -> bytes:
        earlier, published = self.in_force(year - 1) if from_last_year else {}, self.in_force(year)
        carried = {
            address for address, cell in self.schema(year).cells.items() if cell.column.carries_over
        }

        def values_of(company: int) -> Values:
            before = earlier[company].version.values if company in earlier else {}
            now = published[company].version.values if company in published else {}
            return {address: before[address] for address in carried & before.keys()} | now

        rows = {
            (each.name, each.vat_number): values_of(each.pk)
            for each in Company.objects.active_in(year)
        }
        is_invented = any(each.invented for each in [*earlier.values(), *published.values()])
        alert = INVENTED_TARIFFS if is_invented else None
        return template_by_company(self.schema(year), Stamp(self.stamp, year), rows, alert)


REFERENCE_TARIFFS = Subject(
    TARIFFS.company,
    "tariffs-of-all",
    lambda year: period_of(year).company_tariffs,
    TariffWorkspace,
    check_tariffs,
)


@dataclass(frozen=True)
class Proposal:
    subject: Subject
    year: int
    content: bytes
    convention: Convention | None

    @cached_property
    def _companies(self) -> dict[str, Company]:
        return {company.vat_number: company for company in Company.objects.active_in(self.year)}

    @cached_property
    def _schema(self) -> Schema:
        return self.subject.schema(self.year)

    @property
    def title(self) -> Text:
        return self._schema.title

    @cached_property
    def _before(self) -> dict[int | None, Values]:
        return self.subject.values(self.year)

    @cached_property
    def reading(self) -> CompanyReadings:
        stamp = Stamp(self.subject.stamp, self.year)
        return read_by_company(
            self.content, self._schema, stamp, list(self._companies), self.convention
        )

    def _after(self, company: Company) -> Values:
        return {**self._before.get(company.pk, {}), **self.reading.values[company.vat_number]}

    @cached_property
    def changes(self) -> list[tuple[Company, list[Difference]]]:
        named = (self._companies[vat] for vat in self.reading.values)
        found = (
            (each, differences(self._schema, self._before.get(each.pk, {}), self._after(each)))
            for each in named
        )
        return [(company, changed) for company, changed in found if changed]

    @cached_property
    def findings(self) -> list[tuple[Company, Cell, Finding]]:
        last_year = self.subject.values(self.year - 1)
        return [
            (company, self._schema.cells[finding.cells[0]], finding)
            for company, _ in self.changes
            for finding in self.subject.check(
                self._schema, self._after(company), last_year.get(company.pk, {})
            )
        ]

    @property
    def left_blank(self) -> list[Company]:
        """Those that would still have nothing published."""
        known = self._before.keys() | {company.pk for company, _ in self.changes}
        return [each for each in self._companies.values() if each.pk not in known]

    @property
    def sets_final_tariffs(self) -> bool:
        return any(each.cell.address == FINAL_TARIFF for _, found in self.changes for each in found)

    @cached_property
    def problems(self) -> list[Problem]:
        drafts = Version.objects.drafts().filter(
            dossier__kind=self.subject.kind, dossier__year=self.year
        )
        drafting = set(drafts.values_list("dossier__company", flat=True))
        cause = Text("Its data have an open draft. Publish or discard that first.")
        return self.reading.problems + [
            Problem(company.name, cause) for company, _ in self.changes if company.pk in drafting
        ]

    @property
    def fingerprint(self) -> str:
        """Of the changes, so that nobody applies others than those that they saw."""
        changed = [
            (company.pk, [(each.cell.address, each.before, each.after) for each in found])
            for company, found in self.changes
        ]
        return hashlib.sha256(repr(changed).encode()).hexdigest()


@transaction.atomic
def publish(
    proposal: Proposal,
    analyst: User,
    *,
    seen: str,
    legal_source: str,
    invented: bool,
    reason: str,
    justification: str = "",
    issued_on: date | None = None,
) -> None:
    """The proposal must be a new one, which reads the database under these locks."""
    subject, year = proposal.subject, proposal.year
    for company in Company.objects.active_in(year).order_by("pk"):
        tables.dossier_for(subject.kind, year, company).lock()
    if proposal.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if proposal.fingerprint != seen:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    for company, changes in proposal.changes:
        workspace = subject.workspace.open_draft(
            tables.dossier_for(subject.kind, year, company), analyst
        )
        draft, before = workspace.version, workspace.in_force
        values = {each.cell.address: each.after for each in changes if each.after is not None}
        # Cells that the file leaves alone are as invented as they were.
        keeps_some = bool(draft.values.keys() - proposal.reading.values[company.vat_number].keys())
        issued_before = before.issued_on if before else None
        tables.fill(draft, values, analyst)
        if findings := workspace.check(draft.values):
            tables.justify(draft, {each.key: justification for each in findings})
        publishing.publish(
            workspace,
            revision=draft.revision,
            legal_source=legal_source,
            invented=invented or bool(before and before.invented and keeps_some),
            reason=reason,
            issued_on=issued_on if FINAL_TARIFF in values else issued_before,
        )
