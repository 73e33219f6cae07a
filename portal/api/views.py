"""The page on which people make and revoke their tokens."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from portal.api import tokens
from portal.companies.models import Role, User
from portal.forms import own_company_field
from portal.views import ActionView, RoleView

ROLES = (Role.DISTRIBUTOR, Role.SELLER)


class TokenForm(forms.Form):
    name = forms.CharField(label=_("What is it for?"), max_length=100)

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self.fields["company"] = own_company_field(user)


@method_decorator(never_cache, "dispatch")
class TokensView(RoleView):
    roles = ROLES

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(TokenForm(self.user))

    def post(self, request: HttpRequest) -> HttpResponse:
        form = TokenForm(self.user, request.POST)
        if not form.is_valid():
            return self.show(form)
        return self.show(TokenForm(self.user), tokens.issue(self.user, **form.cleaned_data))

    def show(self, form: TokenForm, secret: str = "") -> HttpResponse:
        own = self.user.tokens.filter(revoked_at=None).select_related("company")
        return render(
            self.request, "api/tokens.html", {"form": form, "secret": secret, "tokens": own}
        )


class RevokeView(ActionView):
    roles = ROLES

    def act(self) -> str:
        tokens.revoke(get_object_or_404(self.user.tokens, pk=self.kwargs["pk"]), self.user)
        messages.success(self.request, _("The token no longer works."))
        return reverse("tokens:list")
