"""The declaration for the equalization of revenues and costs: PD, RT and PM."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

from django.urls import reverse

from equalization.billing.provenance import BilledWorkspace
from equalization.declarations.kinds import Kind
from equalization.declarations.models import DECLARATION
from equalization.declarations.records import ALLOWED_REVENUE, DEDUCTION_STARTED, Records
from equalization.declarations.workspace import DeclarationWorkspace
from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.rules.blanks import CONNECTED
from equalization.rules.case import ADVANCES
from equalization.rules.declaration_checks import Declared, check_declaration, has_points
from equalization.rules.periods import YEARS, period_of
from equalization.settlement.models import Result
from equalization.tariffs.selectors import TariffBook
from portal.companies.models import Company
from portal.tables.checks import Finding
from portal.tables.definitions import Schema, Values
from portal.tables.models import Dossier, Version
from portal.tables.publishing import latest_publications
from portal.text import Text


class RevenueWorkspace(BilledWorkspace, DeclarationWorkspace):
    own_steps = "billing/steps.html"
    own_start = "billing/start.html"
    own_sources = "billing/provenance.html"

    @property
    def schema(self) -> Schema:
        return period_of(self.dossier.year).declaration

    def links(self, result: Result) -> dict[str, str]:
        ledger = reverse("ledger:company", args=[self.dossier.company_id])
        links = dict.fromkeys(["settled.PD", "settled.RT"], f"{ledger}#year-{self.dossier.year}")
        held = result.tariffs.values
        for address in (DEDUCTION_STARTED, ALLOWED_REVENUE):
            if result.case.parameters.get(address) != held.get(address):
                links[address] = f"{self.url('stored-result', result.pk)}#replay"
        return links

    def about(self, result: Result) -> dict[str, Any]:
        """The allowed revenue of t-2, when the analyst has yet to confirm it."""
        if "PD" in result.amounts and CONNECTED not in result.case.parameters:
            return {"took_blank_as_no": True}
        if any(ALLOWED_REVENUE in outcome.missing for outcome in result.settlement.waiting):
            dossier = self.dossier
            allowed, _ = Records([dossier.year], dossier.company).allowed_revenue(dossier)
            if allowed is not None:
                return {"proposal": allowed}
        return {}


def _from_terna(dossier: Dossier) -> dict[str, Decimal]:
    """Its power is among the data for the advances."""
    data = latest_publications().filter(
        version__dossier__kind=ADVANCES,
        version__dossier__company=dossier.company_id,
        version__dossier__year=dossier.year,
    )
    return {
        address: value
        for each in data
        for address, value in each.version.values.items()
        if address == "terna.power"
    }


class Revenue(Kind):
    key = DECLARATION
    title = Text("Revenues and costs")
    years = YEARS
    workspace = RevenueWorkspace
    feeds_later_years = True
    pages = (("campaign:cross-checks", Text("Cross-checks")), ("campaign:what-if", Text("What if")))
    year_workbook = "review:year-workbook"

    def mechanisms(self, year: int) -> list[str]:
        return [each.code for each in period_of(year).mechanisms]

    def declaration_for(self, year: int) -> Text:
        return Text("The declaration for {year}", year=year)

    def calculator(self, years: Collection[int], company: Company | None = None) -> Records:
        return Records(years, company)

    def findings(self, dossier: Dossier, values: Values, last_year: Values) -> list[Finding]:
        if not values:  # Nobody has begun.
            return []
        company, year = dossier.company_id, dossier.year
        book = TariffBook(range(YEARS[0], year + 1), dossier.company)
        parameters = book.of(company, year).values | _from_terna(dossier)
        earlier = book.latest_before(company, year)
        return check_declaration(Declared(year, values, last_year, parameters, earlier))

    def obstacle(self, values: Values) -> Text | None:
        return (
            None
            if has_points(values)
            else Text("No withdrawal points are declared: fill in the volumes first.")
        )

    def proviso(self, dossier: Dossier) -> Text | None:
        if dossier.year >= FIRST_ROSS_YEAR and dossier.company and dossier.company.outside_ross:
            return Text(
                "This company is not under ROSS. Its own annex is not at hand, so it is settled like the others under TIT articles 36 and 37, with its own reference tariffs."
            )
        return None

    def subject(self, version: Version) -> Text:
        return Text(
            "declaration {year}, version {number}", year=version.dossier.year, number=version.number
        )
