"""What all the files of one upload may cost together, counted as they are read.

A request or a job opens the budget, and the readers draw on it however deep they lie.
A command opens none: there only each file's own limits hold.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import Decimal

from portal.errors import BadInput
from portal.text import Text


class OverBudget(BadInput):
    """No further file is worth opening."""


@dataclass(frozen=True)
class Budget:
    megabytes: int
    records: int
    seconds: float

    @contextmanager
    def applied(self) -> Iterator[None]:
        token = _account.set(_Account(self, time.monotonic()))
        try:
            yield
        finally:
            _account.reset(token)


@dataclass(slots=True)
class _Account:
    budget: Budget
    opened_at: float
    size: int = 0
    records: int = 0

    def excess(self) -> Text | None:
        budget = self.budget
        if self.size > budget.megabytes * 2**20:
            return Text(
                "Unpacked, the files of this upload are larger than {limit} MB. Upload fewer at a time.",
                limit=Decimal(budget.megabytes),
            )
        if self.records > budget.records:
            return Text(
                "This upload has more than {limit} records. Upload fewer at a time.",
                limit=Decimal(budget.records),
            )
        if time.monotonic() - self.opened_at > budget.seconds:
            return Text("Reading this upload takes too long. Upload fewer or smaller files.")
        return None


_account: ContextVar[_Account | None] = ContextVar("budget", default=None)


def spend(*, size: int = 0, records: int = 0) -> None:
    if account := _account.get():
        account.size += size
        account.records += records
        if excess := account.excess():
            raise OverBudget.because(excess)
