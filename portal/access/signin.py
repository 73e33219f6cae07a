"""Signing in, in such a way that an expired login loses nothing that was typed.

A form that is sent after the login has expired travels, signed, through the sign-in page, and is
offered back to the user afterwards. The server keeps nothing for an anonymous visitor.
"""

import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.core import signing
from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    HttpResponseRedirect,
    JsonResponse,
)
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from portal.access import lockout, second_factor
from portal.access.forms import CodeForm
from portal.companies.models import User

_AWAITING_CODE = "awaiting_code"
_SECONDS_FOR_THE_CODE = 300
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
    template_name = "registration/login.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(interrupted=self.request.POST.get("interrupted"), **kwargs)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = form.get_user()
        if not second_factor.is_on(user):
            return self.let_in(user)
        # Nobody is signed in yet, so the right password does not clear the count of wrong codes.
        self.request.session.cycle_key()
        self.request.session[_AWAITING_CODE] = [user.pk, user.get_session_auth_hash(), time.time()]
        return render(self.request, CodeView.template_name, self.get_context_data(form=CodeForm()))

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        if form.non_field_errors():
            lockout.note_failure(self.request, form.cleaned_data.get("username", ""))
        return super().form_invalid(form)

    def let_in(self, user: User, *, verified: bool = False) -> HttpResponse:
        login(self.request, user, settings.AUTHENTICATION_BACKENDS[-1])
        lockout.note_success(self.request, user)
        self.request.session[second_factor.VERIFIED] = verified
        try:
            interrupted = self.request.POST.get("interrupted", "")
            action, fields = signing.loads(interrupted, salt=_SALT, max_age=_KEPT_SECONDS)
        except signing.BadSignature:
            return HttpResponseRedirect(self.get_success_url())
        return render(
            self.request, "registration/resume.html", {"action": action, "fields": fields}
        )


class CodeView(SignInView):
    """The second step, for those who have a second factor."""

    template_name = "registration/code.html"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("login")

    def awaiting(self) -> User | None:
        pk, password, since = self.request.session.get(_AWAITING_CODE, [None, "", 0])
        user = User.objects.filter(pk=pk).first()
        is_fresh = time.time() - since < _SECONDS_FOR_THE_CODE
        return (
            user
            if is_fresh and user and user.may_sign_in and user.get_session_auth_hash() == password
            else None
        )

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        user, form = self.awaiting(), CodeForm(request.POST)
        if user is None:
            messages.error(request, _("That took too long. Sign in again."))
            context = self.get_context_data(form=AuthenticationForm(request))
            return render(request, SignInView.template_name, context)
        if form.is_valid() and not lockout.is_locked(request, user):
            if second_factor.accepts(user, form.cleaned_data["code"]):
                del request.session[_AWAITING_CODE]
                return self.let_in(user, verified=True)
            lockout.count_failure(request, user)
            form.add_error("code", str(second_factor.WRONG_CODE))
        return self.render_to_response(self.get_context_data(form=form))
