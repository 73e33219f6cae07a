import json
from io import BytesIO

from equalization.grids import services
from tests.support.world import run_jobs


def two_nodes(**changes):
    """2 km of 0.5 Ω/km at 10 kV, and 1,000 kW all year."""
    return {
        "format": 1,
        "kind": "load_flow",
        "level": "MT",
        "source": {"node": "a", "voltage_pu": 1},
        "nodes": [{"id": "a", "kv": 10}, {"id": "b", "kv": 10}],
        "lines": [line()],
        "transformers": [],
        "loads": [load()],
        "hours": [8760],
        "curves": {"flat": [1]},
    } | changes


def line(**changes):
    return {
        "id": "l",
        "from": "a",
        "to": "b",
        "km": 2,
        "r_ohm_km": 0.5,
        "x_ohm_km": 0,
        "c_nf_km": 0,
    } | changes


def load(**changes):
    given = {
        "id": "c",
        "node": "b",
        "contract_kw": 1500,
        "annual_kwh": 8_760_000,
        "cos_phi": 1,
        "curve": "flat",
    }
    return {key: value for key, value in (given | changes).items() if value is not None}


def as_bytes(case):
    return json.dumps(case).encode()


def study_of(world, case, company=None):
    study = services.receive(
        company or world.company, "rete.json", BytesIO(as_bytes(case)), world.clerk
    )
    run_jobs()
    study.refresh_from_db()
    return study


def pandapower_net(**tables):
    """`two_nodes` as pandapower writes it. Each table is a list of rows."""
    tables = {
        "bus": [{"name": name, "vn_kv": 10.0} for name in "ab"],
        "ext_grid": [{"bus": 0, "vm_pu": 1.0}],
        "line": [pandapower_line()],
        "load": [{"bus": 1, "p_mw": 1.0, "q_mvar": 0.0}],
    } | tables

    def frame(rows):
        rows = [{"in_service": True} | row for row in rows]
        columns = sorted({column for row in rows for column in row})
        data = [[row.get(column) for column in columns] for row in rows]
        split = {"columns": columns, "index": list(range(len(rows))), "data": data}
        return {"_class": "DataFrame", "_object": json.dumps(split), "orient": "split"}

    net = {name: frame(rows) for name, rows in tables.items()}
    return {"_class": "pandapowerNet", "_object": net | {"name": "", "f_hz": 50.0}}


def pandapower_line(**changes):
    given = {"from_bus": 0, "to_bus": 1, "length_km": 2.0, "r_ohm_per_km": 0.5}
    return given | {"x_ohm_per_km": 0.0, "c_nf_per_km": 0.0} | changes
