"""Every form is safe to send twice, with no field of its own for that.

Django masks the CSRF token differently in each page that it draws. So the same token with the same
answers is the same form sent again, and a page that is opened afresh starts a new one.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.once.answers import Ticket, contents, digest

# Later than this it was no double click, but Back and the same button. That deserves a word.
AT_ONCE = timedelta(minutes=1)
_GO_TO = "perequa.already_sent"


class OnceMiddleware:
    """It stands outside the session's and the messages' middleware, so as to repeat their cookies too."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if not _is_a_form(request):
            return self.get_response(request)
        session = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
        ticket = Ticket(digest([session, *contents(request)]))
        if (first := ticket.claim()) is None:
            return ticket.carry_out(lambda: self.get_response(request))
        if first.sealed is None:
            request.META[_GO_TO] = ""
        else:
            again = ticket.repeat(first)
            if timezone.now() - first.at < AT_ONCE or not again.has_header("Location"):
                return again
            request.META[_GO_TO] = again["Location"]
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *args: Any) -> HttpResponse | None:
        """By now there are messages, and a language."""
        if (url := request.META.get(_GO_TO)) is None:
            return None
        messages.warning(
            request,
            _(
                "You had already sent this form, so nothing was done again. To do it once more, open its page afresh."
            )
            if url
            else _(
                "You had already sent this form, and it has not been answered yet. See whether it was carried out before you fill it in again."
            ),
        )
        return redirect(url or "home")


def _is_a_form(request: HttpRequest) -> bool:
    if request.method != "POST" or request.path_info.startswith("/api/"):
        return False
    token: str = request.POST.get("csrfmiddlewaretoken", "")
    return len(token) == int(CSRF_TOKEN_LENGTH)
