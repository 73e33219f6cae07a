"""A company's losses on the parameters in force and a given Ω."""

from collections.abc import Collection
from decimal import Decimal

from equalization.declarations.models import Submission
from equalization.losses.models import NationalRun
from equalization.rules.losses.case import LossCase, too_fast
from equalization.rules.losses.formulas import settle_losses
from equalization.rules.losses.parameters import (
    COMPANY,
    OMEGA,
    USUAL_HOLIDAY_FLAGS,
    standing_factors,
    unpublished,
)
from equalization.settlement.calculation import Calculation, Sources
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.selectors import TariffBook, Tariffs
from portal.companies.models import Company
from portal.tables.models import Dossier, Version


def calculate(version: Version, sources: Sources) -> Calculation:
    dossier = version.dossier
    parameters = standing_factors(dossier.year) | dict(sources.derived) | sources.tariffs.values
    own = {address: parameters[address] for address in COMPANY.cells if address in parameters}
    # A zone's rate may have been lowered since the company's was granted.
    unused = USUAL_HOLIDAY_FLAGS.keys() | dict(too_fast(own, parameters)).keys()
    used = {address: value for address, value in parameters.items() if address not in unused}
    case = LossCase(
        dossier.year,
        used,
        version.values,
        str(dossier.company),
        sources.tariffs.invented,
        unknown=unpublished(dossier.year, used),
    )
    settlement = settle_losses(case)
    return Calculation(version, sources, case, settlement, settlement.balance)


def with_omega(tariffs: Tariffs, omega: Decimal | None) -> Sources:
    return Sources(tariffs, {} if omega is None else {OMEGA: omega})


class Estimates:
    """For a declaration that is in no run yet: it takes the Ω of the year's latest one."""

    def __init__(self, years: Collection[int], company: Company | None = None) -> None:
        self._parameters = TariffBook(years, company, LOSS_PARAMETERS)
        self._omegas = {
            run.year: run.omega
            for run in NationalRun.objects.filter(year__in=years).exclude(finished_at=None)
        }

    def _sources(self, dossier: Dossier) -> Sources:
        return with_omega(
            self._parameters.of(dossier.company_id, dossier.year), self._omegas.get(dossier.year)
        )

    def calculate(self, version: Version) -> Calculation:
        return calculate(version, self._sources(version.dossier))

    def is_stale(self, submission: Submission) -> bool:
        """Not when parameters change: approval is of the figures, and the run settles the amount."""
        result = submission.result
        return submission.awaits_review and result is not None and result.converges_too_long
