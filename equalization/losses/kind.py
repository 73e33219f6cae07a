from collections.abc import Collection
from decimal import Decimal

from equalization.declarations.kinds import Kind
from equalization.declarations.models import Submission
from equalization.ledger.models import Entry
from equalization.ledger.selectors import totals
from equalization.losses.calculating import Estimates
from equalization.losses.models import NationalRun, Share
from equalization.losses.workspace import LossWorkspace
from equalization.rules.losses.checks import check_losses
from equalization.rules.losses.flows import LOSSES, TITLE
from equalization.rules.losses.formulas import CODE
from equalization.rules.losses.parameters import YEARS
from equalization.settlement.models import Result
from equalization.tariffs.kinds import LOSS_PARAMETERS
from equalization.tariffs.selectors import TariffBook
from portal.companies.models import Company
from portal.tables.checks import Finding
from portal.tables.definitions import Values
from portal.tables.models import Dossier, Version
from portal.text import Text


class Losses(Kind):
    key = LOSSES
    title = TITLE
    years = YEARS
    workspace = LossWorkspace
    books_on_approval = False
    parameters = LOSS_PARAMETERS
    pages = (("losses:year", Text("National run")),)

    def mechanisms(self, year: int) -> list[str]:
        return [CODE]

    def declaration_for(self, year: int) -> Text:
        return Text("The declaration of losses for {year}", year=year)

    def calculator(self, years: Collection[int], company: Company | None = None) -> Estimates:
        return Estimates(years, company)

    def findings(self, dossier: Dossier, values: Values, last_year: Values) -> list[Finding]:
        company, year = dossier.company_id, dossier.year
        book = TariffBook([year - 1, year], dossier.company, LOSS_PARAMETERS)
        # Until the year's prices are published, last year's say what is at stake.
        prices = {
            address: value
            for address, value in book.latest_before(company, year).items()
            if address.startswith("price.")
        }
        return check_losses(year, values, prices | dict(book.of(company, year).values), last_year)

    def obstacle(self, values: Values) -> Text | None:
        return (
            None
            if any(values.values())
            else Text("No energy is declared: tick the network's flows, and fill them in.")
        )

    def subject(self, version: Version) -> Text:
        return Text(
            "declaration of losses {year}, version {number}",
            year=version.dossier.year,
            number=version.number,
        )

    def booked_before(
        self, dossier: Dossier, corrects: Submission | None, result: Result | None
    ) -> dict[str, Decimal]:
        """From the ledger, since an approved result may never have been booked."""
        entries = Entry.objects.charges().filter(
            company=dossier.company, year=dossier.year, mechanism=CODE
        )
        earlier = entries.filter(result__lt=result.pk) if result else entries
        return {code: amount for (code,), amount in totals(earlier, "mechanism").items()}

    def not_due(self, result_ids: Collection[int]) -> set[int]:
        booked = Share.objects.filter(result__in=result_ids, run__booked_at__isnull=False)
        return set(result_ids) - set(booked.values_list("result", flat=True))

    def caveat(self, result: Result) -> Text | None:
        run = NationalRun.objects.filter(shares__result=result).first()
        if run is None:
            return Text(
                "An estimate. The amount is settled by the national run, which gives Ω from all approved declarations."
            )
        if run.provisional:
            return Text(
                "Provisional: Ω will change, because some companies have no approved declaration yet."
            )
        return (
            None
            if run.booked_at
            else Text(
                "This is the result of the national run. It is not due until the Cassa books it."
            )
        )
