"""No write commits after the proxy has told the user that the request failed.

Of `REQUEST_SECONDS`, a request may write for three quarters. The last is for a write that
waits on a lock, which gunicorn's processes give up after as long.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from math import inf
from typing import Any

from django.conf import settings
from django.db import DEFAULT_DB_ALIAS, OperationalError, connections
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from portal.files.budget import Budget
from portal.text import Text

TOO_BUSY = Text(
    "The portal was too busy to finish this in time. Nothing more will happen by itself: see what was saved, and try again."
)
_LOCK_NOT_AVAILABLE = "55P03"
_MEGABYTES, _RECORDS = 200, 2_000_000
_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


class TimedOut(OperationalError):
    """A database error, so that `atomic` rolls back when the commit raises it."""


def is_timeout(error: Exception) -> bool:
    state = getattr(error.__cause__, "sqlstate", "")
    return isinstance(error, TimedOut) or state == _LOCK_NOT_AVAILABLE


@contextmanager
def until(moment: float) -> Iterator[None]:
    """By `time.monotonic`. With `inf`, for the bookkeeping that must follow a late request too."""
    token = _deadline.set(moment)
    try:
        yield
    finally:
        _deadline.reset(token)


def _refuse_if_late() -> None:
    if time.monotonic() > _deadline.get():
        raise TimedOut("The request's time is up.")


def _before_statement(execute: Callable[..., Any], sql: str, *arguments: Any) -> Any:
    if not (arguments[-1]["connection"].in_atomic_block or sql.startswith("SELECT")):
        _refuse_if_late()
    return execute(sql, *arguments)


@contextmanager
def _watching_writes() -> Iterator[None]:
    database = connections[DEFAULT_DB_ALIAS]

    def commit() -> None:
        _refuse_if_late()
        type(database).commit(database)

    vars(database)["commit"] = commit  # Django has no hook before a commit.
    try:
        with database.execute_wrapper(_before_statement):
            yield
    finally:
        vars(database).pop("commit", None)


def _seconds_queued(request: HttpRequest) -> float:
    with suppress(ValueError):
        sent = float(request.headers.get("X-Request-Start", "").removeprefix("t="))
        return max(0, time.time() - sent) if settings.PROXY_COUNT else 0
    return 0


class DeadlineMiddleware:
    """It also opens the budget for the files that the request reads."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        seconds = settings.REQUEST_SECONDS * 0.75
        moment = request.started + seconds - _seconds_queued(request)  # type: ignore[attr-defined]
        with until(moment), _watching_writes(), Budget(_MEGABYTES, _RECORDS, seconds / 2).applied():
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not is_timeout(error):
            return None
        return render(request, "503.html", {"cause": TOO_BUSY}, status=503)
