"""The data for all companies' advances in one file: previewed, then published whole or not at all."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from django.db import transaction
from django.utils import timezone

from equalization.advances.estimates import estimates
from equalization.advances.models import ADVANCES, Import
from equalization.advances.workspace import AdvanceWorkspace, advance_data
from equalization.rules.advance_tables import EARLIER
from equalization.rules.case import INVENTED_TARIFFS
from portal.companies.models import Company, User
from portal.errors import Problem, Refused
from portal.tables import publishing
from portal.tables import services as tables
from portal.tables.by_company import CompanyReadings, read_by_company, template_by_company
from portal.tables.diff import Difference, differences
from portal.tables.models import Publication, Version
from portal.tables.parsing import Convention
from portal.tables.stamp import Stamp
from portal.text import Text


def _stamp(year: int) -> Stamp:
    return Stamp("advances-of-all", year)


def _in_force(year: int) -> dict[int | None, Publication]:
    publications = publishing.latest_publications().filter(
        version__dossier__kind=ADVANCES, version__dossier__year=year
    )
    return {each.version.dossier.company_id: each for each in publications}


def template(year: int) -> bytes:
    published = _in_force(year)
    rows = {
        (each.name, each.vat_number): published[each.pk].version.values
        if each.pk in published
        else {}
        for each in Company.objects.active_in(year)
    }
    invented = any(each.invented for each in published.values())
    return template_by_company(
        advance_data(year), _stamp(year), rows, INVENTED_TARIFFS if invented else None
    )


@transaction.atomic
def receive(year: int, name: str, content: bytes, analyst: User) -> Import:
    Import.objects.filter(author=analyst, applied_at=None).delete()
    return Import.objects.create(year=year, name=name, content=content, author=analyst)


@dataclass(frozen=True)
class Preview:
    upload: Import
    convention: Convention | None

    @cached_property
    def _companies(self) -> dict[str, Company]:
        return {
            company.vat_number: company for company in Company.objects.active_in(self.upload.year)
        }

    @cached_property
    def reading(self) -> CompanyReadings:
        year = self.upload.year
        return read_by_company(
            bytes(self.upload.content),
            advance_data(year),
            _stamp(year),
            list(self._companies),
            self.convention,
        )

    @cached_property
    def changes(self) -> list[tuple[Company, list[Difference]]]:
        published, found = _in_force(self.upload.year), []
        for vat, values in self.reading.values.items():
            company = self._companies[vat]
            before = published[company.pk].version.values if company.pk in published else {}
            if changed := differences(advance_data(self.upload.year), before, before | values):
                found.append((company, changed))
        return found

    @cached_property
    def problems(self) -> list[Problem]:
        drafts = Version.objects.drafts().filter(
            dossier__kind=ADVANCES, dossier__year=self.upload.year
        )
        drafting = set(drafts.values_list("dossier__company", flat=True))
        cause = Text("Its data have an open draft. Publish or discard that first.")
        return self.reading.problems + [
            Problem(company.name, cause) for company, _ in self.changes if company.pk in drafting
        ]

    @property
    def with_unused_figures(self) -> list[Company]:
        """Those whose figures of t-2 in the file give way to an approved declaration."""
        approved = {each.company.pk for each in estimates(self.upload.year) if each.has_a_past}
        return [
            company
            for company, changes in self.changes
            if company.pk in approved
            and any(each.cell.address.startswith(f"{EARLIER}.") for each in changes)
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
def apply(
    upload: Import,
    convention: Convention | None,
    analyst: User,
    *,
    seen: str,
    legal_source: str,
    invented: bool,
) -> None:
    for company in Company.objects.active_in(upload.year).order_by("pk"):
        tables.dossier_for(ADVANCES, upload.year, company).lock()
    preview = Preview(upload, convention)
    if preview.problems:
        raise Refused(Text("The file has problems, so nothing was changed."))
    if preview.fingerprint != seen:
        raise Refused(Text("Figures changed after you opened this page. Review them again."))
    for company, changes in preview.changes:
        workspace = AdvanceWorkspace.open_for(company, upload.year, analyst)
        was_invented = (
            workspace.export_alert is not None
        )  # Cells that the file leaves alone still are.
        values = {each.cell.address: each.after for each in changes if each.after is not None}
        keeps_some = bool(
            workspace.version.values.keys() - preview.reading.values[company.vat_number].keys()
        )
        tables.fill(workspace.version, values, analyst)
        publishing.publish(
            workspace,
            revision=workspace.version.revision,
            legal_source=legal_source,
            invented=invented or (was_invented and keeps_some),
            reason=upload.name,
        )
    upload.applied_at = timezone.now()
    upload.save(update_fields=["applied_at"])
