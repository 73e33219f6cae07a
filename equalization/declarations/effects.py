"""What a correction changes: in euro, and for the years that came after."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from equalization.declarations.kinds import kind_of
from equalization.declarations.models import Submission
from equalization.ledger.selectors import ZERO
from equalization.rules.settlement import Balance, Settlement
from equalization.settlement.models import BULKY_FIELDS, Result
from portal.tables.models import Dossier


@dataclass(frozen=True)
class Change:
    outcome: Balance
    # None if the mechanism was still waiting for its tariffs.
    before: Decimal | None

    @property
    def to_book(self) -> Decimal:
        return self.outcome.balance if self.before is None else self.outcome.amount - self.before


@dataclass(frozen=True)
class Effect:
    """What a settlement books. `booked` is empty the first time."""

    settlement: Settlement
    booked: Mapping[str, Decimal]

    @classmethod
    def of(
        cls,
        settlement: Settlement,
        dossier: Dossier,
        corrects: Submission | None,
        result: Result | None = None,
    ) -> "Effect":
        """Without a `result`, it is that of a calculation made now."""
        booked = dict(kind_of(dossier).booked_before(dossier, corrects, result))
        figures = corrects.result.figures if corrects and corrects.result else {}
        for outcome in settlement.computed:
            if balance := figures.get(f"{outcome.code}_balance"):
                # The advances are as they were, unless this correction puts one right.
                booked[outcome.code] = Decimal(balance) + outcome.advances
        return cls(settlement, booked)

    @property
    def changes(self) -> list[Change]:
        return [
            Change(outcome, self.booked.get(outcome.code)) for outcome in self.settlement.computed
        ]

    @property
    def total(self) -> Decimal:
        return sum((change.to_book for change in self.changes), ZERO)

    @property
    def at_stake(self) -> Decimal:
        return sum((abs(change.to_book) for change in self.changes), ZERO)


def drawn_on_by(dossier: Dossier) -> list[Result]:
    """The later declarations and booked advances that took figures from this year, each at its latest."""
    counts = Q(submission__state__in=[*Submission.UNDECIDED, Submission.State.APPROVED]) | Q(
        booking__isnull=False
    )
    results = (
        Result.objects.filter(counts, drew_on__version__dossier=dossier)
        .select_related("version__dossier")
        .defer(*BULKY_FIELDS)
    )
    latest = {result.version.dossier_id: result for result in results.order_by("pk")}
    return sorted(latest.values(), key=lambda result: result.version.dossier.year)
