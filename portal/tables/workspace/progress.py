"""How far each section has been filled in."""

from dataclasses import dataclass
from functools import cached_property

from portal.tables.definitions import Section
from portal.tables.services import section_fingerprint
from portal.tables.workspace.findings import Findings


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


class Progression(Findings):
    @property
    def blank_count(self) -> int:
        return len(self.schema.cells.keys() - self.version.stored_values.keys())

    def _is_done(self, section: Section) -> bool:
        mark = self.version.done_sections.get(section.key)
        return mark is not None and mark == section_fingerprint(self.version, section)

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
