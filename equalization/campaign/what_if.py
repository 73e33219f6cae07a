"""The year's stored cases, computed again with other rates. Nothing is written."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal, localcontext

from equalization.declarations.models import Submission
from equalization.declarations.selectors import submissions_of
from equalization.ledger.selectors import ZERO
from equalization.rules.settlement import settle


@dataclass(frozen=True)
class Trial:
    """A rate's new value, or with `by_percent` how much it moves."""

    address: str
    value: Decimal
    by_percent: bool = False

    def applied(self, parameters: dict[str, Decimal]) -> dict[str, Decimal]:
        if not self.by_percent:
            return parameters | {self.address: self.value}
        if self.address not in parameters:
            return parameters
        with localcontext(prec=100):
            return parameters | {self.address: parameters[self.address] * (100 + self.value) / 100}


@dataclass(frozen=True)
class Move:
    submission: Submission
    before: dict[str, Decimal]
    after: dict[str, Decimal]

    @property
    def by_mechanism(self) -> dict[str, Decimal]:
        """A mechanism that waits for tariffs has nothing to move from."""
        return {
            code: self.after[code] - amount
            for code, amount in self.before.items()
            if code in self.after
        }

    @property
    def amount(self) -> Decimal:
        return sum(self.before.values(), ZERO)

    @property
    def difference(self) -> Decimal:
        return sum(self.by_mechanism.values(), ZERO)

    @property
    def new_amount(self) -> Decimal:
        return self.amount + self.difference


def moves(year: int, trials: Sequence[Trial]) -> list[Move]:
    """For each company's approved result, or else its pending one. The largest first."""
    loaded = (
        submissions_of(year)
        .exclude(result=None)
        .select_related("version__dossier__company", "result")
        .defer("result__terms")
    )
    found = []
    for submission in {
        each.company: each for each in [*loaded.undecided(), *loaded.approved()]
    }.values():
        result = submission.result
        assert result is not None
        parameters = dict(result.case.parameters)
        for trial in trials:
            parameters = trial.applied(parameters)
        settlement = settle(replace(result.case, parameters=parameters))
        found.append(
            Move(
                submission, result.amounts, {each.code: each.amount for each in settlement.computed}
            )
        )
    return sorted(found, key=lambda move: -abs(move.difference))
