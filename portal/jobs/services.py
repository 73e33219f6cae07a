"""Queueing jobs, and queueing again what the broker or a dead worker lost."""

import logging
from datetime import datetime, timedelta
from functools import partial
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal.celery import app
from portal.chain.heads import seal
from portal.companies import audit
from portal.companies.models import Company, User
from portal.errors import Refused
from portal.jobs.models import Job, Sweep
from portal.jobs.running import Run, daily_kinds, lane_of
from portal.text import Text

logger = logging.getLogger(__name__)

RESEND_AFTER = timedelta(seconds=settings.JOB_RESEND_SECONDS)
PRESUMED_DEAD_AFTER = timedelta(seconds=settings.JOB_DEAD_SECONDS)
FILES_DELETED = Text("Its files have been deleted. Upload them again.")
_MOST_RESENT = 500  # In one sweep.
# The sweeper says why a job was stopped before Celery kills its process.
_KILLED_AFTER_LIMIT = timedelta(minutes=1)


def enqueue(kind: str, *, user: User | None, company: Company | None, **arguments: object) -> Job:
    job = Job.objects.create(
        kind=kind,
        arguments=arguments,
        requested_by=user,
        company=company,
        attempts_allowed=lane_of(kind).attempts,
    )
    logger.info("Job queued", extra={"job_id": str(job.pk), "job_kind": kind})
    transaction.on_commit(partial(_send, job.pk, job.kind))
    return job


@transaction.atomic
def retry(job: Job, user: User) -> None:
    if not job.keeps_files:
        raise Refused(FILES_DELETED)
    row, again = Job.objects.filter(pk=job.pk), {"paused_until": None, "touched_at": timezone.now()}
    paused = row.filter(state=Job.State.QUEUED, paused_until__isnull=False)
    if not paused.update(**again) and not row.filter(state=Job.State.FAILED).update(
        state=Job.State.QUEUED,
        attempts_allowed=F("attempts") + lane_of(job.kind).attempts,
        stored_error=None,
        finished_at=None,
        **again,
    ):
        raise Refused(Text("Only a failed job can be tried again."))
    audit.record(user, "job.retried", job, Text("Tried a failed job again"), company=job.company)
    transaction.on_commit(partial(_send, job.pk, job.kind))


def sweep(
    *, dead_after: timedelta = PRESUMED_DEAD_AFTER, resend_after: timedelta = RESEND_AFTER
) -> None:
    now = timezone.now()
    # A row that is locked belongs to a worker in mid-write, which must not hold up the sweep.
    free = Job.objects.select_for_update(skip_locked=True, no_key=True)
    with transaction.atomic():
        for job in free.filter(state=Job.State.RUNNING):
            _stop_if_overdue(job, now)
        silent = list(free.filter(state=Job.State.RUNNING, touched_at__lte=now - dead_after))
        for job in silent:
            logger.warning("Job presumed dead", extra={"job_id": str(job.pk)})
            Run(job).fail(Text("The worker stopped before the job was finished."), for_good=False)
        lost = Q(touched_at__lte=now - resend_after) | Q(pk__in=[job.pk for job in silent])
        waiting = free.filter(lost, state=Job.State.QUEUED).exclude(paused_until__gt=now)
        due = dict(waiting.order_by("created_at").values_list("pk", "kind")[:_MOST_RESENT])
        Job.objects.filter(pk__in=due).update(touched_at=now)
    for job_id, kind in due.items():
        if not _send(job_id, kind):
            break
    seal()
    Sweep.objects.update_or_create(pk=1, defaults={"at": now})


def _stop_if_overdue(job: Job, now: datetime) -> None:
    """A worker that died long ago is not overdue: its job is tried again."""
    limit = lane_of(job.kind).time_limit
    if job.started_at and job.started_at + limit < min(now, job.touched_at + PRESUMED_DEAD_AFTER):
        logger.error("Job stopped at its time limit", extra={"job_id": str(job.pk)})
        cause = Text(
            "The job was stopped after {minutes} minutes, which is its limit.",
            minutes=limit // timedelta(minutes=1),
        )
        Run(job).fail(cause, for_good=not lane_of(job.kind).backs_off)


def queue_daily_jobs() -> None:
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    today = Job.objects.filter(kind__in=daily_kinds, created_at__gte=midnight)
    for kind in sorted(daily_kinds - set(today.values_list("kind", flat=True))):
        enqueue(kind, user=None, company=None)


def _send(job_id: UUID, kind: str = "") -> bool:
    lane = lane_of(kind)
    try:
        app.send_task(
            "portal.jobs.tasks.run_job",
            [str(job_id)],
            queue=lane.queue,
            time_limit=int((lane.time_limit + _KILLED_AFTER_LIMIT).total_seconds()),
            ignore_result=True,
        )
    except OperationalError as error:
        logger.warning("Job %s waits for the sweeper: the broker is down (%s).", job_id, error)
        return False
    return True
