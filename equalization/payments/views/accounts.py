from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from equalization.ledger.views import LedgerView
from equalization.payments import account_file, accounts
from equalization.payments.forms import AccountForm, OwnAccountForm, TickedForm
from equalization.payments.models import Account
from portal.companies.models import Company, Role
from portal.errors import BadInput, Refused
from portal.forms import carried_out
from portal.tables.forms import UploadForm
from portal.text import Text
from portal.views import RoleView, download


class ListView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(upload=UploadForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        if "confirm" in request.POST:
            form = TickedForm(request.POST)
            if not carried_out(
                form, lambda answers: accounts.confirm(answers["chosen"], self.user)
            ):
                return self.show(upload=UploadForm(), form=form)
            messages.success(
                request, _("The accounts are confirmed, and their companies are told.")
            )
            return redirect("payments:accounts")
        if not (upload := UploadForm(request.POST, request.FILES)).is_valid():
            return self.show(upload=upload)
        try:
            count = account_file.propose_all(upload.cleaned_data["file"].read(), self.user)
        except BadInput as error:
            return self.show(upload=UploadForm(), problems=error.problems)
        done = _("New accounts, which another analyst must now confirm: %(count)d.")
        messages.success(
            request, done % {"count": count} if count else _("The file changes nothing.")
        )
        return redirect("payments:accounts")

    def show(self, **more: Any) -> HttpResponse:
        in_force, changes = Account.objects.in_force(), accounts.changes()
        known = [(each, in_force.get(each.pk)) for each in Company.objects.distributors()]
        context = {
            "own": in_force.get(None),
            "changes": changes,
            "has_ticks": any(
                not each.cautions and each.account.author != self.user for each in changes
            ),
            "companies": sorted(known, key=lambda pair: pair[1] is not None),
            "help": account_file.HELP,
        }
        return render(self.request, "payments/accounts.html", context | more)


class TemplateView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> FileResponse:
        return download(account_file.template(), "bank-accounts.xlsx")


class AccountView(LedgerView):
    form_class = AccountForm

    @property
    def owner(self) -> Company | None:
        return self.company

    def get(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        return self.show()

    def post(self, request: HttpRequest, **kwargs: int) -> HttpResponse:
        owner = self.owner
        if "confirm" in request.POST:
            self.require_analyst()
        if "chosen" in request.POST:
            if not carried_out(decision := TickedForm(request.POST), self.decide):
                return self.show(decision=decision)
        else:
            form = self.form_class(request.POST)
            if not carried_out(form, lambda answers: accounts.propose(owner, self.user, **answers)):
                return self.show(form=form)
        return redirect(request.path)

    def decide(self, answers: dict[str, Any]) -> None:
        own = Account.objects.filter(company=self.owner, pk__in=answers["chosen"])
        if not (ids := list(own.values_list("pk", flat=True))):
            raise Refused(Text("An account changed after you opened the page. Check it again."))
        if "confirm" in self.request.POST:
            accounts.confirm(ids, self.user)
            messages.success(self.request, _("The account is confirmed."))
        else:
            accounts.reject(ids, self.user, reason=answers["reason"])
            messages.success(self.request, _("The change is stopped."))

    def show(self, **bound: forms.Form) -> HttpResponse:
        owner, current = self.owner, Account.objects.of(self.owner)
        initial = {"holder": owner.name if owner else ""}
        if current:
            initial = {"holder": current.holder, "cuc": current.cuc}
        history = Account.objects.filter(company=owner).select_related("author", "decided_by")
        context = {
            "company": owner,
            "account": current,
            "change": next(
                (each for each in accounts.changes() if each.account.company == owner), None
            ),
            "may_change": accounts.may_change(self.user, owner),
            "form": self.form_class(initial=initial),
            "history": history.reverse(),
        }
        return render(self.request, "payments/account.html", context | bound)


class OwnAccountView(AccountView):
    roles = (Role.ANALYST,)  # type: ignore[assignment]
    form_class = OwnAccountForm
    owner = None
