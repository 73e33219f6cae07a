"""A network from pandapower's JSON. Whatever cannot be modelled is named: as an error, or as a notice."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from math import hypot
from typing import Any

from equalization.rules.grids.case_file import too_many
from equalization.rules.grids.drafting import Draft, some_of
from equalization.rules.grids.fields import LINES, LOADS, NODES, SETTINGS, TRANSFORMERS, Listing
from equalization.rules.grids.network import HIGHEST_LV_KV, PHASES, SNAPSHOT
from equalization.rules.grids.pandapower_file import Row, contents
from equalization.rules.grids.paths import neighbours_by, parts_of, reach
from portal.errors import BadInput, Problem, excerpt
from portal.text import Text

_HOURS, _HERTZ = 8760, 50
_LONGEST_NAME, _HIGHEST_KA = 90, 100
_ENDS = {"line": ("from_bus", "to_bus"), "trafo": ("hv_bus", "lv_bus")}
_READ = {"bus", "switch", "ext_grid", "load", "asymmetric_load", *_ENDS}
_GENERATORS = Text("Left out, since the study is of the passive network.")
_NOT_MODELLED = Text("Left out, since it cannot be modelled.")
# Any other element carries energy, and the figures would be wrong without it.
_LEFT_OUT = {
    **dict.fromkeys(["sgen", "gen", "asymmetric_sgen", "storage"], _GENERATORS),
    **dict.fromkeys(["shunt", "svc", "ssc", "controller"], _NOT_MODELLED),
}
# The column in which to look for what is wrong with a field.
_COLUMNS = {
    "id": "name",
    "kv": "vn_kv",
    "from": "from_bus",
    "to": "to_bus",
    "km": "length_km",
    **{f"{each}_ohm_km": f"{each}_ohm_per_km" for each in ("r", "x", "r0", "x0")},
    **{f"{each}_nf_km": f"{each}_nf_per_km" for each in ("c", "c0")},
    "max_a": "max_i_ka",
    "hv": "hv_bus",
    "lv": "lv_bus",
    "kva": "sn_mva",
    "hv_kv": "vn_hv_kv",
    "lv_kv": "vn_lv_kv",
    "uk_percent": "vk_percent",
    "load_loss_kw": "vkr_percent",
    "no_load_loss_kw": "pfe_kw",
    "contract_kw": "p_mw",
    "annual_kwh": "p_mw",
    "cos_phi": "q_mvar",
    "source.voltage_pu": "vm_pu",
}


def draft_from_pandapower(document: Mapping[str, Any]) -> Draft:
    return _Conversion(*contents(document)).run()


def _codes(rows: Sequence[Row]) -> dict[str, str]:
    """By index: their names if these tell them apart, or else the indices."""
    names = [" ".join(row.name.split()) for row in rows]
    fit = all(0 < len(name) <= _LONGEST_NAME and name.isprintable() for name in names)
    named = fit and len(set(names)) == len(names)
    return {row.index: name if named else row.index for row, name in zip(rows, names, strict=True)}


class _Conversion:
    def __init__(self, net: Row, tables: Mapping[str, list[Row]]) -> None:
        self.net, self.tables = net, defaultdict(list, tables)
        self.draft = Draft(Decimal, hours=[_HOURS], curves={SNAPSHOT: [1]})
        # One for each table and cause.
        self.remarks: dict[tuple[str, str], tuple[Text, list[Row]]] = {}
        self.known = {row.index for row in self.tables["bus"]}
        self.buses = {row.index: row for row in self.tables["bus"] if row.is_on()}
        self.codes = {name: _codes(self.tables[name]) for name in _READ}
        # For each bus, the one that stands for all that closed switches join it to.
        self.node_of: dict[str, str] = {}

    def run(self) -> Draft:
        self.refuse_the_unknown()
        opened = self.switch()
        branches = [row for name in _ENDS for row in self.live(name, *_ENDS[name])]
        for row in (row for row in branches if (row.table, row.index) in opened):
            self.remark(row, Text("Left out with its no-load current, since a switch is open."))
        branches = [row for row in branches if (row.table, row.index) not in opened]
        source = self.source()
        fed = self.fed_from(source, branches)
        for row in (row for row in branches if self.ends(row)[0] in fed):
            (self.line if row.table == "line" else self.transformer)(row)
        for row in (*self.live("load", "bus"), *self.live("asymmetric_load", "bus")):
            if self.node_of[row.link("bus")] not in fed:
                self.remark(row, Text("Left out, since it has no path to the source."))
            else:
                (self.load if row.table == "load" else self.asymmetric_load)(row)
        self.settings(source)
        self.draft.notices += [
            Problem(self.named(rows), cause) for cause, rows in self.remarks.values()
        ]
        return self.draft

    def remark(self, row: Row, cause: Text) -> None:
        self.remarks.setdefault((row.table, cause.template), (cause, []))[1].append(row)

    def named(self, rows: Sequence[Row]) -> str:
        labels = {row.index: row.label for row in rows}  # A load, once for its three phases.
        return f"{excerpt(rows[0].table)} {some_of([*labels.values()])}"

    def refuse_the_unknown(self) -> None:
        problems = []
        for name, rows in self.tables.items():
            elements = [row for row in rows if "in_service" in row.cells and row.is_on()]
            if name in _LEFT_OUT:
                for row in elements:
                    self.remark(row, _LEFT_OUT[name])
            elif elements and name not in _READ:
                cause = Text(
                    "This kind of element cannot be modelled. Replace it with lines, two-winding transformers or loads, or take it out of service."
                )
                problems.append(Problem(self.named(elements), cause))
        if problems:
            raise BadInput(problems)

    def live(self, table: str, *ends: str) -> list[Row]:
        """In service, between buses that are."""
        rows = [row for row in self.tables[table] if row.is_on()]
        for row, end in ((row, end) for row in rows for end in ends):
            if row.link(end) not in self.known:
                cause = Text("There is no node “{code}”.", code=row.link(end))
                raise BadInput.because(cause, row.place(end))
        return [row for row in rows if all(row.link(end) in self.buses for end in ends)]

    def switch(self) -> set[tuple[str, str]]:
        """Joins the buses, and gives the branches that are open at an end."""
        joined, opened = [], set()
        for row in self.tables["switch"]:
            kind, link = row.cells.get("et"), (row.link("bus"), row.link("element"))
            if not row.is_on("closed") and kind in ("l", "t"):
                opened.add(("line" if kind == "l" else "trafo", link[1]))
            elif row.is_on("closed") and kind == "b" and all(each in self.buses for each in link):
                joined.append(link)
                if row.number("z_ohm", 0):
                    self.remark(row, Text("Its impedance is taken as none."))
        self.node_of = parts_of(self.buses, joined)
        return opened

    def ends(self, row: Row) -> tuple[str, str]:
        one, other = (self.node_of[row.link(end)] for end in _ENDS[row.table])
        return one, other

    def node(self, row: Row, column: str) -> str:
        return self.codes["bus"][self.node_of[row.link(column)]]

    def source(self) -> Row:
        sources = self.live("ext_grid", "bus")
        if len(sources) != 1:
            raise BadInput.because(
                Text(
                    "A study has one source, and this network has {count}. Save each substation's network, with its ext_grid, in a file of its own.",
                    count=len(sources),
                ),
                self.named(sources) if sources else "ext_grid",
            )
        return sources[0]

    def fed_from(self, source: Row, branches: Sequence[Row]) -> set[str]:
        """Adds those nodes."""
        start = self.node_of[source.link("bus")]
        fed = set(reach(start, neighbours_by(map(self.ends, branches))))
        for index, row in self.buses.items():
            if index in fed:
                self.add(NODES, row, kv=row.number("vn_kv"))
            elif self.node_of[index] not in fed:
                self.remark(row, Text("Left out, since it has no path to the source."))
        return fed

    def add(self, listing: Listing, row: Row, suffix: str = "", **entries: object) -> None:
        records = self.draft.records[listing.key]
        if len(records) == listing.most:
            raise too_many(row.table, listing.most)
        entries["id"] = self.codes[row.table][row.index] + suffix
        records.append(
            self.draft.record(
                entries, listing.fields, lambda key: row.place(_COLUMNS.get(key, key))
            )
        )

    def line(self, row: Row) -> None:
        if len(set(self.ends(row))) == 1:
            self.remark(row, Text("Left out, since a closed switch joins its ends."))
            return
        if row.number("g_us_per_km", 0):
            self.remark(row, Text("Its dielectric losses are taken as none."))
        parallel = max(row.number("parallel", 1), 1)
        rated = row.number("max_i_ka", 0) * row.number("df", 1) * parallel
        given = {
            key: row.number(column) * (parallel if key.startswith("c") else 1 / parallel)
            for key, column in _COLUMNS.items()
            # pandapower fills an unknown zero sequence with nothing, or with zeros.
            if column.endswith("_per_km") and ("0" not in key or row.number("r0_ohm_per_km", 0))
            if row.cells.get(column) is not None
        }
        self.add(
            LINES,
            row,
            "",
            **{"from": self.node(row, "from_bus"), "to": self.node(row, "to_bus")},
            km=row.number("length_km"),
            max_a=rated * 1000 if 0 < rated <= _HIGHEST_KA else None,
            **given,
        )

    def transformer(self, row: Row) -> None:
        parallel = max(row.number("parallel", 1), 1)
        kva = row.number("sn_mva") * 1000 * parallel
        rated = {side: row.number(f"vn_{side}_kv") for side in ("hv", "lv")}
        if (side := str(row.cells.get("tap_side"))) in rated:
            rated[side] *= self.tap_ratio(row)
        if self.tables["asymmetric_load"] and row.number("vk0_percent", 0):
            self.remark(
                row, Text("Its own zero sequence is not read: it is taken as a plain Dyn11.")
            )
        self.add(
            TRANSFORMERS,
            row,
            hv=self.node(row, "hv_bus"),
            lv=self.node(row, "lv_bus"),
            kva=kva,
            hv_kv=rated["hv"],
            lv_kv=rated["lv"],
            uk_percent=row.number("vk_percent"),
            load_loss_kw=row.number("vkr_percent") * kva / 100,
            no_load_loss_kw=row.number("pfe_kw") * parallel,
            i0_percent=row.number("i0_percent"),
        )

    def tap_ratio(self, row: Row) -> float:
        """A tap that stays where it is only changes its side's rated voltage."""
        neutral = row.number("tap_neutral", 0)
        steps = row.number("tap_pos", neutral) - neutral
        # Before version 3 there is no such column. From it, a tap changer with no type does nothing.
        kind = row.cells.get("tap_changer_type", "Ratio")
        if not (steps and kind):
            return 1
        special = ("tap_phase_shifter", "tap_dependency_table")
        if (
            kind != "Ratio"
            or row.number("tap_step_degree", 0)
            or any(row.cells.get(column) is True for column in special)
        ):
            self.remark(row, Text("Its tap changer cannot be modelled, and is taken as neutral."))
            return 1
        return 1 + steps * row.number("tap_step_percent", 0) / 100

    def load(self, row: Row) -> None:
        if any(row.number(column, 0) for column in row.cells if column.startswith("const_")):
            self.remark(row, Text("It is taken as a constant power, whatever the voltage."))
        self.draws(row, row.number("p_mw"), row.number("q_mvar", 0))

    def asymmetric_load(self, row: Row) -> None:
        if row.cells.get("type") == "delta":
            self.draft.complain(
                row.place("type"), Text("A load between phases cannot be modelled.")
            )
        for phase in PHASES:
            letter = phase.lower()
            self.draws(
                row, row.number(f"p_{letter}_mw", 0), row.number(f"q_{letter}_mvar", 0), phase
            )

    def draws(self, row: Row, mw: float, mvar: float, phase: str = "") -> None:
        kw = mw * row.number("scaling", 1) * 1000
        if kw <= 0:
            if kw or mvar:
                self.remark(row, Text("Left out, since it draws no active power."))
            return
        if mvar < 0:
            self.remark(row, Text("It is capacitive, and is taken with cos φ = 1."))
        self.add(
            LOADS,
            row,
            f" {phase}" if phase else "",
            node=self.node(row, "bus"),
            contract_kw=max(mw * 1000, 0.001),
            annual_kwh=kw * _HOURS,
            cos_phi=mw / hypot(mw, max(mvar, 0)),
            curve=SNAPSHOT,
            phase=phase,
        )

    def settings(self, source: Row) -> None:
        records = self.draft.records
        kv = {each.values.get("id"): each.values.get("kv", 0) for each in records["nodes"]}
        # By its lines: a substation's LV busbar does not make an MV network a BT study.
        voltages = [kv.get(each.values.get("from"), 0) for each in records["lines"]]
        is_low = max(voltages or [min(kv.values(), default=0)]) <= HIGHEST_LV_KV
        entries = {
            "name": self.net.name[:_LONGEST_NAME],
            "level": "BT" if is_low else "MT",
            "source.node": self.node(source, "bus"),
            "source.voltage_pu": source.number("vm_pu", 1),
        }
        self.draft.settings = self.draft.record(
            entries, SETTINGS, lambda key: source.place(_COLUMNS.get(key, ""))
        )
        if self.net.number("f_hz", _HERTZ) != _HERTZ:
            self.draft.notices.append(Problem("f_hz", Text("The network is solved at 50 Hz.")))
