"""Checks that no single company can make, because they need everyone's figures."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from statistics import median

from equalization.rules.classes import ALL, LEVEL_ROWS, MONTH_ROWS, classes
from portal.exact import round_half_away
from portal.tables.definitions import Values
from portal.text import Text
from portal.units import Unit

# A mean over fewer points says little, and a median of fewer companies even less.
FEWEST_POINTS, FEWEST_PEERS = 20, 4
PEER_FACTOR, OWN_PAST_FACTOR = Fraction(3, 2), Fraction(5, 4)
NATIONAL_TOLERANCE = Fraction(5, 100)
_QUANTITIES = {"energy": Unit.KWH, "power": Unit.KW}


@dataclass(frozen=True)
class Oddity:
    company: int
    address: str
    message: Text
    # What the amounts would move by, at the given rates, if the figure were the expected one.
    at_stake: Decimal


@dataclass(frozen=True)
class NationalSum:
    """Two sides of the same exchanges, which add up to the same once everyone has declared."""

    label: Text
    unit: Unit
    one_side: Fraction
    other_side: Fraction

    @property
    def gap(self) -> Fraction:
        return self.one_side - self.other_side

    @property
    def is_empty(self) -> bool:
        return not (self.one_side or self.other_side)

    @property
    def agrees(self) -> bool:
        return abs(self.gap) <= max(self.one_side, self.other_side) * NATIONAL_TOLERANCE


def _per_point(values: Values, code: str, quantity: str) -> Fraction | None:
    """A blank quantity is zero, as in the formulas."""
    points = values.get(f"volumes.{code}.points", 0)
    amount = values.get(f"volumes.{code}.{quantity}", 0)
    if points < FEWEST_POINTS:
        return None
    (top, below), (count, parts) = amount.as_integer_ratio(), points.as_integer_ratio()
    return Fraction(top * parts, below * count)


def _cents(rates: Values, code: str, quantity: str) -> Fraction:
    names = (f"tariff.{code}.{service}_{quantity}" for service in ("dis", "tras"))
    return sum((Fraction(rates.get(name, 0)) for name in names), Fraction(0))


@dataclass(frozen=True)
class Peers:
    """All that one company's checks need of the others."""

    count: int
    # By class and quantity, where enough companies have it.
    medians: dict[tuple[str, str], Fraction]

    @classmethod
    def of(cls, declared: Collection[Values]) -> "Peers":
        medians = {}
        for key in product(classes(ALL), _QUANTITIES):
            means = [mean for values in declared if (mean := _per_point(values, *key))]
            if len(means) > FEWEST_PEERS:
                means.sort(key=float)  # Nearly in order, so that few fractions are compared.
                medians[key] = median(means)
        return cls(len(declared), medians)


def compared_with(
    company: int,
    declared: Mapping[int, Values],
    last_year: Mapping[int, Values],
    peers: Peers | None = None,
) -> list[Text]:
    """What `oddities` held a company against, and what it could not."""
    peers = peers or Peers.of(declared.values())
    own = [code for code in classes(ALL) if _per_point(declared[company], code, "energy")]
    with_peers = sum((code, "energy") in peers.medians for code in own)
    return [
        Text("Compared with its own declaration of last year.")
        if company in last_year
        else Text("Not compared with its past: the portal has no declaration of last year."),
        Text(
            "Classes compared with the median of the {companies} companies that have declared: {count}.",
            companies=peers.count,
            count=with_peers,
        )
        if with_peers
        else Text("Not compared with other companies: too few have declared the same classes."),
    ]


def oddities(
    declared: Mapping[int, Values],
    last_year: Mapping[int, Values],
    rates: Values,
    peers: Peers | None = None,
) -> list[Oddity]:
    """Each company's kWh and kW a point, against its peers' median and its own past. The dearest first."""
    medians = (peers or Peers.of(declared.values())).medians
    found = [
        each
        for code in classes(ALL)
        for quantity in _QUANTITIES
        for each in _in_class(
            code, quantity, declared, last_year, rates, medians.get((code, quantity))
        )
    ]
    found += [
        each
        for company in sorted(declared.keys() & last_year.keys())
        for each in _emptied(company, declared[company], last_year[company], rates)
    ]
    return sorted(found, key=lambda each: -each.at_stake)


def _emptied(company: int, values: Values, before: Values, rates: Values) -> Iterator[Oddity]:
    for code in classes(ALL):
        address = f"volumes.{code}.points"
        if before.get(address) and not values.get(address):
            cents = sum(
                Fraction(before.get(f"volumes.{code}.{quantity}", 0)) * _cents(rates, code, charge)
                for quantity, charge in (("points", "fixed"), ("power",) * 2, ("energy",) * 2)
            )
            message = Text(
                "Class {code} is empty, but had {points} points last year.",
                code=code,
                points=before[address],
            )
            yield Oddity(company, address, message, round_half_away(Fraction(cents, 100)))


def _in_class(
    code: str,
    quantity: str,
    declared: Mapping[int, Values],
    last_year: Mapping[int, Values],
    rates: Values,
    usual: Fraction | None,
) -> Iterator[Oddity]:
    means = {
        company: mean
        for company, values in declared.items()
        if (mean := _per_point(values, code, quantity)) is not None
    }
    cents = _cents(rates, code, quantity)
    unit = _QUANTITIES[quantity].label
    for company, mean in means.items():
        before = _per_point(last_year.get(company, {}), code, quantity)
        if before and not 1 / OWN_PAST_FACTOR <= mean / before <= OWN_PAST_FACTOR:
            expected = before
            message = Text(
                "Class {code}: {mean} {unit} a point, against its own {expected} last year.",
                code=code,
                mean=round_half_away(mean, 1),
                unit=unit,
                expected=round_half_away(before, 1),
            )
        elif usual and not 1 / PEER_FACTOR <= mean / usual <= PEER_FACTOR:
            expected = usual
            message = Text(
                "Class {code}: {mean} {unit} a point, against a median of {expected} among all companies.",
                code=code,
                mean=round_half_away(mean, 1),
                unit=unit,
                expected=round_half_away(usual, 1),
            )
        else:
            continue
        at_stake = (
            abs(mean - expected)
            * Fraction(declared[company][f"volumes.{code}.points"])
            * cents
            / 100
        )
        yield Oddity(company, f"volumes.{code}.{quantity}", message, round_half_away(at_stake))


def national_sums(declared: Mapping[int, Values]) -> list[NationalSum]:
    def everyone(addresses: list[str]) -> Fraction:
        return sum(
            (
                Fraction(values.get(address, 0))
                for values in declared.values()
                for address in addresses
            ),
            Fraction(0),
        )

    costs, revenues = (
        everyone([f"interconnection.{month.key}.{side}" for month in MONTH_ROWS])
        for side in ("cost", "revenue")
    )
    inward, outward = (
        everyone([f"exchange.{level.key}.energy_{side}" for level in LEVEL_ROWS])
        for side in ("in", "out")
    )
    return [
        NationalSum(Text("Interconnection costs against revenues"), Unit.EURO, costs, revenues),
        NationalSum(
            Text("Energy in against energy out, between distributors"), Unit.KWH, inward, outward
        ),
    ]
