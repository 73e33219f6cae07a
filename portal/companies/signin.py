"""Signing in, in such a way that an expired login loses nothing that was typed.

A form that is sent after the login has expired travels, signed, through the sign-in page, and is
offered back to the user afterwards. The server keeps nothing for an anonymous visitor.
"""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core import signing
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh

_SALT = "interrupted-form"
_KEPT_SECONDS = 7 * 24 * 3600


class SignInRequiredMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(  # type: ignore[override]
        self, request: HttpRequest, view_func: Callable[..., HttpResponseBase]
    ) -> HttpResponseBase:
        if request.content_type == "application/json":
            return JsonResponse({"signed_out": True}, status=401)
        if getattr(request, "htmx", False) and request.method == "GET":
            return HttpResponseClientRefresh()
        fields = [
            (name, value)
            for name, values in request.POST.lists()
            for value in values
            if name != "csrfmiddlewaretoken" and "password" not in name
        ]
        if not fields or request.FILES:
            return super().handle_no_permission(request, view_func)
        interrupted = signing.dumps([request.get_full_path(), fields], salt=_SALT, compress=True)
        context = {"form": AuthenticationForm(request), "interrupted": interrupted}
        return render(request, "registration/login.html", context, status=401)


class SignInView(auth_views.LoginView):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(interrupted=self.request.POST.get("interrupted"), **kwargs)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_valid(form)
        try:
            interrupted = self.request.POST.get("interrupted", "")
            action, fields = signing.loads(interrupted, salt=_SALT, max_age=_KEPT_SECONDS)
        except signing.BadSignature:
            return response
        return render(
            self.request, "registration/resume.html", {"action": action, "fields": fields}
        )
