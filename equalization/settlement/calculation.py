"""A calculation with the records that it came from, and storing many of them at once."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from equalization.rules.case import Case
from equalization.rules.outcomes import Outcomes
from equalization.settlement.models import Result
from equalization.tariffs.selectors import Tariffs
from portal import __version__
from portal.chain import records as chain
from portal.exact import exact_text
from portal.tables.models import Version


@dataclass(frozen=True)
class Sources:
    """All that a calculation takes from outside its own version."""

    tariffs: Tariffs
    # Figures from the ledger and from earlier years, by address.
    derived: Mapping[str, Decimal] = field(default_factory=dict)
    drew_on: tuple[Result, ...] = ()
    unknown: tuple[str, ...] = ()

    @cached_property
    def sha256(self) -> str:
        publications = [publication.pk for publication in self.tariffs.publications]
        derived = sorted((address, exact_text(value)) for address, value in self.derived.items())
        return hashlib.sha256(repr((publications, derived, *self.unknown)).encode()).hexdigest()


@dataclass(frozen=True)
class Calculation:
    version: Version
    sources: Sources
    case: Case
    outcomes: Outcomes[Any]
    # The one figure that lists show.
    balance: Decimal

    @cached_property
    def result(self) -> Result:
        """Not saved until `store` is called."""
        case_file = self.case.to_bytes()
        return Result(
            version=self.version,
            sources_sha256=self.sources.sha256,
            case_file=case_file.decode(),
            case_sha256=hashlib.sha256(case_file).hexdigest(),
            terms=self.outcomes.tree.dump(),
            software_version=__version__,
            figures=self.outcomes.figures(),
            balance=self.balance,
            complete=not self.outcomes.waiting,
            invented_tariffs=self.case.invented_tariffs,
        )


def store(calculations: Sequence[Calculation]) -> None:
    chain.add(Result.objects.bulk_create(each.result for each in calculations))
    published, earlier = Result.publications.through, Result.drew_on.through
    published.objects.bulk_create(
        published(result_id=each.result.pk, publication_id=publication.pk)
        for each in calculations
        for publication in each.sources.tariffs.publications
    )
    earlier.objects.bulk_create(
        earlier(from_result_id=each.result.pk, to_result_id=source.pk)
        for each in calculations
        for source in each.sources.drew_on
    )
