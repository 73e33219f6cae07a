"""Networks by class: a company's, or the whole country's."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from equalization.grids.models import Study
from equalization.rules.grids.national import NationalTable, national_tables
from equalization.rules.grids.outcome import Factor, aggregate
from equalization.rules.grids.standards import NetworkClass
from portal.companies.models import Company
from portal.text import Text


@dataclass(frozen=True)
class ClassOfNetworks:
    company: Company
    network_class: NetworkClass
    studies: list[Study]

    @property
    def factors(self) -> list[Factor]:
        return aggregate(each for study in self.studies for each in study.factors)


def exclusions(studies: Iterable[Study]) -> dict[Study, Text | None]:
    """For each solved study, why it does not count in its class. They come with the latest first."""
    found: dict[Study, Text | None] = {}
    seen = set()
    for study in (each for each in studies if each.is_solved):
        network = study.company_id, study.name.casefold()
        if study.left_out:
            found[study] = Text("Left out")
        elif study.result.summary.failed_points:
            found[study] = Text("Incomplete")
        else:
            found[study] = Text("Replaced") if network in seen else None
            seen.add(network)
    return found


def _counted(studies: Iterable[Study]) -> list[Study]:
    return [study for study, exclusion in exclusions(studies).items() if exclusion is None]


def by_class(studies: Iterable[Study]) -> list[ClassOfNetworks]:
    members = defaultdict(list)
    for study in _counted(studies):
        members[study.company, study.factors[0].network_class].append(study)
    classes = [ClassOfNetworks(*key, alike) for key, alike in members.items()]
    return sorted(classes, key=lambda each: (each.company.name, each.network_class))


def nationwide(studies: Iterable[Study]) -> list[NationalTable]:
    return national_tables(each for study in _counted(studies) for each in study.factors)
