"""Ω, the one national figure: standard losses at the national factors, over those at the zones' base factors."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction

from equalization.rules.losses.factors import Factors
from equalization.rules.losses.flows import FLOWS
from equalization.rules.losses.parameters import OMEGA
from portal.errors import Refused
from portal.exact import round_half_away
from portal.formulas.terms import missing_inputs
from portal.numbers.columns import MOST_DECIMALS
from portal.tables.definitions import Values
from portal.text import Text


def omega_of(
    year: int, parameters: Values, declarations: Iterable[Values], unknown: Collection[str] = ()
) -> Decimal:
    """The published one if there is one. Otherwise to 20 decimals, so that a company's case can carry it."""
    if OMEGA in parameters:
        return parameters[OMEGA]
    energy: defaultdict[str, Fraction] = defaultdict(Fraction)
    for values in declarations:
        for key, kwh in yearly_totals(values).items():
            energy[key] += kwh
    factors, above, below = Factors(year, parameters, unknown), Fraction(0), Fraction(0)
    for key, kwh in energy.items():
        if kwh and FLOWS[key].is_withdrawal:
            national, base = factors.national(FLOWS[key]), factors.base(FLOWS[key])
            if missing := missing_inputs(national + base):
                raise Refused(Text("Parameters are missing: {names}.", names=", ".join(missing)))
            above, below = above + kwh * national.exact, below + kwh * base.exact
    if not below:
        raise Refused(
            Text("Ω cannot be computed, because no withdrawals are declared. Give a published Ω.")
        )
    return round_half_away(above / below, MOST_DECIMALS)


def yearly_totals(values: Values) -> dict[str, Fraction]:
    """By flow."""
    totals: defaultdict[str, Fraction] = defaultdict(Fraction)
    for address, kwh in values.items():
        totals[address.split(".", 2)[2]] += Fraction(kwh)
    return totals
