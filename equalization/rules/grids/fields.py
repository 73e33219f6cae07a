"""Each field of a network, declared once for the case file, the workbook and its template."""

from dataclasses import dataclass
from typing import Literal

from equalization.rules.grids.network import PHASES, UNKNOWN_PHASE
from equalization.rules.grids.standards import CORRECTIONS, DENSITIES, ELEMENTS
from portal.text import Text


@dataclass(frozen=True)
class Field:
    key: str
    label: Text
    kind: Literal["text", "number", "date"] = "text"
    required: bool = True
    low: float = 0
    high: float = 1e12
    choices: tuple[str, ...] = ()

    @property
    def is_percent(self) -> bool:
        return self.key.endswith("_percent") or self.key.startswith("corrections.")


@dataclass(frozen=True)
class Listing:
    key: str
    title: Text
    help: Text
    # The column by which a sheet is known, whatever it is called.
    mark: str
    most: int
    fields: tuple[Field, ...]


def _number(
    key: str, label: Text, low: float = 0, high: float = 1e12, *, required: bool = True
) -> Field:
    return Field(key, label, "number", required, low, high)


HIGHEST_CORRECTION = 10
_ID = Field("id", Text("Code"))
SETTINGS = (
    Field("name", Text("Name of the network"), required=False),
    Field("level", Text("Level (MT or BT)"), choices=("MT", "BT")),
    _number("year", Text("Year, if a load has dates"), 2000, 2099, required=False),
    Field(
        "density",
        Text("Concentration: high, medium or low"),
        required=False,
        choices=tuple(DENSITIES),
    ),
    Field("procedure", Text("Procedure: A, B or C"), required=False, choices=("A", "B", "C")),
    Field("source.node", Text("Node of the source")),
    _number("source.voltage_pu", Text("Voltage of the source (per unit)"), 0.5, 1.5),
    _number(
        "lv_uplift_percent",
        Text("In an MT study, the increase of BT loads for BT losses (%)"),
        0,
        20,
        required=False,
    ),
    *(
        _number(
            f"corrections.{element}",
            Text("Own correction, in points: {element}", element=ELEMENTS[element]),
            0,
            HIGHEST_CORRECTION,
            required=False,
        )
        for element in CORRECTIONS
    ),
)
NODES = Listing(
    "nodes",
    Text("Nodes"),
    Text("Every node needs a path to the source."),
    "kv",
    5000,
    (_ID, _number("kv", Text("Nominal voltage (kV)"), 0.1, 400)),
)
LINES = Listing(
    "lines",
    Text("Lines"),
    Text(
        "Resistances are at 20 °C. The zero sequence is needed only with single-phase loads. Leave open lines out."
    ),
    "r_ohm_km",
    10_000,
    (
        _ID,
        Field("from", Text("From node")),
        Field("to", Text("To node")),
        _number("km", Text("Length (km)"), 1e-6, 200),
        _number("r_ohm_km", Text.verbatim("R (Ω/km)"), 0, 100),
        _number("x_ohm_km", Text.verbatim("X (Ω/km)"), 0, 100),
        _number("c_nf_km", Text.verbatim("C (nF/km)"), 0, 10_000),
        _number("max_a", Text("Rated current (A)"), 1, 100_000, required=False),
        _number("r0_ohm_km", Text.verbatim("R₀ (Ω/km)"), 1e-6, 400, required=False),
        _number("x0_ohm_km", Text.verbatim("X₀ (Ω/km)"), 0, 400, required=False),
        _number("c0_nf_km", Text.verbatim("C₀ (nF/km)"), 0, 10_000, required=False),
        Field(
            "phase",
            Text("“single” if it is single-phase"),
            required=False,
            choices=(UNKNOWN_PHASE,),
        ),
    ),
)
TRANSFORMERS = Listing(
    "transformers",
    Text("Transformers"),
    Text("As on the rating plate."),
    "uk_percent",
    2000,
    (
        _ID,
        Field("hv", Text("Primary node")),
        Field("lv", Text("Secondary node")),
        _number("kva", Text("Rated power (kVA)"), 1, 1e6),
        _number("hv_kv", Text("Primary voltage (kV)"), 0.1, 450),
        _number("lv_kv", Text("Secondary voltage (kV)"), 0.1, 450),
        _number("uk_percent", Text("Short-circuit voltage (%)"), 1, 40),
        _number("load_loss_kw", Text("Load losses (kW)")),
        _number("no_load_loss_kw", Text("No-load losses (kW)")),
        _number("i0_percent", Text("No-load current (%)"), 0, 20),
    ),
)
LOADS = Listing(
    "loads",
    Text("Loads"),
    Text(
        "Give a load either its yearly energy or a group. The phase is A, B, C, or “single” if it is not known; blank is three-phase. Leave generators out."
    ),
    "contract_kw",
    20_000,
    (
        _ID,
        Field("node", Text("Node")),
        _number("contract_kw", Text("Contract power (kW)"), 0.001, 1e6),
        _number("annual_kwh", Text("Yearly energy (kWh)"), required=False),
        _number("cos_phi", Text.verbatim("cos φ"), 0.1, 1),
        Field("curve", Text("Curve")),
        Field("group", Text("Group"), required=False),
        Field("phase", Text("Phase"), required=False, choices=(*PHASES, UNKNOWN_PHASE)),
        Field("first_day", Text("First day"), "date", required=False),
        Field("last_day", Text("Last day"), "date", required=False),
        Field(
            "level",
            Text("BT, for a substation on an MT node"),
            required=False,
            choices=("MT", "BT"),
        ),
    ),
)
GROUPS = Listing(
    "groups",
    Text("Groups"),
    Text(
        "For procedure B: loads that share one yearly energy, in proportion to contract power and curve."
    ),
    "annual_kwh",
    2000,
    (_ID, _number("annual_kwh", Text("Yearly energy (kWh)"))),
)
# Loads come before groups, whose mark they also have.
LISTINGS = (NODES, LINES, TRANSFORMERS, LOADS, GROUPS)
HOURS = _number("hours", Text("Hours that the point stands for"), 0.01, 8784)
CURVE_VALUE = _number("curve", Text("Curve"))
MOST_POINTS, MOST_CURVE_VALUES = 8784, 2_000_000
