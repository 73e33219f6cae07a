"""How the background work is doing, for `/ready/` and the metrics."""

from dataclasses import dataclass
from datetime import timedelta

from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from portal.jobs.lanes import LANES, Lane
from portal.jobs.models import Job, Sweep
from portal.jobs.running import lane_of

_FAILED_LATELY = timedelta(days=1)


@dataclass
class Counts:
    """Of one lane's jobs. Each but the first two is a sign of trouble."""

    waiting: int = 0
    running: int = 0
    late: int = 0
    retrying: int = 0
    stuck: int = 0
    failed: int = 0


TROUBLES = ("late", "retrying", "stuck", "failed")


def counts() -> dict[Lane, Counts]:
    now, found = timezone.now(), {lane: Counts() for lane in LANES}
    dead_before = now - timedelta(seconds=settings.JOB_DEAD_SECONDS)
    failed = Q(state=Job.State.FAILED, was_refused=False, finished_at__gt=now - _FAILED_LATELY)
    pending = Q(state__in=[Job.State.QUEUED, Job.State.RUNNING])
    for job in Job.objects.filter(pending | failed).defer("arguments"):
        lane = lane_of(job.kind)
        own = found[lane]
        if job.has_failed:
            own.failed += 1
        elif job.state == Job.State.RUNNING:
            own.running += 1
            is_overdue = (job.started_at or job.created_at) < now - lane.time_limit
            own.stuck += is_overdue or job.touched_at < dead_before
        else:
            own.waiting += 1
            own.retrying += job.attempts > 0
            own.late += job.attempts == 0 and job.created_at < now - lane.late_after
    return found


def seconds_since_sweep() -> float:
    last = Sweep.objects.first()
    return (timezone.now() - last.at).total_seconds() if last else float("inf")


def beat_lives() -> bool:
    return bool(seconds_since_sweep() < 8 * settings.JOB_SWEEP_SECONDS)
