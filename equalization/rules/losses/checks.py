"""Checks of a loss declaration, in euro, and of the year's parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from equalization.rules.losses.case import LossCase, too_fast
from equalization.rules.losses.flows import FLOWS, LOWER_LEVELS, PERIODS, flows_in
from equalization.rules.losses.formulas import LossSettlement, settle_losses
from equalization.rules.losses.omega import yearly_totals
from equalization.rules.losses.parameters import (
    LAST_PROPOSED_YEAR,
    LAST_UNREVISED_YEAR,
    OMEGA,
    proposed_factors,
)
from portal.exact import round_half_away
from portal.formulas.trials import Trial
from portal.tables.checks import JUMP_FACTOR, Finding, error, warning
from portal.tables.definitions import Values
from portal.text import Text

MOST_LOSSES = 4  # Times the standard ones.
MATERIAL_KWH = 1_000_000
USUAL_PRICES = (5, 2000)  # €/MWh; the peak of 2022 was under 700.
# The reverse flow and what leaves are read on either side of a transformer.
METERS_DIFFER_BY = Decimal("1.05")
_ZERO = Decimal(0)
_MOST_PERIODS_NAMED = 6

# A finding, and the figures that it expected.
_Doubt = tuple[Finding, Mapping[str, Decimal]]


def check_losses(
    year: int, values: Values, parameters: Values, last_year: Values | None = None
) -> list[Finding]:
    """The dearest first. Without prices, nothing is said to be at stake."""
    last_year = last_year or {}
    # Signs and sizes hardly depend on the factors, so the proposed ones serve until others are published.
    trial = proposed_factors(LAST_PROPOSED_YEAR) | dict(parameters) | {OMEGA: Decimal(1)}
    # A flow that has vanished must be in the formulas, to be tried.
    case = LossCase(year, trial, dict.fromkeys(last_year, _ZERO) | dict(values))
    settlement = settle_losses(case)
    doubts = [*_reverse_flows(values), *_reverse_against_rtn(values), *_jumps(values, last_year)]
    findings = [*(_priced(*each, settlement) for each in doubts), *_balances(case, settlement)]
    return sorted(findings, key=lambda each: -(each.at_stake or 0))


def _priced(finding: Finding, expected: Mapping[str, Decimal], worked: LossSettlement) -> Finding:
    declared = Trial.of(worked.tree)
    before, after = declared["delta_L"], declared.with_inputs(expected)["delta_L"]
    if before is None or after is None:
        return finding
    return replace(finding, at_stake=round_half_away(abs(after - before)))


def _in_periods(message: Text, cells: Sequence[str]) -> Text:
    periods = ", ".join(cell[:5] for cell in cells[:_MOST_PERIODS_NAMED])
    return Text(
        "{message} Months and bands: {periods}",
        message=message,
        periods=periods + "…" * (len(cells) > _MOST_PERIODS_NAMED),
    )


def _reverse_flows(values: Values) -> Iterator[_Doubt]:
    for level in LOWER_LEVELS:
        cells = [
            f"{period}.reverse.{level}"
            for period in PERIODS
            if values.get(f"{period}.reverse.{level}", 0)
            > values.get(f"{period}.in.generation.{level}", 0)
        ]
        if cells:
            message = Text(
                "The reverse flow is above the generation in {level}, and counts only up to it.",
                level=level,
            )
            yield warning("reverse_above_generation", cells, message), dict.fromkeys(cells, _ZERO)


def _reverse_against_rtn(values: Values) -> Iterator[_Doubt]:
    """By the note to table 11, MT's lower factor is for what the RTN takes at the substation."""
    exits = [flow.key for flow in flows_in(values) if flow.group.prefix == "out.rtn"]
    expected = {}
    for period in PERIODS:
        left = sum((values.get(f"{period}.{key}", _ZERO) for key in exits), _ZERO)
        counted = min(
            values.get(f"{period}.{key}.MT", _ZERO) for key in ("reverse", "in.generation")
        )
        if counted > left * METERS_DIFFER_BY:
            expected[f"{period}.reverse.MT"] = left
    if cells := list(expected):
        message = _in_periods(Text("The reverse flow in MT is above what left for the RTN."), cells)
        yield warning("reverse_above_outflow", cells[:_MOST_PERIODS_NAMED], message), expected


def _balances(case: LossCase, settlement: LossSettlement) -> Iterator[Finding]:
    """With losses at the standard ΔL would be nothing, so a period's whole amount is at stake."""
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
    flows = flows_in(case.values)
    found: dict[str, dict[str, Fraction | None]] = {code: {} for code in messages}
    steps = (settlement.steps(symbol) for symbol in ("PE", "PS", "ΔL_i,m"))
    for period, actual, standard, amount in zip(PERIODS, *steps, strict=True):
        cell = next(
            (address for flow in flows if case.values.get(address := f"{period}.{flow.key}")), None
        )
        if cell and actual is not None and standard is not None:
            if actual < 0:
                found["negative_phi" if actual + standard < 0 else "negative_losses"][cell] = amount
            elif actual > standard * MOST_LOSSES:
                found["losses_far_above_standard"][cell] = amount
    for code, amounts in found.items():
        if cells := list(amounts):
            finding = warning(code, cells[:_MOST_PERIODS_NAMED], _in_periods(messages[code], cells))
            known = [abs(each) for each in amounts.values() if each is not None]
            at_stake = round_half_away(sum(known)) if len(known) == len(cells) else None
            yield replace(finding, at_stake=at_stake)


def _jumps(values: Values, last_year: Values) -> Iterator[_Doubt]:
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
            cells = [f"{period}.{key}" for period in PERIODS]
            expected = {cell: last_year.get(cell, _ZERO) for cell in cells}
            yield warning("jump", cells[:1], message), expected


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
    if year > LAST_UNREVISED_YEAR and all(
        values.get(address) == value for address, value in proposed.items()
    ):
        findings.append(
            warning(
                "factors_have_lapsed",
                list(proposed)[:1],
                Text(
                    "These are the factors proposed in 2015, and others were adopted from 2019. Do they hold for {year}?",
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
