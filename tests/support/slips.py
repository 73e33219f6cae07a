"""Honest companies of many sizes and kinds, and the slips that a tired person makes in their figures.

The companies are drawn apart from the demonstration's, with a customer mix of their own.
"""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from random import Random

from equalization.demonstration import figures
from equalization.rules.case import Case
from equalization.rules.classes import ALL, LOW_VOLTAGE, classes
from equalization.rules.declaration_checks import Declared, check_declaration
from equalization.rules.settlement import settle
from portal.formulas.trials import Trial

SIZES = (900, 4_000, 27_000, 90_000, 600_000, 30_000_000)
YEARS = (2021, 2023, 2024, 2026)


def scaled(value, factor):
    return round(value * Decimal(factor), 2)


@dataclass
class Company:
    year: int
    values: dict
    last_year: dict
    parameters: dict

    def findings(self, values=None, *, with_past):
        past = self.last_year if with_past else {}
        values = self.values if values is None else values
        return check_declaration(Declared(self.year, values, past, self.parameters))

    def large_slips(self):
        """Those that move the amounts by over 2% of allowed revenue."""
        settlement = settle(Case(self.year, self.parameters, self.values))
        honest, codes = Trial.of(settlement.tree), [each.code for each in settlement.outcomes]
        for kind, changes in slips(Case(self.year, {}, {}).schema, self.values):
            slipped = honest.with_inputs({key: value or 0 for key, value in changes.items()})
            if sum(abs(slipped[code] - honest[code]) for code in codes) > honest["RA"] / 50:
                values = self.values | changes
                yield kind, changes, {key: each for key, each in values.items() if each is not None}


def company(seed, points, year):
    """Each class is up to 1.6 times its usual size, and moves by a few percent a year."""
    random = Random(f"{seed} {points} {year}")
    profile = figures.Distributor(
        f"Rete {seed}", points, random.random() < 0.7, rents_out_ducts=random.random() < 0.3
    )
    traits = {
        code: (1.6 ** random.uniform(-1, 1), random.uniform(0.75, 1.3)) for code in classes(ALL)
    }
    traits["TD"] = (1, random.uniform(0.8, 1.2))
    local_generation = random.choice([0, 0, 0.1, 0.25])

    def volumes_of(year):
        drawn, values = Random(f"{seed} {points} {year} classes"), {}
        for address, value in figures.declaration(profile, year).items():
            if address.startswith("volumes."):
                _, code, quantity = address.split(".")
                size, use = traits[code]
                wobble = 0.004 if code == "TD" else 0.012
                size *= (use if quantity == "energy" else 1) * drawn.gauss(1, wobble)
                values[address] = scaled(value, size)
        return values

    def total(values, quantity, letters=ALL):
        return sum(values.get(f"volumes.{code}.{quantity}", 0) for code in classes(letters))

    def declaration(year):
        usual, volumes, before = (
            figures.declaration(profile, year),
            volumes_of(year),
            volumes_of(year - 1),
        )
        energy = float(total(volumes, "energy") / total(usual, "energy"))
        points = total(volumes, "points", LOW_VOLTAGE) / total(usual, "points", LOW_VOLTAGE)
        values = dict(volumes)
        for address, value in usual.items():
            table, *rest = address.split(".")
            if table in ("rtn", "exchange"):
                comes_in = address.endswith(("rtn.energy", "_in"))
                values[address] = scaled(value, energy * (1 - local_generation * comes_in))
            elif table in ("reactive", "interconnection"):
                values[address] = scaled(value, random.uniform(0.6, 1.4))
            elif table == "meters":
                values[address] = scaled(value, points)
            elif table == "metered":
                values[address] = scaled(volumes[".".join(["volumes", *rest])], "0.99")
            elif table == "previous":
                values[address] = total(before, rest[1], rest[0])
            elif table != "volumes":
                values[address] = value
        return values

    parameters = figures.national_tariffs(year) | figures.company_tariffs(profile, year)
    return Company(year, declaration(year), declaration(year - 1), parameters)


def companies(seeds):
    return [company(seed, points, year) for seed in seeds for points in SIZES for year in YEARS]


def transposed(value):
    """With each two neighbouring digits of the whole part in the other order."""
    whole, _, decimals = f"{value:f}".partition(".")
    for at in range(len(whole) - 1):
        if whole[at] != whole[at + 1]:
            yield Decimal(f"{whole[:at]}{whole[at + 1]}{whole[at]}{whole[at + 2 :]}.{decimals}")


def slips(schema, values):
    """Each is its kind, and the cells that it changes. None is a blank."""
    for table in (table for section in schema.sections for table in section.tables):
        lines = [[cell.address for cell in line] for line in table.lines]
        if table.prefix == "perimeter":
            continue
        filled = [address for line in lines for address in line if values.get(address)]
        groups = [("cell", [address]) for address in filled] + [("table", filled)]
        if table.rows:
            groups += [("row", line) for line in lines]
            groups += [("column", column) for column in zip(*lines, strict=True)]
        for name, group in groups:
            if group := [address for address in group if address in filled]:
                yield f"blank {name}", dict.fromkeys(group)
                for factor in ("10", "0.1", "1000", "0.001") if name != "table" else ():
                    yield (
                        f"{name} × {factor}",
                        {each: values[each] * Decimal(factor) for each in group},
                    )
        for address in filled:
            for value in transposed(values[address]):
                yield "transposed digits", {address: value}
        for first, second in pairwise(lines if table.rows else ()):
            moved = zip(first + second, second + first, strict=True)
            yield "swapped rows", {here: values.get(there) for here, there in moved}


@dataclass
class Tally:
    honest_flagged: int = 0
    slips: int = 0
    found: int = 0
    found_once: int = 0


def sweep(companies, *, with_past, keep=float, share=1):
    """A finding that the honest figures have too does not count as finding a slip."""
    tally = Tally()
    for each in companies:
        honest = {finding.key for finding in each.findings(with_past=with_past)}
        tally.honest_flagged += bool(honest)
        for _, _, values in each.large_slips():
            if keep() < share:
                new = {
                    finding.key for finding in each.findings(values, with_past=with_past)
                } - honest
                tally.slips += 1
                tally.found += bool(new)
                tally.found_once += len(new) == 1
    return tally
