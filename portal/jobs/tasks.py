from datetime import timedelta

from django.db import close_old_connections
from django.db.models import Q
from django.utils import timezone

from portal.celery import app
from portal.jobs import attachments, running, services
from portal.jobs.models import Job

KEPT_FOR = timedelta(days=30)


@app.task
def run_job(job_id: str) -> None:
    try:
        running.execute(job_id)
    finally:
        close_old_connections()


@app.task
def sweep() -> None:
    services.sweep()
    services.queue_daily_jobs()


@running.handles("jobs.clean_up", daily=True)
def clean_up(run: running.Run) -> None:
    old = Job.objects.filter(finished_at__lt=timezone.now() - KEPT_FOR)
    with run.finishing():
        for needless in (Q(state=Job.State.FAILED), *running.needless_files):
            holding = old.filter(needless, keeps_files=True, attachments__isnull=False)
            attachments.discard(set(holding.values_list("pk", flat=True)))
        old.filter(kind__in=running.daily_kinds, requested_by=None).delete()
