"""A month's charges for power and metering (8.4, 9.3, 12.3, 14.1)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from equalization.rules.wheeling import cite
from equalization.rules.wheeling.metering import Meter
from equalization.rules.wheeling.month import Carried, MonthCase
from equalization.rules.wheeling.parameters import BAND_ROWS, BANDS, PARAMETERS
from equalization.rules.wheeling.quantities import quantities
from equalization.rules.wheeling.worked import AMOUNT, Worked
from portal.curves.sorting import runs
from portal.exact import round_half_away
from portal.formulas.storage import Tree
from portal.formulas.terms import Figure, Input, Term, figure, minimum, rounded, total
from portal.numbers.columns import Column
from portal.tables.definitions import Schema, Section, Table
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

SECOND_TIER_MULTIPLE = 25
CAP = Decimal("1.35")
LINES = {
    "committed": Text("Committed power"),
    "outages": Text("Reduction for outages"),
    "overruns": Text("Ordinary overruns"),
    "start_up": Text("Overruns in start-up"),
    "cap": Text("Start-up cap"),
    "metering": Text("Metering fee"),
}


class Outline(NamedTuple):
    """What a stored statement keeps about a point, besides its figures."""

    code: str
    name: str
    side: str
    has_tiers: bool
    has_cap: bool
    pays_metering: bool
    # The first and last hour number of each period to which article 12 applies.
    outage_hours: Sequence[Sequence[int]]
    has_added_power: bool = False
    is_read_by_band: bool = False
    # Above all commitments, as decimal text. Blank with no contract of another kind.
    passed_on_kwh: str = ""
    fee_to: str = ""

    @property
    def title(self) -> str:
        return f"{self.code} · {self.name}" if self.name else self.code

    @property
    def notes(self) -> list[Text]:
        notes = []
        if self.is_read_by_band:
            notes.append(
                Text(
                    "It had no hourly meter: its readings by band are spread evenly over each band's hours (17.2)."
                )
            )
        if self.passed_on_kwh:
            notes.append(
                Text(
                    "Excess above all commitments, left to the contract of another kind (9.4 a): {kwh} kWh.",
                    kwh=Decimal(self.passed_on_kwh),
                )
            )
        if self.fee_to:
            notes.append(Text("The metering fee goes to {operator} (6.14).", operator=self.fee_to))
        return notes


def _column(key: str, label: Text, symbol: str, unit: Unit = Unit.KWH) -> Column:
    return Column(key, label, symbol, unit, Text.verbatim(""))


_POWER = (
    _column("committed", Text("Committed power"), "P", Unit.KW),
    _column("hours", Text("Hours"), "h", Unit.HOURS),
    _column("reduced", Text("Lost to outages"), "E_rid"),
    _column("overrun", Text("Ordinary overruns"), "E_sup"),
)
_ADDED = (_column("added", Text("Committed at emergency points in use"), "E_eme"),)
_TIERS = (
    _column("first", Text("Overrun at once the rate"), "E_a"),
    _column("second", Text("Overrun at 25 times the rate"), "E_b"),
)
_FOR_THE_CAP = (
    _column("charged", Text("Committed in start-up, less outages"), "E_imp"),
    _column("drawn", Text("Drawn in start-up"), "E_pre"),
)
_CARRIED = (
    _column(
        "earlier_charges", Text("Start-up charges of the year's earlier months"), "A_0", Unit.EURO
    ),
    _column("earlier_limit", Text("Limit of the year's earlier months"), "L_0", Unit.EURO),
)
_CONTRACTS = (_column("contracts", Text("Wheeling contracts at the point"), "n", Unit.RATIO),)


def _tables(prefix: str, point: Outline) -> Iterator[Table]:
    title, band = Text.verbatim(point.title), Text("Band")
    help = Text("This contract's share. A kW for an hour counts as a kWh.")
    yield Table(
        prefix,
        title,
        cite("9, 12.3, 13"),
        _POWER + _ADDED * point.has_added_power,
        BAND_ROWS,
        band,
        help,
    )
    if point.has_tiers:
        yield Table(
            prefix, title, cite("8.4, 8.5"), _TIERS + _FOR_THE_CAP * point.has_cap, BAND_ROWS, band
        )
    if others := _CARRIED * point.has_cap + _CONTRACTS * point.pays_metering:
        yield Table(prefix, title, cite("8.4, 9.3"), others)


def schema_of(points: Sequence[Outline]) -> Schema:
    tables = (
        table for number, point in enumerate(points, 1) for table in _tables(f"p{number}", point)
    )
    return Schema(
        "wheeling-quantities",
        Text("Statement"),
        (Section("quantities", Text("Quantities"), tuple(tables)),),
    )


@dataclass(frozen=True)
class Statement(Worked):
    """Its amounts are what the applicant owes."""

    points: Sequence[Outline]

    @property
    def to_applicant(self) -> Decimal:
        return round_half_away(-self.final.exact)

    @property
    def rows(self) -> list[tuple[Outline, list[Figure | None], Figure]]:
        """Each point with its `LINES` and its total."""
        return [
            (
                point,
                [self.keyed.get(f"p{number}.{line}") for line in LINES],
                self.keyed[f"p{number}"],
            )
            for number, point in enumerate(self.points, 1)
        ]

    @property
    def carried(self) -> dict[str, Carried]:
        return {
            point.code: (
                self.keyed[f"p{number}.charges"].exact,
                self.keyed[f"p{number}.limit"].exact,
            )
            for number, point in enumerate(self.points, 1)
            if point.has_cap
        }

    def figures(self) -> dict[str, Any]:
        def euro(term: Figure) -> str:
            return f"{round_half_away(term.exact):f}"

        points = {
            point.code: {
                **{
                    name: euro(line)
                    for name, line in zip(LINES, lines, strict=True)
                    if line is not None
                },
                **({"passed_on_kwh": point.passed_on_kwh} if point.passed_on_kwh else {}),
                "amount": euro(amount),
            }
            for point, lines, amount in self.rows
        }
        return {"points": points, "amount": f"{self.amount:f}"}


def charge(case: MonthCase, meters: Sequence[Meter] | None = None) -> Statement:
    meters = meters or [Meter(site, case) for site in case.sites]
    points, values = [], dict[str, Fraction]()
    for number, (meter, own) in enumerate(zip(meters, quantities(case, meters), strict=True), 1):
        site, has_cap = meter.site, bool(meter.start_up)
        has_tiers = has_cap or any(address.endswith((".first", ".second")) for address in own)
        hours = [[case.hours[first], case.hours[last]] for first, last in runs(meter.reductions)]
        points.append(
            Outline(
                site.code,
                site.name,
                site.side,
                has_tiers,
                has_cap,
                site.pays_metering,
                hours,
                bool(meter.added),
                bool(site.read_by_band),
                f"{round_half_away(meter.passed_on, 3):f}" if site.other_kind_kw else "",
                (site.network_operator or case.operator) * site.pays_metering,
            )
        )
        values |= {f"p{number}.{address}": value for address, value in own.items()}
    schema = schema_of(points)
    zeros = dict.fromkeys(schema.cells, Fraction(0))
    inputs = Inputs(schema.cells | PARAMETERS.cells, {**case.parameters, **zeros, **values})
    amounts = (
        _Charges(inputs, f"p{number}", point).amount() for number, point in enumerate(points, 1)
    )
    final = figure(
        "C_tot", Text("Charges of the month"), total(amounts), source=cite("14.1"), key=AMOUNT
    )
    statement = Statement(Tree.of({AMOUNT: final}), schema, points)
    statement.refuse_if_incomplete()
    return statement


class _Charges:
    def __init__(self, inputs: Inputs, prefix: str, point: Outline) -> None:
        self.inputs, self.prefix, self.point = inputs, prefix, point

    def own(self, address: str) -> Input:
        return self.inputs[f"{self.prefix}.{address}"]

    def at_the_rates(self, energy: Callable[[Callable[[str], Input]], Term]) -> Term:
        """In euro. `energy` gives a band's kWh from that band's columns."""

        def cents(band: str) -> Term:
            return self.inputs[f"rate.{band}.{self.point.side}"] * energy(
                lambda column: self.own(f"{band}.{column}")
            )

        return total(map(cents, BANDS)) / 100

    def step(
        self, name: str, symbol: str, formula: Term, source: str, label: Text | None = None
    ) -> Figure:
        return figure(
            symbol, label or LINES[name], formula, source=source, key=f"{self.prefix}.{name}"
        )

    def lines(self) -> Iterator[Figure]:
        priced = self.at_the_rates

        def committed(of: Callable[[str], Input]) -> Term:
            usual = of("committed") * of("hours")
            return usual + of("added") if self.point.has_added_power else usual

        source = f"13/99, 7; {cite('13.2')}" if self.point.has_added_power else "13/99, 7"
        yield self.step("committed", "C_imp", priced(committed), source)
        if self.point.outage_hours:
            yield self.step("outages", "C_rid", -priced(lambda of: of("reduced")), cite("12.3"))
        multiple = self.inputs["terms.overrun_multiple"]
        yield self.step(
            "overruns", "C_sup", multiple * priced(lambda of: of("overrun")), "13/99, 7.5"
        )
        if self.point.has_tiers:
            tiers = priced(lambda of: of("first") + SECOND_TIER_MULTIPLE * of("second"))
            yield (
                overruns := self.step(
                    "start_up", "C_avv", tiers, cite("8.4" if self.point.has_cap else "8.5")
                )
            )
            if self.point.has_cap:
                yield self.cap(overruns)
        if self.point.pays_metering:
            fee = self.inputs["terms.metering_fee"] / 12 / self.own("contracts")
            yield self.step("metering", "C_mis", fee, cite("6.14, 9.3"))

    def cap(self, overruns: Figure) -> Figure:
        """The year so far is kept at the lesser of two sums, so December leaves the yearly rule met."""
        source, earlier, earlier_limit = (
            cite("8.4 c"),
            self.own("earlier_charges"),
            self.own("earlier_limit"),
        )
        so_far = earlier + self.at_the_rates(lambda of: of("charged")) + overruns
        charges = self.step(
            "charges", "A", so_far, source, Text("Start-up charges of the year so far")
        )
        allowed = earlier_limit + CAP * self.at_the_rates(lambda of: of("drawn"))
        limit = self.step(
            "limit", "L", allowed, source, Text("Their limit: 135% of the rates on the power drawn")
        )
        return self.step(
            "cap",
            "C_lim",
            minimum(limit - charges, 0) - minimum(earlier_limit - earlier, 0),
            source,
        )

    def amount(self) -> Figure:
        return figure(
            "C",
            Text.verbatim(self.point.title),
            rounded(total(self.lines())),
            source=cite("14.1"),
            key=self.prefix,
        )
