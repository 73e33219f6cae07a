"""Two years of losses: 2020 is booked, and 2021 has a provisional national run."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from math import cos, pi
from random import Random

from equalization.declarations import services as declarations
from equalization.demonstration.clock import on, run_jobs
from equalization.demonstration.figures import Distributor, Figures
from equalization.losses import national, parameters
from equalization.review import services as review
from equalization.rules.losses.factors import Factors
from equalization.rules.losses.flows import FLOWS, LOSSES, PERIODS, ZONES
from equalization.rules.losses.parameters import proposed_factors
from portal import demo_support
from portal.companies.models import Company, User
from portal.exact import round_half_away
from portal.tables import services as tables

BOOKED_YEAR, OPEN_YEAR = 2020, 2021
_BAND_SHARES = {"F1": 0.38, "F2": 0.27, "F3": 0.35}
_PRICE_LEVELS = {"F1": 1.15, "F2": 1.05, "F3": 0.85}
_KWH_A_POINT = {"BT": 3400, "MT": 2500, "AT": 700}
_DRAFTING, _AWAITING_REVIEW, _SLOWER = 0, 6, 5  # Places in the cast.


def prices(year: int) -> Figures:
    random = Random(f"prices {year}")
    return {
        f"price.{period}": round_half_away(
            Decimal(55 * _PRICE_LEVELS[period[3:]] * random.uniform(0.85, 1.2)), 3
        )
        for period in PERIODS
    }


def declaration(company: Distributor, year: int, zones: Sequence[str]) -> Figures:
    """Withdrawals by the size of the company, and injections that leave losses near the standard."""
    random, factors = Random(f"{company.name}{year} losses"), Factors(year, {})
    efficiency = Random(company.name).uniform(0.8, 1.15)
    supply = (
        f"in.rtn.{zones[0]}.AT_AT_MT"
        if company.connected_to_rtn
        else f"in.network.{zones[0]}.MT_other"
    )
    factor = {
        key: float(factors.of(flow).exact)
        for key, flow in FLOWS.items()
        if flow.zone in ("", *zones)
    }
    values: Figures = {}
    for period in PERIODS:
        month = int(period[:2])
        size = (
            company.points * _BAND_SHARES[period[3:]] / 12 * (1 + 0.08 * cos((month - 1) * pi / 3))
        )
        levels = [level for level in _KWH_A_POINT if level != "AT" or company.points > 100_000]
        flows = {
            f"out.customers.{zone}.{level}": size
            * _KWH_A_POINT[level]
            / len(zones)
            * random.uniform(0.97, 1.03)
            for zone in zones
            for level in levels
        }
        flows["out.own_use.BT"] = size * 9
        needed = sum(
            kwh * (1 + factor[key] * efficiency * random.uniform(0.93, 1.07))
            for key, kwh in flows.items()
        )
        sunshine = (1 - 0.6 * cos((month - 0.5) * pi / 6)) * {"F1": 1.6, "F2": 0.8, "F3": 0.5}[
            period[3:]
        ]
        generation = {
            "in.generation.MT": size * 600 * sunshine,
            "in.generation.BT": size * 200 * sunshine,
        }
        flows[supply] = (
            needed - sum(kwh * (1 + factor[key]) for key, kwh in generation.items())
        ) / (1 + factor[supply])
        values |= {
            f"{period}.{key}": Decimal(round(kwh)) for key, kwh in (flows | generation).items()
        }
    return values


def _publish_parameters(year: int, analyst: User) -> None:
    workspace, values = parameters.open_draft(year, None, analyst), proposed_factors(year)
    reason = "La dimostrazione usa i fattori proposti nel 2015."
    tables.justify(workspace.version, {each.key: reason for each in workspace.check(values)})
    demo_support.publish(workspace, values | prices(year))


def load(cast: Sequence[tuple[Distributor, Company, User]]) -> None:
    analyst = demo_support.analyst()
    for year in (BOOKED_YEAR, OPEN_YEAR):
        with on(date(year + 1, 11, 15)):
            _publish_parameters(year, analyst)
            for position, (profile, company, signer) in enumerate(cast):
                zones = list(ZONES) if profile.points > 10_000_000 else [list(ZONES)[position % 3]]
                if position == _SLOWER:
                    demo_support.publish(
                        parameters.open_draft(year, company, analyst),
                        {f"improvement.{zones[0]}": Decimal("2.5")},
                        "Furti individuati, verificati e denunciati.",
                    )
                draft = declarations.start(company, year, signer, LOSSES)
                tables.fill(draft, declaration(profile, year, zones), signer)
                if (year, position) != (OPEN_YEAR, _DRAFTING):
                    submission = declarations.submit(draft, signer, revision=draft.revision)
                    run_jobs()
                    submission.refresh_from_db()
                    if (year, position) != (OPEN_YEAR, _AWAITING_REVIEW):
                        review.approve(submission, analyst, result_id=submission.result_id or 0)
            run = national.start(year, analyst)
            run_jobs()
            if year == BOOKED_YEAR:
                national.book(run, analyst)
