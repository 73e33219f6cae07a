"""What a calculation takes from the rest of the portal: tariffs, the ledger and earlier years."""

from collections.abc import Collection
from decimal import Decimal

from django.db.models import Q

from equalization.declarations.models import DECLARATION, AdvanceFix, Submission
from equalization.declarations.past import added
from equalization.ledger.selectors import advances_of
from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.rules.blanks import unknown_facts
from equalization.rules.case import Case
from equalization.rules.periods import YEARS, period_of
from equalization.rules.settlement import settle
from equalization.settlement.calculation import Calculation, Sources
from equalization.settlement.models import Result
from equalization.tariffs.selectors import TariffBook
from portal.companies.lineage import Lineage
from portal.companies.models import Company
from portal.tables.models import Dossier, Version

DEDUCTION_STARTED, ALLOWED_REVENUE = "company.deduction_started", "company.allowed_revenue_t2"


class Records:
    """Read in five queries, for one company or for all."""

    def __init__(self, years: Collection[int], company: Company | None = None) -> None:
        approved = (
            Submission.objects.approved().filter(version__dossier__kind=DECLARATION).for_listing()
        )
        if company:
            merged = Q(version__dossier__company__successor__isnull=False)
            approved = approved.filter(Q(version__dossier__company=company) | merged)
        self._lineage = Lineage()
        self._tariffs = TariffBook(years, company)
        self._advances = advances_of(years, **({"company": company} if company else {}))
        fixes = AdvanceFix.objects.filter(submission__state__in=Submission.UNDECIDED)
        self._fixes = {fix.pk: fix for fix in fixes}
        self._approved = {
            (each.version.dossier.company_id, each.year): each.result for each in approved
        }

    def approved(self, company: int | None, year: int) -> Result | None:
        return self._approved.get((company, year))

    def allowed_revenue(self, dossier: Dossier) -> tuple[Decimal | None, list[Result]]:
        """Of t-2, with that of any company taken over since. It needs all of them approved."""
        company, then = dossier.company, dossier.year - 2
        assert company is not None
        owners = self._lineage.owners(company, dossier.year, then)
        results = [result for each in owners if (result := self.approved(each.pk, then))]
        if len(results) < len(owners) or any("RA" not in each.figures for each in results):
            return None, []
        return added({"RA": Decimal(each.figures["RA"])} for each in results)["RA"], results

    def sources(self, dossier: Dossier, version: int | None = None) -> Sources:
        company, year = dossier.company_id, dossier.year
        tariffs = self._tariffs.of(company, year)
        held = tariffs.values
        derived = {
            f"settled.{each.code}": self._advances[company, year, each.code]
            for each in period_of(year).mechanisms
            if each.balance_source
        }
        if version in self._fixes:
            derived[f"settled.{self._fixes[version].mechanism}"] += self._fixes[version].amount
        drew_on = []
        if not held.get(DEDUCTION_STARTED):
            for result in filter(
                None, (self.approved(company, each) for each in range(YEARS[0], year))
            ):
                drew_on.append(result)
                if Decimal(result.figures.get("RF_deduction", 0)):
                    derived[DEDUCTION_STARTED] = Decimal(1)
                    break
        # Under ROSS the allowed revenue includes metering, so an analyst has to take that out.
        if ALLOWED_REVENUE not in held and year - 2 < FIRST_ROSS_YEAR:
            allowed, results = self.allowed_revenue(dossier)
            if allowed is not None:
                derived[ALLOWED_REVENUE] = allowed
                drew_on += results
        return Sources(tariffs, derived, tuple(dict.fromkeys(drew_on)), unknown_facts(held))

    def is_stale(self, submission: Submission) -> bool:
        result = submission.result
        return (
            result is not None
            and result.sources_sha256
            != self.sources(submission.version.dossier, submission.pk).sha256
        )

    def calculate(self, version: Version) -> Calculation:
        dossier = version.dossier
        sources = self.sources(dossier, version.pk)
        case = Case(
            dossier.year,
            sources.tariffs.values | dict(sources.derived),
            version.values,
            str(dossier.company),
            sources.tariffs.invented,
            unknown=sources.unknown,
        )
        settlement = settle(case)
        return Calculation(version, sources, case, settlement, settlement.balance)
