"""django-axes counts the failures. This says whose they are, and what the user is told."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from axes.models import AccessAttempt
from axes.utils import reset
from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.signals import user_login_failed
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.addresses import client_address, client_network
from portal.companies import audit
from portal.companies.models import User
from portal.text import Text

Credentials = dict[str, Any] | None
# Whoever gives a wrong code knows the password, so those count together, from wherever they come.
_ANYWHERE = "0.0.0.0"


def username_tried(request: HttpRequest, credentials: Credentials) -> str:
    return str((credentials or {}).get("username") or "")[:150]


def _count_as_a_code(request: HttpRequest) -> None:
    AxesProxyHandler.update_request(request)  # type: ignore[no-untyped-call]
    request.axes_ip_address = _ANYWHERE  # type: ignore[attr-defined]


def is_locked(request: HttpRequest, user: User) -> bool:
    """For wrong codes."""
    _count_as_a_code(request)
    if locked := not AxesProxyHandler.is_allowed(request, {"username": user.username}):
        request.axes_locked_out = True  # type: ignore[attr-defined]
    return locked


def count_failure(request: HttpRequest, user: User) -> None:
    _count_as_a_code(request)
    user_login_failed.send(__name__, credentials={"username": user.username}, request=request)
    note_failure(request, user.username)


def note_failure(request: HttpRequest, username: str) -> None:
    """An unknown name may be a password in the wrong box, and is not kept."""
    user = User.objects.filter(username=username).first()
    if user and not getattr(request, "axes_locked_out", False):
        summary = Text(
            "A sign-in as {username} failed, from {address}",
            username=user.username,
            address=client_address(request) or "?",
        )
        audit.record(None, "user.sign_in_failed", user, summary, company=None)


def note_success(request: HttpRequest, user: User) -> None:
    AccessAttempt.objects.filter(
        username=user.username, ip_address=client_network(request)
    ).delete()
    summary = Text("Signed in from {address}", address=client_address(request) or "?")
    audit.record(user, "user.signed_in", user, summary, company=None)


def lift(user: User, actor: User | None) -> None:
    if reset(username=user.username):
        summary = Text("Lifted the lock on {username}", username=user.username)
        audit.record(actor, "user.unlocked", user, summary, company=None)


def locked_out(
    request: HttpRequest, response: HttpResponse, credentials: Credentials
) -> HttpResponse:
    """The same page whether or not the account exists."""
    is_new = getattr(request, "axes_failures_since_start", None) == settings.AXES_FAILURE_LIMIT
    username = username_tried(request, credentials)
    if is_new:  # Each browser's failures expire by themselves, which would cut the lock short.
        AccessAttempt.objects.filter(
            username=username, ip_address=vars(request)["axes_ip_address"]
        ).update(attempt_time=timezone.now())
    user = User.objects.filter(username=username).first()
    if is_new and user:
        summary = Text(
            "Locked out {username} after repeated failures, the last from {address}",
            username=user.username,
            address=client_address(request) or "?",
        )
        audit.record(None, "user.locked", user, summary, company=None)
    context = {
        "form": AuthenticationForm(request),
        "locked_minutes": settings.AXES_COOLOFF_TIME.seconds // 60,
        "interrupted": request.POST.get("interrupted"),
        "next": request.POST.get("next", ""),
    }
    return render(request, "registration/login.html", context, status=429)
