"""Running a job exactly once, however often its id is delivered."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from uuid import UUID

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from portal.errors import Refused
from portal.jobs.lanes import SHORT, Lane
from portal.jobs.models import Job
from portal.logs import labelled
from portal.text import Text

logger = logging.getLogger(__name__)


class Superseded(Exception):
    """This run was given up for dead, and the job has passed to another."""


@dataclass(frozen=True)
class Run:
    """One attempt at a job."""

    job: Job

    def report(self, steps_done: int, steps: int) -> None:
        """Show progress. It raises if the job has been stopped meanwhile."""
        self._update(steps_done=steps_done, steps=steps)

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Write the outcome in here: it is stored together with the job's end, or not at all."""
        with transaction.atomic():
            self._update(state=Job.State.DONE, finished_at=timezone.now(), stored_error=None)
            self._drop_files()
            yield

    def fail(self, error: Text, *, for_good: bool, refused: bool = False) -> None:
        """Stop the job, or leave it for the sweeper to send again."""
        now, attempts = timezone.now(), self.job.attempts
        if for_good or attempts >= self.job.attempts_allowed:
            with transaction.atomic():
                if self._row().update(
                    state=Job.State.FAILED,
                    stored_error=error.to_json(),
                    was_refused=refused,
                    finished_at=now,
                ):
                    self._drop_files()
        else:
            pause = lane_of(self.job.kind).pause_after(attempts)
            self._row().update(
                state=Job.State.QUEUED,
                stored_error=error.to_json(),
                touched_at=now,
                paused_until=pause and now + pause,
            )

    @contextmanager
    def heartbeat(self) -> Iterator[None]:
        """Tells the sweeper that the worker lives, also while the handler has nothing to report."""
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(settings.JOB_DEAD_SECONDS / 4):
                try:
                    self._row().update(touched_at=timezone.now())
                except DatabaseError as error:
                    logger.warning("Job %s missed a heartbeat: %s", self.job.pk, error)
                connection.close()

        threading.Thread(target=beat, name="heartbeat", daemon=True).start()
        try:
            yield
        finally:
            ended.set()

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
_lanes: dict[str, Lane] = {}
daily_kinds: set[str] = set()
# The finished jobs whose files serve nobody once they are a month old.
needless_files: list[Q] = []


def lane_of(kind: str) -> Lane:
    return _lanes.get(kind, SHORT)


def handles(
    kind: str, *, daily: bool = False, lane: Lane = SHORT, needless: Q | None = None
) -> Callable[[Handler], Handler]:
    """Register `handler(run, **arguments)`. It must end with `with run.finishing():`.

    The sweeper queues a daily one by itself. Two sweepers may both do so, so it must bear repeating.
    """

    def register(handler: Handler) -> Handler:
        _handlers[kind], _lanes[kind] = handler, lane
        if needless is not None:
            needless_files.append(Q(needless, kind=kind))
        if daily:
            daily_kinds.add(kind)
        return handler

    return register


def claim(job_id: UUID | str) -> Run | None:
    now = timezone.now()
    with transaction.atomic():
        due = Job.objects.filter(pk=job_id, state=Job.State.QUEUED).exclude(paused_until__gt=now)
        claimed = due.update(
            state=Job.State.RUNNING,
            attempts=F("attempts") + 1,
            touched_at=now,
            started_at=now,
            paused_until=None,
        )
        return Run(Job.objects.get(pk=job_id)) if claimed else None


def execute(job_id: UUID | str) -> None:
    run = claim(job_id)
    if run is None:
        logger.debug("Job %s is not waiting.", job_id)
        return
    with labelled(job_id=str(job_id), job_kind=run.job.kind), run.heartbeat():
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
        run.fail(refusal.reason, for_good=True, refused=True)
    except Exception as error:
        logger.exception("Job %s failed.", job_id)
        cause = Text(
            "An unexpected error occurred ({name}). The server's log has the details.",
            name=type(error).__name__,
        )
        run.fail(cause, for_good=False)
