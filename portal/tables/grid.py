"""Tables as the grid template draws them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from portal.tables.definitions import Cell, Column, Row, Section, Table, Values
from portal.tables.entry import Unsaved
from portal.tables.services import as_text
from portal.tables.workspace import Remark, Workspace


@dataclass(frozen=True)
class GridCell:
    cell: Cell
    text: str
    seen: str
    last_year: str
    unsaved: Unsaved | None
    remarks: list[Remark]
    url: str
    comments: int

    @property
    def state(self) -> str:
        """The severity of its worst finding."""
        return self.remarks[0].finding.severity.value if self.remarks else ""


@dataclass(frozen=True)
class GridLine:
    row: Row | None
    cells: list[GridCell]

    @property
    def is_filled(self) -> bool:
        return any(
            each.text or each.last_year or each.remarks or each.comments for each in self.cells
        )

    @property
    def remarks(self) -> list[Remark]:
        """Each finding is spelt out once, under the line of its first cell."""
        return [
            remark
            for each in self.cells
            for remark in each.remarks
            if remark.finding.cells[0] == each.cell.address
        ]


@dataclass(frozen=True)
class GridTotal:
    key: str
    text: str
    last_year: str


@dataclass(frozen=True)
class Grid:
    table: Table
    lines: list[GridLine]
    totals: list[GridTotal]

    @property
    def has_remarks(self) -> bool:
        return any(line.remarks for line in self.lines)


def shown(column: Column, values: Values, address: str) -> str:
    return column.unit.spell(values[address]) if address in values else ""


def totals(table: Table, values: Values, last_year: Values) -> list[GridTotal]:
    def spelt(column: Column, source: Values) -> str:
        total = table.total(column, source)
        return "" if total is None else column.unit.spell(total, most=6)

    return [
        GridTotal(f"{table.prefix}.{column.key}", spelt(column, values), spelt(column, last_year))
        for column in (table.columns if table.totals else ())
    ]


def grids(
    workspace: Workspace, section: Section, unsaved: Mapping[str, Unsaved] | None = None
) -> list[Grid]:
    values = workspace.version.values
    remarks = defaultdict(list)
    for remark in workspace.remarks:
        for address in remark.finding.cells:
            remarks[address].append(remark)

    def grid_cell(cell: Cell) -> GridCell:
        address = cell.address
        kept = (unsaved or {}).get(address)
        if workspace.editable:
            text = cell.column.as_input(values.get(address))
        else:
            text = shown(cell.column, values, address)
        return GridCell(
            cell,
            kept.text if kept else text,
            as_text(kept.seen if kept else values.get(address)),
            shown(cell.column, workspace.last_year, address),
            kept,
            remarks[address],
            workspace.cell_url(address),
            workspace.comment_counts[address],
        )

    return [
        Grid(
            table,
            [GridLine(line[0].row, [grid_cell(cell) for cell in line]) for line in table.lines],
            totals(table, values, workspace.last_year),
        )
        for table in section.tables
    ]
