"""`/health/` says that the process answers, and `/ready/` that it can serve users."""

import logging
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from kombu.exceptions import OperationalError

from portal import __version__
from portal.celery import app
from portal.companies.models import User
from portal.jobs import health

logger = logging.getLogger(__name__)

_INSUFFICIENT_PRIVILEGE = "42501"


def obstacle_to_serving() -> str | None:
    try:
        if not _migrations() <= MigrationRecorder(connection).applied_migrations().keys():
            return "The database is not up to date. Run `perequa migrate`."
        if settings.PRODUCTION and User.objects.of_the_demonstration().exists():
            return (
                "This database has the demonstration's accounts. Production needs one of its own."
            )
    except DatabaseError as error:
        if getattr(error.__cause__, "sqlstate", "") == _INSUFFICIENT_PRIVILEGE:
            return "The database's role may not read the tables. Grant it what roles.sql grants."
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
    lanes, services = (
        health.counts().values(),
        {"broker": _broker_answers(), "beat": health.beat_lives()},
    )
    troubles = {
        f"{name}_jobs": sum(getattr(counts, name) for counts in lanes) for name in health.TROUBLES
    }
    is_well = all(services.values()) and not any(troubles.values())
    return JsonResponse({"status": "ok" if is_well else "degraded", **services, **troubles})


def _metrics(request: HttpRequest) -> HttpResponse:
    token = settings.METRICS_TOKEN
    if not (
        token and constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}")
    ):
        return HttpResponse(status=404)
    from portal.operations.metrics import exposition

    text = exposition(database=not obstacle_to_serving(), broker=_broker_answers())
    return HttpResponse(text, content_type="text/plain; version=0.0.4; charset=utf-8")


class ProbeMiddleware:
    """It comes first, since a probe has neither the portal's host name nor TLS."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path in ("/health/", "/health"):
            return JsonResponse({"status": "ok", "version": __version__})
        if request.path in ("/ready/", "/ready"):
            return _readiness()
        if request.path in ("/metrics/", "/metrics"):
            return _metrics(request)
        return self.get_response(request)
