"""Each company's advances as they would be computed now, beside what is booked."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from equalization.advances.models import ADVANCES, Booking, OptIn
from equalization.advances.workspace import advance_data
from equalization.declarations.models import Submission
from equalization.declarations.past import Past, Pasts
from equalization.declarations.selectors import submissions_of
from equalization.ledger.models import Entry
from equalization.ledger.selectors import ZERO, totals
from equalization.rules import case as cases
from equalization.rules.advance_tables import EARLIER, FIRST_ROSS_YEAR
from equalization.rules.advances import INSTALMENTS, Advances, advances
from equalization.rules.periods import period_of
from equalization.settlement.calculation import Calculation, Sources
from equalization.settlement.models import BULKY_FIELDS, Result
from equalization.tariffs.selectors import TariffBook, Tariffs
from portal.companies.models import Company
from portal.exact import exact_text
from portal.tables.models import Publication
from portal.tables.publishing import latest_publications
from portal.text import Text
from portal.units import euro

TAKES_ADVANCES = "company.takes_advances"
_REACTIVE_AMOUNT = f"{EARLIER}.reactive_amount"
ENTERED_ONLY = Text(
    "This company is not under ROSS, so its advances are not computed here. The Cassa enters them in the ledger."
)
DOUBTFUL_FACTOR = 2


@dataclass(frozen=True)
class Estimate:
    company: Company
    year: int
    tariffs: Tariffs
    data: Publication | None
    # Its own approved declaration of t-2, unless it has taken over another company since.
    earlier: Submission | None
    opted_in: bool
    booked: Result | None
    # The advances in the ledger, by mechanism and number. One that was entered has no number.
    instalments: dict[tuple[str, int | None], Decimal]
    # The mechanisms whose balance is booked.
    closed: set[str]
    merged: Past | None = None

    @cached_property
    def _past(self) -> Past:
        return self.merged or Past(self.year - 2, {self.company: self.earlier}, is_merged=False)

    @property
    def has_a_past(self) -> bool:
        """Otherwise the figures of t-2 are entered with the data."""
        return bool(self._past.entered or self._past.submissions)

    @property
    def is_entered_only(self) -> bool:
        """Outside ROSS the advances follow other rules, which are not at hand."""
        return self.company.outside_ross and self.year >= FIRST_ROSS_YEAR

    @property
    def is_closed(self) -> bool:
        return "PD" in self.closed

    @property
    def in_ledger(self) -> dict[str, Decimal]:
        return {
            code: sum((amount for (of, _), amount in self.instalments.items() if of == code), ZERO)
            for code in ("PD", "RT")
        }

    @property
    def entered(self) -> list[str]:
        """The mechanisms with an advance that an analyst entered. Computed ones would come on top."""
        return [code for code in ("PD", "RT") if self.instalments.get((code, None))]

    @property
    def is_optional(self) -> bool:
        return self.year >= FIRST_ROSS_YEAR and not self.is_entered_only

    @property
    def _earlier_results(self) -> tuple[Result, ...]:
        return tuple(each.result for each in self._past.submissions if each.result)

    def _from_earlier(self) -> dict[str, Decimal]:
        cells = advance_data(self.year).cells
        values = {f"{EARLIER}.{address}": value for address, value in self._past.values.items()}
        if self.year < FIRST_ROSS_YEAR and self._earlier_results:
            reactive = sum(
                each.settlement.keyed()["reactive_charges"].exact for each in self._earlier_results
            )
            values[_REACTIVE_AMOUNT] = Decimal(exact_text(reactive))
        return {address: value for address, value in values.items() if address in cells}

    @cached_property
    def calculation(self) -> Calculation | None:
        if self.data is None or self.is_entered_only:
            return None
        entered, copied = self.data.version.values, self._from_earlier()
        choice = {TAKES_ADVANCES: Decimal(self.opted_in)} if self.is_optional else {}
        parameters = {
            address: entered.pop(address)
            for address in period_of(self.year).for_advances.cells
            if address in entered
        }
        if self.has_a_past:
            # Figures that an analyst put in place of declarations have no reactive amount.
            entered = {
                address: value
                for address, value in entered.items()
                if not address.startswith(f"{EARLIER}.") or address == _REACTIVE_AMOUNT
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
        outcomes = advances(case)
        return Calculation(
            self.data.version,
            Sources(self.tariffs, copied | choice, self._earlier_results),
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
        if obstacle := self.company.outside_its_years(self.year):
            return obstacle
        if self.is_entered_only:
            return ENTERED_ONLY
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
            return Text("Waiting for data from the Cassa")
        return None

    @cached_property
    def differences(self) -> dict[tuple[str, int], Decimal]:
        """Each instalment less what the ledger has under its number."""
        if self.obstacle:
            return {}
        return {
            (outcome.code, number): difference
            for outcome in self.advances.computed
            if outcome.code not in (*self.closed, *self.entered)
            for number in range(1, INSTALMENTS + 1)
            if (
                difference := (outcome.each if number <= outcome.count else 0)
                - self.instalments.get((outcome.code, number), ZERO)
            )
        }

    @property
    def is_to_book(self) -> bool:
        return bool(self.differences) or not (self.obstacle or self.booked or self.entered)

    @cached_property
    def doubt(self) -> Text | None:
        """Revenues and costs are close to each other, so a wide gap is a slip in the data."""
        if not self.differences:
            return None
        figures = self.advances.keyed()
        for code, sides in {
            "PD": ("RA_expected", "RE_expected"),
            "RT": ("C_tras", "R_tras"),
        }.items():
            if any(outcome.code == code and outcome.amount for outcome in self.advances.computed):
                low, high = sorted(figures[side].exact for side in sides)
                if high > low * DOUBTFUL_FACTOR:
                    return Text(
                        "{code} sets {high} against {low}, more than twice as much. Check the data and their units.",
                        code=code,
                        high=euro(high),
                        low=euro(low),
                    )
        return None


def estimates(year: int, company: Company | None = None) -> list[Estimate]:
    """For one distributor or for all, in a fixed number of queries."""
    companies = (
        Company.objects.distributors().filter(pk=company.pk)
        if company
        else Company.objects.active_in(year)
    )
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
        .filter(Q(**of_companies) | Q(version__dossier__company__successor__isnull=False))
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
    entries = Entry.objects.filter(year=year, company__in=companies)
    instalments: defaultdict[int, dict[tuple[str, int | None], Decimal]] = defaultdict(dict)
    for (owner, code, number), amount in totals(
        entries.filter(kind=Entry.Kind.ADVANCE), "company", "mechanism", "instalment"
    ).items():
        instalments[owner][code, number] = amount
    closed = set(entries.filter(kind=Entry.Kind.BALANCE).values_list("company", "mechanism"))
    pasts = Pasts(year, year - 2)
    found = {each: pasts.of(each, lambda owner: approved.get(owner.pk)) for each in companies}
    return [
        Estimate(
            each,
            year,
            tariffs.of(each.pk, year),
            data.get(each.pk),
            None if past.is_merged else past.parts[each],
            each.pk in opted_in,
            booked.get(each.pk),
            instalments[each.pk],
            {code for code in ("PD", "RT") if (each.pk, code) in closed},
            past if past.is_merged else None,
        )
        for each, past in found.items()
    ]


def estimate(company: Company, year: int) -> Estimate:
    return estimates(year, company)[0]
