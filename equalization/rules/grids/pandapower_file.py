"""The tables in what pandapower's `to_json` writes. Nothing that the file names is imported or run."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

from portal.errors import BadInput, excerpt
from portal.files.documents import parse_json
from portal.text import Text

_NOT_A_TABLE = Text("This is not a table as pandapower 2 or later writes it.")
_NO_LIMIT_MB = 1000  # The file itself has one.


def is_pandapower(document: Mapping[str, Any]) -> bool:
    return document.get("_class") == "pandapowerNet"


@dataclass(frozen=True)
class Row:
    table: str
    index: str
    cells: Mapping[str, Any]

    @property
    def name(self) -> str:
        return name.strip() if isinstance(name := self.cells.get("name"), str) else ""

    @property
    def label(self) -> str:
        return excerpt(self.index) + (f" ({excerpt(self.name)})" if self.name else "")

    def place(self, column: str = "") -> str:
        return f"{excerpt(self.table)} {self.label}" + (f": {column}" if column else "")

    def is_on(self, column: str = "in_service") -> bool:
        return self.cells.get(column, True) not in (False, "0")

    def number(self, column: str, default: float | None = None) -> float:
        entry = self.cells.get(column)
        if entry is None and default is not None:
            return default
        try:
            if isinstance(entry, str) and isfinite(value := float(entry)):
                return value
        except ValueError:
            pass
        raise BadInput.because(Text("It must be a number."), self.place(column))

    def link(self, column: str) -> str:
        """The index of another table's row, which pandas may have written as 3.0."""
        return f"{self.number(column):.0f}"


def _unpacked(entry: Any, place: str) -> dict[str, Any]:
    inner = entry.get("_object")
    try:
        inner = parse_json(inner.encode(), _NO_LIMIT_MB) if isinstance(inner, str) else inner
    except BadInput:
        inner = None
    if not isinstance(inner, dict):
        raise BadInput.because(_NOT_A_TABLE, excerpt(place))
    return inner


def _rows(table: str, entry: Any) -> list[Row]:
    frame = _unpacked(entry, table)
    try:
        columns = [str(each) for each in frame["columns"]]
        return [
            Row(table, str(index), dict(zip(columns, cells, strict=True)))
            for index, cells in zip(frame["index"], frame["data"], strict=True)
        ]
    except (KeyError, TypeError, ValueError):
        raise BadInput.because(_NOT_A_TABLE, excerpt(table)) from None


def contents(document: Mapping[str, Any]) -> tuple[Row, dict[str, list[Row]]]:
    """The network's own settings, and its tables without those of results."""
    net = _unpacked(document, "pandapowerNet")
    tables = {
        name: _rows(name, entry)
        for name, entry in net.items()
        if isinstance(entry, dict)
        and entry.get("_class") == "DataFrame"
        and not name.startswith(("res_", "_"))
    }
    return Row("net", "", net), tables
