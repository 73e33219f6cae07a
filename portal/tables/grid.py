"""Tables as the grid template draws them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from portal.numbers.columns import Column
from portal.tables.definitions import Cell, Row, Section, Table, Values
from portal.tables.entry import Unsaved
from portal.tables.services import as_text
from portal.tables.workspace import Provenance, Remark, Workspace
from portal.text import Text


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
    gross: str
    provenance: Provenance | None = None

    @property
    def state(self) -> str:
        return severity(self.remarks)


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
        at = {each.cell.address: each.remarks for each in self.cells}
        return spelt_out(at, at)


@dataclass(frozen=True)
class GridTotal:
    key: str
    text: str
    last_year: str
    gross: str


@dataclass(frozen=True)
class Grid:
    table: Table
    lines: list[GridLine]
    totals: list[GridTotal]
    gross_label: Text | None

    @property
    def has_remarks(self) -> bool:
        return any(line.remarks for line in self.lines)


def remarks_by_cell(workspace: Workspace) -> defaultdict[str, list[Remark]]:
    remarks = defaultdict(list)
    for remark in workspace.remarks:
        for address in remark.finding.cells:
            remarks[address].append(remark)
    return remarks


def severity(remarks: list[Remark]) -> str:
    """Of the worst, which comes first."""
    return remarks[0].finding.severity.value if remarks else ""


def spelt_out(line: Iterable[str], at: Mapping[str, list[Remark]]) -> list[Remark]:
    """Each finding is spelt out once, under the line of its first cell."""
    return [each for address in line for each in at[address] if each.finding.cells[0] == address]


def shown(column: Column, values: Values, address: str) -> str:
    return column.unit.spell(values[address]) if address in values else ""


def _total_key(table: Table, column: Column) -> str:
    return ".".join(filter(None, [table.prefix, column.key, table.suffix]))


def derived(workspace: Workspace, table: Table, values: Values) -> dict[str, str]:
    """The figures that follow from a table's cells: its totals, and under `gross:` the gross ones."""
    sums = {
        _total_key(table, column): (column, table.total(column, values))
        for column in table.columns
        if table.totals
    }
    texts = {
        key: "" if total is None else column.unit.spell(total, most=6)
        for key, (column, total) in sums.items()
    }
    if grossing := workspace.grossing(table):
        cells = {cell.address: (cell.column, values.get(cell.address)) for cell in table.cells}
        for key, (column, value) in {**cells, **sums}.items():
            texts[f"gross:{key}"] = (
                "" if value is None else column.unit.spell(Fraction(value) * grossing[1], most=0)
            )
    return texts


def grids(
    workspace: Workspace, section: Section, unsaved: Mapping[str, Unsaved] | None = None
) -> list[Grid]:
    values = workspace.version.values
    remarks = remarks_by_cell(workspace)

    def grid_cell(cell: Cell, gross: str) -> GridCell:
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
            gross,
            workspace.provenance(address),
        )

    def grid(table: Table) -> Grid:
        now, before = (derived(workspace, table, each) for each in (values, workspace.last_year))
        keys = [_total_key(table, column) for column in table.columns if table.totals]
        grossing = workspace.grossing(table)
        return Grid(
            table,
            [
                GridLine(
                    line[0].row,
                    [grid_cell(cell, now.get(f"gross:{cell.address}", "")) for cell in line],
                )
                for line in table.lines
            ],
            [GridTotal(key, now[key], before[key], now.get(f"gross:{key}", "")) for key in keys],
            grossing[0] if grossing else None,
        )

    return [grid(table) for table in section.tables]
