"""Checks of a loss declaration, and of the year's parameters."""

from collections.abc import Iterator
from decimal import Decimal

from equalization.rules.losses.case import LossCase, too_fast
from equalization.rules.losses.flows import FLOWS, LOWER_LEVELS, PERIODS, flows_in
from equalization.rules.losses.formulas import settle_losses
from equalization.rules.losses.omega import yearly_totals
from equalization.rules.losses.parameters import LAST_PROPOSED_YEAR, OMEGA, proposed_factors
from portal.tables.checks import JUMP_FACTOR, Finding, error, warning
from portal.tables.definitions import Values
from portal.text import Text

MOST_LOSSES = 4  # Times the standard ones.
MATERIAL_KWH = 1_000_000
USUAL_PRICES = (5, 2000)  # €/MWh; the peak of 2022 was under 700.


def check_losses(
    year: int, values: Values, parameters: Values, last_year: Values | None = None
) -> list[Finding]:
    # Signs and sizes hardly depend on the factors, so the proposed ones serve until others are published.
    trial = proposed_factors(LAST_PROPOSED_YEAR) | dict(parameters) | {OMEGA: Decimal(1)}
    return [
        *_reverse_flows(values),
        *_balances(LossCase(year, trial, values)),
        *_jumps(values, last_year or {}),
    ]


def _reverse_flows(values: Values) -> Iterator[Finding]:
    for level in LOWER_LEVELS:
        cells = [
            f"{period}.reverse.{level}"
            for period in PERIODS
            if values.get(f"{period}.reverse.{level}", 0)
            > values.get(f"{period}.in.generation.{level}", 0)
        ]
        if cells:
            yield warning(
                "reverse_above_generation",
                cells,
                Text(
                    "The reverse flow is above the generation in {level}, and counts only up to it.",
                    level=level,
                ),
            )


def _balances(case: LossCase) -> Iterator[Finding]:
    settlement, flows = settle_losses(case), flows_in(case.values)
    found: dict[str, list[str]] = {
        "negative_losses": [],
        "negative_phi": [],
        "losses_far_above_standard": [],
    }
    for period, actual, standard in zip(
        PERIODS, settlement.steps("PE"), settlement.steps("PS"), strict=True
    ):
        cell = next(
            (address for flow in flows if case.values.get(address := f"{period}.{flow.key}")), None
        )
        if cell and actual is not None and standard is not None:
            if actual < 0:
                found["negative_phi" if actual + standard < 0 else "negative_losses"].append(cell)
            elif actual > standard * MOST_LOSSES:
                found["losses_far_above_standard"].append(cell)
    messages = {
        "negative_losses": Text(
            "More energy leaves than enters, so the actual losses PE are negative."
        ),
        "negative_phi": Text(
            "Far more energy leaves than enters, so PE and Φ are negative. Is an injection missing?"
        ),
        "losses_far_above_standard": Text(
            "Actual losses are over four times the standard ones. Is a withdrawal missing?"
        ),
    }
    for code, cells in found.items():
        if cells:
            periods = ", ".join(cell[:5] for cell in cells[:6]) + ("…" if len(cells) > 6 else "")
            yield warning(
                code,
                cells[:6],
                Text(
                    "{message} Months and bands: {periods}", message=messages[code], periods=periods
                ),
            )


def _jumps(values: Values, last_year: Values) -> Iterator[Finding]:
    declared = yearly_totals(values)
    for key, then in yearly_totals(last_year).items():
        now = declared.get(key, 0)
        if (
            then
            and max(now, then) >= MATERIAL_KWH
            and not 1 / JUMP_FACTOR <= now / then <= JUMP_FACTOR
        ):
            message = Text(
                "{flow}: {now} kWh in the year, against {then} last year.",
                flow=FLOWS[key].table.title,
                now=now,
                then=then,
            )
            yield warning("jump", [f"{PERIODS[0]}.{key}"], message)


def check_parameters(year: int, values: Values, national: Values) -> list[Finding]:
    """Of the national parameters, or of a company's own rates."""
    own = {
        address: value for address, value in values.items() if address.startswith("improvement.")
    }
    findings = [
        error("rate_above_the_zones", [address], cause)
        for address, cause in too_fast(own, national)
    ]
    proposed = proposed_factors(LAST_PROPOSED_YEAR)
    if year > LAST_PROPOSED_YEAR and all(
        values.get(address) == value for address, value in proposed.items()
    ):
        findings.append(
            warning(
                "factors_have_lapsed",
                list(proposed)[:1],
                Text(
                    "These are the factors that were proposed for 2015 to 2021. Do they hold for {year}?",
                    year=year,
                ),
            )
        )
    low, high = USUAL_PRICES
    if odd := [
        address
        for address, value in sorted(values.items())
        if address.startswith("price.") and not low <= value <= high
    ]:
        findings.append(
            warning("price_unit", odd, Text("This is far from a usual price. Is it in €/MWh?"))
        )
    if odd := [
        address
        for address, value in sorted(values.items())
        if address.startswith(("factor.", "convergence.")) and value > 100
    ]:
        findings.append(
            error("percent_above_100", odd, Text("A percentage here cannot be above 100."))
        )
    if not Decimal("0.5") <= values.get(OMEGA, 1) <= 2:
        findings.append(warning("omega_far_from_one", [OMEGA], Text("Ω is usually close to 1.")))
    return findings
