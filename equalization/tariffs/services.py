from equalization.rules.periods import period_of
from equalization.tariffs.kinds import TARIFFS
from equalization.tariffs.selectors import dossiers_for
from equalization.tariffs.workspace import TariffWorkspace
from portal.companies.models import Company, User
from portal.tables.services import dossier_for


def open_draft(year: int, company: Company | None, user: User) -> TariffWorkspace:
    period_of(year)
    return TariffWorkspace.open_draft(
        dossier_for(TARIFFS.company if company else TARIFFS.national, year, company), user
    )


def hold(company: Company | None, year: int) -> None:
    """Until the transaction ends, nobody can publish tariffs that concern this company and year."""
    for dossier in dossiers_for(company, year).order_by("pk"):
        dossier.lock()
