"""One JSON object a line, each with the id of the request or the job that it belongs to."""

import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType
from typing import Any

from django.http import HttpRequest, HttpResponse
from pythonjsonlogger.json import JsonFormatter

from portal.addresses import client_address

logger = logging.getLogger("portal.request")

_context: ContextVar[Mapping[str, str]] = ContextVar("log", default=MappingProxyType({}))
_PROXYS_ID = re.compile(r"[\w-]{8,64}", re.ASCII)
# The link in an invitation is as good as a password.
_SECRET_LINK = re.compile(r"(/password/set/)\S+")


@contextmanager
def labelled(**labels: str) -> Iterator[None]:
    token = _context.set({**_context.get(), **labels})
    try:
        yield
    finally:
        _context.reset(token)


class Formatter(JsonFormatter):
    def __init__(self) -> None:
        names = {"levelname": "level", "name": "logger", "exc_info": "traceback"}
        super().__init__(["levelname", "name", "message"], rename_fields=names, timestamp="time")

    def process_log_record(self, log_data: dict[str, Any]) -> dict[str, Any]:
        log_data.pop("request", None)
        log_data["message"] = _SECRET_LINK.sub(r"\1…", str(log_data["message"]))
        return {**_context.get(), **log_data}


class RequestLogMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        given = request.headers.get("X-Request-ID", "")
        request_id = given if _PROXYS_ID.fullmatch(given) else uuid.uuid4().hex
        started = request.started = time.monotonic()  # type: ignore[attr-defined]
        with labelled(request_id=request_id):
            response = self.get_response(request)
            if logger.isEnabledFor(logging.INFO):
                facts = {
                    "status": response.status_code,
                    "ms": round((time.monotonic() - started) * 1000),
                    "user": _username(request),
                    "address": client_address(request),
                }
                logger.info("%s %s", request.method, request.path, extra=facts)
        response["X-Request-ID"] = request_id
        return response


def _username(request: HttpRequest) -> str:
    """Only if it is known already: the log must not ask a database that may be down."""
    token = getattr(request, "auth", None)
    return getattr(token.user if token else getattr(request, "_cached_user", None), "username", "")
