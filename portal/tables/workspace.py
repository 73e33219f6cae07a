"""What a subject tells the shared table views about one version, for one user."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import ClassVar, Self

from django.db.models import Prefetch, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.urls import reverse

from portal.companies.models import Role, User
from portal.files.layouts import Choices
from portal.formulas.explanation import Breakdown, Origin
from portal.numbers.parsing import Convention
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Section, Table, Values
from portal.tables.diff import Difference, differences
from portal.tables.models import Attachment, Comment, Upload, Version
from portal.tables.reading import Reading, read_tables
from portal.tables.services import section_fingerprint
from portal.tables.stamp import Stamp
from portal.text import Text


@dataclass(frozen=True)
class Progress:
    section: Section
    url: str
    filled: int
    errors: int
    warnings: int
    is_done: bool = False

    @property
    def size(self) -> int:
        return len(self.section.cells)

    @property
    def blank(self) -> int:
        return self.size - self.filled


@dataclass(frozen=True)
class CellLink:
    origin: Origin
    value: str


@dataclass(frozen=True)
class Remark:
    """A finding as a page shows it."""

    finding: Finding
    cells: list[CellLink]
    justification: str
    attachments: Sequence[Attachment] = ()


@dataclass(frozen=True)
class Provenance:
    """Of a cell that was worked out from other data."""

    note: Text
    breakdown: Breakdown
    # Otherwise it was changed afterwards.
    holds: bool


class Workspace(ABC):
    namespace: ClassVar[str]
    # The template that the shared pages extend.
    frame: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]]
    # A template for beside a draft's grids, which is drawn again as cells are saved.
    aside: ClassVar[str] = ""

    def __init__(self, version: Version, user: User) -> None:
        self.version = version
        self.dossier = version.dossier
        self.user = user

    @classmethod
    @abstractmethod
    def versions_visible_to(cls, user: User) -> QuerySet[Version]: ...

    @property
    @abstractmethod
    def schema(self) -> Schema: ...

    @property
    def full_schema(self) -> Schema:
        """Every table that such a document can have, if `schema` shows only some."""
        return self.schema

    def grossing(self, table: Table) -> tuple[Text, Fraction] | None:
        """A label and a factor, to show each of the table's figures a second time, multiplied."""
        return None

    @property
    @abstractmethod
    def user_is_editor(self) -> bool:
        """Whether this user fills such documents in, as opposed to reading them."""

    def provenance(self, address: str) -> Provenance | None:
        return None

    def find_last_year(self) -> Version | None:
        """The version whose values stand under each cell, for comparison."""
        return None

    @abstractmethod
    def check(self, values: Values) -> list[Finding]: ...

    @classmethod
    def open(cls, user: User, pk: int) -> Self:
        versions = cls.versions_visible_to(user).select_related("dossier")
        return cls.of(get_object_or_404(versions, pk=pk), user)

    @classmethod
    def of(cls, version: Version, user: User) -> Self:
        """Where several kinds share their pages, the one for this version."""
        return cls(version, user)

    @property
    def title(self) -> Text:
        return Text("{title} {year}", title=self.schema.title, year=self.dossier.year)

    @property
    def last_year_label(self) -> str:
        return str(self.dossier.year - 1)

    @property
    def first_section_url(self) -> str:
        return self.url("section", self.schema.sections[0].key)

    def read(
        self, content: bytes, convention: Convention | None, choices: Choices | None = None
    ) -> Reading:
        """An uploaded file. A kind that also has an official format adds it here."""
        return read_tables(content, self.full_schema, self.stamp, convention, choices)

    @property
    def editable(self) -> bool:
        return self.version.is_draft and self.user_is_editor

    @cached_property
    def last_year(self) -> Values:
        version = self.find_last_year()
        return version.values if version else {}

    @cached_property
    def findings(self) -> list[Finding]:
        if not self.version.is_draft:
            return self.version.frozen_findings
        return sorted(self.check(self.version.values), key=lambda finding: not finding.is_error)

    @property
    def versions(self) -> QuerySet[Version]:
        return self.versions_visible_to(self.user).filter(dossier=self.dossier)

    @cached_property
    def earlier_version(self) -> Version | None:
        return self.versions.filter(number__lt=self.version.number).last()

    @cached_property
    def changes(self) -> list[Difference]:
        """What differs from the version before."""
        earlier = self.earlier_version
        return differences(self.full_schema, earlier.values, self.version.values) if earlier else []

    @property
    def versions_so_far(self) -> QuerySet[Version]:
        return self.versions.filter(number__lte=self.version.number)

    @property
    def uploads(self) -> QuerySet[Upload]:
        return Upload.objects.filter(version__in=self.versions_so_far)

    @property
    def stamp(self) -> Stamp:
        company = self.dossier.company
        return Stamp(self.schema.kind, self.dossier.year, company.vat_number if company else "")

    @property
    def export_alert(self) -> Text | None:
        """What a workbook of these values must say about them."""
        return None

    @property
    def user_may_comment(self) -> bool:
        return True

    @property
    def all_comments(self) -> QuerySet[Comment]:
        comments = self.dossier.comments.select_related("author").prefetch_related(
            Prefetch("attachments", Attachment.objects.defer("content"))
        )
        return comments if self.user_may_comment else comments.none()

    @property
    def attachments(self) -> QuerySet[Attachment]:
        """Those of the comments and the versions that this user can read."""
        readable = Q(comment__in=self.all_comments) | Q(version__in=self.versions_so_far)
        return self.dossier.attachments.filter(readable).defer("content")

    @property
    def comments(self) -> QuerySet[Comment]:
        """Those on the document as a whole."""
        return self.all_comments.filter(address="")

    @cached_property
    def comment_counts(self) -> Counter[str]:
        return Counter(self.all_comments.values_list("address", flat=True))

    @property
    def cell_threads(self) -> list[tuple[Origin, Comment]]:
        """The last word on each cell that has comments."""
        latest = {
            comment.address: comment
            for comment in self.all_comments.exclude(address="")
            if comment.address in self.schema.cells
        }
        return [
            (replace(self.origin(address), url=self.cell_url(address)), comment)
            for address, comment in latest.items()
        ]

    @property
    def blank_count(self) -> int:
        return len(self.schema.cells.keys() - self.version.stored_values.keys())

    @property
    def blanks_filled_last_year(self) -> list[Origin]:
        """The blanks that are most likely to be oversights."""
        blanks = (
            address for address in self.schema.cells if address not in self.version.stored_values
        )
        return [self.origin(address) for address in blanks if self.last_year.get(address)]

    def url(self, name: str = "overview", *arguments: str | int) -> str:
        return reverse(f"{self.namespace}:{name}", args=[self.version.pk, *arguments])

    def cell_url(self, address: str) -> str:
        return self.url("cell", address)

    @cached_property
    def _section_urls(self) -> dict[Section, str]:
        return {section: self.url("section", section.key) for section in self.schema.sections}

    def origin(self, address: str) -> Origin:
        cell = self.schema.cells[address]
        url = f"{self._section_urls[self.schema.section_of(address)]}#{address}"
        return Origin(cell.full_label, cell.table.source, url)

    def _is_done(self, section: Section) -> bool:
        mark = self.version.done_sections.get(section.key)
        return mark is not None and mark == section_fingerprint(self.version, section)

    @property
    def tables_as_last_year(self) -> list[Table]:
        """Those of several figures that all equal last year's, as if they were copied and forgotten."""
        values = self.version.values

        def is_copied(table: Table) -> bool:
            filled = [cell.address for cell in table.cells if values.get(cell.address)]
            return len(filled) > 1 and all(
                values[each] == self.last_year.get(each) for each in filled
            )

        return [
            table
            for section in self.schema.sections
            for table in section.tables
            if is_copied(table)
        ]

    @cached_property
    def progress(self) -> list[Progress]:
        def of(section: Section) -> Progress:
            found = [finding for finding in self.findings if finding.cells[0] in section.cells]
            errors = sum(finding.is_error for finding in found)
            filled = len(section.cells.keys() & self.version.stored_values.keys())
            return Progress(
                section,
                self._section_urls[section],
                filled,
                errors,
                len(found) - errors,
                self._is_done(section) and not errors,
            )

        return [of(section) for section in self.schema.sections]

    @cached_property
    def remarks(self) -> list[Remark]:
        values = self.version.values
        attached = list(self.attachments.filter(comment=None)) if self.findings else []

        def link(address: str) -> CellLink:
            unit = self.schema.cells[address].column.unit
            shown = f"{unit.spell(values[address])} {unit.label}" if address in values else "—"
            return CellLink(self.origin(address), shown)

        return [
            Remark(
                finding,
                [link(address) for address in finding.cells],
                self.version.justifications.get(finding.key, ""),
                [each for each in attached if each.address == finding.cells[0]],
            )
            for finding in self.findings
        ]
