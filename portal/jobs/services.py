"""Queueing jobs, and queueing again what the broker or a dead worker lost."""

import logging
from datetime import timedelta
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
from portal.jobs.models import Job
from portal.jobs.running import Run, daily_kinds
from portal.text import Text

logger = logging.getLogger(__name__)

RESEND_AFTER = timedelta(seconds=settings.JOB_RESEND_SECONDS)
PRESUMED_DEAD_AFTER = timedelta(seconds=settings.JOB_DEAD_SECONDS)
_MOST_RESENT = 500  # In one sweep.


def enqueue(kind: str, *, user: User | None, company: Company | None, **arguments: object) -> Job:
    job = Job.objects.create(kind=kind, arguments=arguments, requested_by=user, company=company)
    logger.info("Job queued", extra={"job_id": str(job.pk), "job_kind": kind})
    transaction.on_commit(partial(_send, job.pk))
    return job


@transaction.atomic
def retry(job: Job, user: User) -> None:
    if not job.keeps_files:
        raise Refused(Text("Its files were deleted when it ended. Upload them again."))
    failed = Job.objects.filter(pk=job.pk, state=Job.State.FAILED)
    if not failed.update(
        state=Job.State.QUEUED,
        attempts_allowed=F("attempts") + Job._meta.get_field("attempts_allowed").default,
        stored_error=None,
        finished_at=None,
        touched_at=timezone.now(),
    ):
        raise Refused(Text("Only a failed job can be tried again."))
    audit.record(user, "job.retried", job, Text("Tried a failed job again"), company=job.company)
    transaction.on_commit(partial(_send, job.pk))


def sweep(
    *, dead_after: timedelta = PRESUMED_DEAD_AFTER, resend_after: timedelta = RESEND_AFTER
) -> None:
    now = timezone.now()
    # A row that is locked belongs to a worker in mid-write, which must not hold up the sweep.
    free = Job.objects.select_for_update(skip_locked=True, no_key=True)
    with transaction.atomic():
        silent = list(free.filter(state=Job.State.RUNNING, touched_at__lte=now - dead_after))
        for job in silent:
            logger.warning("Job presumed dead", extra={"job_id": str(job.pk)})
            Run(job).fail(Text("The worker stopped before the job was finished."), for_good=False)
        lost = Q(touched_at__lte=now - resend_after) | Q(pk__in=[job.pk for job in silent])
        waiting = free.filter(lost, state=Job.State.QUEUED).order_by("created_at")
        due = list(waiting.values_list("pk", flat=True)[:_MOST_RESENT])
        Job.objects.filter(pk__in=due).update(touched_at=now)
    for job_id in due:
        if not _send(job_id):
            break
    seal()


def queue_daily_jobs() -> None:
    midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
    today = Job.objects.filter(kind__in=daily_kinds, created_at__gte=midnight)
    for kind in sorted(daily_kinds - set(today.values_list("kind", flat=True))):
        enqueue(kind, user=None, company=None)


def _send(job_id: UUID) -> bool:
    try:
        app.send_task("portal.jobs.tasks.run_job", [str(job_id)], ignore_result=True)
    except OperationalError as error:
        logger.warning("Job %s waits for the sweeper: the broker is down (%s).", job_id, error)
        return False
    return True
