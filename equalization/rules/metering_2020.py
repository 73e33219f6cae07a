"""PM in 2020-2023: equalization of low-voltage metering revenue (TIME article 40)."""

from equalization.rules.allowed_2020 import allowed_costs
from equalization.rules.charges import metering_cents, per_class, sum_of_lines
from equalization.rules.citations import Citations
from equalization.rules.classes import LOW_VOLTAGE
from equalization.rules.distribution import residual_meter_revenue
from portal.formulas.terms import Figure, Term, figure, rounded
from portal.tables.inputs import Inputs
from portal.text import Text


def amount(inputs: Inputs, cite: Citations) -> Figure:
    def rate(letter: str, column: str) -> Term:
        return (
            inputs[f"reference_mis.{letter}.ins_{column}"]
            + inputs[f"reference_mis.{letter}.rav_{column}"]
        )

    costs = allowed_costs(inputs, "RMIS", LOW_VOLTAGE, rate, cite.metering)
    allowed = figure(
        "RA_mis",
        Text("Allowed metering revenue"),
        costs + residual_meter_revenue(inputs, cite),
        source=cite.metering,
        key="RA_mis",
    )
    effective = sum_of_lines(
        "RE_mis",
        Text("Actual metering revenue"),
        per_class(LOW_VOLTAGE, lambda code: metering_cents(inputs, "metered", code)),
        source=cite.metering,
        key="RE_mis",
    )
    return figure(
        "PM",
        Text("Equalization of metering revenue"),
        rounded(allowed - effective),
        source=cite.metering,
        key="PM",
    )
