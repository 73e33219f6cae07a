"""`/health/` says that the process answers, and `/ready/` that it can serve users."""

import logging
from collections.abc import Callable
from datetime import timedelta
from functools import cache

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal import __version__
from portal.celery import app
from portal.companies.models import User
from portal.jobs.models import Job

logger = logging.getLogger(__name__)

_LATE = timedelta(minutes=5)


def obstacle_to_serving() -> str | None:
    try:
        if not _migrations() <= MigrationRecorder(connection).applied_migrations().keys():
            return "The database is not up to date. Run `perequa migrate`."
        if settings.PRODUCTION and User.objects.of_the_demonstration().exists():
            return (
                "This database has the demonstration's accounts. Production needs one of its own."
            )
    except DatabaseError as error:
        logger.error("The database does not answer: %s", error)
        return "The database does not answer."
    return None


@cache
def _migrations() -> frozenset[tuple[str, str]]:
    return frozenset(MigrationLoader(None).graph.nodes)


def _broker_answers() -> bool:
    with app.connection_for_write() as broker:
        try:
            broker.ensure_connection(max_retries=0)
        except OperationalError:
            return False
    return True


def _readiness() -> JsonResponse:
    """Without Redis or workers the pages still save and submit, so that is no reason for a 503."""
    if obstacle := obstacle_to_serving():
        return JsonResponse({"status": "unavailable", "reason": obstacle}, status=503)
    waiting = Job.objects.filter(state=Job.State.QUEUED, attempts=0)
    late, broker = waiting.filter(created_at__lt=timezone.now() - _LATE).count(), _broker_answers()
    status = "ok" if broker and not late else "degraded"
    return JsonResponse({"status": status, "broker": broker, "late_jobs": late})


class ProbeMiddleware:
    """It comes first, since a probe has neither the portal's host name nor TLS."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path in ("/health/", "/health"):
            return JsonResponse({"status": "ok", "version": __version__})
        if request.path in ("/ready/", "/ready"):
            return _readiness()
        return self.get_response(request)
