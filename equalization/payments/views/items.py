"""The open items: all of them for the Cassa, and for a company those that it has to pay."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from equalization.ledger import offsets, previews
from equalization.ledger.models import Entry
from equalization.ledger.previews import Proposal
from equalization.ledger.selectors import Item, Position, open_items
from equalization.ledger.views import LedgerView
from equalization.payments import notice, orders, proposals, settling
from equalization.payments.forms import FilterForm, ItemsForm, OffsetForm, OrderForm, PaidForm
from equalization.payments.models import Account
from portal.companies.models import Role
from portal.errors import Refused
from portal.forms import carried_out
from portal.text import Text
from portal.views import RoleView, download


class OpenItemsView(RoleView):
    roles = (Role.ANALYST,)

    def get(self, request: HttpRequest) -> HttpResponse:
        form, everything = FilterForm(request.GET), open_items(Entry.objects.all())
        items = sorted(
            form.narrow(everything),
            key=lambda each: (each.charge.day, each.outstanding < 0, each.charge.company.name),
        )
        shown = items[: orders.MOST_TRANSFERS]
        context = {
            "form": form,
            "is_filtered": len(items) < len(everything),
            "position": Position(items),
            "days": _by_day(items),
            "rows": [(each, Position([each]), proposals.choice_of(each)) for each in shown],
            "shown": Position(shown),
            "left_out": len(items) - len(shown),
            "to_offset": len({each.charge.company_id for each in offsets.corrected(items)}),
            "invented": any(each.invented for each in items),
        }
        return render(request, "payments/open.html", context)


def _by_day(items: Sequence[Item]) -> list[tuple[date, bool, Position]]:
    """All days that have passed count as one."""
    today = timezone.localdate()
    groups = [
        [*group]
        for _day, group in groupby(items, lambda each: each.charge.day < today or each.charge.day)
    ]
    return [(each[-1].charge.day, each[-1].charge.day < today, Position(each)) for each in groups]


class TickedView(OpenItemsView):
    """Does one thing to the ticked items, after a preview that asks what else it needs."""

    title: Text
    button: Text
    listed: Text
    # When none of the items will do.
    nothing: Text = settling.NONE_TICKED
    form_class: type[forms.Form]

    def propose(self, items: list[Item]) -> tuple[list[Proposal], dict[str, Any]]:
        """With the form's first values."""
        raise NotImplementedError

    def act(self, seen: settling.Seen, answers: dict[str, Any]) -> str:
        raise NotImplementedError

    @property
    def list_url(self) -> str:
        return reverse("payments:open", query=self.request.GET)

    def post(self, request: HttpRequest) -> HttpResponse:
        ticked = ItemsForm(request.POST)
        seen = ticked.cleaned_data["chosen"] if ticked.is_valid() else {}
        form, onward = None if previews.is_asked(request) else self.form_class(request.POST), []
        if form and carried_out(form, lambda answers: onward.append(self.act(seen, answers))):
            return redirect(onward[0])
        try:
            items = settling.as_seen(seen)
            found, initial = self.propose(items)
            if not found:
                raise Refused(self.nothing)
        except Refused as refusal:
            messages.error(request, str(refusal))
            return redirect(self.list_url)
        if form:  # The next click goes by what is now on show.
            form.data = request.POST.dict() | {
                each.name: initial[each.name] for each in form.hidden_fields()
            }
        return previews.preview(
            request,
            self.title,
            found,
            button=self.button,
            back_url=self.list_url,
            form=form or self.form_class(initial=initial),
            invented=any(each.invented for each in items),
            listed=self.listed,
        )


class MarkPaidView(TickedView):
    title, button, listed = Text("Mark as paid"), Text("Record the payments"), Text("The items")
    form_class = PaidForm

    def propose(self, items: list[Item]) -> tuple[list[Proposal], dict[str, Any]]:
        return proposals.to_mark_paid(items), {}

    def act(self, seen: settling.Seen, answers: dict[str, Any]) -> str:
        settling.mark_paid(seen, self.user, **answers)
        messages.success(self.request, _("Payments recorded: %(count)d.") % {"count": len(seen)})
        return self.list_url


class OffsetView(TickedView):
    title, button = Text("Offset opposite items"), Text("Book the offsets")
    listed, nothing = Text("What cancels out"), settling.NONE_OPPOSITE
    form_class = OffsetForm

    def propose(self, items: list[Item]) -> tuple[list[Proposal], dict[str, Any]]:
        return proposals.to_offset(items), {}

    def act(self, seen: settling.Seen, answers: dict[str, Any]) -> str:
        settling.offset(seen, self.user, **answers)
        messages.success(self.request, _("The offsets are booked, and the companies are told."))
        return self.list_url


class PrepareOrderView(TickedView):
    title, button, listed = Text("New payment order"), Text("Make the order"), Text("The transfers")
    nothing = Text("Tick at least one item that the Cassa pays.")
    form_class = OrderForm

    def propose(self, items: list[Item]) -> tuple[list[Proposal], dict[str, Any]]:
        payees = orders.Payees()
        if None not in payees.accounts:
            raise Refused(orders.NO_OWN_ACCOUNT)
        day = orders.usual_day([each for each in items if not payees.obstacle(each)])
        initial = {"execute_on": day, "seen_accounts": payees.fingerprint()}
        return proposals.to_order(items, payees, day), initial

    def act(self, seen: settling.Seen, answers: dict[str, Any]) -> str:
        return reverse("payments:order", args=[orders.prepare(seen, self.user, **answers).pk])


class HowToPayView(LedgerView):
    @cached_property
    def debts(self) -> list[Item]:
        own = open_items(Entry.objects.filter(company=self.company))
        return [each for each in own if each.outstanding < 0]

    def get(self, request: HttpRequest, company: int) -> HttpResponse | FileResponse:
        context = {
            "company": self.company,
            "account": Account.objects.of(None),
            "position": Position(self.debts),
            "advice": notice.ADVICE,
            "invented": any(each.invented for each in self.debts),
        }
        return render(request, "payments/how_to_pay.html", context)


class NoticeView(HowToPayView):
    def get(self, request: HttpRequest, company: int) -> FileResponse:
        if not (self.debts and (account := Account.objects.of(None))):
            raise Http404
        name = f"perequa-notice-{self.company.vat_number}-{timezone.localdate()}.pdf"
        return download(notice.payment_notice(self.company, account, self.debts), name)
