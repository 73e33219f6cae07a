"""Reconciling the energy delivered with the energy withdrawn (11, 12)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any

from equalization.rules.wheeling import cite
from equalization.rules.wheeling.parameters import (
    BAND_ROWS,
    BANDS,
    BIMESTER_ROWS,
    EXCHANGE_TABLES,
    PARAMETERS,
)
from equalization.rules.wheeling.worked import AMOUNT, Worked
from equalization.rules.wheeling.year import Hour
from portal.curves.bands import hour_start
from portal.errors import Refused
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import (
    Figure,
    Term,
    choose,
    exceeds,
    figure,
    maximum,
    minimum,
    rounded,
    total,
)
from portal.numbers.columns import Column
from portal.tables.definitions import Row, Schema, Section, Table, Values
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

Sums = defaultdict[str, Fraction]


def _kwh(key: str, label: Text, symbol: str) -> Column:
    return Column(key, label, symbol, Unit.KWH, Text.verbatim(""))


_DELIVERED = (_kwh("delivered", Text("Delivered, net of tolls"), "E"),)
_TABLES = (
    Table(
        "band",
        Text("Sums of the hours"),
        cite("7.1, 7.2, 11.3, 12.1"),
        (
            _kwh("surplus", Text("Surplus"), "x⁺"),
            _kwh("deficit", Text("Deficit"), "x⁻"),
            _kwh("excused_surplus", Text("Surplus excused by outages"), "e⁺"),
            _kwh("excused_deficit", Text("Deficit excused by outages"), "e⁻"),
        ),
        BAND_ROWS,
        Text("Band"),
        Text("Each hour's delivered less withdrawn energy, added up by its sign."),
    ),
    Table(
        "table",
        Text("Energy by type of plant"),
        cite("11.8"),
        _DELIVERED,
        tuple(Row(each, Text("Exchange table {number}", number=each)) for each in EXCHANGE_TABLES),
        Text("Type of plant"),
    ),
    Table(
        "period",
        Text("Energy by period"),
        cite("11.7"),
        _DELIVERED,
        BIMESTER_ROWS,
        Text("Two-month period"),
    ),
)
SUMS = Schema(
    "wheeling-sums", Text("Reconciliation"), (Section("sums", Text("Sums of the hours"), _TABLES),)
)


def add_up(hours: Iterable[Hour], sums: Sums | None = None) -> Sums:
    """Into `sums`, if it has those of earlier hours."""
    sums = defaultdict(Fraction, dict.fromkeys(SUMS.cells, Fraction(0))) if sums is None else sums
    for hour in hours:
        delivered = sum(hour.delivered.values())
        gap = delivered - hour.withdrawn
        side, curtailed = (
            ("surplus", hour.withdrawal_curtailed)
            if gap > 0
            else ("deficit", hour.injection_curtailed)
        )
        excused = min(abs(gap), curtailed)
        sums[f"band.{hour.band}.{side}"] += abs(gap) - excused
        if excused:
            sums[f"band.{hour.band}.excused_{side}"] += excused
        sums[f"period.{(hour_start(hour.number).month + 1) // 2}.delivered"] += delivered
        for table, energy in hour.delivered.items():
            sums[f"table.{table}.delivered"] += energy
    return sums


@dataclass(frozen=True)
class Offset:
    """A surplus in one band against a deficit in another, and the two balances after it."""

    giver: str
    taker: str
    used: Figure
    coefficient: Figure
    left: Figure
    owed: Figure

    @property
    def covered(self) -> Fraction:
        return self.used.exact * self.coefficient.exact


class Reconciliation(Worked):
    def by_band(self, name: str) -> list[Figure]:
        return [self.keyed[f"{name}.{band}"] for band in BANDS]

    @property
    def offsets(self) -> list[Offset]:
        """Those that moved any energy, in their order."""
        return [
            Offset(x, y, *(self.keyed[f"{name}.{x}.{y}"] for name in ("used", "a", "left", "owed")))
            for x, y in permutations(BANDS, 2)
            if self.keyed[f"used.{x}.{y}"].value
        ]

    def figures(self) -> dict[str, Any]:
        def kwh(key: str) -> str:
            return f"{round_half_away(self.keyed[key].exact, 3):f}"

        return {
            "within_band": {band: kwh(f"within.{band}") for band in BANDS},
            "final_kwh": kwh("final"),
            "by_bimester_kwh": [kwh(f"final.{row.key}") for row in BIMESTER_ROWS],
            "outage_kwh": kwh("outage"),
            "amount": f"{self.amount:f}",
        }


def reconcile(sums: Mapping[str, Fraction], parameters: Values) -> Reconciliation:
    if not any(sums[f"table.{table}.delivered"] for table in EXCHANGE_TABLES):
        raise Refused(
            Text(
                "No energy was delivered, so there are no weights for the exchange tables and the periods."
            )
        )
    inputs = Inputs(SUMS.cells | PARAMETERS.cells, {**parameters, **sums})
    worked = Reconciliation(Tree.of({AMOUNT: _Steps(inputs).amount()}), SUMS)
    worked.refuse_if_incomplete()
    return worked


def _energy(symbol: str, label: Text, formula: Term, paragraph: str, key: str = "") -> Figure:
    return figure(symbol, label, formula, source=cite(paragraph), unit=Unit.KWH, key=key)


class _Steps:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        by_table = total(inputs[f"table.{table}.delivered"] for table in EXCHANGE_TABLES)
        self.delivered = _energy(
            "E_tot", Text("Delivered, net of tolls"), by_table, "11.8", "delivered"
        )
        self.weights = {
            table: figure(
                f"w_{table}",
                Text("Weight of table {number}", number=table),
                inputs[f"table.{table}.delivered"] / self.delivered,
                source=cite("11.8"),
                unit=Unit.RATIO,
            )
            for table in EXCHANGE_TABLES
        }

    def coefficient(self, row: str, column: str) -> Figure:
        return figure(
            f"a_{row[1]}{column[1]}",
            Text("Coefficient from {row} to {column}", row=row, column=column),
            total(
                weight * self.inputs[f"exchange.{table}.{row}.{column}"]
                for table, weight in self.weights.items()
            ),
            source=cite("11.8"),
            unit=Unit.RATIO,
            key=f"a.{row}.{column}",
        )

    def within(self, band: str) -> Figure:
        """The formula of 11.3 is missing from the text. This is 11.4, applied to one band."""
        surplus, deficit = (self.inputs[f"band.{band}.{side}"] for side in ("surplus", "deficit"))
        a = self.coefficient(band, band)
        balance = choose(
            exceeds(surplus * a, deficit), surplus - deficit / a, surplus * a - deficit
        )
        return _energy(
            f"X_{band}", Text("Balance within {band}", band=band), balance, "11.3", f"within.{band}"
        )

    def with_outages(self, band: str) -> tuple[Figure, Figure]:
        """The balance after the excused energy has offset it one to one, and the excused energy left."""
        before = self.within(band)
        surplus, deficit = (
            self.inputs[f"band.{band}.excused_{side}"] for side in ("surplus", "deficit")
        )
        moved = minimum(maximum(-before, 0), surplus) - minimum(maximum(before, 0), deficit)
        offset = _energy(
            f"c_{band}",
            Text("Excused energy offset in {band}", band=band),
            moved,
            "12.2",
            f"offset.{band}",
        )
        return (
            _energy(
                f"X_{band}",
                Text("Balance of {band} after outages", band=band),
                before + offset,
                "12.2",
                f"after_outages.{band}",
            ),
            _energy(
                "D",
                Text("Excused energy left in {band}", band=band),
                surplus - deficit - offset,
                "12.2",
                f"excused.{band}",
            ),
        )

    def between(self, balances: dict[str, Figure]) -> None:
        """Every pair in order is 11.4's "first positive against first negative": the others move nothing."""
        for x, y in permutations(BANDS, 2):
            a = self.coefficient(x, y)
            needed = maximum(-balances[y], 0) / a
            label = Text("Surplus of {giver} used for {taker}", giver=x, taker=y)
            used = _energy(
                f"u_{x[1]}{y[1]}",
                label,
                minimum(maximum(balances[x], 0), needed),
                "11.4",
                f"used.{x}.{y}",
            )
            for band, name, after in (
                (x, "left", balances[x] - used),
                (y, "owed", balances[y] + used * a),
            ):
                label = Text(
                    "Balance of {band} after {giver} against {taker}", band=band, giver=x, taker=y
                )
                balances[band] = _energy(f"X_{band}", label, after, "11.4", f"{name}.{x}.{y}")

    def converted(self, band: str, balance: Figure) -> Figure:
        up, down = maximum(balance, 0), minimum(balance, 0)
        up = up if band == "F1" else up * self.inputs[f"exchange.11.{band}.F1"]
        down = down if band == "F4" else down * self.inputs[f"exchange.11.{band}.F4"]
        label = Text("{band} as F1 if a surplus, as F4 if a deficit", band=band)
        return _energy("V", label, up + down, "11.5, 11.6", f"converted.{band}")

    def by_period(self, final: Figure, outage: Figure) -> Iterator[Figure]:
        for row in BIMESTER_ROWS:
            weight = self.inputs[f"period.{row.key}.delivered"] / self.delivered
            surplus, deficit, ct = (
                self.inputs[f"price.{row.key}.{name}"] for name in ("surplus", "deficit", "ct")
            )
            own = _energy(
                "X",
                Text("Final balance: {period}", period=row.label),
                final * weight,
                "11.7",
                f"final.{row.key}",
            )
            excused = _energy(
                "D",
                Text("Excused energy: {period}", period=row.label),
                outage * weight,
                "12.2",
                f"outage.{row.key}",
            )
            cents = maximum(own, 0) * surplus + minimum(own, 0) * deficit + excused * 2 * ct
            yield figure(
                "R", row.label, cents / 100, source=cite("11.7, 12.2"), key=f"amount.{row.key}"
            )

    def amount(self) -> Figure:
        pairs = {band: self.with_outages(band) for band in BANDS}
        balances = {band: balance for band, (balance, _) in pairs.items()}
        self.between(balances)
        converted = total(self.converted(band, balance) for band, balance in balances.items())
        final = _energy("X_fin", Text("Final balance"), converted, "11.5, 11.6", "final")
        left = total(excused for _, excused in pairs.values())
        outage = _energy(
            "D_fin", Text("Excused energy that was not offset"), left, "12.2", "outage"
        )
        amount = rounded(total(self.by_period(final, outage)))
        return figure(
            "R_tot", Text("Reconciliation"), amount, source=cite("11.7, 12.2"), key=AMOUNT
        )
