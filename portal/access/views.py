from base64 import b32encode
from textwrap import wrap
from typing import Any

import segno
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.messages.views import SuccessMessageMixin
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.generic import FormView

from portal.access import links, lockout, second_factor
from portal.access.forms import CodeForm, ResetForm
from portal.companies import audit
from portal.companies.models import Role
from portal.errors import Refused
from portal.text import Text
from portal.views import RoleView

_NEW_KEY = "second_factor_key"


@method_decorator(login_not_required, "dispatch")
class ForgottenPasswordView(FormView[ResetForm]):
    template_name = "access/forgotten.html"
    form_class = ResetForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(sends_mail=settings.SENDS_MAIL, **kwargs)

    def form_valid(self, form: ResetForm) -> HttpResponse:
        links.request_reset(form.cleaned_data["account"])
        messages.success(
            self.request,
            _(
                "If that account has an e-mail address, a link is on its way. If none comes, ask the portal's administrator."
            ),
        )
        return redirect("login")


class SetPasswordView(auth_views.PasswordResetConfirmView):
    template_name = "access/set_password.html"
    success_url = reverse_lazy("login")

    def get_user(self, uidb64: str) -> Any:
        user: Any = super().get_user(uidb64)
        return user if user and user.may_sign_in else None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        user = form.user
        audit.record(user, "user.password", user, Text("Chose a password by a link"), company=None)
        # With a second factor the lock stays: a mailbox must not buy more guesses at the code.
        if not second_factor.is_on(user):
            lockout.lift(user, user)
        messages.success(self.request, _("Your password is set. You can sign in."))
        return super().form_valid(form)


@method_decorator(never_cache, "dispatch")
class SecondFactorView(RoleView):
    roles = tuple(Role)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(CodeForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        form = CodeForm(request.POST)
        if form.is_valid():
            act = self.change if second_factor.is_on(self.user) else self.turn_on
            try:
                return act(form.cleaned_data["code"])
            except Refused as refusal:
                form.add_error("code", str(refusal))
        return self.show(form)

    @property
    def new_key(self) -> str:
        """It stays the same until it is confirmed, so that a mistyped code needs no second scan."""
        return str(
            self.request.session.setdefault(_NEW_KEY, second_factor.new_device(self.user).key)
        )

    def turn_on(self, code: str) -> HttpResponse:
        codes = second_factor.turn_on(
            self.user, self.new_key, code, own_session=self.request.session.session_key
        )
        del self.request.session[_NEW_KEY]
        self.request.session[second_factor.VERIFIED] = True
        return render(self.request, "access/recovery_codes.html", {"codes": codes})

    def change(self, code: str) -> HttpResponse:
        """It takes a code, so that an unattended browser cannot remove the factor."""
        if lockout.is_locked(self.request, self.user) or not second_factor.accepts(self.user, code):
            lockout.count_failure(self.request, self.user)
            raise Refused(second_factor.WRONG_CODE)
        if "remove" not in self.request.POST:
            codes = second_factor.renew_recovery_codes(self.user)
            return render(self.request, "access/recovery_codes.html", {"codes": codes})
        second_factor.turn_off(self.user, self.user, own_session=self.request.session.session_key)
        self.request.session.pop(second_factor.VERIFIED, None)
        messages.success(self.request, _("The second factor has been removed."))
        return redirect("access:second-factor")

    def show(self, form: CodeForm) -> HttpResponse:
        context: dict[str, Any] = {"form": form, "required": second_factor.is_required(self.user)}
        if second_factor.is_on(self.user):
            context["codes_left"] = second_factor.recovery_codes_left(self.user)
            return render(self.request, "access/second_factor_on.html", context)
        device = second_factor.new_device(self.user, self.new_key)
        context["picture"] = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
        context["key"] = " ".join(wrap(b32encode(device.bin_key).decode(), 4))
        return render(self.request, "access/second_factor_off.html", context)


class PasswordView(RoleView, SuccessMessageMixin[Any], auth_views.PasswordChangeView):
    roles = tuple(Role)
    template_name = "registration/password.html"
    success_url = reverse_lazy("home")
    success_message = gettext_lazy("Your password has been changed.")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """A wrong old password counts as a failed sign-in."""
        if lockout.is_locked(request, self.user):
            return HttpResponse()  # The lock-out's page takes its place.
        form = self.get_form()
        if form.has_error("old_password", "password_incorrect"):
            lockout.count_failure(request, self.user)
        return self.form_valid(form) if form.is_valid() else self.form_invalid(form)

    def form_valid(self, form: Any) -> HttpResponse:
        audit.record(
            self.user, "user.password", self.user, Text("Changed their password"), company=None
        )
        return super().form_valid(form)
