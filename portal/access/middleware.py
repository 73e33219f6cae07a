import time
from collections.abc import Callable
from typing import Any

from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.cache import patch_cache_control

from portal.access import second_factor
from portal.companies.models import User

_USED_AT = "used_at"
_BETWEEN_WRITES = 30  # Seconds. Not every saved cell should write the session too.


class SessionRulesMiddleware:
    """Keeps a session alive while it is used, and holds back those who lack a required second factor."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if not response.has_header("Cache-Control"):
            patch_cache_control(response, private=True, no_cache=True)
            # Back ignores no-cache, and would show a draft that has since been submitted.
            if request.method == "GET" and response.get("Content-Type", "").startswith("text/html"):
                patch_cache_control(response, no_store=True)
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: object) -> HttpResponse | None:
        user, session, match = request.user, request.session, request.resolver_match
        if not getattr(view, "login_required", True) or not isinstance(user, User):
            return None
        is_polling = request.method == "GET" and getattr(request, "htmx", False)
        if not is_polling and time.time() - session.get(_USED_AT, 0) > _BETWEEN_WRITES:
            session[_USED_AT] = time.time()
        if not second_factor.is_required(user) or session.get(second_factor.VERIFIED):
            return None
        if second_factor.is_on(user):  # Turned on in another browser, after this one signed in.
            logout(request)
            return redirect_to_login(request.get_full_path())
        if match and match.view_name == "access:second-factor":
            return None
        return redirect("access:second-factor")
