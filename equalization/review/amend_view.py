"""The page on which an analyst corrects an approved year."""

from datetime import timedelta
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.declarations.models import Submission
from equalization.declarations.selectors import undecided_submission
from equalization.declarations.views.results import SubmittedView
from equalization.ledger.forms import as_choices
from equalization.ledger.models import Entry
from equalization.review import amending
from equalization.review.forms import DoubledAdvanceForm, MissedAdvanceForm, ReopenForm
from portal.companies.models import Role
from portal.forms import carried_out


class AmendView(SubmittedView):
    """The ways to correct an approved year. Any of its versions leads to the one in force."""

    roles = (Role.ANALYST,)

    @property
    def approved(self) -> Submission:
        if self.workspace.approved is None:
            raise Http404
        return self.workspace.approved

    @cached_property
    def unpaid(self) -> dict[int, Entry]:
        return {entry.pk: entry for entry in amending.unpaid_advances(self.approved)}

    @cached_property
    def forms(self) -> dict[str, Form]:
        """By the name of its button."""

        def options(name: str) -> dict[str, Any]:
            return {
                "data": self.request.POST if name in self.request.POST else None,
                "prefix": name,
            }

        in_a_month = {"due": timezone.localdate() + timedelta(30)}
        forms = {
            "reopen": ReopenForm(**options("reopen"), initial=in_a_month),
            "missed": MissedAdvanceForm(**options("missed")),
            "doubled": DoubledAdvanceForm(as_choices(self.unpaid.values()), **options("doubled")),
        }
        is_free = undecided_submission(self.workspace.dossier) is None
        offered = {
            "reopen": not self.workspace.reopening,
            "missed": amending.settled_mechanisms(self.approved),
            "doubled": self.unpaid,
        }
        return {
            name: form
            for name, form in forms.items()
            if form.is_bound or (is_free and offered[name])
        }

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        if self.submission != self.approved:
            return redirect("review:amend", self.approved.pk)
        return self.page(
            "review/amend.html",
            forms=self.forms,
            undecided=undecided_submission(self.workspace.dossier),
            has_advances="missed" in self.forms,
        )

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        if "withdraw" in request.POST:
            if carried_out(Form({}), lambda answers: amending.withdraw(self.approved, self.user)):
                messages.success(request, _("The request is withdrawn."))
            return redirect("review:screen", self.approved.pk)
        for name, form in self.forms.items():
            if form.is_bound and carried_out(form, getattr(self, name)):
                opened = undecided_submission(self.workspace.dossier) or self.approved
                return redirect("review:screen", opened.pk)
        return self.get(request, pk)

    def reopen(self, answers: dict[str, Any]) -> None:
        amending.reopen(self.submission, self.user, **answers)

    def missed(self, answers: dict[str, Any]) -> None:
        amending.add_missed_advance(
            self.submission,
            self.user,
            mechanism=answers["mechanism"],
            amount=answers["sign"] * answers["amount"],
            paid_on=answers["due"],
            reason=answers["note"],
        )

    def doubled(self, answers: dict[str, Any]) -> None:
        entry = self.unpaid[answers["entry"]]
        amending.cancel_doubled_advance(
            self.submission, self.user, entry=entry, reason=answers["reason"]
        )
