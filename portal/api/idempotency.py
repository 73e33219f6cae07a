"""A call with an `Idempotency-Key` is carried out once, however often it is sent."""

from collections.abc import Callable
from functools import wraps

from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _

from portal.api import tokens
from portal.api.errors import refusal, unreadable
from portal.once.answers import Ticket, contents, digest

HEADER, LONGEST_KEY = "Idempotency-Key", 255
WRITING = ("POST", "PUT")
PARAMETER = {
    "in": "header",
    "name": HEADER,
    "required": False,
    "schema": {"type": "string", "maxLength": LONGEST_KEY},
    "description": "Any text that is new for each action, such as a UUID. For 24 hours, the same call with the same key gets the first answer, and does nothing again.",
}


def once(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def call(request: HttpRequest, **arguments: object) -> HttpResponse:
        key, secret = request.headers.get(HEADER), tokens.secret_in(request)
        # Without a good token the call is refused as usual, and no earlier answer is repeated.
        if not (key and request.method in WRITING and tokens.find(secret)):
            return view(request, **arguments)
        if len(key) > LONGEST_KEY:
            return refusal(400, HEADER, _("At most %(count)d characters.") % {"count": LONGEST_KEY})
        try:
            ticket = Ticket(digest([secret, key]), digest([secret, *contents(request)]))
        except (SuspiciousOperation, MultiPartParserError) as error:
            return unreadable(request, error)
        if (first := ticket.claim()) is None:
            return ticket.carry_out(lambda: view(request, **arguments))
        if first.fingerprint != ticket.fingerprint:
            return refusal(422, HEADER, _("This key was used for another call."))
        if first.sealed is None:
            return refusal(
                409, HEADER, _("The first call with this key has not been answered yet.")
            )
        response = ticket.repeat(first)
        response["Idempotent-Replayed"] = "true"
        return response

    return call
