from collections.abc import Callable
from functools import wraps

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from ninja.errors import HttpError
from ninja.security import HttpBearer

from portal.api import tokens
from portal.api.errors import refusal
from portal.api.models import Token
from portal.companies.models import Company


class Call(HttpRequest):
    """A request whose token has been accepted."""

    auth: Token


class Bearer(HttpBearer):
    def __init__(self, kind: Company.Kind | None = None) -> None:
        super().__init__()
        self.kind = kind

    def authenticate(self, request: HttpRequest, token: str) -> Token | None:
        found = tokens.find(token)
        if found and self.kind and found.company.kind != self.kind:
            raise HttpError(403, _("Your role does not allow this."))
        return found


def rate_limited(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def call(request: HttpRequest, **arguments: object) -> HttpResponse:
        secret = tokens.secret_in(request)
        if not (secret and (seconds := tokens.seconds_to_wait(secret))):
            return view(request, **arguments)
        cause = _("A token may make %(count)d calls a minute.")
        response = refusal(429, "Authorization", cause % {"count": settings.API_CALLS_A_MINUTE})
        response["Retry-After"] = seconds
        return response

    return call
