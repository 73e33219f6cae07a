"""Each company's advances as they would be computed now, beside what is booked."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from equalization.advances.models import ADVANCES, Booking, OptIn
from equalization.advances.workspace import advance_data
from equalization.declarations.models import Submission
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.ledger.selectors import advances_of
from equalization.rules import case as cases
from equalization.rules.advance_tables import EARLIER, FIRST_ROSS_YEAR
from equalization.rules.advances import Advances, advances
from equalization.rules.periods import period_of
from equalization.settlement.calculation import Calculation, Sources
from equalization.settlement.models import BULKY_FIELDS, Result
from equalization.tariffs.selectors import TariffBook, Tariffs
from portal.companies.models import Company
from portal.exact import exact_text
from portal.tables.models import Publication
from portal.tables.publishing import latest_publications
from portal.text import Text

TAKES_ADVANCES = "company.takes_advances"


@dataclass(frozen=True)
class Estimate:
    company: Company
    year: int
    tariffs: Tariffs
    data: Publication | None
    # The approved declaration of t-2.
    earlier: Submission | None
    opted_in: bool
    booked: Result | None
    in_ledger: dict[str, Decimal]
    is_closed: bool

    @property
    def is_optional(self) -> bool:
        return self.year >= FIRST_ROSS_YEAR

    def _from_earlier(self) -> dict[str, Decimal]:
        if self.earlier is None or self.earlier.result is None:
            return {}
        cells = advance_data(self.year).cells
        values = {
            f"{EARLIER}.{address}": value for address, value in self.earlier.version.values.items()
        }
        if self.year < FIRST_ROSS_YEAR:
            reactive = self.earlier.result.settlement.keyed()["reactive_charges"].exact
            values[f"{EARLIER}.reactive_amount"] = Decimal(exact_text(reactive))
        return {address: value for address, value in values.items() if address in cells}

    @cached_property
    def calculation(self) -> Calculation | None:
        if self.data is None:
            return None
        entered, copied = self.data.version.values, self._from_earlier()
        choice = {TAKES_ADVANCES: Decimal(self.opted_in)} if self.is_optional else {}
        parameters = {
            address: entered.pop(address)
            for address in period_of(self.year).for_advances.cells
            if address in entered
        }
        if self.earlier:
            entered = {
                address: value
                for address, value in entered.items()
                if not address.startswith(f"{EARLIER}.")
            }
        invented = self.tariffs.invented or self.data.invented
        case = cases.Case(
            self.year,
            self.tariffs.values | parameters | choice,
            entered | copied,
            self.company.name,
            invented,
            cases.ADVANCES,
        )
        drew_on = (self.earlier.result,) if self.earlier and self.earlier.result else ()
        outcomes = advances(case)
        return Calculation(
            self.data.version,
            Sources(self.tariffs, copied | choice, drew_on),
            case,
            outcomes,
            outcomes.amount,
        )

    @property
    def advances(self) -> Advances:
        assert self.calculation is not None
        assert isinstance(self.calculation.outcomes, Advances)
        return self.calculation.outcomes

    @cached_property
    def obstacle(self) -> Text | None:
        """Why they cannot be booked. A blank counts as zero, so whole tables must not be missing."""
        if self.is_closed:
            return Text("The balance is booked, so the advances can no longer change.")
        if self.calculation is None:
            return Text("The data for the advances are not published.")
        case = self.calculation.case
        if "company.connected_to_rtn" not in case.parameters:
            return Text(
                "The company's reference tariffs do not say whether it is connected to the RTN."
            )
        due = {outcome.code for outcome in self.advances.outcomes if outcome.count}
        if "PD" in due and not any(address.startswith("forecast.") for address in case.values):
            return Text("The provisional volumes are blank.")
        if due and not any(address.startswith(f"{EARLIER}.volumes.") for address in case.values):
            return Text(
                "The portal has no approved declaration of {year}. Enter its figures among the data for the advances.",
                year=self.year - 2,
            )
        if not self.advances.computed:
            return Text("Waiting for tariffs")
        return None

    @cached_property
    def is_to_book(self) -> bool:
        """Whether booking now would change any instalment."""
        if self.obstacle or self.calculation is None:
            return False
        if self.booked is None:
            return True
        before, now = self.booked.figures, self.advances.figures()
        return any(
            before.get(key) != value for key, value in now.items() if key.endswith("_instalments")
        )


def estimates(year: int, company: Company | None = None) -> list[Estimate]:
    """For one distributor or for all, in a fixed number of queries."""
    companies = Company.objects.distributors().filter(**({"pk": company.pk} if company else {}))
    of_companies = {"version__dossier__company__in": companies}
    tariffs = TariffBook([year], company)
    data = {
        each.version.dossier.company_id: each
        for each in latest_publications().filter(
            version__dossier__kind=ADVANCES, version__dossier__year=year, **of_companies
        )
    }
    earlier = (
        submissions_of(year - 2)
        .approved()
        .filter(**of_companies)
        .select_related("version__dossier", "result")
    )
    if year >= FIRST_ROSS_YEAR:
        earlier = earlier.defer(*(f"result__{name}" for name in BULKY_FIELDS))
    approved = {each.version.dossier.company_id: each for each in earlier}
    opted_in = set(OptIn.objects.filter(year=year, chosen=True).values_list("company", flat=True))
    results = Result.objects.filter(
        pk__in=Booking.objects.values("pk"), version__dossier__year=year, **of_companies
    )
    booked = {
        each.version.dossier.company_id: each
        for each in results.select_related("version__dossier").defer(*BULKY_FIELDS)
    }
    in_ledger = advances_of([year], company__in=companies)
    closed = set(
        Entry.objects.filter(year=year, kind=Entry.Kind.BALANCE, mechanism="PD").values_list(
            "company", flat=True
        )
    )
    return [
        Estimate(
            each,
            year,
            tariffs.of(each.pk, year),
            data.get(each.pk),
            approved.get(each.pk),
            each.pk in opted_in,
            booked.get(each.pk),
            {code: in_ledger[each.pk, year, code] for code in ("PD", "RT")},
            each.pk in closed,
        )
        for each in companies
    ]


def estimate(company: Company, year: int) -> Estimate:
    return estimates(year, company)[0]
