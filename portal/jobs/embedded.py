"""Real Celery workers in threads of the web process, for a machine without Redis."""

import logging
import threading
import time
from datetime import timedelta
from functools import cache
from typing import Any

from celery import Celery
from django.conf import settings
from django.db import close_old_connections

from portal.celery import app
from portal.jobs import services
from portal.jobs.lanes import LANES

logger = logging.getLogger(__name__)


@cache
def start() -> None:
    for lane in LANES:
        threading.Thread(target=_worker_for(lane.queue).start, name=lane.queue, daemon=True).start()
    threading.Thread(target=_keep_sweeping, name="sweeper", daemon=True).start()


def _worker_for(queue: str) -> Any:
    # An app of its own, since a worker narrows its app's queues to those that it serves.
    own = Celery(app.main, set_as_current=False, fixups=[])
    own.config_from_object("django.conf:settings", namespace="CELERY")
    # Without prefetch limits: on this broker, a full quota stalls the worker for seconds.
    return own.WorkController(
        queues=[queue], pool_cls="threads", concurrency=2, prefetch_multiplier=0
    )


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
