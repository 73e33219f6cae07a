"""PD in 2024-2027: equalization of distribution and metering revenue under ROSS (TIT article 36)."""

from equalization.rules import distribution
from equalization.rules.charges import CENTS_PER_EURO, metering_cents, per_class, sum_of_lines
from equalization.rules.citations import Citations
from equalization.rules.classes import ALL, classes
from portal.formulas.terms import Figure, figure, total
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

WITHOUT_PUBLIC_LIGHTING = "acdfghi"


def amount(inputs: Inputs, cite: Citations) -> Figure:
    allowed, effective = allowed_revenue(inputs, cite), effective_revenue(inputs, cite)
    label = Text("Equalization of distribution and metering revenue")
    return distribution.equalization_amount(inputs, cite, label, allowed, effective)


def allowed_revenue(inputs: Inputs, cite: Citations) -> Figure:
    points = figure(
        "N_tot",
        Text("Points, without public lighting"),
        total(inputs[f"volumes.{code}.points"] for code in classes(WITHOUT_PUBLIC_LIGHTING)),
        source=cite.distribution,
        unit=Unit.POINTS,
    )
    service = figure(
        "RA_dis,mis",
        Text("Allowed for distribution and metering"),
        inputs["reference.q1"] * points / CENTS_PER_EURO,
        source=cite.distribution,
    )
    revenue = service + distribution.residual_meter_revenue(inputs, cite)
    return figure("RA_tot", Text("Allowed revenue"), revenue, source=cite.distribution, key="RA")


def effective_revenue(inputs: Inputs, cite: Citations) -> Figure:
    metering = sum_of_lines(
        "RE_mis",
        Text("Revenue from metering tariffs"),
        per_class(ALL, lambda code: metering_cents(inputs, "volumes", code)),
        source=cite.distribution,
    )
    revenue = (
        distribution.tariff_revenue(inputs, cite)
        - distribution.surcharges(inputs, cite)
        + metering
        + distribution.reactive_charges(
            inputs, cite.distribution, distribution.REACTIVE_2024, "RE_reatt"
        )
        - distribution.net_interconnection_cost(inputs, cite)
    )
    return figure("RE", Text("Actual revenue"), revenue, source=cite.distribution, key="RE")
