"""Running a job exactly once, however often its id is delivered."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from portal.errors import Refused
from portal.jobs.models import Job
from portal.operations.logs import labelled
from portal.text import Text

logger = logging.getLogger(__name__)


class Superseded(Exception):
    """This run was given up for dead, and the job has passed to another."""


@dataclass(frozen=True)
class Run:
    """One attempt at a job."""

    job: Job

    def report(self, steps_done: int, steps: int) -> None:
        """Show progress. It also tells the sweeper that the worker is alive."""
        self._update(steps_done=steps_done, steps=steps)

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Write the outcome in here: it is stored together with the job's end, or not at all."""
        with transaction.atomic():
            self._update(state=Job.State.DONE, finished_at=timezone.now(), stored_error=None)
            self._drop_files()
            yield

    def fail(self, error: Text, *, for_good: bool) -> None:
        """Stop the job, or leave it for the sweeper to send again."""
        if for_good or self.job.attempts >= self.job.attempts_allowed:
            with transaction.atomic():
                if self._row().update(
                    state=Job.State.FAILED, stored_error=error.to_json(), finished_at=timezone.now()
                ):
                    self._drop_files()
        else:
            self._row().update(
                state=Job.State.QUEUED, stored_error=error.to_json(), touched_at=timezone.now()
            )

    def _drop_files(self) -> None:
        if not self.job.keeps_files:
            self.job.attachments.all().delete()

    def _row(self) -> QuerySet[Job]:
        return Job.objects.filter(
            pk=self.job.pk, state=Job.State.RUNNING, attempts=self.job.attempts
        )

    def _update(self, **fields: object) -> None:
        if not self._row().update(touched_at=timezone.now(), **fields):
            raise Superseded


Handler = Callable[..., None]
_handlers: dict[str, Handler] = {}
daily_kinds: set[str] = set()


def handles(kind: str, *, daily: bool = False) -> Callable[[Handler], Handler]:
    """Register `handler(run, **arguments)`. It must end with `with run.finishing():`.

    The sweeper queues a daily one by itself. Two sweepers may both do so, so it must bear repeating.
    """

    def register(handler: Handler) -> Handler:
        _handlers[kind] = handler
        if daily:
            daily_kinds.add(kind)
        return handler

    return register


def claim(job_id: UUID | str) -> Run | None:
    with transaction.atomic():
        claimed = Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(
            state=Job.State.RUNNING, attempts=F("attempts") + 1, touched_at=timezone.now()
        )
        return Run(Job.objects.get(pk=job_id)) if claimed else None


def execute(job_id: UUID | str) -> None:
    run = claim(job_id)
    if run is None:
        logger.debug("Job %s is not waiting.", job_id)
        return
    with labelled(job_id=str(job_id), job_kind=run.job.kind):
        _attempt(run)


def _attempt(run: Run) -> None:
    job_id = run.job.pk
    logger.info("Job started", extra={"attempt": run.job.attempts})
    try:
        _handlers[run.job.kind](run, **run.job.arguments)
        logger.info("Job done")
    except Superseded:
        logger.warning("Job %s passed to another worker.", job_id)
    except Refused as refusal:
        logger.warning("Job refused: %s", refusal)
        run.fail(refusal.reason, for_good=True)
    except Exception as error:
        logger.exception("Job %s failed.", job_id)
        cause = Text(
            "An unexpected error occurred ({name}). The server's log has the details.",
            name=type(error).__name__,
        )
        run.fail(cause, for_good=False)
