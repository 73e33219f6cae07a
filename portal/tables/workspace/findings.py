"""What the checks say about a version."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from portal.formulas.explanation import Origin
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Attachment
from portal.tables.workspace.comments import Comments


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


class Findings(Comments):
    @abstractmethod
    def check(self, values: Values) -> list[Finding]: ...

    @cached_property
    def findings(self) -> list[Finding]:
        if not self.version.is_draft:
            return self.version.frozen_findings
        return sorted(self.check(self.version.values), key=lambda finding: not finding.is_error)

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
