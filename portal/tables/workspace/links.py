"""The addresses of a version's pages and cells."""

from functools import cached_property
from typing import ClassVar

from django.urls import reverse

from portal.formulas.explanation import Origin
from portal.tables.definitions import Section
from portal.tables.workspace.access import Access


class Links(Access):
    namespace: ClassVar[str]

    def url(self, name: str = "overview", *arguments: str | int) -> str:
        return reverse(f"{self.namespace}:{name}", args=[self.version.pk, *arguments])

    def cell_url(self, address: str) -> str:
        return self.url("cell", address)

    @property
    def first_section_url(self) -> str:
        return self.url("section", self.schema.sections[0].key)

    @cached_property
    def _section_urls(self) -> dict[Section, str]:
        return {section: self.url("section", section.key) for section in self.schema.sections}

    def origin(self, address: str) -> Origin:
        cell = self.schema.cells[address]
        url = f"{self._section_urls[self.schema.section_of(address)]}#{address}"
        return Origin(cell.full_label, cell.table.source, url)
