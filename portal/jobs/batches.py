"""One job that does the same to many companies, and goes on past those that it cannot."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from django.db import transaction

from portal.errors import Refused
from portal.jobs.models import BatchLine
from portal.jobs.running import Run
from portal.text import Text

Item = TypeVar("Item")


def remaining(run: Run, items: Mapping[int, Item]) -> dict[int, Item]:
    """`items` are by company. A run that follows a dead one skips what that one finished."""
    done = set(run.job.lines.values_list("company", flat=True))
    return {company: item for company, item in items.items() if company not in done}


def line(run: Run, company: int, failure: Text | None = None) -> BatchLine:
    return BatchLine(
        job=run.job, company_id=company, stored_failure=failure.to_json() if failure else None
    )


def work_through(run: Run, items: Mapping[int, Item], act: Callable[[Item], object]) -> None:
    waiting = remaining(run, items)
    for done, (company, item) in enumerate(waiting.items(), start=len(items) - len(waiting) + 1):
        with transaction.atomic():
            run.report(done, len(items))
            try:
                with transaction.atomic():
                    act(item)
            except Refused as refusal:
                line(run, company, refusal.reason).save()
            else:
                line(run, company).save()
    with run.finishing():
        pass
