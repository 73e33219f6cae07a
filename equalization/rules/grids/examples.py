"""Invented networks: the filled example, and those of the demonstration."""

from datetime import date
from math import cos, exp, tau
from random import Random

from equalization.rules.grids.network import (
    PHASES,
    UNKNOWN_PHASE,
    Group,
    Line,
    Load,
    Network,
    Node,
    Source,
    Transformer,
)

YEAR = 2025


def _homes(day: float, hour: float) -> float:
    return (0.3 + 0.25 * exp(-((hour - 8) ** 2) / 4) + 0.55 * exp(-((hour - 20) ** 2) / 8)) * (
        1 + 0.2 * cos(tau * day / 365)
    )


def _businesses(day: float, hour: float) -> float:
    return (0.25 + 0.7 * exp(-((hour - 13) ** 4) / 900)) * (
        1 + 0.12 * cos(2 * tau * (day - 15) / 365)
    )


def _year(*, hourly: bool) -> tuple[list[float], dict[str, list[float]]]:
    """The 72 points are six times of day in each month."""
    if hourly:
        points = [(hour / 24, hour % 24, 1.0) for hour in range(8760)]
    else:
        days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
        points = [
            (30.4 * month + 15, 4 * part + 2, 4.0 * count)
            for month, count in enumerate(days)
            for part in range(6)
        ]
    shapes = {"case": _homes, "imprese": _businesses}
    return [hours for *_, hours in points], {
        name: [round(shape(day, hour), 3) for day, hour, _ in points]
        for name, shape in shapes.items()
    }


def _feeder_parent(number: int, feeders: int) -> str:
    return "sbarra" if number <= feeders else f"N{number - feeders}"


def low_voltage(
    name: str, nodes: int = 24, *, hourly: bool = False, single_phase: bool = True
) -> Network:
    """A substation with feeders of eight nodes: homes on one phase, and a shop at every sixth node."""
    chance, feeders = Random(name), max(nodes // 8, 1)
    hours, curves = _year(hourly=hourly)
    lines, loads = [], []
    for number in range(1, nodes + 1):
        node, km = f"N{number}", round(chance.uniform(0.03, 0.06), 3)
        lines.append(
            Line(
                f"L{number}",
                _feeder_parent(number, feeders),
                node,
                km,
                0.32,
                0.075,
                300,
                210,
                1.28,
                0.3,
            )
        )
        if number % 6 == 0:
            loads.append(
                Load(f"U{number}", node, 30, 0.9, "imprese", chance.randrange(30, 50) * 1000.0)
            )
            continue
        phase = chance.choice([*PHASES, UNKNOWN_PHASE, UNKNOWN_PHASE]) if single_phase else None
        loads.append(
            Load(f"U{number}", node, 9, 0.95, "case", chance.randrange(9, 16) * 1000.0, phase=phase)
        )
    loads[0].first_day = date(YEAR, 4, 1)
    scale = max(nodes / 24, 1) if nodes > 40 else 1
    return Network(
        name=name,
        level="BT",
        year=YEAR,
        density="low",
        procedure="C",
        source=Source("MT", 1.02),
        nodes=[
            Node("MT", 20),
            Node("sbarra", 0.4),
            *(Node(f"N{number}", 0.4) for number in range(1, nodes + 1)),
        ],
        lines=lines,
        transformers=[
            Transformer(
                "TR", "MT", "sbarra", 160 * scale, 20, 0.4, 4, 2.35 * scale, 0.3 * scale, 1.1
            )
        ],
        loads=loads,
        hours=hours,
        curves=curves,
    )


def medium_voltage(name: str, nodes: int = 48) -> Network:
    """A primary substation by procedure B: one k for its customers, and one for its secondary substations."""
    chance = Random(name)
    hours, curves = _year(hourly=False)
    numbers = range(1, nodes + 1)
    return Network(
        name=name,
        level="MT",
        density="medium",
        procedure="B",
        source=Source("AT", 1.03),
        nodes=[
            Node("AT", 132),
            Node("sbarra", 15),
            *(Node(f"N{number}", 15) for number in numbers),
        ],
        lines=[
            Line(
                f"L{each}",
                _feeder_parent(each, 4),
                f"N{each}",
                round(chance.uniform(0.3, 0.9), 2),
                0.27,
                0.12,
                280,
                280,
            )
            for each in numbers
        ],
        transformers=[Transformer("TR", "AT", "sbarra", 25_000, 132, 15.6, 13, 115, 18, 0.3)],
        groups=[Group("clienti", 500_000.0 * nodes), Group("cabine", 750_000.0 * nodes)],
        loads=[
            Load(
                f"U{each}",
                f"N{each}",
                chance.choice([400, 800, 1200]),
                0.9,
                "imprese",
                group="clienti",
            )
            if each % 5 == 0
            else Load(
                f"CS{each}",
                f"N{each}",
                chance.choice([250, 400, 630]),
                0.93,
                "case",
                group="cabine",
                level="BT",
            )
            for each in numbers
        ],
        hours=hours,
        curves=curves,
    )
