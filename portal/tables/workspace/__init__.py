"""What a subject tells the shared table views about one version, for one user.

Each module here adds one job to the one before it: access, links, history, comments, findings
and progress. `Workspace` adds how the version is shown, read and exported.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from portal.files.layouts import Choices
from portal.formulas.explanation import Breakdown
from portal.numbers.parsing import Convention
from portal.tables.definitions import Table
from portal.tables.reading import Reading, read_tables
from portal.tables.stamp import Stamp
from portal.tables.workspace.findings import CellLink, Remark
from portal.tables.workspace.progress import Progress, Progression
from portal.text import Text

__all__ = ["CellLink", "Progress", "Provenance", "Remark", "Workspace"]


@dataclass(frozen=True)
class Provenance:
    """Of a cell that was worked out from other data."""

    note: Text
    breakdown: Breakdown
    # Otherwise it was changed afterwards.
    holds: bool


class Workspace(Progression):
    # The template that the shared pages extend.
    frame: ClassVar[str]
    # A template for beside a draft's grids, which is drawn again as cells are saved.
    aside: ClassVar[str] = ""

    def grossing(self, table: Table) -> tuple[Text, Fraction] | None:
        """A label and a factor, to show each of the table's figures a second time, multiplied."""
        return None

    def provenance(self, address: str) -> Provenance | None:
        return None

    @property
    def title(self) -> Text:
        return Text("{title} {year}", title=self.schema.title, year=self.dossier.year)

    def read(
        self, content: bytes, convention: Convention | None, choices: Choices | None = None
    ) -> Reading:
        """An uploaded file. A kind that also has an official format adds it here."""
        return read_tables(content, self.full_schema, self.stamp, convention, choices)

    @property
    def stamp(self) -> Stamp:
        company = self.dossier.company
        return Stamp(self.schema.kind, self.dossier.year, company.vat_number if company else "")

    @property
    def export_alert(self) -> Text | None:
        """What a workbook of these values must say about them."""
        return None
