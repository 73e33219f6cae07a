"""Playing the demonstration's events on their own days, with no worker."""

from datetime import date, datetime, time

import time_machine
from django.utils import timezone

from portal.jobs.models import Job
from portal.jobs.running import execute


def on(day: date) -> time_machine.travel:
    return time_machine.travel(datetime.combine(day, time(10), timezone.get_current_timezone()))


def run_jobs() -> None:
    while waiting := list(
        Job.objects.filter(state=Job.State.QUEUED, paused_until=None)
        .order_by("created_at")
        .values_list("pk", flat=True)
    ):
        for job_id in waiting:
            execute(job_id)
