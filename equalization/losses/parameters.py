"""Opening a draft of the year's parameters, or of a company's slower convergence."""

from django.db import transaction

from equalization.rules.losses.parameters import (
    FACTORS,
    USUAL_HOLIDAY_FLAGS,
    YEARS,
    standing_factors,
)
from equalization.rules.periods import require_year
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Company, User
from portal.tables import services as tables


@transaction.atomic
def open_draft(year: int, company: Company | None, analyst: User) -> TariffWorkspace:
    """The year's first national draft starts from last year's factors and holidays, or the proposed ones."""
    require_year(year, YEARS)
    kind = LOSS_PARAMETERS.company if company else LOSS_PARAMETERS.national
    workspace = TariffWorkspace.open_draft(tables.dossier_for(kind, year, company), analyst)
    if company is None and workspace.version.number == 1 and workspace.version.revision == 0:
        carried = {
            address: value
            for address, value in workspace.last_year.items()
            if address in FACTORS.cells or address in USUAL_HOLIDAY_FLAGS
        }
        tables.fill(
            workspace.version, standing_factors(year) | USUAL_HOLIDAY_FLAGS | carried, analyst
        )
    return workspace
