"""Tables 3 to 7, rebuilt from the studies of all companies."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from equalization.rules.grids.outcome import Factor, aggregate
from equalization.rules.grids.standards import (
    DENSITIES,
    ELEMENTS,
    NATIONAL,
    SIZES,
    VOLTAGES,
    NetworkClass,
)
from portal.text import Text

METHOD = Text(
    "Corrected factors, weighted by the energy supplied. MV/LV transformers and LV lines come from BT studies, and the other elements from MT studies."
)
# Each table's element, and the key of its rows.
_TABLES = {
    "3": ("hv_mv", "voltage"),
    "4": ("mv_lines", "voltage"),
    "5": ("mv_lv", "size"),
    "5.1": ("mv_lv", "voltage"),
    "6": ("lv_lines", "size"),
    "6.1": ("lv_lines", "voltage"),
}


@dataclass(frozen=True)
class Cell:
    factor: Factor | None
    networks: int
    published: float | None


@dataclass(frozen=True)
class NationalTable:
    title: Text
    columns: Sequence[Text]
    rows: Sequence[tuple[Text | str, Sequence[Cell]]]
    # Networks of its element whose class is not known, or has no row.
    outside: int = 0


def national_tables(factors: Iterable[Factor]) -> list[NationalTable]:
    by_element: dict[str, list[Factor]] = {element: [] for element in ELEMENTS}
    for each in factors:
        # An MT study's factor for its MV/LV transformers is over its MV customers' energy too.
        if (each.network_class.level == "BT") == (each.element in ("mv_lv", "lv_lines")):
            by_element[each.element].append(each)
    whole = [(ELEMENTS[key], [_cell(alike, NATIONAL[key])]) for key, alike in by_element.items()]
    return [
        *(_table(number, *keys, by_element[keys[0]]) for number, keys in _TABLES.items()),
        NationalTable(_title("7", Text("All elements")), [Text("All networks")], whole),
    ]


def _title(number: str, what: Text) -> Text:
    return Text("Table {number} · {what}", number=number, what=what)


def _cell(alike: Sequence[Factor], published: float | None) -> Cell:
    return Cell(next(iter(aggregate(alike)), None), len(alike), published)


def _table(number: str, element: str, key: str, factors: Sequence[Factor]) -> NationalTable:
    def cell(row: str, density: str) -> Cell:
        alike = [
            each
            for each in factors
            if (getattr(each.network_class, key), each.network_class.density) == (row, density)
        ]
        place = NetworkClass("", density, row, row)
        return _cell(alike, place.by_size(element) if key == "size" else place.by_voltage(element))

    labels, unit = (SIZES, "kVA") if key == "size" else (VOLTAGES, "kV")
    rows = [(f"{row} {unit}", [cell(row, density) for density in DENSITIES]) for row in labels]
    outside = len(factors) - sum(each.networks for _, cells in rows for each in cells)
    return NationalTable(_title(number, ELEMENTS[element]), [*DENSITIES.values()], rows, outside)
