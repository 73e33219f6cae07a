"""The cross-checks of a year, on the figures that count for each company."""

from dataclasses import dataclass, field

from equalization.declarations.models import Submission
from equalization.declarations.past import Pasts
from equalization.declarations.selectors import submissions_of
from equalization.rules.checks.pricing import usual_rates
from equalization.rules.cross_checks import (
    NationalSum,
    Oddity,
    compared_with,
    national_sums,
    oddities,
)
from equalization.rules.periods import YEARS, period_of
from equalization.tariffs.selectors import TariffBook
from portal.tables.definitions import Values
from portal.text import Text


@dataclass(frozen=True)
class CrossChecks:
    oddities: list[tuple[Submission, Oddity]]
    sums: list[NationalSum]
    declared: int
    # What was compared: the submissions by company, and their figures of this year and the last.
    submissions: dict[int, Submission] = field(default_factory=dict)
    values: dict[int, Values] = field(default_factory=dict)
    last_year: dict[int, Values] = field(default_factory=dict)

    @property
    def with_a_past(self) -> int:
        return len(self.values.keys() & self.last_year.keys())

    def about(self, submission: Submission) -> list[Oddity]:
        return [oddity for of, oddity in self.oddities if of == submission]

    def basis(self, submission: Submission) -> list[Text]:
        if self.submissions.get(submission.company.pk) != submission:
            return [Text("Not compared: only a company's latest version is.")]
        return compared_with(submission.company.pk, self.values, self.last_year)


def _latest(year: int) -> dict[int, Submission]:
    """By company: the latest that was not returned, so a correction is checked before it is approved."""
    submissions = submissions_of(year).exclude(state=Submission.State.RETURNED)
    latest = dict(submissions.values_list("version__dossier", "pk"))
    loaded = submissions.filter(pk__in=latest.values()).select_related("version__dossier__company")
    return {each.company.pk: each for each in loaded}


def cross_checks(year: int) -> CrossChecks:
    submissions = _latest(year)
    declared: dict[int, Values] = {key: each.version.values for key, each in submissions.items()}
    pasts, earlier = Pasts(year, year - 1), _latest(year - 1)
    before = {
        key: values
        for key, each in submissions.items()
        if (values := pasts.of(each.company, lambda company: earlier.get(company.pk)).values)
    }
    book = TariffBook(range(YEARS[0], year + 1), national_only=True)
    rates = {**usual_rates(period_of(year)), **book.latest_before(None, year + 1)}
    found = [each for each in oddities(declared, before, rates) if each.at_stake]
    return CrossChecks(
        [(submissions[each.company], each) for each in found],
        national_sums(declared),
        len(declared),
        submissions,
        declared,
        before,
    )
