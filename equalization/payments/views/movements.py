from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from equalization.ledger.models import Entry
from equalization.ledger.selectors import items
from equalization.payments import movements
from equalization.payments.books import Books
from equalization.payments.forms import PayerForm, ReopenForm, TickedForm
from equalization.payments.match_form import MatchForm
from equalization.payments.matching import match
from equalization.payments.models import Movement
from equalization.payments.suggestions import suggestions
from portal.companies import audit
from portal.companies.models import Role
from portal.errors import Refused
from portal.forms import carried_out
from portal.views import RoleView

# Each has a box, and a request carries only so many.
_MOST_SHOWN = 1000


class WaitingView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        return self.show(TickedForm())

    def post(self, request: HttpRequest) -> HttpResponse:
        if not carried_out(form := TickedForm(request.POST), self.act):
            return self.show(form)
        return redirect("payments:movements")

    def act(self, answers: dict[str, Any]) -> None:
        if "seen" in self.request.POST:
            movements.book_sure(self.user, seen=self.request.POST["seen"])
            messages.success(self.request, _("The movements are booked."))
        else:
            movements.set_aside(answers["chosen"], self.user, reason=answers["reason"])
            messages.success(self.request, _("The movements are set aside."))

    def show(self, form: TickedForm) -> HttpResponse:
        matches = movements.waiting()
        doubted = [pair for pair in matches if pair[1].doubt]
        context = {
            "sure": [pair for pair in matches if not pair[1].doubt],
            "doubted": doubted[:_MOST_SHOWN],
            "left_out": len(doubted[_MOST_SHOWN:]),
            "seen": movements.fingerprint(matches),
            "form": form,
        }
        return render(self.request, "payments/movements.html", context)


class MovementView(RoleView):
    roles = (Role.ANALYST,)

    @cached_property
    def movement(self) -> Movement:
        return get_object_or_404(Movement.objects.with_booked(), pk=self.kwargs["pk"])

    def match_form(self, data: Any = None) -> MatchForm | None:
        """Once a company is chosen."""
        if not (self.movement.is_open and (payer := PayerForm(self.request.GET)).is_valid()):
            return None
        own = items(Entry.objects.filter(company=payer.cleaned_data["company"]))
        return MatchForm(self.movement, own, data)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.show()

    def post(self, request: HttpRequest, pk: int) -> HttpResponse:
        movement, user = self.movement, self.user
        if "reopen" in request.POST:
            reopen = ReopenForm(request.POST)
            if not carried_out(reopen, lambda answers: movements.reopen(movement, user, **answers)):
                return self.show(reopen_form=reopen)
            return redirect("payments:movement", pk)
        if "suggestion" not in request.POST and (form := self.match_form(request.POST)):
            if not carried_out(
                form, lambda _: movements.match_by_hand(movement, form.steps(), user)
            ):
                return self.show(match_form=form)
        else:
            try:
                self.follow(request.POST.get("suggestion", ""))
            except Refused as refusal:
                messages.error(request, str(refusal))
                return redirect("payments:movement", pk)
        messages.success(request, _("The match is booked."))
        is_partly_open = Movement.objects.open().filter(pk=pk).exists()
        return redirect(request.path if is_partly_open else "payments:movements")

    def follow(self, key: str) -> None:
        offered = suggestions(self.movement, Books([self.movement]))
        if not (found := next((each.match for each in offered if each.match.key == key), None)):
            raise Refused(movements.CHANGED)
        movements.match_by_hand(self.movement, found.steps, self.user)

    def show(self, **bound: forms.Form) -> HttpResponse:
        movement = self.movement
        context: dict[str, Any] = {
            "movement": movement,
            "allocations": movement.allocations.standing().select_related(
                "entry__company", "entry__settles"
            ),
            "events": audit.history(movement),
            "reopen_form": ReopenForm(),
        }
        if movement.is_open:
            books = Books([movement])
            context |= {
                "doubt": match(movement, books).doubt,
                "suggestions": suggestions(movement, books),
                "payer_form": PayerForm(self.request.GET or None),
                "match_form": self.match_form(),
            }
        return render(self.request, "payments/movement.html", context | bound)
