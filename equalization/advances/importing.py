"""The data for all companies' advances in one file: previewed, then published whole or not at all."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import transaction
from django.utils import timezone

from equalization.advances.estimates import estimates
from equalization.advances.models import ADVANCES, Import
from equalization.advances.workspace import AdvanceWorkspace, advance_data
from equalization.rules.advance_tables import EARLIER
from equalization.tariffs import for_all
from portal.companies.models import Company, User
from portal.errors import Problem
from portal.numbers.parsing import Convention
from portal.tables.by_company import CompanyReadings
from portal.tables.diff import Difference

ADVANCE_DATA = for_all.Subject(ADVANCES, "advances-of-all", advance_data, AdvanceWorkspace)
_SUBJECTS = {each.kind: each for each in (ADVANCE_DATA, for_all.REFERENCE_TARIFFS)}


def template(year: int) -> bytes:
    return ADVANCE_DATA.template(year)


@transaction.atomic
def receive(year: int, name: str, content: bytes, analyst: User, kind: str = ADVANCES) -> Import:
    Import.objects.filter(author=analyst, kind=kind, applied_at=None).delete()
    return Import.objects.create(kind=kind, year=year, name=name, content=content, author=analyst)


@dataclass(frozen=True)
class Preview:
    upload: Import
    convention: Convention | None

    @cached_property
    def proposal(self) -> for_all.Proposal:
        upload = self.upload
        return for_all.Proposal(
            _SUBJECTS[upload.kind], upload.year, bytes(upload.content), self.convention
        )

    @property
    def reading(self) -> CompanyReadings:
        return self.proposal.reading

    @property
    def changes(self) -> list[tuple[Company, list[Difference]]]:
        return self.proposal.changes

    @property
    def problems(self) -> list[Problem]:
        return self.proposal.problems

    @property
    def fingerprint(self) -> str:
        return self.proposal.fingerprint

    @property
    def with_unused_figures(self) -> list[Company]:
        """Those whose figures of t-2 in the file give way to an approved declaration."""
        given = [
            company
            for company, changes in self.changes
            if any(each.cell.address.startswith(f"{EARLIER}.") for each in changes)
        ]
        known = (
            {each.company for each in estimates(self.upload.year) if each.has_a_past}
            if given
            else ()
        )
        return [company for company in given if company in known]


@transaction.atomic
def apply(
    upload: Import,
    convention: Convention | None,
    analyst: User,
    *,
    seen: str,
    legal_source: str,
    invented: bool,
    **details: Any,
) -> None:
    for_all.publish(
        Preview(upload, convention).proposal,
        analyst,
        seen=seen,
        legal_source=legal_source,
        invented=invented,
        reason=upload.name,
        **details,
    )
    upload.applied_at = timezone.now()
    upload.save(update_fields=["applied_at"])
