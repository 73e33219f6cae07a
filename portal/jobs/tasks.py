from django.db import close_old_connections

from portal.celery import app
from portal.jobs import running, services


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
