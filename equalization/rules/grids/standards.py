"""The study's standard loss factors, in percent: tables 2 to 7 of the consultation."""

from collections import Counter
from typing import NamedTuple

from equalization.rules.grids.network import (
    HIGHEST_LV_KV,
    HIGHEST_MV_KV,
    Network,
    Transformer,
    level_at,
)
from portal.text import Text

ELEMENTS = {
    "hv_lines": Text("HV lines"),
    "hv_mv": Text("HV/MV transformers"),
    "mv_lines": Text("MV lines"),
    "mv_lv": Text("MV/LV transformers"),
    "lv_lines": Text("LV lines"),
}
DENSITIES = {
    "high": Text("High concentration"),
    "medium": Text("Medium concentration"),
    "low": Text("Low concentration"),
}
CORRECTIONS = {"hv_mv": 0.02, "mv_lines": 0.40, "mv_lv": 0.48, "lv_lines": 1.17}
NATIONAL = {"hv_lines": 1.8, "hv_mv": 0.5, "mv_lines": 1.2, "mv_lv": 1.7, "lv_lines": 2.6}

# For high, medium and low concentration. None is a cell that the table leaves blank.
_Table = dict[str, tuple[float | None, ...]]
_BY_VOLTAGE: dict[str, _Table] = {
    "hv_mv": {
        "<15": (0.52, 0.59, 0.58),
        "15": (0.48, 0.48, 0.49),
        "20": (0.50, 0.53, 0.53),
        ">20": (0.39, 0.52, None),
    },
    "mv_lines": {
        "<15": (1.27, 1.43, 2.27),
        "15": (1.09, 1.18, 1.29),
        "20": (0.96, 1.15, 1.08),
        ">20": (0.68, 0.70, None),
    },
    "mv_lv": {
        "<15": (1.49, 1.55, 2.17),
        "15": (1.54, 1.69, 1.71),
        "20": (1.53, 1.60, 1.76),
        ">20": (1.59, 1.32, None),
    },
    "lv_lines": {
        "<15": (2.21, 3.03, 2.40),
        "15": (2.38, 2.46, 2.74),
        "20": (2.30, 2.69, 2.96),
        ">20": (2.17, 1.64, None),
    },
}
_BY_SIZE: dict[str, _Table] = {
    "mv_lv": {
        "50": (None, None, 2.43),
        "100": (None, 2.01, 2.02),
        "160": (None, 1.86, 1.78),
        "250": (1.66, 1.68, 1.65),
        "400": (1.55, 1.60, 1.34),
        "630": (1.40, 1.43, 0.75),
    },
    "lv_lines": {
        "50": (None, None, 2.46),
        "100": (None, 2.82, 2.78),
        "160": (None, 2.56, 2.61),
        "250": (2.26, 2.60, 2.93),
        "400": (2.55, 2.60, 4.20),
        "630": (2.05, 2.65, 2.49),
    },
}


VOLTAGES, SIZES = tuple(_BY_VOLTAGE["lv_lines"]), tuple(_BY_SIZE["lv_lines"])


def element_of_line(kv: float) -> str:
    return {"BT": "lv_lines", "MT": "mv_lines", "AT": "hv_lines"}[level_at(kv)]


def element_of_transformer(transformer: Transformer) -> str:
    return "mv_lv" if transformer.lv_kv <= HIGHEST_LV_KV else "hv_mv"


def voltage_class(network: Network) -> str:
    """By the medium voltage that most nodes have. One between 15 and 20 kV is in no table."""
    medium = Counter(node.kv for node in network.nodes if HIGHEST_LV_KV < node.kv <= HIGHEST_MV_KV)
    if not medium:
        return ""
    kv = medium.most_common(1)[0][0]
    return "<15" if kv < 15 else ">20" if kv > 20 else f"{kv:g}"


def size_class(network: Network) -> str:
    """The kVA of a low-voltage network's transformers, if they are all alike."""
    sizes = {each.kva for each in network.transformers if element_of_transformer(each) == "mv_lv"}
    return f"{sizes.pop():g}" if network.level == "BT" and len(sizes) == 1 else ""


class NetworkClass(NamedTuple):
    level: str
    density: str
    voltage: str
    size: str

    def _cell(self, tables: dict[str, _Table], element: str, row: str) -> float | None:
        cells = tables.get(element, {}).get(row)
        return cells[list(DENSITIES).index(self.density)] if cells and self.density else None

    def by_voltage(self, element: str) -> float | None:
        return self._cell(_BY_VOLTAGE, element, self.voltage)

    def by_size(self, element: str) -> float | None:
        return self._cell(_BY_SIZE, element, self.size)

    def __str__(self) -> str:
        density = DENSITIES.get(self.density, Text("Concentration not given"))
        parts = [
            self.level,
            str(density),
            self.voltage and f"{self.voltage} kV",
            self.size and f"{self.size} kVA",
        ]
        return " · ".join(filter(None, parts))
