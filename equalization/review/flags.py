"""What an analyst should have seen before approving: warnings, cross-checks and missing advances."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal

from equalization.advances.models import Booking, OptIn
from equalization.declarations.models import DECLARATION, Submission
from equalization.ledger.selectors import advances_of
from equalization.review.peers import cross_checks
from equalization.rules.advance_tables import FIRST_ROSS_YEAR
from equalization.rules.blanks import CONNECTED
from equalization.rules.cross_checks import Oddity
from portal.tables.checks import Finding


@dataclass(frozen=True)
class Flags:
    warnings: Sequence[Finding]
    oddities: Sequence[Oddity]

    def __bool__(self) -> bool:
        return bool(self.warnings or self.oddities)

    @property
    def dearest(self) -> Decimal | None:
        """Not their sum, since a warning and a cross-check may be about the same slip."""
        stakes = [each.at_stake for found in (self.warnings, self.oddities) for each in found]
        return max(filter(None, stakes), default=None)


def flags_of(submissions: Collection[Submission]) -> dict[int, Flags]:
    """Each year's cross-checks are made once, for these companies, if one of them is undecided."""
    years = {
        each.year
        for each in submissions
        if each.awaits_review and each.version.dossier.kind == DECLARATION
    }
    checks = {
        year: cross_checks(year, {each.company.pk for each in submissions if each.year == year})
        for year in years
    }
    return {
        each.pk: Flags(
            each.version.frozen_findings,
            checks[each.year].about(each) if each.year in checks else [],
        )
        for each in submissions
    }


def without_advances(submission: Submission) -> list[str]:
    """The mechanisms whose balance would be booked in full, though advances were to be expected."""
    result, company, year = submission.result, submission.company, submission.year
    if result is None or submission.version.dossier.kind != DECLARATION:
        return []
    settled = (
        submission.corrects.result.amounts
        if submission.corrects and submission.corrects.result
        else {}
    )
    expected = {
        "PD": year < FIRST_ROSS_YEAR
        or OptIn.objects.filter(company=company, year=year, chosen=True).exists(),
        "RT": bool(result.case.parameters.get(CONNECTED)),
    }
    recorded = advances_of([year], company=company)
    booking = (
        Booking.objects.filter(
            result__version__dossier__company=company, result__version__dossier__year=year
        )
        .select_related("result")
        .last()
    )
    came_to_nothing = [
        each.code
        for each in (booking.result.advances.computed if booking else ())
        if not each.amount and each.count
    ]
    return [
        code
        for code, is_expected in expected.items()
        if is_expected
        and code in result.amounts.keys() - settled.keys()
        and not recorded[company.pk, year, code]
        and code not in came_to_nothing
    ]
