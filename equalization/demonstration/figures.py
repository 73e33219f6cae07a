"""Invented but believable figures. The same company and year always give the same ones."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from random import Random

from equalization.rules.advances import advances
from equalization.rules.case import ADVANCES, Case
from equalization.rules.classes import ALL, LOW_VOLTAGE, MONTH_ROWS, classes, types
from equalization.rules.periods import period_of
from equalization.rules.settlement import settle
from portal.curves.bands import BANDS
from portal.exact import round_half_away

Figures = dict[str, Decimal]

# For each class: its share of the points, kW a point, and hours of use a year.
_CUSTOMER_MIX = {
    "TD": (0.79, 3.3, 590),
    "BTIP": (0.008, 6.0, 3100),
    "BTVE": (0.001, 22.0, 420),
    "BTA1": (0.05, 1.3, 430),
    "BTA2": (0.06, 2.8, 690),
    "BTA3": (0.04, 5.3, 810),
    "BTA4": (0.02, 9.2, 880),
    "BTA5": (0.013, 14.6, 1080),
    "BTA6": (0.015, 32.0, 1750),
    "MTIP": (0.0001, 80.0, 3700),
    "MTA1": (0.001, 55.0, 2400),
    "MTA2": (0.0014, 205.0, 2700),
    "MTA3": (0.0005, 1050.0, 3650),
    "ALTA": (0.00002, 5600.0, 4500),
    "AAT1": (0.000002, 14000.0, 4400),
    "AAT2": (0.000001, 30000.0, 2700),
}

_RATE_COLUMNS = "dis_fixed dis_power dis_energy surcharge mis_fixed mis_energy res_fixed res_energy tras_power tras_energy"
# Cents in 2020, by the start of the class's code. The first match counts.
_RATES = {
    "TD": (130, 2080, 0, 45, 1830, 0, 0, 0, 0, 0.80),
    "BTIP": (0, 0, 1.40, 0, 0, 0.060, 0, 0.006, 0, 0.80),
    "BTVE": (0, 0, 5.90, 0, 0, 0.060, 0, 0.006, 0, 0.80),
    "BTA": (490, 2980, 0.060, 45, 1790, 0, 220, 0, 0, 0.80),
    "MTIP": (0, 0, 0.72, 0, 0, 0.058, 0, 0, 0, 0.75),
    "MTA": (40500, 2800, 0.050, 2400, 23200, 0, 0, 0, 0, 0.75),
    "ALTA": (2010000, 0, 0.020, 0, 127000, 0, 0, 0, 2050, 0.060),
    "AAT": (2010000, 0, 0, 0, 127000, 0, 0, 0, 2020, 0.058),
}
# The shape of a company's reference tariffs, before they are scaled to its revenue.
_REFERENCE = {
    "a": 3500,
    "b": 0.7,
    "c": 0.7,
    "d": 13000,
    "e": 0.4,
    "f": 420000,
    "g": 1e6,
    "h": 1e6,
    "i": 1e6,
}
_PRICED_BY_ENERGY = "bce"


@dataclass(frozen=True)
class Distributor:
    name: str
    points: int
    connected_to_rtn: bool = True
    # The year in which it took over a neighbouring network.
    expands_in: int | None = None
    rents_out_ducts: bool = False


def _decimal(value: float, places: int) -> Decimal:
    return round_half_away(Decimal(value), places)


@cache
def national_tariffs(year: int) -> Figures:
    rates: dict[str, float] = {"ctr.power": 4300, "ctr.energy": 0.068, "residual.rate": 225}
    for code in classes(ALL):
        row = next(row for start, row in _RATES.items() if code.startswith(start))
        rates |= {
            f"tariff.{code}.{column}": rate
            for column, rate in zip(_RATE_COLUMNS.split(), row, strict=True)
        }
    for level, like in {"BT": "BTA1", "MT": "MTA1", "AT": "ALTA", "AAT": "AAT1"}.items():
        rates |= {
            f"exchange_rate.{level}.{part}": rates[f"tariff.{like}.tras_{part}"]
            for part in ("power", "energy")
        }
    for level, rate in {"BT": 0.8, "MT": 0.25}.items():
        for band in BANDS:
            by_day, by_night = (0, rate) if band == "F3" else (rate, 0)
            columns = (
                {"33_75": by_day, "over_75": by_day * 1.3}
                if year < 2024
                else {"withdrawn": by_day, "injected": by_night}
            )
            rates |= {
                f"reactive_rate.{level}.{band}.{column}": each for column, each in columns.items()
            }
    growth = 1.025 ** (year - 2020)
    return {
        address: _decimal(rate * growth, 2 if rate > 10 else 3) for address, rate in rates.items()
    }


def _volumes(company: Distributor, year: int) -> Figures:
    size = (
        company.points
        * 1.004 ** (year - 2020)
        * (1.08 if year >= (company.expands_in or 9999) else 1)
    )
    volumes = {}
    for code, (share, kw, hours) in _CUSTOMER_MIX.items():
        trait, weather = Random(f"{company.name}{code}"), Random(f"{company.name}{code}{year}")
        if company.points * share < 1:
            continue
        points = size * share * trait.uniform(0.92, 1.08)
        power = points * kw * trait.uniform(0.95, 1.05)
        volumes[f"volumes.{code}.points"] = _decimal(points, 2)
        volumes[f"volumes.{code}.power"] = _decimal(power, 1)
        volumes[f"volumes.{code}.energy"] = _decimal(power * hours * weather.uniform(0.96, 1.04), 0)
    return volumes


def _sum(volumes: Figures, letters: str, quantity: str) -> Decimal:
    return sum(
        (volumes.get(f"volumes.{code}.{quantity}", Decimal(0)) for code in classes(letters)),
        Decimal(0),
    )


@cache
def declaration(company: Distributor, year: int) -> Figures:
    random = Random(f"{company.name}{year}")
    values = _volumes(company, year)
    energy = float(_sum(values, ALL, "energy"))

    def about(amount: float, places: int = 0, spread: float = 0.04) -> Decimal:
        return _decimal(amount * random.uniform(1 - spread, 1 + spread), places)

    for letter in "df":
        for band in BANDS:
            for column in ("33_75", "over_75") if year < 2024 else ("withdrawn", "injected"):
                values[f"reactive.{letter}.{band}.{column}"] = about(
                    float(_sum(values, letter, "energy")) * 0.012
                )
    for month in MONTH_ROWS:
        values[f"interconnection.{month.key}.cost"] = about(
            company.points * (0.03 if company.points > 200_000 else 0.05), 2, 0.1
        )
        values[f"interconnection.{month.key}.revenue"] = about(company.points * 0.03, 2, 0.1)
    for quantity, places in {"points": 2, "power": 1, "energy": 0}.items():
        values[f"own_use.BTA3.{quantity}"] = _decimal(
            float(values[f"volumes.BTA3.{quantity}"]) * 0.03, places
        )
    values["other_use.net_revenue"] = about(
        company.points * (1.6 if company.rents_out_ducts else 0.2), 2
    )
    if company.connected_to_rtn:
        values["rtn.energy"] = about(energy * 0.93, spread=0.01)
        high_voltage = float(_sum(values, "ghi", "energy"))
        values["rtn.power"] = about((energy - high_voltage) / 6000 + high_voltage / 9500, 1)
    values["exchange.MT.energy_in"] = about(
        energy * (0.02 if company.connected_to_rtn else 1.04), spread=0.01
    )
    values["exchange.MT.energy_out"] = about(energy * 0.021, spread=0.01)
    values["meters.electronic"] = _decimal(float(_sum(values, LOW_VOLTAGE, "points")) * 0.985, 0)
    values["meters.in_2010"] = _decimal(company.points * 0.93, 0)
    return values | (_tables_to_2023(company, year, values) if year < 2024 else {})


def _tables_to_2023(company: Distributor, year: int, volumes: Figures) -> Figures:
    values = {"perimeter.changed": Decimal(company.expands_in == year)}
    before = _volumes(company, year - 1)
    for quantity, places in {"points": 2, "energy": 0}.items():
        for letter in ALL:
            if total := _sum(before, letter, quantity):
                values[f"previous.{letter}.{quantity}"] = total
        for code in classes(LOW_VOLTAGE):
            if whole := volumes.get(f"volumes.{code}.{quantity}"):
                values[f"metered.{code}.{quantity}"] = _decimal(float(whole) * 0.99, places)
    return values


@cache
def company_tariffs(company: Distributor, year: int) -> Figures:
    """Reference tariffs that put the allowed revenue within a few percent of the actual one."""
    random = Random(f"{company.name}{year} reference")
    values, national = declaration(company, year), national_tariffs(year)
    own = {
        "company.connected_to_rtn": Decimal(company.connected_to_rtn),
        "company.allowed_revenue_t2": _decimal(company.points * 128 * 1.025 ** (year - 2022), 2),
    }

    def figures(scale: float, metering_scale: float) -> dict[str, float]:
        case = Case(year, national | own | _reference(year, scale, metering_scale), values)
        return {key: float(text) for key, text in settle(case).figures().items()}

    # Allowed revenue is linear in the scale, so two trials find the one that is wanted.
    at_zero, at_one = figures(0, 0), figures(1, 1)

    def scale_for(allowed: str, actual: str) -> float:
        wanted = at_one[actual] * (1 + random.choice([-1, 1, 1]) * random.uniform(0.015, 0.05))
        return (wanted - at_zero[allowed]) / (at_one[allowed] - at_zero[allowed])

    scales = scale_for("RA", "RE"), scale_for("RA_mis", "RE_mis") if year < 2024 else 0
    return own | _reference(year, *scales)


def advance_data(company: Distributor, year: int, *, with_earlier: bool) -> Figures:
    """Provisional tariffs with which the advances come to about three quarters of PD."""
    declared, national, own = (
        declaration(company, year),
        national_tariffs(year),
        company_tariffs(company, year),
    )
    cells = Case(year, {}, {}, kind=ADVANCES).schema.cells
    forecast = {
        address.replace("volumes", "forecast"): value
        for address, value in _volumes(company, year - 1).items()
    }
    earlier = {f"t2.{address}": value for address, value in declaration(company, year - 2).items()}
    earlier["t2.reactive_amount"] = _decimal(company.points * 1.1, 2)
    earlier = {address: value for address, value in earlier.items() if address in cells}
    terna = {"terna.power": _decimal(float(declared.get("rtn.power", 0)) * 0.99, 1)}

    def provisional(scale: float) -> Figures:
        if year >= 2024:
            return {"provisional.revenue": _decimal(company.points * 150 * scale, 2)}
        return {
            f"provisional.{letter}.{quantity}": _decimal(
                rate * 2 * scale * ((letter in _PRICED_BY_ENERGY) == (quantity == "energy")), 4
            )
            for letter, rate in _REFERENCE.items()
            for quantity in ("points", "energy")
        }

    def in_all(scale: float) -> float:
        parameters = (
            national | own | terna | provisional(scale) | {"company.takes_advances": Decimal(1)}
        )
        return float(
            advances(Case(year, parameters, forecast | earlier, kind=ADVANCES)).outcomes[0].amount
        )

    wanted = float(settle(Case(year, national | own, declared)).outcomes[0].amount) * 0.75
    scale = (wanted - in_all(0)) / (in_all(1) - in_all(0))
    return provisional(scale) | terna | forecast | (earlier if with_earlier else {})


def _reference(year: int, scale: float, metering_scale: float) -> Figures:
    if "reference.q1" in period_of(year).cells:
        return {"reference.q1": _decimal(15000 * scale, 4)}
    rates = {}
    for kind in types(ALL):
        by_energy = kind.letter in _PRICED_BY_ENERGY
        for cost, weight in {"opex": 0.95, "capex": 1.05}.items():
            for quantity in ("points", "energy"):
                used = weight * (by_energy == (quantity == "energy"))
                rates[f"reference.{kind.letter}.{cost}_{quantity}"] = (
                    _REFERENCE[kind.letter] * used * scale
                )
                for activity in ("ins", "rav") if kind.letter in LOW_VOLTAGE else ():
                    rate = (0.016 if by_energy else 430) * used * metering_scale
                    rates[f"reference_mis.{kind.letter}.{activity}_{cost}_{quantity}"] = rate
    return {address: _decimal(rate, 4) for address, rate in rates.items()}
