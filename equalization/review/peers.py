"""The cross-checks of a year, on the figures that count for each company."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from equalization.declarations.models import Submission
from equalization.declarations.past import Pasts
from equalization.declarations.selectors import submissions_of
from equalization.rules.checks.pricing import usual_rates
from equalization.rules.cross_checks import (
    NationalSum,
    Oddity,
    Peers,
    compared_with,
    national_sums,
    oddities,
)
from equalization.rules.periods import YEARS, period_of
from equalization.tariffs.selectors import TariffBook
from portal.tables.definitions import Values
from portal.tables.models import Version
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
    peers: Peers | None = None

    @property
    def with_a_past(self) -> int:
        return len(self.values.keys() & self.last_year.keys())

    def about(self, submission: Submission) -> list[Oddity]:
        return self._by_submission[submission.pk]

    @cached_property
    def _by_submission(self) -> dict[int, list[Oddity]]:
        found = defaultdict(list)
        for submission, oddity in self.oddities:
            found[submission.pk].append(oddity)
        return found

    def basis(self, submission: Submission) -> list[Text]:
        if self.submissions.get(submission.company.pk) != submission:
            return [Text("Not compared: only a company's latest version is.")]
        return compared_with(submission.company.pk, self.values, self.last_year, self.peers)


def _latest(year: int) -> dict[int, tuple[int, str]]:
    """By company, the id and hash of the latest that was not returned.

    So a correction is checked before it is approved.
    """
    submissions = submissions_of(year).exclude(state=Submission.State.RETURNED)
    rows = submissions.values_list("version__dossier__company", "pk", "version__sha256")
    return {company: (pk, sha256) for company, pk, sha256 in rows}


def _loaded(latest: dict[int, tuple[int, str]], companies: Iterable[int]) -> dict[int, Submission]:
    chosen = Submission.objects.filter(
        pk__in=[latest[key][0] for key in companies if key in latest]
    )
    return {each.company.pk: each for each in chosen.select_related("version__dossier__company")}


@lru_cache(maxsize=16)
def _peers(versions: frozenset[tuple[int, str]]) -> Peers:
    """Submitted figures never change, so these hold until someone else submits."""
    chosen = Version.objects.filter(pk__in=[pk for pk, _ in versions]).only("stored_values")
    return Peers.of([each.values for each in chosen])


def cross_checks(year: int, companies: Collection[int] | None = None) -> CrossChecks:
    """For these companies alone, if any are named, and then without the national sums."""
    latest = _latest(year)
    submissions = _loaded(latest, latest if companies is None else companies)
    peers = _peers(frozenset(latest.values()))
    declared: dict[int, Values] = {key: each.version.values for key, each in submissions.items()}
    pasts = Pasts(year, year - 1)
    owners = [owner.pk for each in submissions.values() for owner in pasts.owners(each.company)]
    earlier = _loaded(_latest(year - 1), owners)
    before = {
        key: values
        for key, each in submissions.items()
        if (values := pasts.of(each.company, lambda company: earlier.get(company.pk)).values)
    }
    book = TariffBook(range(YEARS[0], year + 1), national_only=True)
    rates = {**usual_rates(period_of(year)), **book.latest_before(None, year + 1)}
    found = [each for each in oddities(declared, before, rates, peers) if each.at_stake]
    return CrossChecks(
        [(submissions[each.company], each) for each in found],
        national_sums(declared) if companies is None else [],
        peers.count,
        submissions,
        declared,
        before,
        peers,
    )
