"""The cross-checks of a year, on the figures that count for each company."""

from dataclasses import dataclass

from equalization.declarations.models import Submission
from equalization.declarations.selectors import submissions_of
from equalization.rules.cross_checks import NationalSum, Oddity, national_sums, oddities
from equalization.tariffs.selectors import tariffs_in_force


@dataclass(frozen=True)
class CrossChecks:
    oddities: list[tuple[Submission, Oddity]]
    sums: list[NationalSum]
    declared: int


def _latest(year: int) -> dict[int, Submission]:
    """By company: the latest that was not returned, so a correction is checked before it is approved."""
    submissions = submissions_of(year).exclude(state=Submission.State.RETURNED)
    latest = dict(submissions.values_list("version__dossier", "pk"))
    loaded = submissions.filter(pk__in=latest.values()).select_related("version__dossier__company")
    return {each.company.pk: each for each in loaded}


def cross_checks(year: int) -> CrossChecks:
    submissions = _latest(year)
    declared, before = (
        {company: each.version.values for company, each in latest.items()}
        for latest in (submissions, _latest(year - 1))
    )
    found = oddities(declared, before, tariffs_in_force(None, year).values)
    return CrossChecks(
        [(submissions[each.company], each) for each in found],
        national_sums(declared),
        len(declared),
    )
