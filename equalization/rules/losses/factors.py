"""Each flow's loss factor in a year, as a fraction of the metered energy."""

from collections.abc import Collection
from functools import reduce
from operator import mul

from equalization.rules.losses import parameters
from equalization.rules.losses.flows import LOWER_LEVELS, ZONES, Flow, cite
from portal.formulas.terms import Figure, Term, figure, minimum, total
from portal.tables.definitions import Values
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

CELLS = parameters.NATIONAL.cells | parameters.COMPANY.cells
_PREFIXES = {
    "in.generation": "generation",
    "reverse": "reverse",
    "out.own_use": "technical",
    "out.customers": "technical",
}


class Factors:
    """The proposed factors stand in for absent ones, unless those are `unknown`."""

    def __init__(
        self,
        year: int,
        values: Values,
        unknown: Collection[str] = (),
        converges_until: int = parameters.LAST_PROPOSED_YEAR,
    ) -> None:
        self.year, self.converges_until = year, converges_until
        self.values = parameters.proposed_factors(year, but=unknown) | dict(values)
        self.inputs = Inputs(CELLS, self.values)

    def commercial_bt(self, zone: str, year: int | None = None) -> Figure:
        """The base level, lowered at a steady rate each year from 2015 to 2021. It is not rounded."""
        year = year or self.year
        rate: Term = self.inputs[f"convergence.{zone}"]
        if f"improvement.{zone}" in self.values:
            rate = minimum(rate, self.inputs[f"improvement.{zone}"])
        kept = figure(
            "k",
            Text("Share kept from one year to the next"),
            1 - rate / 100,
            source=cite("7.17, 7.19"),
            unit=Unit.RATIO,
        )
        base: Term = self.inputs[f"factor.commercial.BT.{zone}"]
        label = Text("Commercial factor of {year}, BT, {zone}", year=year, zone=ZONES[zone])
        years = min(year, self.converges_until) - parameters.BASE_YEAR
        return figure(
            "λ_c",
            label,
            reduce(mul, [kept] * years, base),
            source=cite("7.17, tav. 14"),
            unit=Unit.PERCENT,
        )

    def _percent(self, flow: Flow, *, converging: bool) -> Term:
        if flow.key == "in.generation.AT":  # Table 11 gives it no factor.
            return total([0])
        percent: Term = self.inputs[
            f"factor.{_PREFIXES.get(flow.group.prefix, 'point')}.{flow.kind}"
        ]
        if not _has_commercial_losses(flow):
            return percent
        if converging and flow.kind == "BT":
            return percent + self.commercial_bt(flow.zone)
        return percent + self.inputs[f"factor.commercial.{flow.kind}.{flow.zone}"]

    def of(self, flow: Flow) -> Figure:
        symbol, paragraph = ("λ_PR", "7.13") if flow.is_withdrawal else ("λ_IM", "7.12")
        if flow.group.prefix == "reverse":
            symbol = "λ_IM,inv"
        label = Text("Loss factor: {flow}", flow=flow.table.title)
        return figure(
            symbol,
            label,
            self._percent(flow, converging=True) / 100,
            source=cite(paragraph),
            unit=Unit.RATIO,
        )

    def base(self, flow: Flow) -> Term:
        return self._percent(flow, converging=False) / 100

    def national(self, flow: Flow) -> Term:
        return (
            self.inputs[f"factor.national.{flow.kind}"] / 100
            if _has_commercial_losses(flow)
            else self.base(flow)
        )


def published_factors(year: int, values: Values) -> Factors:
    """As the portal knows them."""
    return Factors(year, values, parameters.unpublished(year, values))


def _has_commercial_losses(flow: Flow) -> bool:
    return flow.group.prefix == "out.customers" and flow.kind in LOWER_LEVELS
