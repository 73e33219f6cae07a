"""A network as power-grid-model takes it, in SI units. Ids run on from nodes to lines, transformers and loads."""

from typing import Any

import numpy as np
from power_grid_model import (
    BranchSide,
    ComponentType,
    DatasetType,
    LoadGenType,
    WindingType,
    initialize_array,
)

from equalization.rules.grids.network import HIGHEST_LV_KV, Network

FREQUENCY = 50.0
_IDEAL_SOURCE_VA = 1e20


def load_component(network: Network) -> ComponentType:
    return ComponentType.asym_load if network.is_unbalanced else ComponentType.sym_load


def input_data(network: Network) -> dict[Any, Any]:
    data: dict[Any, Any] = {}
    node = {each.id: position for position, each in enumerate(network.nodes)}

    def add(component: ComponentType, count: int, **columns: Any) -> None:
        array = initialize_array(DatasetType.input, component, count)
        array["id"] = np.arange(count) + sum(map(len, data.values()))
        for name, values in columns.items():
            array[name] = values
        if count:
            data[component] = array

    add(ComponentType.node, len(node), u_rated=[each.kv * 1e3 for each in network.nodes])
    lines, closed = network.lines, {"from_status": 1, "to_status": 1}

    def whole(*names: str) -> Any:
        """The first of these values that each line has, times its length."""
        given = ([getattr(line, name) for name in names] for line in lines)
        return np.array(
            [
                next(each for each in values if each is not None) * line.km
                for values, line in zip(given, lines, strict=True)
            ]
        )

    add(
        ComponentType.line,
        len(lines),
        from_node=[node[line.start] for line in lines],
        to_node=[node[line.end] for line in lines],
        r1=whole("r_ohm_km"),
        x1=whole("x_ohm_km"),
        c1=whole("c_nf_km") * 1e-9,
        r0=whole("r0_ohm_km", "r_ohm_km"),
        x0=whole("x0_ohm_km", "x_ohm_km"),
        c0=whole("c0_nf_km", "c_nf_km") * 1e-9,
        tan1=0,
        tan0=0,
        **closed,
    )
    plates = network.transformers
    # Dyn11 gives single-phase loads their neutral. A balanced flow needs no shift of angle.
    dyn = np.array([network.is_unbalanced and each.lv_kv <= HIGHEST_LV_KV for each in plates], bool)
    add(
        ComponentType.transformer,
        len(plates),
        from_node=[node[each.hv] for each in plates],
        to_node=[node[each.lv] for each in plates],
        u1=[each.hv_kv * 1e3 for each in plates],
        u2=[each.lv_kv * 1e3 for each in plates],
        sn=[each.kva * 1e3 for each in plates],
        uk=[each.uk_percent / 100 for each in plates],
        pk=[each.load_loss_kw * 1e3 for each in plates],
        # A rounded plate can give less current than its no-load losses need.
        i0=[max(each.i0_percent / 100, each.no_load_loss_kw / each.kva) for each in plates],
        p0=[each.no_load_loss_kw * 1e3 for each in plates],
        winding_from=np.where(dyn, WindingType.delta, WindingType.wye_n),
        winding_to=WindingType.wye_n,
        clock=np.where(dyn, 11, 0),
        tap_side=BranchSide.from_side,
        **dict.fromkeys(["tap_pos", "tap_min", "tap_max", "tap_nom", "tap_size"], 0),
        **closed,
    )
    add(
        load_component(network),
        len(network.loads),
        node=[node[load.node] for load in network.loads],
        status=1,
        type=LoadGenType.const_power,
        p_specified=0,
        q_specified=0,
    )
    source = network.source
    add(
        ComponentType.source,
        1,
        node=node[source.node],
        status=1,
        u_ref=source.voltage_pu,
        sk=_IDEAL_SOURCE_VA,
    )
    return data
