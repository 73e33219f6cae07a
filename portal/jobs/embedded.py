"""A real Celery worker in a thread of the web process, for a machine without Redis."""

import logging
import threading
import time
from datetime import timedelta
from functools import cache

from django.conf import settings
from django.db import close_old_connections

from portal.celery import app
from portal.jobs import services

logger = logging.getLogger(__name__)


@cache
def start() -> None:
    # Without prefetch limits: on this broker, a full quota stalls the worker for seconds.
    worker = app.WorkController(pool_cls="threads", concurrency=2, prefetch_multiplier=0)
    threading.Thread(target=worker.start, name="worker", daemon=True).start()
    threading.Thread(target=_keep_sweeping, name="sweeper", daemon=True).start()


def _keep_sweeping() -> None:
    # The queue lived in the memory of the last process, so all that is unfinished was lost.
    ages = {"dead_after": timedelta(0), "resend_after": timedelta(0)}
    while True:
        try:
            services.sweep(**ages)
            ages = {}
            services.queue_daily_jobs()
        except Exception:
            logger.exception("The sweep failed, and will be tried again.")
        close_old_connections()
        time.sleep(settings.JOB_SWEEP_SECONDS)
