"""Every refusal has one shape: `{"errors": [{"place", "cause"}]}`."""

import logging
from collections.abc import Callable, Iterable
from functools import wraps

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, SuspiciousOperation
from django.db import OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError

from portal.deadline import TOO_BUSY, is_timeout
from portal.errors import BadInput, Refused, excerpt

logger = logging.getLogger(__name__)

MOST_ERRORS = 100


def _answer(status: int, faults: Iterable[tuple[object, object]]) -> JsonResponse:
    shown = list(faults)
    if (more := len(shown) - MOST_ERRORS) > 0:
        shown[MOST_ERRORS:] = [("", _("Further errors, not listed: %(count)d.") % {"count": more})]
    errors = [{"place": str(place), "cause": str(cause)} for place, cause in shown]
    return JsonResponse({"errors": errors}, status=status)


def refusal(status: int, place: str, cause: object) -> JsonResponse:
    return _answer(status, [(place, cause)])


def not_found(request: HttpRequest, error: object = None) -> JsonResponse:
    return _answer(404, [("", _("There is nothing here for this token's company."))])


def _no_token(request: HttpRequest, error: object) -> JsonResponse:
    response = _answer(401, [("Authorization", _("Send a valid token, as “Bearer TOKEN”."))])
    response["WWW-Authenticate"] = "Bearer"
    return response


def _problems(status: int, error: BadInput) -> JsonResponse:
    return _answer(status, [(each.place, each.cause) for each in error.problems])


def unreadable(request: HttpRequest, error: Exception) -> JsonResponse:
    if not isinstance(error, RequestDataTooBig):
        return refusal(400, "", error)
    cause = _("Apart from its files, a call may be %(limit)d bytes long.")
    return refusal(400, "", cause % {"limit": settings.DATA_UPLOAD_MAX_MEMORY_SIZE})


def _http_error(request: HttpRequest, error: HttpError) -> JsonResponse:
    """django-ninja hides why a body could not be read."""
    if isinstance(error.__cause__, BadInput):
        return _problems(error.status_code, error.__cause__)
    if isinstance(error.__cause__, RequestDataTooBig):
        return unreadable(request, error.__cause__)
    return _answer(error.status_code, [("", error.__cause__ or error)])


def _invalid(request: HttpRequest, error: ValidationError) -> JsonResponse:
    def place(location: tuple[object, ...]) -> str:
        within = location[2:] if location[0] == "body" else location[1:]
        return ".".join(excerpt(str(step), 80) for step in within)

    return _answer(422, [(place(each["loc"]), each["msg"]) for each in error.errors])


def _crashed(request: HttpRequest, error: Exception) -> JsonResponse:
    if is_timeout(error):
        return refusal(503, "", TOO_BUSY)
    logger.error("The call failed.", exc_info=error)
    return _answer(
        500, [("", _("The request was not carried out. What you had saved before is safe."))]
    )


def naming_wrong_methods(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """django-ninja answers these in plain text, before any handler. Nor do its handlers see a
    time-out in the decorators around it."""

    @wraps(view)
    def call(request: HttpRequest, **arguments: object) -> HttpResponse:
        try:
            response = view(request, **arguments)
        except OperationalError as error:
            return _crashed(request, error)
        if response.status_code != 405:
            return response
        answer = _answer(
            405, [("", _("Use the method %(method)s.") % {"method": response["Allow"]})]
        )
        answer["Allow"] = response["Allow"]
        return answer

    return call


def install(api: NinjaAPI) -> None:
    handlers = {
        Exception: _crashed,
        Http404: not_found,
        AuthenticationError: _no_token,
        ValidationError: _invalid,
        HttpError: _http_error,
        SuspiciousOperation: unreadable,
        MultiPartParserError: unreadable,
        Refused: lambda _, refusal: _answer(409, [("", refusal.reason)]),
        BadInput: lambda _, error: _problems(422, error),
    }
    for exception, handler in handlers.items():
        api.add_exception_handler(exception, handler)  # type: ignore[arg-type]
