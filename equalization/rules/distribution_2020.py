"""PD in 2020-2023: equalization of distribution revenue (TIT article 29)."""

from decimal import Decimal

from equalization.rules import distribution
from equalization.rules.allowed_2020 import allowed_costs
from equalization.rules.citations import Citations
from equalization.rules.classes import ALL
from portal.formulas.terms import Figure, Term, figure
from portal.tables.inputs import Inputs
from portal.text import Text

REACTIVE_SHARE = Decimal("0.8")


def amount(inputs: Inputs, cite: Citations) -> Figure:
    allowed, effective = allowed_revenue(inputs, cite), effective_revenue(inputs, cite)
    return distribution.equalization_amount(
        inputs, cite, Text("Equalization of distribution revenue"), allowed, effective
    )


def allowed_revenue(inputs: Inputs, cite: Citations) -> Figure:
    def rate(letter: str, column: str) -> Term:
        return inputs[f"reference.{letter}.{column}"]

    costs = allowed_costs(inputs, "RA", ALL, rate, cite.distribution)
    return figure("RA", Text("Allowed revenue"), costs, source=cite.distribution, key="RA")


def effective_revenue(inputs: Inputs, cite: Citations) -> Figure:
    charged = distribution.reactive_charges(
        inputs, cite.distribution, distribution.REACTIVE_2020, "C_reatt", key="reactive_charges"
    )
    reactive = figure(
        "RE_reatt",
        Text("Revenue from reactive energy"),
        REACTIVE_SHARE * charged,
        source=cite.distribution,
    )
    revenue = (
        distribution.tariff_revenue(inputs, cite)
        - distribution.surcharges(inputs, cite)
        + reactive
        - distribution.net_interconnection_cost(inputs, cite)
    )
    return figure("RE", Text("Actual revenue"), revenue, source=cite.distribution, key="RE")
