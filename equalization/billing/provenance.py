"""Which cells of a declaration came from a billing extract, and what stands behind each."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from django.db.models import BinaryField, F
from django.db.models.functions import Substr

from equalization.billing.extracts.summary import (
    DECIMALS,
    OPENING,
    Months,
    Summary,
    looks_like_a_summary,
)
from equalization.rules.classes import MONTH_ROWS
from portal.errors import Problem
from portal.exact import round_half_away
from portal.files.layouts import Choices
from portal.formulas.explanation import Breakdown, Origin
from portal.numbers.parsing import Convention
from portal.tables.definitions import Cell
from portal.tables.diff import Difference
from portal.tables.models import Upload
from portal.tables.reading import Reading
from portal.tables.workspace import Provenance, Workspace
from portal.text import Text
from portal.units import Unit

_TABLES = ("volumes", "own_use", "reactive")


@dataclass(frozen=True)
class Applied:
    """The latest extract of a declaration, beside the figures that it has now."""

    upload: Upload
    summary: Summary
    # Otherwise the company ran the command, and the portal has only its word for the sums.
    by_the_portal: bool
    computed: list[Cell]
    changed: list[Difference]
    typed: list[Cell]


class BilledWorkspace(Workspace):
    """Of a declaration whose volumes an extract can fill."""

    @property
    def billed_cells(self) -> list[Cell]:
        return [cell for cell in self.schema.cells.values() if cell.table.prefix in _TABLES]

    @cached_property
    def extract(self) -> Applied | None:
        upload = (
            self.uploads.exclude(applied_at=None)
            .alias(opening=Substr("content", 1, len(OPENING), output_field=BinaryField()))
            .filter(opening=OPENING)
            .annotate(extract_id=F("extract"))
            .select_related("author")
            .order_by("applied_at", "pk")
            .last()
        )
        summary = upload and Summary.from_csv(bytes(upload.content))
        if not (upload and summary):
            return None
        values = self.version.values
        applied = Applied(upload, summary, upload.extract_id is not None, [], [], [])
        for cell in self.billed_cells:
            months, value = summary.cells.get(cell.address), values.get(cell.address)
            if months and months.value == value:
                applied.computed.append(cell)
            elif months:
                applied.changed.append(Difference(cell, months.value, value))
            elif value:
                applied.typed.append(cell)
        return applied

    def provenance(self, address: str) -> Provenance | None:
        if not (self.extract and (months := self.extract.summary.cells.get(address))):
            return None
        cell = self.schema.cells.get(address)
        if cell is None:
            return None
        if cell in self.extract.computed:
            return Provenance(Text("From the extract"), _breakdown(cell, months), holds=True)
        note = Text("The extract gave {value}", value=months.value)
        return Provenance(note, _breakdown(cell, months), holds=False)

    def origin(self, address: str) -> Origin:
        origin, provenance = super().origin(address), self.provenance(address)
        if provenance and provenance.holds:
            return replace(origin, breakdown=provenance.breakdown)
        return origin

    def read(
        self, content: bytes, convention: Convention | None, choices: Choices | None = None
    ) -> Reading:
        """An extract takes the place of the last one, or a code that moved class would count twice."""
        reading = super().read(content, convention, choices)
        if not looks_like_a_summary(content):
            return reading
        reading.layout = None  # It has nothing to choose.
        if Summary.from_csv(content) is None:
            cause = Text(
                "This file of read_billing has been changed or saved again. Upload it as the command wrote it."
            )
            return Reading(problems=[Problem("", cause)])
        if self.extract and reading.values:
            earlier: dict[str, Decimal | None] = {
                cell.address: None for cell in self.extract.computed
            }
            reading.values = earlier | reading.values
        return reading


def _breakdown(cell: Cell, months: Months) -> Breakdown:
    if months.divisor == 1:
        rule = Text(
            "From the billing extract: the sum of the twelve months. A bill is split among them by its days."
        )
    elif months.divisor == 12:
        rule = Text("From the billing extract: the sum of the twelve month ends, divided by 12.")
    elif cell.column.unit is Unit.POINTS:
        rule = Text(
            "From the billing extract: the days billed to all points in each month, added up and divided by {days}.",
            days=months.divisor,
        )
    else:
        rule = Text(
            "From the billing extract: kW times the days billed in each month, added up and divided by {days}.",
            days=months.divisor,
        )
    parts = [(row.label, each) for row, each in zip(MONTH_ROWS, months.months, strict=True)]
    parts.append((Text("Total"), sum(months.months, Decimal(0))))
    return Breakdown(rule, tuple((label, round_half_away(each, DECIMALS)) for label, each in parts))
