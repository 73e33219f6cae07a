"""The terms of PD that both periods share."""

from collections.abc import Mapping
from decimal import Decimal

from equalization.rules.charges import (
    CENTS_PER_EURO,
    distribution_cents,
    per_class,
    sum_of_lines,
    transmission_cents,
)
from equalization.rules.citations import Citations
from equalization.rules.classes import ALL, MONTH_ROWS, PAYING_REACTIVE, types
from portal.curves.bands import BANDS
from portal.formulas.terms import (
    Figure,
    all_of,
    any_of,
    choose,
    exceeds,
    figure,
    minimum,
    rounded,
    total,
)
from portal.tables.inputs import Inputs
from portal.text import Text
from portal.units import Unit

REACTIVE_2020 = {"33_75": "33_75", "over_75": "over_75"}
REACTIVE_2024 = {"withdrawn": "withdrawn", "injected": "injected"}
OTHER_USE_THRESHOLD = Decimal("0.005")
OTHER_USE_SHARE = Decimal("0.5")


def equalization_amount(
    inputs: Inputs, cite: Citations, label: Text, allowed: Figure, effective: Figure
) -> Figure:
    amount = allowed - effective + own_use(inputs, cite) - other_use_deduction(inputs, cite)
    return figure("PD", label, rounded(amount), source=cite.distribution, key="PD")


def tariff_revenue(inputs: Inputs, cite: Citations) -> Figure:
    lines = per_class(ALL, lambda code: distribution_cents(inputs, "volumes", code))
    return sum_of_lines(
        "RE_dis", Text("Revenue from distribution tariffs"), lines, source=cite.distribution
    )


def surcharges(inputs: Inputs, cite: Citations) -> Figure:
    # The formula sums types a to f. The definition's "a to i" is not followed.
    lines = per_class(
        "abcdef", lambda code: inputs[f"tariff.{code}.surcharge"] * inputs[f"volumes.{code}.points"]
    )
    return sum_of_lines(
        "MAGG", Text("Quality-of-service surcharges"), lines, source=cite.distribution
    )


def reactive_charges(
    inputs: Inputs, source: str, columns: Mapping[str, str], symbol: str, key: str = ""
) -> Figure:
    """`columns` gives the column of rates for each column of quantities."""
    lines = [
        (
            Text("{first}, {second}", first=kind.label, second=band),
            total(
                inputs[f"reactive_rate.{kind.level}.{band}.{rate}"]
                * inputs[f"reactive.{kind.letter}.{band}.{quantity}"]
                for quantity, rate in columns.items()
            )
            / CENTS_PER_EURO,
        )
        for kind in types(PAYING_REACTIVE)
        for band in BANDS
    ]
    return sum_of_lines(symbol, Text("Charges for reactive energy"), lines, source=source, key=key)


def net_interconnection_cost(inputs: Inputs, cite: Citations) -> Figure:
    lines = [
        (
            month.label,
            inputs[f"interconnection.{month.key}.cost"]
            - inputs[f"interconnection.{month.key}.revenue"],
        )
        for month in MONTH_ROWS
    ]
    return sum_of_lines(
        "INT", Text("Net cost of interconnection"), lines, source=cite.interconnection
    )


def residual_meter_revenue(inputs: Inputs, cite: Citations) -> Figure:
    meters = minimum(inputs["meters.electronic"], inputs["meters.in_2010"])
    revenue = meters * inputs["residual.rate"] / CENTS_PER_EURO
    return figure("RRES", Text("Residual value of replaced meters"), revenue, source=cite.metering)


def own_use(inputs: Inputs, cite: Citations) -> Figure:
    transmission = sum_of_lines(
        "up_TRAS",
        Text("Transmission charges on own use"),
        per_class(ALL, lambda code: transmission_cents(inputs, "own_use", code)),
        source=cite.distribution,
    )
    distribution = sum_of_lines(
        "up_dis",
        Text("Distribution charges on own use"),
        per_class(ALL, lambda code: distribution_cents(inputs, "own_use", code)),
        source=cite.distribution,
    )
    recognised = transmission + choose(inputs["company.connected_to_rtn"], 0, distribution)
    return figure("up", Text("Own use"), recognised, source=cite.distribution, key="up")


def other_use_deduction(inputs: Inputs, cite: Citations) -> Figure:
    revenue = inputs["other_use.net_revenue"]
    above_threshold = exceeds(revenue, OTHER_USE_THRESHOLD * inputs["company.allowed_revenue_t2"])
    applies = figure(
        "detr",
        Text("The deduction applies"),
        all_of(exceeds(revenue, 0), any_of(inputs["company.deduction_started"], above_threshold)),
        source=cite.distribution,
        unit=Unit.FLAG,
    )
    return figure(
        "RF_detr",
        Text("Deduction for other uses"),
        choose(applies, OTHER_USE_SHARE * revenue, 0),
        source=cite.distribution,
        key="RF_deduction",
    )
